"""Wait for something that cannot announce itself."""

import asyncio
import inspect
import time
from collections.abc import Awaitable, Callable

from .errors import DemoError


async def until[T](check: Callable[[], T | Awaitable[T]], what: str, seconds: float = 30) -> T:
    """Call `check` until it returns something true, and return that."""
    deadline = time.monotonic() + seconds
    while True:
        result = check()
        if inspect.isawaitable(result):
            result = await result
        if result:
            return result
        if time.monotonic() > deadline:
            raise DemoError(f"Waited {seconds:g} s in vain for {what}")
        await asyncio.sleep(0.2)
