"""Keeps people's text from being read as Markdown, which a repair notice's description is."""

import re
import string

_PUNCTUATION = re.compile(f"[{re.escape(string.punctuation)}]")


def as_text(text: str) -> str:
    """Return Markdown that shows this text as it is, on one line."""
    return _PUNCTUATION.sub(r"\\\g<0>", " ".join(text.split()))
