"""Stage 1, ownership: who decides for a charger, and what the person's own settings are.

It knows no watts. The table of `_NEXT` is repeated in docs/architecture.md.
"""

from collections.abc import Callable
from enum import Enum, StrEnum, auto
from math import inf
from typing import NamedTuple

from ...goe.commands import Origin
from ...goe.enums import AccessControl, ChargerMode, ChargingReason, ForceState, Generation
from ...goe.model import ChargerState, Setting
from .model import (
    ALLOW,
    CURRENT,
    FORCE,
    NO_SETTINGS,
    PHASES,
    STORED,
    ChargerReading,
    Order,
    Settings,
    Value,
)

# Over MQTT, values that changed together arrive one by one within this time.
_BURST_S = 3
# A charger does not restart twice within this time, so the second change is a person's.
_SECOND_RESTART_S = 600
_BUILT_IN_MODES = (
    ChargerMode.ECO,
    ChargerMode.NEXT_TRIP,
    AccessControl.ELECTRICITY_PRICE,
    AccessControl.SCHEDULER,
    # The reason tells it too where a connection does not report the mode.
    ChargingReason.SURPLUS,
    ChargingReason.PRICE_LOW,
    ChargingReason.WAITING_FOR_PRICE_OR_SURPLUS,
    ChargingReason.NEXT_TRIP,
    ChargingReason.WAITING_FOR_NEXT_TRIP,
)


class Owner(StrEnum):
    """Who decides. The values are stored."""

    PERSON = auto()
    """The mode is `manual`, and the car is not to charge now."""
    MODE = auto()
    OVERRIDE = auto()
    """A person has changed a setting while a mode was chosen."""
    CHARGER = auto()
    """The charger follows a mode of its own."""


class Event(Enum):
    """What can change who decides."""

    MANUAL_CHOSEN = auto()
    MODE_CHOSEN = auto()
    SETTING_CHANGED = auto()
    CAR_LEFT = auto()
    BUILT_IN_MODE_ON = auto()
    BUILT_IN_MODE_OFF = auto()


_NEXT = {
    (Owner.PERSON, Event.MODE_CHOSEN): Owner.MODE,
    (Owner.MODE, Event.MANUAL_CHOSEN): Owner.PERSON,
    (Owner.MODE, Event.SETTING_CHANGED): Owner.OVERRIDE,
    (Owner.MODE, Event.BUILT_IN_MODE_ON): Owner.CHARGER,
    (Owner.OVERRIDE, Event.MANUAL_CHOSEN): Owner.PERSON,
    (Owner.OVERRIDE, Event.MODE_CHOSEN): Owner.MODE,
    (Owner.OVERRIDE, Event.CAR_LEFT): Owner.MODE,
    (Owner.OVERRIDE, Event.BUILT_IN_MODE_ON): Owner.CHARGER,
    (Owner.CHARGER, Event.MANUAL_CHOSEN): Owner.PERSON,
    (Owner.CHARGER, Event.BUILT_IN_MODE_OFF): Owner.MODE,
}
"""Every other event leaves it as it is."""


class Change(NamedTuple):
    """A setting that someone other than smart charging has set."""

    at: float
    setting: Setting
    value: Value
    origin: Origin | None = None
    """Who did so through Home Assistant, or None if only the charger's status shows it."""


class Ownership(NamedTuple):
    """Who decides for one charger, and what has to be put back when a mode no longer does."""

    owner: Owner = Owner.PERSON
    decided_at: float = -inf
    """When the owner last changed."""
    user_settings: Settings = NO_SETTINGS
    """The person's values of the settings that smart charging has changed."""
    reported: Settings = NO_SETTINGS
    """The settings as last reported. One that goes missing keeps its value."""
    lifted_at: float | None = None
    """When a stop was lifted, while an unplug or a restart may still turn out to be why."""
    restarted_at: float = -inf
    last_change: Change | None = None
    """It is only reported."""


def on_event(ownership: Ownership, now: float, event: Event) -> Ownership:
    """Return the ownership after an event, by the table `_NEXT`."""
    owner = _NEXT.get((ownership.owner, event))
    return ownership._replace(owner=owner, decided_at=now) if owner else ownership


