"""The one way to call into another integration, which may raise anything or never return."""

import asyncio
from collections.abc import Coroutine
from typing import Any

from homeassistant.core import Context, HomeAssistant
from homeassistant.util.async_ import create_eager_task

TIMEOUT_S = 30

# The event loop keeps only weak references to its tasks.
_running: set[asyncio.Task[Any]] = set()


class ForeignError(Exception):
    """Another integration failed or did not answer. What it raised is the `__cause__`."""


async def async_foreign[T](work: Coroutine[Any, Any, T], timeout_s: float = TIMEOUT_S) -> T:
    """Return the result of work that calls another integration, or raise ForeignError.

    The work runs in a task that Home Assistant does not know of. One that ignores being
    cancelled is left behind, and so holds up neither the caller, nor a reload, nor a shutdown.
    """
    task = create_eager_task(work, name="go-e Charger calls another integration")
    if not task.done():
        _running.add(task)
        task.add_done_callback(_forget)
        try:
            await asyncio.wait([task], timeout=timeout_s)
        finally:
            if not task.done():
                task.cancel()
    if not task.done():
        raise ForeignError(f"no answer within {timeout_s:g} s")
    if task.cancelled():
        raise ForeignError("the call was cancelled")
    if error := task.exception():
        raise ForeignError(cause_of(error)) from error
    return task.result()


def cause_of(error: BaseException) -> str:
    """Return an error's message, or its kind if it has none."""
    return str(error) or type(error).__name__


async def async_entity_action(
    hass: HomeAssistant, entity_id: str, action: str, context: Context
) -> None:
    """Run an action of an entity's own domain on it, or raise ForeignError."""
    domain, target = entity_id.partition(".")[0], {"entity_id": entity_id}
    await async_foreign(
        hass.services.async_call(domain, action, target, blocking=True, context=context)
    )


def _forget(task: asyncio.Task[Any]) -> None:
    _running.discard(task)
    if not task.cancelled():
        # Fetching it keeps asyncio from logging an error that came after its caller gave up.
        task.exception()
