"""Stage 7, commands: which writes go out, in which order and at what pace. Begin at orders.py."""
