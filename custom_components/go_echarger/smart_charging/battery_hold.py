"""The switch that keeps the house battery from discharging while a car buys power.

It is turned off only if it was we who turned it on. That is noted on disk first, so that it is
given back after a crash too.
"""

import asyncio
import logging
import time
from enum import Enum, auto
from math import inf

from homeassistant.const import SERVICE_TURN_OFF, SERVICE_TURN_ON, STATE_OFF, STATE_ON
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.singleton import singleton
from homeassistant.helpers.storage import Store

from ..const import DOMAIN
from ..foreign import ForeignError, async_entity_action
from .activity import Errand, new_cause

_LOGGER = logging.getLogger(__name__)

VERSION = 1
# A switch that failed is tried again after this long.
_RETRY_S = 60


class HoldState(Enum):
    """Where the switch stands, as far as we are concerned."""

    FREE = auto()
    TURNED_ON = auto()
    """We have turned it on, which its state may not show yet."""
    HELD = auto()
    TAKEN_OVER = auto()
    """Someone has turned it off again. It is left to them until this charge ends."""


@callback
@singleton(f"{DOMAIN}_battery_hold")
def battery_hold(hass: HomeAssistant) -> BatteryHold:
    """Return the hold. It outlives a reload of the site, which therefore waits for no switch."""
    return BatteryHold(hass)


class BatteryHold:
    """Follows what the decisions want, in the background and one call at a time."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._file = Store[dict[str, str | None]](
            hass, VERSION, f"{DOMAIN}.battery_hold", atomic_writes=True
        )
        self._wanted: str | None = None
        """The switch that should be on."""
        self.owed: str | None = None
        """The switch that we have to turn off. The options may name another by now."""
        self._hold = HoldState.FREE
        self._retry_at = -inf
        self._task: asyncio.Task[None] | None = None
        self.failed = False
        """Whether the last call failed, and is still needed."""

    async def async_load(self) -> None:
        """Recall a switch that was left on. A call that is under way knows better."""
        if self._is_busy:
            return
        stored = await self._file.async_load()
        owed = stored.get("turned_on") if isinstance(stored, dict) else None
        self.owed = owed if isinstance(owed, str) else None
        self._hold = HoldState.TURNED_ON if self.owed else HoldState.FREE
        self._retry_at = -inf

    @callback
    def want(self, switch: str | None) -> None:
        """Say which switch should be on. None gives the battery back."""
        self._wanted = switch
        if self.owed and self._hold is HoldState.TURNED_ON and self._shows(self.owed, STATE_ON):
            self._hold = HoldState.HELD
        elif self.owed and self._hold is HoldState.HELD and self._shows(self.owed, STATE_OFF):
            self._hold = HoldState.TAKEN_OVER
        if self._is_busy:
            return
        if not self._has_work:
            self.failed = False
        elif time.time() >= self._retry_at:
            self._task = self._hass.async_create_background_task(
                self._async_follow(), "switch the battery hold"
            )

    @callback
    def give_back(self) -> None:
        """Begin to give the battery back, without waiting for the time of a retry."""
        self._retry_at = -inf
        self.want(None)

    async def async_wait(self, timeout_s: float | None = None) -> None:
        """Wait until no call is under way."""
        if self._task and self._is_busy:
            await asyncio.wait([self._task], timeout=timeout_s)

    async def async_forget(self) -> None:
        """Owe nothing any more, and delete the file."""
        self.owed, self._hold, self.failed = None, HoldState.FREE, False
        await self._file.async_remove()

    async def _async_follow(self) -> None:
        while self._has_work:
            switch = self.owed or self._wanted
            assert switch
            is_taking = switch == self._wanted
            try:
                await (self._async_take if is_taking else self._async_give_back)(switch)
            except ForeignError as error:
                level = logging.DEBUG if self.failed else logging.WARNING
                _LOGGER.log(level, "Could not switch the battery hold %s: %s", switch, error)
                self.failed = True
                if is_taking == (switch == self._wanted):
                    self._retry_at = time.time() + _RETRY_S
                    return
            else:
                self.failed = False

    @property
    def _is_busy(self) -> bool:
        return self._task is not None and not self._task.done()

    @property
    def _has_work(self) -> bool:
        if self.owed not in (None, self._wanted):
            return True
        if not self._wanted or self._hold in (HoldState.HELD, HoldState.TAKEN_OVER):
            return False
        is_new_or_failed = self.owed is None or self.failed
        return is_new_or_failed and not self._shows(self._wanted, STATE_ON)

    def _shows(self, entity_id: str, state: str) -> bool:
        return self._hass.states.is_state(entity_id, state)

    async def _async_take(self, switch: str) -> None:
        self._require(switch)
        self.owed, self._hold = switch, HoldState.TURNED_ON
        await self._file.async_save({"turned_on": switch})
        cause = new_cause(self._hass, Errand.HOLD_BATTERY)
        await async_entity_action(self._hass, switch, SERVICE_TURN_ON, cause)

    async def _async_give_back(self, switch: str) -> None:
        if self._hold is not HoldState.TAKEN_OVER:
            self._require(switch)
            # Its going off is then our own doing, and no person's.
            self._hold = HoldState.FREE
            cause = new_cause(self._hass, Errand.RELEASE_BATTERY)
            await async_entity_action(self._hass, switch, SERVICE_TURN_OFF, cause)
        self.owed, self._hold = None, HoldState.FREE
        await self._file.async_save({"turned_on": None})

    def _require(self, entity_id: str) -> None:
        """Raise if the switch is unavailable. An action would then do nothing, and not say so."""
        if not (self._shows(entity_id, STATE_ON) or self._shows(entity_id, STATE_OFF)):
            raise ForeignError("it is unavailable")
