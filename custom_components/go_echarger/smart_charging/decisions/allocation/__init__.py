"""Stage 5, allocation: who gets how much of the surplus and the limits. Begin at targets.py."""
