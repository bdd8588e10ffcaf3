"""Whose settings a charger holds: ours or a person's, and what has to be given back."""

from collections import deque
from math import inf

from ...goe.enums import AccessControl, Generation
from ...goe.model import ChargerState, Setting
from .model import Order, Value

ALLOW = Setting.ALLOW_CHARGING
CURRENT = Setting.CHARGING_CURRENT
PHASES = Setting.PHASE_MODE
STORED = Setting.STORED_CURRENT

# A write that was not confirmed may still show up this much later.
_LATE_S = 60
_RETRY_S = 5
_LONGEST_RETRY_S = 300
_SECOND_RESTART_S = 600
# Over MQTT, values that changed together arrive one by one within this time.
_BURST_S = 3


class Ledger:
    """Follows the three settings that smart charging writes."""

    def __init__(self) -> None:
        self.before_mode: dict[Setting, Value] = {}
        """A person's values that a mode replaced, kept until the mode is left."""
        self.owed: dict[Setting, Value] = {}
        """A person's values, to be put back as far as the site's limits allow."""
        self.overridden = False
        self.steering = False
        """Whether a mode, rather than a person, decides at the moment."""
        self.order: Order | None = None
        self.failures = 0
        self.retry_at = -inf
        self.failed_protective = False
        self.starts: deque[float] = deque(maxlen=8)
        self.switches: deque[float] = deque(maxlen=8)
        self.current_set_at = -inf
        self._state: ChargerState | None = None
        self._pending: dict[Setting, Value] = {}
        self._unconfirmed: dict[tuple[Setting, Value], float] = {}
        self._reverted_at = self._restarted_at = -inf
        self._lift: tuple[float, dict[Setting, Value], dict[Setting, Value], bool] | None = None

    def reported(self, setting: Setting) -> Value | None:
        """Return what the charger last said."""
        return getattr(self._state, setting, None)

    def value(self, setting: Setting) -> Value | None:
        """Return what the charger will hold once the writes under way are done."""
        return self._pending.get(setting, self.reported(setting))

    def wish(self, setting: Setting) -> Value | None:
        """Return what a person wants while no mode decides."""
        return self.owed.get(setting, self.value(setting))

    def observe(self, now: float, state: ChargerState, *, after_gap: bool) -> list[Setting]:
        """Take in a reading, and return the settings that someone else has changed."""
        before, self._state = self._state, state
        if _needs_card(state) and state.car_connected is False:
            self.before_mode.pop(ALLOW, None)
            self.owed.pop(ALLOW, None)
        if before is None:
            return []
        stored = state.stored_current
        if stored != before.stored_current and not (stored and self.is_ours(now, CURRENT, stored)):
            self.before_mode.pop(STORED, None)
        if after_gap or _restarted(before, state):
            self._restarted_at = now
        just_restarted = now - self._restarted_at < _BURST_S
        if just_restarted or state.car_connected is False:
            self._take_back_lift(now)
        if just_restarted:
            return []
        changed = [
            setting
            for setting in (ALLOW, CURRENT, PHASES)
            if (value := getattr(state, setting)) is not None
            and getattr(before, setting) not in (None, value)
            and not self.is_ours(now, setting, value)
            and not self._by_itself(now, setting, before, state)
        ]
        if changed == [ALLOW] and state.allow_charging:
            self._lift = (now, dict(self.before_mode), dict(self.owed), self.overridden)
        return changed

    def _take_back_lift(self, now: float) -> None:
        """Undo blaming a person for a lifted stop, whose cause MQTT has only now delivered."""
        if self._lift and now - self._lift[0] < _BURST_S:
            _, self.before_mode, self.owed, self.overridden = self._lift
        self._lift = None

    @property
    def may_allow(self) -> bool:
        """Whether allowing would not open a charger that waits for a card.

        Through API v1, allowing is authorizing. There we only lift a stop of our own.
        """
        if self._state is None or not _needs_card(self._state):
            return True
        return bool(self.value(ALLOW) or (self.before_mode | self.owed).get(ALLOW))

    def is_ours(self, now: float, setting: Setting, value: Value) -> bool:
        """Return whether a value stems from one of our own writes."""
        return (
            self._pending.get(setting) == value
            or now - self._unconfirmed.get((setting, value), -inf) < _LATE_S
        )

    def is_quiet(self, now: float) -> bool:
        """Return whether no write of ours can still arrive."""
        return not self.order and all(now - at >= _LATE_S for at in self._unconfirmed.values())

    def _by_itself(
        self, now: float, setting: Setting, before: ChargerState, state: ChargerState
    ) -> bool:
        if setting is ALLOW:
            stayed = state.car_connected and before.car_connected
            if _needs_card(state):
                return bool(state.allow_charging) or not stayed
            # New hardware lifts a stop when the car is unplugged.
            return bool(state.allow_charging) and not stayed
        if setting is not CURRENT:
            return False
        if (before.adapter, before.max_current) != (state.adapter, state.max_current):
            return True
        if state.generation is not Generation.OLD or state.uptime_s is not None:
            return False
        # Over Modbus, a restart only shows as a return to the stored current. Twice is a person.
        stored = state.stored_current or (self.before_mode | self.owed).get(CURRENT)
        if state.charging_current != stored or now - self._reverted_at < _SECOND_RESTART_S:
            return False
        self._reverted_at = now
        return True

    def yield_to(self, now: float, setting: Setting, value: Value, *, override: bool) -> None:
        """Accept a person's value, and drop what we were about to write."""
        if self.order and not self.order.protective:
            self._doubt(now)
            self.order = None
        self.before_mode.pop(setting, None)
        if setting is CURRENT and int(value) > int(self.before_mode.get(STORED, value)):
            self.before_mode[STORED] = value
        self.overridden |= override
        if self.owed or self.steering:
            self.owed[setting] = value
        self.steering = False

    def steer(self, steering: bool) -> None:
        """Let a mode take over, or hand the charger back unless a person has taken it."""
        if steering:
            self.before_mode = self.owed | self.before_mode
            self.owed = {}
        elif not self.overridden and self.before_mode:
            self.owed |= self.before_mode
            self.before_mode = {}
        self.steering = steering

    def send(self, now: float, order: Order, free_current: int) -> None:
        """Note an order that is going out, in place of any that is under way."""
        originals = self.before_mode if self.steering else self.owed
        # Firmware 042 gives no more than its stored current, so that is raised along the way.
        stored = self.reported(STORED)
        if self.steering and stored and 0 < free_current < int(dict(order.writes).get(CURRENT, 0)):
            originals.setdefault(STORED, stored)
        for setting, value in order.writes:
            if (original := self.value(setting)) is not None:
                originals.setdefault(setting, original)
            if setting is PHASES:
                self.switches.append(now)
            elif setting is CURRENT:
                self.current_set_at = now
            elif setting is ALLOW and value:
                self.starts.append(now)
        self._doubt(now)
        self.order, self._pending = order, dict(order.writes)

    def finish(self, now: float, order: Order, *, succeeded: bool) -> None:
        """Note how an order ended."""
        if order is not self.order:
            return
        if succeeded:
            self.failures, self._pending = 0, {}
        else:
            if self._pending.get(ALLOW) and self.starts:
                self.starts.pop()
            self._doubt(now)
            self.retry_at = now + min(_LONGEST_RETRY_S, _RETRY_S * 2 ** min(self.failures, 10))
            self.failures += 1
        self.failed_protective = order.protective and not succeeded
        self.order = None

    def _doubt(self, now: float) -> None:
        """Stop counting on the writes under way, but know them if they arrive."""
        self._unconfirmed = {
            write: at for write, at in self._unconfirmed.items() if now - at < _LATE_S
        } | dict.fromkeys(self._pending.items(), now)
        self._pending = {}


def _restarted(before: ChargerState, state: ChargerState) -> bool:
    if None not in (before.restarts, state.restarts) and before.restarts != state.restarts:
        return True
    if state.uptime_s is not None:
        return state.uptime_s < (before.uptime_s or 0)
    # Modbus has neither counter, but a restart also clears the session's energy.
    energy = state.session_energy_wh
    return energy is not None and energy < (before.session_energy_wh or 0) / 2


def _needs_card(state: ChargerState) -> bool:
    return state.access_control is AccessControl.AUTHORIZATION and state.force_state is None
