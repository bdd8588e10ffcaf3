"""A vehicle's departures, from a schedule or a calendar."""

import logging
from collections.abc import Iterator, Mapping
from datetime import date, datetime, time, timedelta
from math import inf
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, State
from homeassistant.util import dt as dt_util

from ...clock import local
from ...foreign import ForeignError, async_foreign
from ..decisions.model import Departure

_LOGGER = logging.getLogger(__name__)

# A whole week from any time of today.
_DAYS_AHEAD = 8
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
# A calendar's later events can change without its state, so it is also asked at this pace.
_REFRESH_S, _RETRY_S = 300, 30


class Departures:
    """Keeps the last good list, and asks again when the entity changes."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, entity_id: str) -> None:
        self._hass = hass
        self._entry = entry
        self._entity_id = entity_id
        self._state: State | None = None
        self._fetch_at = -inf
        self.known: tuple[Departure, ...] = ()
        self.failed = False

    def get(self, now: float) -> tuple[Departure, ...]:
        """Return the departures of the coming week, in order."""
        state = self._hass.states.get(self._entity_id)
        if now >= self._fetch_at or state is not self._state:
            self._state, self._fetch_at = state, now + _REFRESH_S
            self._entry.async_create_background_task(self._hass, self._fetch(now), "departures")
        return self.known

    async def _fetch(self, now: float) -> None:
        try:
            self.known = await async_foreign(self._read(local(now).date()))
        except ForeignError as error:
            _LOGGER.debug("No departures from %s: %s", self._entity_id, error)
            self.failed, self._fetch_at = True, now + _RETRY_S
        else:
            self.failed = False

    async def _read(self, today: date) -> tuple[Departure, ...]:
        if self._entity_id.startswith("schedule."):
            found = _from_schedule(await self._call("get_schedule"), today)
        else:
            start = dt_util.start_of_local_day(today)
            period = {"start_date_time": start, "duration": timedelta(days=_DAYS_AHEAD)}
            found = _from_events((await self._call("get_events", **period))["events"])
        return tuple(sorted(found, key=lambda departure: departure.at))

    async def _call(self, action: str, **data: Any) -> Any:
        domain, target = self._entity_id.partition(".")[0], {"entity_id": self._entity_id}
        answer = await self._hass.services.async_call(
            domain, action, data | target, blocking=True, return_response=True
        )
        return (answer or {})[self._entity_id]


def _from_schedule(week: Mapping[str, Any], today: date) -> Iterator[Departure]:
    """Yield the start of each block, unless it only carries on from the block before."""
    zone = dt_util.get_default_time_zone()
    ended = None
    for day in (today + timedelta(days=offset) for offset in range(-1, _DAYS_AHEAD)):
        for block in week.get(_WEEKDAYS[day.weekday()], ()):
            start = datetime.combine(day, _time(block["from"]), zone)
            if ended is None or start - ended > timedelta(seconds=1):
                yield Departure(start.timestamp(), level=_level(block.get("data") or {}))
            ended = datetime.combine(day, _time(block["to"]), zone)


def _time(value: time | str) -> time:
    if isinstance(value, time):
        return value
    return time.max if value.startswith("24") else time.fromisoformat(value)


def _level(data: Mapping[str, Any]) -> float | None:
    try:
        level = float(data["target_level"])
    except KeyError, TypeError, ValueError:
        return None
    return level if 0 <= level <= 100 else None


def _from_events(events: list[Mapping[str, Any]]) -> Iterator[Departure]:
    zone = dt_util.get_default_time_zone()
    for event in events:
        start = datetime.fromisoformat(event["start"])
        all_day = "T" not in event["start"]
        yield Departure(
            (start if start.tzinfo else start.replace(tzinfo=zone)).timestamp(), all_day
        )
