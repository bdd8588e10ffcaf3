"""Stage 1, evidence: what the cars and the house draw, and how sure that is. It knows no modes."""
