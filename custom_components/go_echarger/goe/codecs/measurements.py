"""Electrical readings and temperatures, which every protocol lays out alike."""

from collections.abc import Sequence
from itertools import zip_longest
from operator import le
from typing import Any

from .values import number

type Phases = tuple[bool, bool, bool]

ACTIVE_CURRENT = 1.0
"""Idle phases show 0.1 A."""
MAIN_FIELDS = (
    *(f"{kind}_l{phase}" for kind in ("voltage", "current") for phase in (1, 2, 3)),
    *("power_w", "active_phases"),
)
"""What electrical() reads on every connection."""
ELECTRICAL_FIELDS = (
    *MAIN_FIELDS,
    *(f"{kind}_l{phase}" for kind in ("power", "power_factor") for phase in (1, 2, 3)),
    *("voltage_n", "power_factor_n"),
)
"""What it reads from `nrg`, but for the power on N, which Modbus lacks."""
PHASE_FIELDS = ("supply", "contactor", "supply_phases")
_NUMBERS = {int, float}
_V2_RANGES = (
    [0] * 4 + [-1] * 3 + [-50_000] * 5 + [-200] * 4,
    [999] * 4 + [99] * 3 + [50_000] * 5 + [200] * 4,
)
_V1_RANGES = (
    [0] * 4 + [-10] * 3 + [-500] * 4 + [-5000] + [-200] * 4,
    [999] * 4 + [990] * 3 + [500] * 4 + [5000] + [200] * 4,
)
# Honest power passes voltage times current by a few percent, or by 1.73 on an IT grid.
_POWER_MARGIN = 2.5
_IDLE_POWER = 300


def electrical(readings: Any, supply: Phases | None, *, v1_units: bool) -> dict[str, Any]:
    """Read the 16 values: V of L1 to N, A of L1 to L3, power of L1 to N and in all, factors."""
    lowest, highest = _V1_RANGES if v1_units else _V2_RANGES
    if not (
        type(readings) is list
        and len(readings) == 16
        and _NUMBERS.issuperset(map(type, readings))
        and all(map(le, lowest + readings, readings + highest, strict=True))
    ):
        listed = [*map(number, readings[:16])] if type(readings) is list else []
        readings = [
            value if value is not None and low <= value <= high else None
            for value, low, high in zip_longest(listed, lowest, highest)
        ]
    u1, u2, u3, un, i1, i2, i3, p1, p2, p3, pn, total, f1, f2, f3, fn = readings
    if v1_units:
        # "and" lets None and 0 through as they are.
        i1, i2, i3 = i1 and i1 / 10, i2 and i2 / 10, i3 and i3 / 10
        p1, p2, p3, pn = p1 and p1 * 100, p2 and p2 * 100, p3 and p3 * 100, pn and pn * 100
        total = total and total * 10

    if u1 is not None and un is not None and un > u1 and _single_phase(supply, un, u2, u3):
        # With the plug reversed, the one live wire shows on N.
        u1, un, p1, pn, f1, fn = un, u1, pn, p1, fn, f1

    active = None
    if i1 is not None and i2 is not None and i3 is not None:
        active = (i1 > ACTIVE_CURRENT) + (i2 > ACTIVE_CURRENT) + (i3 > ACTIVE_CURRENT)
        if u1 is not None and u2 is not None and u3 is not None:
            # Firmware 050 sends power in wrong units.
            s1, s2, s3 = u1 * i1, u2 * i2, u3 * i3
            p1, p2, p3 = _plausible(p1, s1), _plausible(p2, s2), _plausible(p3, s3)
            total = _plausible(total, s1 + s2 + s3)
    return {
        "voltage_l1": u1,
        "voltage_l2": u2,
        "voltage_l3": u3,
        "voltage_n": un,
        "current_l1": i1,
        "current_l2": i2,
        "current_l3": i3,
        "power_l1": p1,
        "power_l2": p2,
        "power_l3": p3,
        "power_n": pn,
        "power_w": total,
        "power_factor_l1": f1,
        "power_factor_l2": f2,
        "power_factor_l3": f3,
        "power_factor_n": fn,
        "active_phases": active,
    }


def _single_phase(supply: Phases | None, neutral: float, *others: float | None) -> bool:
    if supply is not None:
        return supply == (True, False, False)
    return neutral > 100 and not any(voltage and voltage > 50 for voltage in others)


def _plausible(power: float | None, apparent: float) -> float | None:
    return None if power is None or power > apparent * _POWER_MARGIN + _IDLE_POWER else power


def phases(supply: Phases | None, contactor: Phases | None) -> dict[str, Any]:
    """Return the fields for voltage before and after the contactor."""
    return {
        "supply": supply,
        "contactor": contactor,
        "supply_phases": None if supply is None else sum(supply),
    }


def temperatures(sensors: Any, controller: Any = None) -> dict[str, Any]:
    """Read the sensors; the controller's own figure is often wrong, so it comes last."""
    listed: Sequence[Any] = sensors[:6] if isinstance(sensors, list) else ()
    values = tuple(map(_celsius, listed))
    fallback = _celsius(controller)
    return {
        "temperatures": values or None,
        "controller_temperature": fallback,
        "temperature": max((v for v in values if v is not None), default=fallback),
    }


def _celsius(value: Any) -> float | None:
    parsed = number(value)
    # -0.13 is what a sensor that is not fitted reads.
    if parsed is None or not -45 <= parsed <= 125 or -0.135 < parsed < -0.12:
        return None
    return parsed