def heed_built_in_mode(ownership: Ownership, reading: ChargerReading) -> Ownership:
    """Leave the say to the charger while it follows one of its built-in modes."""
    state = reading.state
    signs = (state.charger_mode, state.access_control, state.charging_reason)
    event = (
        Event.BUILT_IN_MODE_ON
        if any(each in _BUILT_IN_MODES for each in signs)
        else Event.BUILT_IN_MODE_OFF
    )
    return on_event(ownership, reading.at, event)


def person_set(
    ownership: Ownership, now: float, setting: Setting, value: Value, origin: Origin | None = None
) -> Ownership:
    """Accept a value from a person, the app or an automation."""
    user_settings = {**ownership.user_settings, setting: value}
    if setting is ALLOW:
        user_settings.pop(FORCE, None)
    elif setting is CURRENT and STORED in user_settings:
        user_settings[STORED] = max(user_settings[STORED], value)
    change = Change(at=now, setting=setting, value=value, origin=origin)
    ownership = ownership._replace(user_settings=user_settings, lifted_at=None, last_change=change)
    return on_event(ownership, now, Event.SETTING_CHANGED)


def on_car_left(ownership: Ownership, reading: ChargerReading) -> Ownership:
    """End an override, and whatever of the person's settings ends with a visit."""
    ownership, state = on_event(ownership, reading.at, Event.CAR_LEFT), reading.state
    if needs_card(state):
        return _without(ownership, ALLOW)
    if _lifts_stops(state) and ALLOW in ownership.user_settings:
        # The charger would have ended the person's own stop or forced start by now.
        allowed = {**ownership.user_settings, ALLOW: True}
        return _without(ownership._replace(user_settings=allowed), FORCE)
    return ownership


def needs_card(state: ChargerState) -> bool:
    """Return whether allowing would be authorizing, as it is through API v1."""
    return state.access_control is AccessControl.AUTHORIZATION and not state.has(FORCE)


def may_allow(ownership: Ownership, state: ChargerState, settings: Settings) -> bool:
    """Return False where allowing would open a charger that waits for a card."""
    return not needs_card(state) or bool(settings.get(ALLOW) or ownership.user_settings.get(ALLOW))


def observe(
    ownership: Ownership,
    before: ChargerReading,
    reading: ChargerReading,
    is_ours: Callable[[Setting, Value], bool],
) -> tuple[Ownership, bool]:
    """Take in a reading, and tell whether it shows a change by a person."""
    now, state, known = reading.at, reading.state, ownership.reported
    reported = {**known}
    for setting in (ALLOW, CURRENT, PHASES, STORED, FORCE):
        if (value := getattr(state, setting)) is not None:
            reported[setting] = value
    if _has_restarted(before.state, state):
        ownership = ownership._replace(restarted_at=now)
    if now - ownership.restarted_at < _BURST_S or state.car_connected is False:
        ownership = ownership._replace(lifted_at=None)
    ownership = ownership._replace(reported=reported)
    if needs_card(state) and state.car_connected is False:
        # The authorization has ended, and with it our right to lift a stop.
        ownership = _without(ownership, ALLOW)
    ownership = heed_built_in_mode(ownership, reading)

    by_person = False
    for setting in (STORED, ALLOW, CURRENT, PHASES):
        value = reported.get(setting)
        if value is None or known.get(setting, value) == value or is_ours(setting, value):
            continue
        if setting is STORED:
            if not is_ours(CURRENT, value):
                ownership = _without(ownership, STORED)
        elif setting is ALLOW and _stop_changed_by_itself(ownership, before, reading):
            continue
        elif setting is ALLOW and value and reading.abilities.updates_arrive_separately:
            ownership = ownership._replace(lifted_at=now)
        elif setting is CURRENT and _fell_back_to_stored(ownership, before, reading):
            ownership = ownership._replace(restarted_at=now)
        elif setting is not CURRENT or not _bounds_changed(before, reading):
            ownership, by_person = person_set(ownership, now, setting, value), True
    return ownership, by_person


