"""Stage 5, allocation: who gets how much of the surplus, the fuse and the cap. It knows no modes.

Begin at targets.py, which picks the chargers that share. allot.py then moves their currents.
"""
