"""The values a charger may be given, whichever connection carries them."""

from typing import Any

from .enums import Generation, PhaseMode
from .errors import InvalidInputError
from .model import (
    BUTTON_LEVELS,
    MAX_CURRENT,
    MIN_CURRENT,
    NOMINAL_VOLTAGE,
    ChargerState,
    Setting,
)

ADAPTER_CURRENT = 16

_DAY_S = 86_400
# The vendor states no ranges for these.
_DURATIONS: dict[Setting, tuple[float, float]] = {
    Setting.MIN_CHARGE_TIME: (0, _DAY_S),
    Setting.MIN_PAUSE: (0, _DAY_S),
    Setting.MIN_CHARGE_INTERVAL: (0, _DAY_S),
    Setting.PHASE_SWITCH_DELAY: (0, _DAY_S),
    Setting.PHASE_SWITCH_INTERVAL: (0, _DAY_S),
    # Never below the factory's value, because the car needs time to let go of its phases.
    Setting.PHASE_SWITCH_DURATION: (10, 120),
    Setting.SIMULATED_UNPLUG_DURATION: (1, 120),
}
_USUAL: dict[Setting, tuple[float, float]] = {
    **_DURATIONS,
    Setting.ENERGY_LIMIT: (0, 1_000_000),
    Setting.LED_BRIGHTNESS: (0, 255),
    Setting.PRICE_HOURS: (0, 24),
    Setting.PRICE_DEADLINE: (0, 23),
    Setting.PRICE_LIMIT: (-100, 1000),
    Setting.SURPLUS_START_POWER: (-32_000, 32_000),
    Setting.SURPLUS_THREE_PHASE_POWER: (0, 64_000),
    Setting.SURPLUS_GRID_TARGET: (-22_000, 22_000),
    Setting.NEXT_TRIP_ENERGY: (0, 250_000),
    Setting.LOAD_PRIORITY: (0, 255),
    Setting.UTC_OFFSET: (-12, 14),
}
"""Each of these stretches to a value beyond it that the charger already has."""
_USUAL_ON_NEW = {**_USUAL, Setting.LOAD_PRIORITY: (0, 65_535)}
_FIXED: dict[Setting, tuple[float, float]] = {
    Setting.LOAD_GROUP_CURRENT: (0, 255),
    Setting.LOAD_MIN_CURRENT: (0, MAX_CURRENT),
    Setting.LOAD_FALLBACK_CURRENT: (0, MAX_CURRENT),
    Setting.AUTHORIZE: (0, 10),
}
_CURRENTS = {Setting.CHARGING_CURRENT, Setting.STORED_CURRENT, Setting.MIN_CURRENT}
_FRACTIONAL = {
    *_DURATIONS,
    Setting.ENERGY_LIMIT,
    Setting.PRICE_LIMIT,
    Setting.SURPLUS_START_POWER,
    Setting.SURPLUS_THREE_PHASE_POWER,
    Setting.SURPLUS_GRID_TARGET,
    Setting.NEXT_TRIP_ENERGY,
    Setting.UTC_OFFSET,
}
_NUMERIC = {*_USUAL, *_FIXED, *_CURRENTS, *BUTTON_LEVELS, Setting.MAX_CURRENT}


def highest_current(state: ChargerState) -> int:
    """Return the most that may be requested."""
    known = (state.max_current, state.rated_current, state.adapter_current_limit)
    highest = min(limit or MAX_CURRENT for limit in known)
    # New 22 kW units report an adapter and still give 32 A.
    if state.adapter and state.generation is not Generation.NEW:
        highest = min(highest, ADAPTER_CURRENT)
    return max(highest, MIN_CURRENT)


def bounds(setting: Setting, state: ChargerState) -> tuple[float, float]:
    """Return the lowest and highest value of a numeric setting."""
    if setting in _CURRENTS:
        return MIN_CURRENT, highest_current(state)
    if setting is Setting.MAX_CURRENT:
        return MIN_CURRENT, state.rated_current or MAX_CURRENT
    if setting in BUTTON_LEVELS:
        return 0, state.rated_current or MAX_CURRENT
    if setting in _FIXED:
        return _FIXED[setting]
    low, high = (_USUAL_ON_NEW if state.generation is Generation.NEW else _USUAL)[setting]
    present = getattr(state, setting)
    return (low, high) if present is None else (min(low, present), max(high, present))


def checked(setting: Setting, value: Any, state: ChargerState) -> Any:
    """Return the value as it will be written, or raise the reason why it cannot be."""
    if setting not in _NUMERIC:
        return value
    low, high = bounds(setting, state)
    if not low <= value <= high:
        raise InvalidInputError("out_of_range", value=value, minimum=low, maximum=high)
    if setting in _FRACTIONAL:
        return value
    value = whole(value)
    if setting in BUTTON_LEVELS and value:
        _check_button_level(BUTTON_LEVELS.index(setting), value, state)
    return value


def whole(value: float) -> int:
    """Return a number as an integer, refusing to round it."""
    if value != int(value):
        raise InvalidInputError("not_whole", value=value)
    return int(value)


def _check_button_level(index: int, value: int, state: ChargerState) -> None:
    levels = [getattr(state, level) for level in BUTTON_LEVELS]
    low = max([MIN_CURRENT, *(level + 1 for level in levels[:index] if level)])
    high = min([MAX_CURRENT, *(level - 1 for level in levels[index + 1 :] if level)])
    if not low <= value <= high:
        raise InvalidInputError(
            "button_levels", value=value, levels=", ".join(str(level or 0) for level in levels)
        )


def phases_in_use(state: ChargerState) -> int:
    """Return the phases the car draws on, or else the most that it could."""
    if state.active_phases:
        return state.active_phases
    if state.phase_mode is PhaseMode.SINGLE:
        return 1
    return state.supply_phases or 3


def watts_per_amp(state: ChargerState, phases: int) -> float:
    """Return the power that one more ampere gives."""
    live = [v for v in (state.voltage_l1, state.voltage_l2, state.voltage_l3) if v and v > 180]
    return phases * (sum(live) / len(live) if live else NOMINAL_VOLTAGE)


def current_for_power(watts: float, per_amp: float, low: int, high: int) -> int:
    """Return the whole current that gives at most this power."""
    # A tenth of an ampere of grace, so that 11 kW means 16 A and 1.38 kW means 6 A.
    current = int(watts / per_amp + 0.1)
    if not low <= current <= high:
        raise InvalidInputError(
            "power_out_of_range",
            value=watts,
            minimum=round(low * per_amp),
            maximum=round(high * per_amp),
        )
    return current
