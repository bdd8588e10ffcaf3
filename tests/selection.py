"""Which tests a run takes: `--quick` fewer than usual, and `--all` more."""

import inspect
import zlib
from collections import defaultdict

import pytest


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="also run the tests marked slow")
    parser.addoption(
        "--quick",
        action="store_true",
        help="leave out the tests marked long, and run one case of each costly test",
    )


def pytest_collection_modifyitems(config, items):
    if config.getoption("--all"):
        return
    if config.getoption("--quick"):
        chosen = _quick(items)
        config.hook.pytest_deselected(items=[item for item in items if item not in chosen])
        items[:] = [item for item in items if item in chosen]
    for item in items:
        if item.get_closest_marker("slow"):
            item.add_marker(pytest.mark.skip(reason="a long simulation; --all runs it"))


def _quick(items):
    cases = defaultdict(list)
    for item in items:
        if not item.get_closest_marker("slow") and not item.get_closest_marker("long"):
            cases[item.function].append(item)
    return {item for each in cases.values() for item in _sample(each)}


def _sample(cases):
    """The test's name picks the case, so that the tests share out chargers and connections."""
    first = cases[0]
    if inspect.iscoroutinefunction(first.function) or first.get_closest_marker("sampled"):
        return [cases[zlib.crc32(first.originalname.encode()) % len(cases)]]
    return cases
