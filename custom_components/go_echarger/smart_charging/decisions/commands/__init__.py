"""Stage 7, commands: which writes bring a charger to its target, in which order and at what pace.

Begin at orders.py, which chooses the settings to aim for and says how urgent they are.
"""
