"""Tries commands on a charging car: a lower current, a pause and its end. Then it puts all back.

It never sets more than was set before, and never allows a charge that would need a card.
"""

import asyncio
import time
from collections.abc import Callable
from enum import StrEnum, auto
from typing import Any

from homeassistant.helpers import issue_registry as ir

from ..const import DOMAIN
from ..coordinator import GoeCoordinator
from ..goe.codecs.measurements import ACTIVE_CURRENT
from ..goe.commands import Origin, Outcome
from ..goe.enums import AccessControl, Fault, ForceState
from ..goe.errors import CommandError, GoeError
from ..goe.model import ChargerState, Setting
from ..sessions.monitor import monitor_of
from ..smart_charging.decisions.model import ALLOW, CURRENT, FORCE, STORED, Value
from ..smart_charging.decisions.wear import WRITES_FOR_A_START
from ..smart_charging.loan import Loan
from .agreement import highest_current
from .findings import Finding
from .watching import async_pause, only_listens

# The current is lowered by this much. Less than half of it could not be told from noise.
_LOWER_BY_A = 4
# A car has to follow a reduction within 5 s, but some take a minute to start again.
_FOLLOW_S, _START_S = 30, 90
# Cars and relays dislike a shorter pause.
_PAUSE_S = 10
_LOCAL_LOOK_S, _CLOUD_LOOK_S = 1, 10
# The time for an order of smart charging to end.
_ORDER_S = 20
# After a change of the load, it takes this long to be sure of the room under a limit.
_ROOM_S = 45
# A charger that has lost its Wi-Fi is usually back within a minute. A stop cannot wait so long.
_PUT_BACK_PAUSE_S, _PUT_BACK_S, _HURRIED_PUT_BACK_S = 5, 60, 10


class Skipped(StrEnum):
    """Why a command was not tried. The values are public."""

    NO_CHARGING_CAR = auto()
    CLOUD_LIMITS = auto()
    WEAR_BUDGET = auto()
    NOT_SUPPORTED = auto()
    AT_THE_MINIMUM = auto()
    WOULD_AUTHORIZE = auto()
    LEFT_TO_SMART_CHARGING = auto()


class _EndError(Exception):
    """Nothing more is tried."""


def _amps(state: ChargerState) -> float:
    return highest_current(state) or 0


def _allowing_authorizes(state: ChargerState) -> bool:
    """Through API v1, the switch that ends a pause also overrules a card, prices and a schedule."""
    return not (state.has(FORCE) or state.access_control is AccessControl.OPEN)


