import os
from collections.abc import Callable
from typing import Any

import aiohttp
import pytest

from tests.simulator import Charger, pause


def require(present: object, install: str) -> None:
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"Needs: {install}")


def charging(profile: str, seconds: float = 3600) -> Charger:
    """At 16 A on three phases, which is 11,040 W."""
    charger = Charger(profile)
    charger.plug_in()
    charger.advance(seconds)
    return charger


async def until(condition: Callable[[], object]) -> None:
    for _ in range(1000):
        if condition():
            return
        await pause(0.01)
    pytest.fail("The condition never held")


async def fetch(session: aiohttp.ClientSession, url: str, **options: Any) -> tuple[int, Any]:
    async with session.get(url, **options) as reply:
        is_json = reply.content_type == "application/json"
        return reply.status, await (reply.json() if is_json else reply.text())
