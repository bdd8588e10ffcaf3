"""The spoiled replies that a polled connection has to ride out."""

FAULTS = ("hang", "cut_off", "empty", "wrong_type", "html", "error_500", "huge", "deep", "drop")
