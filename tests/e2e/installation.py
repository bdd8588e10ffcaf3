"""A Home Assistant that has never seen this integration, and installs its requirements itself.

The tests have no network. Run as a module beforehand, this puts what they need in uv's cache.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import homeassistant

from demo.configuration import DOMAIN, ROOT
from demo.process import Launcher

from .running import PATIENT

CONSTRAINTS = Path(homeassistant.__file__).with_name("package_constraints.txt")
INTEGRATION = ROOT / "custom_components" / DOMAIN
# The uv that Home Assistant brings and calls.
UV = (sys.executable, "-m", "uv", "--quiet")
# Newer than Home Assistant pins them; see pyproject.toml.
WITHOUT_WHEELS = ("pymicro-vad", "pyspeex-noise")


def manifest() -> dict:
    return json.loads((INTEGRATION / "manifest.json").read_text())


def clean_home_assistant(environment: Path, *, offline: bool = True) -> Launcher:
    """Make a new environment that holds the application alone."""
    variables = {"UV_OFFLINE": str(offline).lower()}
    subprocess.run(
        [*UV, "sync", "--frozen", "--only-group", "application", "--python", sys.executable],
        cwd=ROOT,
        env={**os.environ, **variables, "UV_PROJECT_ENVIRONMENT": str(environment)},
        check=True,
    )
    python = environment / "bin" / "python"
    return Launcher(
        python,
        arguments=("--skip-pip-packages", ",".join(WITHOUT_WHEELS)),
        environment={**variables, **PATIENT, "UV_PYTHON": str(python)},
    )


def fill_cache() -> None:
    with tempfile.TemporaryDirectory() as directory:
        python = clean_home_assistant(Path(directory), offline=False).python
        for requirement in manifest()["requirements"]:
            options = ("--python", python, "--upgrade", "--constraint", CONSTRAINTS)
            subprocess.run([*UV, "pip", "install", *options, requirement], check=True)


if __name__ == "__main__":
    fill_cache()
