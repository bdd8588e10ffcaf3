"""What a machine may lack. A test skips without it, except in CI, where it fails."""

import os
import shutil
from typing import NoReturn

import pytest

from demo.isolation import is_isolated


def program(name: str) -> str:
    """Return the path of a program from the Debian package of the same name."""
    return shutil.which(name) or _missing(f"{name} is missing: sudo apt-get install {name}")


def namespace() -> None:
    """Go on only where Home Assistant can reach nothing outside."""
    if not is_isolated():
        _missing(
            "Not in a network namespace: run scripts/test --e2e on Linux,"
            " as root or with user namespaces allowed"
        )


def _missing(reason: str) -> NoReturn:
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)
