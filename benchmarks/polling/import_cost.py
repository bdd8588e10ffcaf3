"""Prints the CPU and wall seconds that importing an integration adds to Home Assistant's start.

It needs a new process for each figure: python -m benchmarks.polling.import_cost DOMAIN
"""

import gc
import os
import sys
import time
from importlib import import_module
from pathlib import Path

import homeassistant.bootstrap  # noqa: F401  What every Home Assistant has loaded.
from homeassistant.const import Platform
from homeassistant.loader import BASE_PRELOAD_PLATFORMS


def import_seconds(domain: str) -> tuple[float, float]:
    """Import the package, the platforms that are preloaded with it, and those of its entities."""
    # Or a collection of Home Assistant's own objects could fall into the measurement.
    gc.collect()
    gc.freeze()
    cpu, wall = time.process_time(), time.perf_counter()
    package = import_module(f"custom_components.{domain}")
    present = {path.stem for path in Path(package.__path__[0]).iterdir()}
    # A platform outside that list is loaded only by the feature that needs it.
    for platform in (*BASE_PRELOAD_PLATFORMS, *getattr(package, "PLATFORMS", Platform)):
        if platform in present:
            import_module(f"{package.__name__}.{platform}")
    return time.process_time() - cpu, time.perf_counter() - wall


if __name__ == "__main__":
    print(*import_seconds(sys.argv[1]), flush=True)
    os._exit(0)  # Taking Home Assistant's modules apart would take longer than the measurement.
