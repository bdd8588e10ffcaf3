"""Runs each benchmark in a process of its own, so that none inherits another's heap."""

import argparse
import subprocess
import sys

from .polling.verdicts import UNSURE_STATUS

PARTS = ("polling", "session_log", "smart_charging")


def main() -> int:
    """Return 1 if any target was missed, and UNSURE_STATUS if one could not be decided."""
    parser = argparse.ArgumentParser(prog="scripts/benchmark")
    parser.add_argument("parts", nargs="*", choices=PARTS, help="default: all")
    parser.add_argument("--long", action="store_true", help="watch the memory over 100,000 polls")
    options = parser.parse_args()
    missed, unsure = [], []
    for part in options.parts or PARTS:
        print(f"\n## {part}\n", flush=True)
        flags = ["--long"] if options.long and part == "polling" else []
        command = [sys.executable, "-u", "-m", f"benchmarks.{part}", *flags]
        if status := subprocess.run(command).returncode:
            (unsure if status == UNSURE_STATUS else missed).append(part)
    if unsure:
        print(f"\nToo close to a target for this machine's noise in: {', '.join(unsure)}")
    if missed:
        print(f"\nTargets missed in: {', '.join(missed)}")
        return 1
    if unsure:
        return UNSURE_STATUS
    print("\nNo target was missed, apart from any marked as known.")
    return 0


sys.exit(main())
