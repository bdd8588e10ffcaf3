"""Files in .storage that are set aside, never overwritten, when they cannot be understood."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.storage import Store
from homeassistant.util import dt as dt_util

from ..const import DOMAIN
from ..markdown import as_text

_LOGGER = logging.getLogger(__name__)

VERSION = 1
MINOR_VERSION = 3
"""Minor versions only add fields that have defaults, so older files need no migration."""


class SessionFile(Store[dict[str, Any]]):
    """A versioned file, written atomically and serialized outside the event loop."""

    def __init__(self, hass: HomeAssistant, name: str) -> None:
        super().__init__(
            hass,
            VERSION,
            f"{DOMAIN}.{name}",
            atomic_writes=True,
            minor_version=MINOR_VERSION,
            serialize_in_event_loop=False,
        )
        self._refused = False

    async def async_read(self, take: Callable[[dict[str, Any]], None]) -> bool:
        """Hand the content, if any, to a function that runs in a thread.

        Returns False if the file was damaged, which that function says by raising ValueError.
        Home Assistant itself sets aside and reports a file that is not even JSON.
        """
        try:
            if (data := await self.async_load()) is not None:
                await self.hass.async_add_executor_job(take, data)
        except (HomeAssistantError, KeyError, NotImplementedError, TypeError, ValueError) as error:
            await self._async_set_aside(error)
            return False
        return True

    async def async_save(self, data: dict[str, Any]) -> None:
        """Do nothing. Store would rewrite an older file on loading, before it has been checked."""

    async def async_write(self, data: dict[str, Any]) -> bool:
        """Save, and return False if the disk refused, which Home Assistant only logs."""
        self._refused = False
        await super().async_save(data)
        return not self._refused

    async def _async_write_data(self, data: dict[str, Any]) -> None:
        """Notice a failed write. Store offers no public way to learn of one."""
        self._refused = True
        await super()._async_write_data(data)
        self._refused = False

    async def _async_set_aside(self, error: Exception) -> None:
        stamp = dt_util.utcnow().strftime("%Y%m%dT%H%M%S%f")
        kept, issue = f"{self.path}.damaged.{stamp}", "session_file_damaged"
        try:
            await self.hass.async_add_executor_job(Path(self.path).rename, kept)
        except OSError:
            self.make_read_only()
            kept, issue = self.path, "session_file_stuck"
        _LOGGER.error("Cannot read %s (%r); it is kept as %s", self.path, error, kept)
        moved = kept != self.path
        ir.async_create_issue(
            self.hass,
            DOMAIN,
            f"{issue}_{Path(kept).name}",
            is_fixable=False,
            is_persistent=moved,
            severity=ir.IssueSeverity.ERROR,
            translation_key=issue,
            translation_placeholders={
                "path": self.path,
                "kept": kept,
                "error": as_text(str(error)),
            },
        )
