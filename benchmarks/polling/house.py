"""A house's five meter sensors, each of which reports once a second in a message of its own."""

import asyncio
import random
from typing import Any, NoReturn

from homeassistant.core import HomeAssistant

EXPORT_W = 2000
LINES = ("l1", "l2", "l3")


def site_options(chargers: int) -> dict[str, Any]:
    """Return a site that reads them, with a fuse that carries every charger."""
    currents = {f"grid_current_{line}": f"sensor.{line}" for line in LINES}
    limits = {"main_fuse": 25 + 16 * chargers, **currents}
    return {"grid_power": "sensor.grid", "solar_power": "sensor.solar", "limits": limits}


async def report(hass: HomeAssistant, chargers: int) -> NoReturn:
    """Report a sun that covers every car, and a house that flickers."""
    chance = random.Random(1)
    while True:
        grid_w = -EXPORT_W + chance.uniform(-150, 150)
        values = {"grid": (grid_w, "W"), "solar": (11_040 * chargers + 600 - grid_w, "W")}
        values |= {line: (-grid_w / 690 + chance.uniform(-0.2, 0.2), "A") for line in LINES}
        for name, (value, unit) in values.items():
            hass.states.async_set(f"sensor.{name}", f"{value:.2f}", {"unit_of_measurement": unit})
            await asyncio.sleep(0.002)
        await asyncio.sleep(0.99)
