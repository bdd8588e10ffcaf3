"""The house's own load, its battery and its counters: the same in the past and the present."""

from dataclasses import dataclass, field
from functools import cache
from random import Random

from .clock import HOUR, MINUTE, local
from .prices import EXPORT_PRICE, price_at

GRID_POWER = "sensor.grid_power"
SOLAR_POWER = "sensor.solar_power"
BATTERY_POWER = "sensor.home_battery_power"
BATTERY_LEVEL = "sensor.home_battery_level"
GRID_IMPORT = "sensor.grid_import"
GRID_EXPORT = "sensor.grid_export"
GRID_COST = "sensor.grid_cost"
GRID_COMPENSATION = "sensor.grid_compensation"
SOLAR_ENERGY = "sensor.solar_energy"
BATTERY_CHARGED = "sensor.home_battery_charged"
BATTERY_DISCHARGED = "sensor.home_battery_discharged"
ENERGIES = (GRID_IMPORT, GRID_EXPORT, SOLAR_ENERGY, BATTERY_CHARGED, BATTERY_DISCHARGED)
MONEY = (GRID_COST, GRID_COMPENSATION)

VOLTS = 230
FUSE_A = 35
BATTERY_KWH, BATTERY_W, BATTERY_RESERVE = 10, 5000, 10
"""What it holds, the most that it takes or gives, and the percent that it keeps."""

# By local hour.
_USUAL_W = (
    *(210, 190, 190, 190, 190, 220, 480, 620, 380, 330, 330, 450),
    *(640, 420, 340, 340, 420, 650, 880, 760, 620, 540, 380, 260),
)
_APPLIANCE_W = 1800
_SLOT_S = 10 * MINUTE


def household_w(moment: float) -> float:
    """Return what the house takes without the cars."""
    return _slot_w(int(moment // _SLOT_S))


@cache
def _slot_w(slot: int) -> float:
    usual_w, dice = _USUAL_W[local(slot * _SLOT_S).hour], Random(f"household {slot}")
    is_cooking_or_washing = usual_w > 300 and dice.random() < 0.07
    return round(usual_w * dice.uniform(0.8, 1.2)) + _APPLIANCE_W * is_cooking_or_washing


@dataclass(frozen=True)
class Flows:
    """Where the power comes from, in W. Export and charging the battery are negative."""

    solar_w: float
    battery_w: float
    grid_w: float


@dataclass
class Household:
    """What adds up over time. The field names are also the stored format."""

    battery_level: float = 80
    battery_limit_w: float = BATTERY_W
    counters: dict[str, float] = field(default_factory=lambda: dict.fromkeys(ENERGIES + MONEY, 0.0))
    """In kWh or money, by entity id."""

    def flows(self, solar_w: float, load_w: float, seconds: float) -> Flows:
        """Let the battery make up the difference, as far as it can for so long."""
        w_per_point = BATTERY_KWH * 10 * HOUR / seconds
        most_in = min(self.battery_limit_w, (100 - self.battery_level) * w_per_point)
        most_out = min(self.battery_limit_w, (self.battery_level - BATTERY_RESERVE) * w_per_point)
        battery_w = max(-most_in, min(most_out, load_w - solar_w))
        return Flows(solar_w, battery_w, load_w - solar_w - battery_w)

    def count(self, flows: Flows, start: float, seconds: float) -> None:
        """Let power flow for some time."""
        kwh_per_w = seconds / HOUR / 1000
        gains = {
            GRID_IMPORT: flows.grid_w,
            GRID_EXPORT: -flows.grid_w,
            GRID_COST: flows.grid_w * price_at(start),
            GRID_COMPENSATION: -flows.grid_w * EXPORT_PRICE,
            SOLAR_ENERGY: flows.solar_w,
            BATTERY_CHARGED: -flows.battery_w,
            BATTERY_DISCHARGED: flows.battery_w,
        }
        for counter, gain in gains.items():
            if gain > 0:
                self.counters[counter] += gain * kwh_per_w
        level = self.battery_level - flows.battery_w * kwh_per_w / BATTERY_KWH * 100
        self.battery_level = max(BATTERY_RESERVE, min(100, level))

    def measurements(self, flows: Flows) -> dict[str, float]:
        """Return what the house's fast meters show, by entity id."""
        return {
            GRID_POWER: round(flows.grid_w),
            SOLAR_POWER: round(flows.solar_w),
            BATTERY_POWER: round(flows.battery_w),
            BATTERY_LEVEL: round(self.battery_level),
        }

    def totals(self) -> dict[str, float]:
        """Return what the house's counters show, by entity id."""
        return {counter: round(value, 3) for counter, value in self.counters.items()}
