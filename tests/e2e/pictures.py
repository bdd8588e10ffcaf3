"""The pictures in docs/images, which the tests take anew when RENEW_PICTURES is set."""

import io
import os

from PIL import Image
from playwright.async_api import Locator

from demo.configuration import ROOT

_MARGIN = 8


async def renew(name: str, part: Locator, margin: int = _MARGIN) -> None:
    """Save a part of the page as docs/images/NAME.png, with few colours to keep it small."""
    if not os.environ.get("RENEW_PICTURES"):
        return
    await part.page.mouse.move(0, 0)
    box = await part.bounding_box()
    clip = {
        "x": box["x"] - margin,
        "y": box["y"] - margin,
        "width": box["width"] + 2 * margin,
        "height": box["height"] + 2 * margin,
    }
    image = Image.open(io.BytesIO(await part.page.screenshot(clip=clip, animations="disabled")))
    small = image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=2, dither=0)
    small.save(ROOT / "docs" / "images" / f"{name}.png", optimize=True)
