"""Prints each figure beside its target. Arguments name the measurements to run."""

import asyncio
import sys

from homeassistant import runner
from homeassistant.const import __version__

from demo.isolation import is_isolated

from . import latency, many_chargers, one_charger
from .bench import home_assistant

MEASUREMENTS = (
    one_charger.cpu,
    one_charger.reply_size,
    one_charger.idle,
    latency.commands,
    latency.pushes,
    many_chargers.scaling,
    one_charger.memory,
)


async def main(names: list[str]) -> bool:
    """Return whether every target holds."""
    print(f"Home Assistant {__version__}\n\n| Figure | Measured | Target | |\n|---|---|---|---|")
    holds = True
    async with home_assistant() as bench:
        for measure in MEASUREMENTS:
            if not names or measure.__name__ in names:
                async for figure in measure(bench):
                    verdict = {True: "holds", False: "MISSED", None: ""}[figure.holds]
                    print(f"| {figure.name} | {figure.measured} | {figure.target} | {verdict} |")
                    holds &= figure.holds is not False
    return holds


if not is_isolated():
    sys.exit("This starts the real Home Assistant. Run it through scripts/benchmark.")
# Home Assistant's own loop, whose clock the bench leaves alone.
sys.exit(not asyncio.run(main(sys.argv[1:]), loop_factory=runner.create_event_loop))