class Trial:
    """One run of the commands. Its result is in `steps` and `findings`."""

    def __init__(self, coordinator: GoeCoordinator, stop: asyncio.Event) -> None:
        self._coordinator, self._charger, self._stop = coordinator, coordinator.charger, stop
        self.steps: list[dict[str, Any]] = []
        self.findings: list[Finding] = []
        self._loan: Loan | None = None
        self._before = self._charger.state
        self._written: dict[Setting, list[Value]] = {}
        """Our values that a status may show: the last confirmed one, and those sent since."""
        self._owed: dict[Setting, Value] = {}
        """The values that have yet to be put back."""
        self._task = asyncio.current_task()

    async def async_run(self) -> None:
        """Try what can be tried. Whatever happens, put it back."""
        coordinator = self._coordinator
        self._loan = Loan.begin(coordinator.hass, coordinator.serial)
        unsubscribe: list[Callable[[], None]] = []
        try:
            await self._async_wait(lambda: self._loan is None or self._loan.is_free, _ORDER_S)
            self._before = self._charger.state
            unsubscribe.append(self._charger.add_command_listener(self._on_command))
            unsubscribe.append(coordinator.async_add_reading_listener(self._on_reading))
            await self._async_try()
        except _EndError:
            pass
        finally:
            try:
                await self._async_put_back()
            finally:
                for each in unsubscribe:
                    each()
                if self._loan:
                    self._loan.end()

    async def _async_try(self) -> None:
        lower_a, obstacle = self._lower_current(), self._obstacle()
        if obstacle:
            self._skip("all", obstacle)
            return
        amps = self._before.charging_current
        # A current above the charger's present limit could not be set again.
        if (
            amps is None
            or not self._charger.supports(CURRENT)
            or amps > self._charger.bounds(CURRENT)[1]
        ):
            self._skip("lower", Skipped.NOT_SUPPORTED)
        elif lower_a is None:
            self._skip("lower", Skipped.AT_THE_MINIMUM)
        else:
            self._owed[CURRENT] = amps
            await self._async_step(
                "lower", {CURRENT: lower_a}, lambda a: a < lower_a + 1, _FOLLOW_S
            )
        if obstacle := self._obstacle_to_a_pause():
            self._skip("pause", obstacle)
            return
        resume: dict[Setting, Value] = {ALLOW: True}
        if self._before.force_state is ForceState.ON:
            resume[FORCE] = ForceState.ON
        self._owed |= resume
        await self._async_step("pause", {ALLOW: False}, lambda a: a <= ACTIVE_CURRENT, _FOLLOW_S)
        await async_pause(self._stop, _PAUSE_S)
        self._go_on()
        self._look_for_undone_writes()
        if not await self._async_has_room(self._charger.state.charging_current or 0):
            self._skip("resume", Skipped.LEFT_TO_SMART_CHARGING)
            return
        await self._async_step("resume", resume, lambda a: a > ACTIVE_CURRENT, _START_S)
        await self._async_has_room(amps or 0)

    def _lower_current(self) -> int | None:
        """Return a current that is clearly below what the car draws, if there is one."""
        drawn_a = min(round(_amps(self._before)), self._before.charging_current or 0)
        lowest = max(self._coordinator.minimum_current, self._before.min_current or 0)
        amps = max(lowest, drawn_a - _LOWER_BY_A)
        return amps if drawn_a - amps >= _LOWER_BY_A / 2 else None

    def _obstacle(self) -> Skipped | None:
        charger, before = self._charger, self._before
        if charger.trouble or _amps(before) <= ACTIVE_CURRENT or before.allow_charging is False:
            return Skipped.NO_CHARGING_CAR
        if not charger.connection.has_room_for_a_trial:
            return Skipped.CLOUD_LIMITS
        writes = ((ALLOW, False), (CURRENT, before.charging_current or 0))
        wearing = 2 * sum(charger.wears(setting, value) for setting, value in writes)
        # The night's charge must still find what it needs.
        if wearing and charger.wear.available(time.time()) < wearing + WRITES_FOR_A_START:
            return Skipped.WEAR_BUDGET
        return None

    def _obstacle_to_a_pause(self) -> Skipped | None:
        before = self._before
        if not (self._charger.supports(ALLOW) and before.allow_charging):
            return Skipped.NOT_SUPPORTED
        return Skipped.WOULD_AUTHORIZE if _allowing_authorizes(before) else None

    def _look_for_undone_writes(self) -> None:
        state = self._charger.state
        if any(getattr(state, key) not in (None, *ours) for key, ours in self._written.items()):
            self.findings.append(Finding.COMMAND_UNDONE)

    def _skip(self, step: str, why: Skipped) -> None:
        self.steps.append({"step": step, "skipped": why.value})

    async def _async_step(
        self,
        name: str,
        writes: dict[Setting, Value],
        has_followed: Callable[[float], bool],
        patience_s: float,
    ) -> None:
        """Write, and time the confirmation and the car's answer, both from the first write."""
        self._go_on()
        step: dict[str, Any] = {"step": name}
        self.steps.append(step)
        began = time.monotonic()
        try:
            for setting, value in writes.items():
                step["result"] = (await self._async_write(setting, value, Origin.AUTOMATION)).value
        except GoeError as error:
            step["error"] = error.key
            self.findings.append(Finding.COMMAND_FAILED)
            raise _EndError from error
        step["confirmed_s"] = round(time.monotonic() - began, 2)
        followed = await self._async_wait(
            lambda: has_followed(_amps(self._charger.state)), patience_s
        )
        step["car_followed_s"] = round(time.monotonic() - began, 1) if followed else None
        step["current_a"] = round(_amps(self._charger.state), 1)
        if not followed:
            self.findings.append(Finding.CAR_DID_NOT_FOLLOW)

    async def _async_wait(self, is_done: Callable[[], bool], patience_s: float) -> bool:
        end = time.monotonic() + patience_s
        while not is_done():
            if time.monotonic() >= end:
                return False
            await async_pause(self._stop, _LOCAL_LOOK_S if self._charger.fast else _CLOUD_LOOK_S)
            self._go_on()
            if not only_listens(self._coordinator):
                await self._coordinator.async_refresh()
        return True

    async def _async_has_room(self, amps: int) -> bool:
        """Return whether smart charging, if it runs, allows a current within its usual waits."""
        end = time.monotonic() + _ROOM_S
        while self._loan and not self._loan.allows(amps):
            if self._stop.is_set() or time.monotonic() >= end:
                return False
            await async_pause(self._stop, _LOCAL_LOOK_S)
        return True

    def _go_on(self) -> None:
        if self._loan and self._loan.has_lapsed:
            self._stop.set()
        if self._stop.is_set():
            raise _EndError

    async def _async_write(self, setting: Setting, value: Value, origin: Origin) -> Outcome:
        write = self._loan.write if self._loan else self._charger.set
        self._written.setdefault(setting, []).append(value)
        outcome = await write(setting, value, origin)
        self._written[setting] = [value]
        if self._owed.get(setting) == value:
            del self._owed[setting]
        return outcome

    def _on_command(self, setting: Setting, _value: Any, _origin: Origin) -> None:
        if asyncio.current_task() is not self._task and setting in (ALLOW, FORCE, CURRENT, STORED):
            self._give_way(CURRENT if setting in (CURRENT, STORED) else ALLOW)

    def _on_reading(self, state: ChargerState) -> None:
        for setting in (ALLOW, CURRENT):
            # The value from before may be a status that lags, and putting it back does no harm.
            ours = (None, getattr(self._before, setting), *self._written.get(setting, ()))
            if getattr(state, setting) not in ours:
                self._give_way(setting)
        if _allowing_authorizes(state) and ALLOW in self._owed:
            self._give_way(ALLOW)
        if state.error not in (None, Fault.NONE, self._before.error):
            self.findings.append(Finding.FAULT)
            self._stop.set()
        if monitor_of(self._coordinator).tracker.car_is_connected(state) is False:
            # A charge that was forced on was that car's.
            self._owed.pop(FORCE, None)
            self._stop.set()

    def _give_way(self, setting: Setting) -> None:
        """Leave a setting to whoever has set it meanwhile, and try nothing more."""
        self._owed.pop(setting, None)
        if setting is ALLOW:
            self._owed.pop(FORCE, None)
        self._stop.set()

    async def _async_put_back(self) -> None:
        """Put back what was written. The car starts again on the lower current."""
        touched = {*self._written, *([FORCE] if ALLOW in self._written else [])}
        steps: dict[Setting, dict[str, Any]] = {
            setting: {"step": "put_back", "setting": setting.value}
            for setting in (ALLOW, FORCE, CURRENT)
            if setting in touched and setting in self._owed
        }
        self.steps += steps.values()
        began, due = time.monotonic(), list(steps)
        while due := [each for each in due if not await self._async_settle(each, steps[each])]:
            patience_s = _HURRIED_PUT_BACK_S if self._stop.is_set() else _PUT_BACK_S
            if time.monotonic() - began >= patience_s:
                self.findings.append(Finding.NOT_PUT_BACK)
                if not self._loan:
                    self._tell_the_owner(due)
                return
            await asyncio.sleep(_PUT_BACK_PAUSE_S)

    async def _async_settle(self, setting: Setting, step: dict[str, Any]) -> bool:
        """Try once to put a setting back, and return whether nothing is left to do about it."""
        charger = self._charger
        state = self._before if setting is CURRENT else charger.state
        if self._loan and not self._loan.allows(state.charging_current or 0):
            step["skipped"] = Skipped.LEFT_TO_SMART_CHARGING.value
            return not charger.trouble
        if (value := self._owed.get(setting)) is None:
            return True
        # It counts against the wear budget, which must not refuse it.
        origin = Origin.AUTOMATION if charger.wear.available(time.time()) >= 1 else Origin.PERSON
        try:
            step["result"] = (await self._async_write(setting, value, origin)).value
        except GoeError as error:
            step["error"] = error.key
            # A charger that has refused the check's own write still has the value from before.
            is_refusal = isinstance(error, CommandError) and not charger.trouble
            return is_refusal and getattr(charger.state, setting) == value
        for key in ("error", "skipped"):
            step.pop(key, None)
        return True

    def _tell_the_owner(self, due: list[Setting]) -> None:
        settings = ", ".join(f"{each} {getattr(self._before, each)}" for each in due)
        ir.async_create_issue(
            self._coordinator.hass,
            DOMAIN,
            f"check_not_put_back_{self._coordinator.serial}",
            is_fixable=True,
            is_persistent=True,
            severity=ir.IssueSeverity.ERROR,
            translation_key="check_not_put_back",
            translation_placeholders={"serial": self._coordinator.serial, "settings": settings},
        )
