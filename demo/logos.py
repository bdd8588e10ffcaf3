"""Keep Home Assistant from looking for other integrations' logos on the internet.

In the namespace each attempt hangs for seconds. Six of them take all of a browser's connections,
and the interface stands still.
"""

import json
from importlib.resources import files
from pathlib import Path

IMAGES = [
    f"{theme}{kind}{size}.png"
    for theme in ("", "dark_")
    for kind in ("icon", "logo")
    for size in ("", "@2x")
]


def mark_logos_as_missing(configuration: Path) -> None:
    """Fill the cache with empty files, by which Home Assistant remembers that there is none."""
    cache = configuration / ".cache" / "brands" / "integrations"
    placeholder = cache / "_placeholder"
    placeholder.mkdir(parents=True, exist_ok=True)
    for image in IMAGES:
        (placeholder / image).touch()
    for domain in _domains():
        if not (cache / domain).exists():
            (cache / domain).symlink_to(placeholder.name)


def _domains() -> set[str]:
    """Return the built-in integrations, and the brands that group them."""
    package = files("homeassistant")
    listed = json.loads((package / "generated" / "integrations.json").read_text())
    return {*listed["integration"], *(each.name for each in (package / "components").iterdir())}
