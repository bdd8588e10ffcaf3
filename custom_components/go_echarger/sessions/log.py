"""The finished sessions of all chargers, in one file a year so that each write stays small."""

import asyncio
from datetime import UTC, datetime
from functools import partial
from typing import Any

from homeassistant.core import HomeAssistant, callback
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN
from .files import SessionFile
from .tracking.record import Session
from .tracking.stored import SESSION

FIRST_YEAR = 2016
"""Before the first go-e charger. Sessions dated by a clock that was not set go here too."""

LOG: HassKey[SessionLog] = HassKey(f"{DOMAIN}_session_log")

type _Sessions = dict[tuple[str, float], Session]


class SessionLog:
    """Holds every session in memory. A session is replaced, never changed, once it is here."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._years: dict[int, _Sessions] = {}
        self._files: dict[int, SessionFile] = {}
        self._unsaved: set[int] = set()
        self._lock = asyncio.Lock()

    async def async_load(self) -> None:
        """Read all years. What can be saved from a damaged file is written anew."""
        for year in range(FIRST_YEAR, dt_util.utcnow().year + 1):
            await self._async_open(year)
        await self.async_save()

    @callback
    def add(self, session: Session) -> None:
        """Add a session, or replace the one with the same charger and start."""
        year = max(FIRST_YEAR, datetime.fromtimestamp(session.start, UTC).year)
        self._years.setdefault(year, {})[session.serial, session.start] = session
        self._unsaved.add(year)

    async def async_save(self) -> bool:
        """Write the years that have changed. Returns False if one has to be tried again."""
        async with self._lock:
            while self._unsaved:
                year = min(self._unsaved)
                file = self._files.get(year) or await self._async_open(year)
                self._unsaved.discard(year)
                sessions = list(self._years[year].values())
                data = await self._hass.async_add_executor_job(_dump, sessions)
                if not await file.async_write(data):
                    self._unsaved.add(year)
                    return False
        return True

    @callback
    def sessions(self) -> list[Session]:
        """Return all sessions, in a list that another thread may read."""
        found: list[Session] = []
        for year in sorted(self._years):
            found += self._years[year].values()
        return found

    @callback
    def last(self, serial: str) -> Session | None:
        """Return a charger's most recently added session."""
        return next((item for item in reversed(self.sessions()) if item.serial == serial), None)

    async def _async_open(self, year: int) -> SessionFile:
        file = self._files[year] = SessionFile(self._hass, f"sessions.{year}")
        found: _Sessions = {}
        if not await file.async_read(partial(_load, found)) and found:
            self._unsaved.add(year)
        self._years[year] = found | self._years.get(year, {})
        return file


def _dump(sessions: list[Session]) -> dict[str, Any]:
    return {"sessions": [SESSION.dump(session) for session in sessions]}


def _load(found: _Sessions, data: dict[str, Any]) -> None:
    if not isinstance(rows := data["sessions"], list):
        raise ValueError("the sessions are not a list")
    damage = None
    for number, row in enumerate(rows, 1):
        try:
            session = SESSION.load(row)
        except ValueError as error:
            damage = damage or f"session {number}: {error}"
        else:
            found[session.serial, session.start] = session
    if damage:
        raise ValueError(damage)
