"""Starting Home Assistant for a test that reads its log."""

from functools import partial
from pathlib import Path

from demo import run
from demo.process import Launcher

PATIENT = {"PYTHONPATH": str(Path(__file__).with_name("patience"))}
"""The environment in which only our own slowness is logged. See patience/sitecustomize.py."""
LAUNCHER = Launcher(environment=PATIENT)

run_demo = partial(run.run_demo, launcher=LAUNCHER)
