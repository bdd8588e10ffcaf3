"""Whether a charger's power, currents and counters agree with each other. It is pure."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import Any, NamedTuple

from ..goe.codecs.measurements import ACTIVE_CURRENT
from ..goe.model import ChargerState
from .findings import Finding

# Power is voltage times current but for the power factor. Three wires at 230 V without a neutral
# give 0.58, or 1.73 where the voltage is measured against earth.
_LOWEST_FACTOR, _HIGHEST_FACTOR = 0.45, 1.85
# API v1 has each phase's power in steps of 100 W, and an idle charger shows about as much.
_ROUNDING_W = 300
# A car that follows its offer stays within this of it.
_ABOVE_A = 2
# Counters can be this far behind the power, and off by this part.
_COUNTER_LAG_S, _COUNTER_ERROR = 12, 0.25
# Old hardware's total moves in whole kWh.
_TOTAL_STEP_WH = 1000


class Sample(NamedTuple):
    """A status, and when it came."""

    at: float
    state: ChargerState


class Agreement(NamedTuple):
    """The figures that were compared. None is what the charger does not give."""

    power_w: float | None
    volts_times_amps: float | None
    sum_of_phases_w: float | None
    highest_current_a: float | None
    set_current_a: float | None
    energy_from_power_wh: float | None
    session_counter_wh: float | None
    total_counter_wh: float | None
    """The last three are what was added while the charger was watched."""

    def figures(self) -> dict[str, Any]:
        """Return the report's part on the measurements."""
        return {name: value and round(value, 1) for name, value in self._asdict().items()}


def compare(samples: Sequence[Sample]) -> Agreement:
    """Return the usual values of some samples, which a car that ramps does not upset."""
    states = [sample.state for sample in samples]
    return Agreement(
        power_w=_usual([state.power_w for state in states]),
        volts_times_amps=_usual([_volts_times_amps(state) for state in states]),
        sum_of_phases_w=_usual([_sum(s.power_l1, s.power_l2, s.power_l3) for s in states]),
        highest_current_a=_usual([highest_current(state) for state in states]),
        set_current_a=_usual([state.charging_current for state in states]),
        energy_from_power_wh=_energy_from_power(samples),
        session_counter_wh=_rise([state.session_energy_wh for state in states]),
        total_counter_wh=_rise([state.total_energy_wh for state in states]),
    )


def findings(agreement: Agreement, *, has_uptime: bool) -> list[Finding]:
    """Return what does not agree."""
    amps, set_a = agreement.highest_current_a, agreement.set_current_a
    found = {
        Finding.POWER_DISAGREES: _power_disagrees(agreement),
        Finding.CURRENT_ABOVE_SETTING: amps and set_a and amps > set_a + _ABOVE_A,
        Finding.COUNTERS_DISAGREE: _counters_disagree(agreement, has_uptime=has_uptime),
    }
    return [finding for finding, is_found in found.items() if is_found]


def highest_current(state: ChargerState) -> float | None:
    """Return the highest of the phases' currents."""
    currents = (state.current_l1, state.current_l2, state.current_l3)
    return max((each for each in currents if each is not None), default=None)


def _power_disagrees(agreement: Agreement) -> bool:
    watts, apparent, phases_w = (
        agreement.power_w,
        agreement.volts_times_amps,
        agreement.sum_of_phases_w,
    )
    if apparent is None:
        return False
    if watts is None:
        # The codec has dropped a power that cannot be true.
        return (agreement.highest_current_a or 0) > ACTIVE_CURRENT
    low, high = apparent * _LOWEST_FACTOR - _ROUNDING_W, apparent * _HIGHEST_FACTOR + _ROUNDING_W
    adds_up = phases_w is None or abs(phases_w - watts) <= _ROUNDING_W + abs(watts) / 10
    return not (low <= watts <= high and adds_up)


def _counters_disagree(agreement: Agreement, *, has_uptime: bool) -> bool:
    expected, session_wh = agreement.energy_from_power_wh, agreement.session_counter_wh
    if expected is None:
        return False
    slack = expected * _COUNTER_ERROR + (agreement.power_w or 0) * _COUNTER_LAG_S / 3600 + 1
    # Without an uptime, a counter that stands still may be a status that is only repeated.
    is_telling = session_wh is not None and (has_uptime or session_wh != 0)
    if is_telling and abs((session_wh or 0) - expected) > slack:
        return True
    total_wh = agreement.total_counter_wh
    return total_wh is not None and not 0 <= total_wh <= expected + slack + _TOTAL_STEP_WH


def _usual(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return median(known) if 2 * len(known) > len(values) else None


def _sum(*values: float | None) -> float | None:
    return None if None in values else sum(value or 0 for value in values)


def _volts_times_amps(state: ChargerState) -> float | None:
    volts = (state.voltage_l1, state.voltage_l2, state.voltage_l3)
    amps = (state.current_l1, state.current_l2, state.current_l3)
    pairs = zip(volts, amps, strict=True)
    return _sum(*(None if u is None or i is None else u * i for u, i in pairs))


def _rise(values: Sequence[float | None]) -> float | None:
    first, last = (values[0], values[-1]) if len(values) > 1 else (None, None)
    return None if first is None or last is None else last - first


def _energy_from_power(samples: Sequence[Sample]) -> float | None:
    """Return the energy by the charger's own clock, or None if it or its car was interrupted."""
    if len(samples) < 2 or len({each.state.car_connected for each in samples}) > 1:
        return None
    joules = 0.0
    for (before_at, before), (at, state) in pairwise(samples):
        seconds = at - before_at
        if before.uptime_s is not None and state.uptime_s is not None:
            seconds = state.uptime_s - before.uptime_s
        if seconds < 0 or (watts := _sum(before.power_w, state.power_w)) is None:
            return None
        joules += watts / 2 * seconds
    return joules / 3600
