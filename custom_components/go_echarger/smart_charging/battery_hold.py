"""The switch that keeps the house battery from discharging while a car buys power.

It is turned off only if it was we who turned it on. That is noted on disk first, so that it is
given back after a crash too.
"""

import asyncio
import logging
from enum import Enum, auto
from math import inf

from homeassistant.const import SERVICE_TURN_OFF, SERVICE_TURN_ON, STATE_OFF, STATE_ON
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.storage import Store

from ..const import DOMAIN

_LOGGER = logging.getLogger(__name__)

VERSION = 1
_RETRY_S = 60
_TIMEOUT_S = 30


class Hold(Enum):
    """Where the switch stands, as far as we are concerned."""

    FREE = auto()
    TURNED_ON = auto()
    """We have turned it on, which its state may not show yet."""
    HELD = auto()
    TAKEN_OVER = auto()
    """Someone has turned it off again. It is left to them until this charge ends."""


class BatteryHold:
    """Follows what the decisions want, one call at a time."""

    def __init__(self, hass: HomeAssistant, entity_id: str | None) -> None:
        self._hass = hass
        self._entity_id = entity_id
        self._file = Store[dict[str, str | None]](
            hass, VERSION, f"{DOMAIN}.battery_hold", atomic_writes=True
        )
        self._owed: str | None = None
        """The switch that we have to turn off. The options may name another by now."""
        self._hold = Hold.FREE
        self._retry_at = -inf
        self._lock = asyncio.Lock()
        self.failed = False

    async def async_load(self) -> None:
        """Recall a switch that was left on."""
        self._owed = (await self._file.async_load() or {}).get("turned_on")
        self._hold = Hold.TURNED_ON if self._owed else Hold.FREE

    def has_work(self, now: float, *, wanted: bool) -> bool:
        """Note what the switch shows, and return whether `async_follow` has anything to do."""
        if self._owed and self._hold is Hold.TURNED_ON and self._shows(self._owed, STATE_ON):
            self._hold = Hold.HELD
        elif self._owed and self._hold is Hold.HELD and self._shows(self._owed, STATE_OFF):
            self._hold = Hold.TAKEN_OVER
        if self._lock.locked() or now < self._retry_at:
            return False
        return self._must_give_back(wanted) or self._must_take(wanted)

    async def async_follow(self, now: float, *, wanted: bool) -> None:
        """Turn the switch on or off."""
        async with self._lock:
            try:
                if self._must_give_back(wanted):
                    await self._async_give_back()
                elif self._must_take(wanted):
                    await self._async_take()
            except (HomeAssistantError, TimeoutError) as error:
                level = logging.DEBUG if self.failed else logging.WARNING
                switch = self._owed or self._entity_id
                _LOGGER.log(level, "Could not switch the battery hold %s: %r", switch, error)
                self.failed, self._retry_at = True, now + _RETRY_S
            else:
                self.failed = False

    @property
    def owed(self) -> str | None:
        """The switch that is still on because of us."""
        return self._owed

    async def async_remove(self) -> None:
        """Delete the file."""
        await self._file.async_remove()

    def _shows(self, entity_id: str, state: str) -> bool:
        return self._hass.states.is_state(entity_id, state)

    def _must_give_back(self, wanted: bool) -> bool:
        return self._owed is not None and not (wanted and self._owed == self._entity_id)

    def _must_take(self, wanted: bool) -> bool:
        if not (wanted and self._entity_id) or self._hold in (Hold.HELD, Hold.TAKEN_OVER):
            return False
        is_new_or_failed = self._owed is None or self.failed
        return is_new_or_failed and not self._shows(self._entity_id, STATE_ON)

    async def _async_take(self) -> None:
        assert self._entity_id
        self._require(self._entity_id)
        self._owed, self._hold = self._entity_id, Hold.TURNED_ON
        await self._file.async_save({"turned_on": self._owed})
        await self._async_call(SERVICE_TURN_ON, self._entity_id)

    async def _async_give_back(self) -> None:
        assert self._owed
        if self._hold is not Hold.TAKEN_OVER:
            self._require(self._owed)
            await self._async_call(SERVICE_TURN_OFF, self._owed)
        self._owed, self._hold = None, Hold.FREE
        await self._file.async_save({"turned_on": None})

    def _require(self, entity_id: str) -> None:
        """An action on an entity that is unavailable does nothing, and does not say so."""
        if not (self._shows(entity_id, STATE_ON) or self._shows(entity_id, STATE_OFF)):
            raise HomeAssistantError("it is unavailable")

    async def _async_call(self, action: str, entity_id: str) -> None:
        async with asyncio.timeout(_TIMEOUT_S):
            await self._hass.services.async_call(
                entity_id.partition(".")[0], action, {"entity_id": entity_id}, blocking=True
            )
