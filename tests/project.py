"""Where the project's files are, and its translations."""

import json
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCE = ROOT / "custom_components" / "go_echarger"
CAPTURES = ROOT.parent / "shared" / "captures"
"""Real chargers' payloads. They are other people's work, and may be absent."""
ENGLISH, GERMAN = (
    json.loads((SOURCE / "translations" / f"{language}.json").read_text())
    for language in ("en", "de")
)
