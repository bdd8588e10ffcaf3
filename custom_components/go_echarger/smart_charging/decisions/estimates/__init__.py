"""Stage 2, estimates: what the cars and the house draw, and how sure that is. It knows no modes.

Begin at situation.py, which gathers what the later stages are told.
"""
