"""Stage 4, modes: what each charger's mode requests, and why. It sends nothing.

Begin at precedence.py, which is about one charger. all_chargers.py runs it for each of them.
"""
