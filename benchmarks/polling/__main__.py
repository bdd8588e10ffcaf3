"""Prints each figure beside its target."""

import argparse
import time
from functools import partial

from homeassistant.const import __version__

from . import fallback, latency, loading, many_chargers, one_charger, site, websocket
from .bench import home_assistant, run
from .verdicts import CONFIDENCE, exit_status

MEASUREMENTS = {
    measure.__name__: measure
    for measure in (
        loading.imports,
        one_charger.cpu,
        one_charger.reply_size,
        one_charger.idle,
        latency.commands,
        latency.pushes,
        websocket.websocket_cpu,
        websocket.state_changes,
        websocket.deltas,
        site.site_cpu,
        fallback.takeover,
        many_chargers.scaling,
        one_charger.memory,
    )
}


async def main(options: argparse.Namespace) -> int:
    """Return the exit status."""
    started, verdicts = time.perf_counter(), []
    print(f"Home Assistant {__version__}. In brackets: a median's {CONFIDENCE:.0%} interval.\n")
    print("| Figure | Measured | Target | |\n|---|---|---|---|")
    async with home_assistant() as bench:
        for name in options.names or MEASUREMENTS:
            measure = MEASUREMENTS[name]
            if options.long and measure is one_charger.memory:
                measure = partial(measure, polls=one_charger.LONG_RUN)
            async for row in measure(bench):
                print(f"| {row.name} | {row.measured} | {row.target} | {row.verdict.value} |")
                verdicts.append(row.verdict)
    print(f"\nThis took {time.perf_counter() - started:.0f} s.")
    return exit_status(verdicts)


parser = argparse.ArgumentParser(prog="python -m benchmarks.polling")
parser.add_argument("names", nargs="*", choices=MEASUREMENTS, help="default: all")
parser.add_argument("--long", action="store_true", help="watch the memory for longer")
run(partial(main, parser.parse_args()))
