"""What a reader sees of a text that the interface takes for Markdown."""

import re

AWKWARD_NAMES = [
    "Car #2",
    "*Anna* <Gast>",
    "{{ x }} {% y",
    "R&D &amp; a=b&c",
    "100% %41 a+b",
    "_a_ `b` ~~c~~ \\*",
    "![a](b) [c]?/;",
    'Jörg\'s "Käfer" 🚗',
]


_ESCAPED = re.compile(r"\\([!-/:-@\[-`{-~])")
_MARKUP = re.compile(r"[\\`*_\[<&~]|^ *([#>+=-]|\d+[.)] )", re.MULTILINE)


def shown(markdown):
    """Return the text, having checked that none of it is left to become formatting.

    tests/e2e/test_text.py has the interface itself show such names.
    """
    assert not _MARKUP.search(_ESCAPED.sub("x", markdown)), markdown
    return _ESCAPED.sub(r"\1", markdown)
