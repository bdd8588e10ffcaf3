"""Draw the brand icon, a plug with a bolt: .venv/bin/python scripts/draw_icon.py."""

from pathlib import Path

from PIL import Image, ImageDraw

BRAND = Path(__file__).resolve().parent.parent / "custom_components/go_echarger/brand"
SIZES = {"icon.png": 256, "icon@2x.png": 512}

# Shapes are given on a 256 grid, drawn larger and scaled down for smooth edges.
SCALE = 8
TEAL, WHITE, AMBER = "#0b7a75", "#ffffff", "#f59e0b"
BOLT = [(136, 92), (103, 139), (124, 139), (118, 174), (153, 124), (131, 124)]


def scaled(*lengths: int) -> list[int]:
    """Turn grid units into pixels."""
    return [length * SCALE for length in lengths]


def draw() -> Image.Image:
    """Return the icon at its working size."""
    image = Image.new("RGBA", scaled(256, 256))
    pen = ImageDraw.Draw(image)
    pen.rounded_rectangle(scaled(0, 0, 256, 256), 56 * SCALE, TEAL)
    for left in (92, 146):
        pen.rounded_rectangle(scaled(left, 28, left + 18, 90), 9 * SCALE, WHITE)
    pen.rounded_rectangle(scaled(58, 72, 198, 92), 10 * SCALE, WHITE)
    pen.rectangle(scaled(70, 82, 186, 138), WHITE)
    pen.ellipse(scaled(70, 80, 186, 196), WHITE)
    pen.rounded_rectangle(scaled(117, 180, 139, 230), 11 * SCALE, WHITE)
    pen.polygon([scaled(*corner) for corner in BOLT], AMBER)
    return image


if __name__ == "__main__":
    icon = draw()
    for name, size in SIZES.items():
        icon.resize((size, size), Image.Resampling.LANCZOS).save(BRAND / name, optimize=True)