def _without(ownership: Ownership, *settings: Setting) -> Ownership:
    return ownership._replace(
        user_settings={k: v for k, v in ownership.user_settings.items() if k not in settings}
    )


def _lifts_stops(state: ChargerState) -> bool:
    """Return whether it lifts a stop when the car leaves or it restarts, as new hardware does."""
    return state.generation is not Generation.OLD


def _has_restarted(before: ChargerState, state: ChargerState) -> bool:
    if None not in (before.restarts, state.restarts) and before.restarts != state.restarts:
        return True
    if state.uptime_s is not None:
        return state.uptime_s < (before.uptime_s or 0)
    # Modbus has neither counter, but a restart also clears the session's energy.
    energy = state.session_energy_wh
    return energy is not None and energy < (before.session_energy_wh or 0) / 2


def _stop_changed_by_itself(
    ownership: Ownership, before: ChargerReading, reading: ChargerReading
) -> bool:
    state = reading.state
    is_missing = reading.visit is not None and not reading.visit.plugged
    stayed = not is_missing and before.state.car_connected and state.car_connected
    undisturbed = stayed and before.online and reading.at - ownership.restarted_at >= _BURST_S
    if needs_card(state):
        return bool(state.allow_charging) or not undisturbed
    return bool(state.allow_charging) and _lifts_stops(state) and not undisturbed


def _fell_back_to_stored(
    ownership: Ownership, before: ChargerReading, reading: ChargerReading
) -> bool:
    """Return whether old hardware has lost its volatile current in a restart."""
    state, since_restart = reading.state, reading.at - ownership.restarted_at
    if state.generation is not Generation.OLD:
        return False
    amps, user_settings = state.charging_current or 0, ownership.user_settings.get(CURRENT)
    if since_restart < _BURST_S:
        # Less than the person's own current is theirs, however it came about.
        return amps >= int(user_settings or 0)
    # Without an uptime, a restart shows in nothing else. Twice in a row is a person.
    unseen = state.uptime_s is None or before.state.uptime_s is None
    return (
        unseen
        and amps == (state.stored_current or user_settings)
        and since_restart >= _SECOND_RESTART_S
    )


def _bounds_changed(before: ChargerReading, reading: ChargerReading) -> bool:
    """Return whether the current has only followed an adapter or the installer's limit."""
    maximum = reading.abilities.maximum
    at_maximum = reading.state.charging_current == maximum
    return before.online and before.abilities.maximum != maximum and at_maximum


def advance(ownership: Ownership, now: float, *, quiet: bool) -> Ownership:
    """Run the stage: settle a lifted stop, and forget the person's settings that are back.

    `quiet` says that no write of ours can still arrive.
    """
    if ownership.lifted_at is not None and now - ownership.lifted_at >= _BURST_S:
        ownership = person_set(ownership, now, ALLOW, True)
    if quiet and ownership.user_settings and ownership.owner is not Owner.MODE:
        back = [
            key
            for key, value in ownership.user_settings.items()
            if ownership.reported.get(key) == value
        ]
        return _without(ownership, *back) if back else ownership
    return ownership


def note_order(ownership: Ownership, order: Order, free_current: int) -> Ownership:
    """Note the person's values of what an order is about to overwrite."""
    reported, written = ownership.reported, dict(order.writes)
    touched = [setting for setting in (ALLOW, CURRENT, PHASES) if setting in written]
    if (
        ALLOW in written
        and ALLOW not in ownership.user_settings
        and reported.get(FORCE) is ForceState.ON
    ):
        touched.append(FORCE)
    # Firmware 042 gives no more than its stored current, so that is raised along the way.
    if ownership.owner is Owner.MODE and 0 < free_current < int(written.get(CURRENT, 0)):
        touched.append(STORED)
    # A charger that does not say whether it is stopped is only ever stopped while it charges.
    known = {ALLOW: True, **reported}
    originals = {setting: known[setting] for setting in touched if setting in known}
    return ownership._replace(user_settings={**originals, **ownership.user_settings})
