"""Runs each benchmark in a process of its own, so that none inherits another's heap."""

import argparse
import subprocess
import sys

PARTS = ("polling", "session_log", "smart_charging")


def main() -> int:
    """Return 1 if any target was missed."""
    parser = argparse.ArgumentParser(prog="scripts/benchmark")
    parser.add_argument("parts", nargs="*", choices=PARTS, help="default: all")
    missed = []
    for part in parser.parse_args().parts or PARTS:
        print(f"\n## {part}\n", flush=True)
        if subprocess.run([sys.executable, "-u", "-m", f"benchmarks.{part}"]).returncode:
            missed.append(part)
    passed = "No target was missed, apart from any marked as known."
    print(f"\nTargets missed in: {', '.join(missed)}" if missed else f"\n{passed}")
    return bool(missed)


sys.exit(main())
