"""What the charger's sensors report, before a protocol scales it."""

from typing import Any

from .charger import FAULTS, MISSING, Charger, Missing

_BEFORE_FIRMWARE_56 = {14: 11, 15: 12, 16: 13, 17: 14, 12: 15, 13: 16}
"""The vendor's key list of 2022 gives these faults other numbers."""


def readings(charger: Charger) -> list[float]:
    """The sixteen entries of `nrg`, in V, A, W and percent."""
    volts = [*charger.voltages, 1.0]
    amps = charger.currents
    watts = [*(u * i * charger.power_factor for u, i in zip(volts, amps, strict=False)), 0.0]
    factors = [100.0 * charger.power_factor if power else 0.0 for power in watts]
    for phase, stray in enumerate(charger.stray_power_w):
        watts[phase] += stray
    if charger.reversed_plug and charger.supply_phases == 1:
        # The live wire is on N. Only the current is still measured on L1.
        for group in (volts, watts, factors):
            group[0], group[3] = group[3], group[0]
    return [*volts, *amps, *watts, sum(watts), *factors]


def phase_flags(charger: Charger) -> list[bool]:
    """L1 to L3 behind the contactor, then L1 to L3 on the supply side."""
    counts = (charger.phases_switched, charger.supply_phases)
    return [phase < count for count in counts for phase in range(3)]


def temperatures(charger: Charger) -> list[float]:
    warmed = charger.temperature + round(charger.currents[0]) / 4
    return [warmed - 0.5 * sensor for sensor in range(charger.profile.temperature_sensors)]


def total_wh(charger: Charger) -> float | Missing:
    if charger.reported_total_wh is not None:
        return charger.reported_total_wh
    if charger.profile.old:
        return (charger.total_wh + 1e-3) // 1000 * 1000
    return charger.total_wh


def session_wh(charger: Charger) -> float | Missing:
    reported = charger.reported_session_wh
    return charger.session_wh if reported is None else reported


def counted(energy_wh: float | Missing, unit_wh: float) -> int | Missing:
    """Whole units, as a counter shows them."""
    return MISSING if energy_wh is MISSING else int((energy_wh + 1e-5) / unit_wh)


def fault_code(charger: Charger) -> int:
    code = FAULTS[charger.fault] if charger.fault else 0
    return _BEFORE_FIRMWARE_56.get(code, code) if charger.profile.version < 56 else code


def overridden(charger: Charger, status: dict[str, Any]) -> dict[str, Any]:
    return {
        key: value for key, value in (status | charger.overrides).items() if value is not MISSING
    }
