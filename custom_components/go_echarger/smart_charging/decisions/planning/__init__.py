"""Stage 3, planning: when each car charges, so that all arrive at the least cost.

Begin at plan.py, which follows each car's goal in every step. planner.py then chooses the periods.
"""
