"""When each car charges, so that all arrive at the least cost. planner.py puts it together."""
