"""The decisions. They are told the time, and import nothing from Home Assistant.

Begin at step.py, which runs the stages in their order. model.py has the words that they share.
"""
