"""Solar days in homes of several kinds: our decisions, evcc's rule, and the ideal."""

import random
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf

from custom_components.go_echarger.smart_charging.decisions.model import (
    HOUR,
    Mode,
    Preferences,
    Rules,
    Sensor,
)

from . import weather
from .evcc_rule import CYCLE_S, EvccRule
from .home import Home
from .loop import Loop
from .meters import Meter, ordinary
from .station import VOLTS, Station, most_in_an_hour

BATTERY_WH = 8000


@dataclass(frozen=True)
class Setup:
    """The hardware at a site. A meter is an ordinary one, apart from what is given here."""

    old: bool = False
    grid_meter: Mapping[str, float] = field(default_factory=dict)
    battery: bool = False
    battery_meter: Mapping[str, float] | None = field(default_factory=dict)
    """None for a battery without sensors."""
    inverter_limit_w: float = inf
    exports: bool = True


@dataclass(frozen=True)
class Day:
    """How one day went. Energies are the car's, in Wh."""

    ideal_wh: float
    solar_wh: float
    foreign_wh: float
    """From the grid or the house battery."""
    switches: int
    starts_in_an_hour: int
    switches_in_an_hour: int
    flash_writes: int
    notices: frozenset[str]
    charged_until: int
    """What was held against a sensor at any time."""

    @property
    def captured(self) -> float:
        """The solar energy, as a part of the ideal's."""
        return self.solar_wh / self.ideal_wh

    @property
    def foreign(self) -> float:
        """The part of the car's energy that was not solar."""
        return self.foreign_wh / (self.solar_wh + self.foreign_wh or 1)


def ideal_wh(spare_w: list[float], station: Station) -> float:
    """Return the energy of taking, each second, the largest step that the surplus covers."""
    choices = {station.car_phases} if station.old else {1, station.car_phases}
    steps = [phases * VOLTS * station.uptake for phases in choices]
    total = 0.0
    for available in spare_w:
        fitting = [(min(station.rated, available // step), step) for step in steps]
        total += max((amps * step for amps, step in fitting if amps >= 6), default=0)
    return total / HOUR


def _meters(seed: int, setup: Setup) -> dict[Sensor, Meter]:
    timing = ordinary(random.Random(seed))
    meters = {Sensor.GRID: Meter(**{**timing, **setup.grid_meter})}
    if setup.battery and setup.battery_meter is not None:
        meters[Sensor.BATTERY] = Meter(**{**timing, **setup.battery_meter})
    return meters


def run(sun_w: list[float], seed: int, setup: Setup, *, evcc: bool = False) -> Day:
    """Run a day with a car that is plugged in at its start, and never full."""
    house_w = weather.household(seed, len(sun_w))
    spare_w = [
        min(sun, setup.inverter_limit_w) - own for sun, own in zip(sun_w, house_w, strict=True)
    ]
    station = Station(Preferences(mode=Mode.SOLAR), old=setup.old)
    home = Home(
        battery_wh=BATTERY_WH * setup.battery,
        stored_wh=BATTERY_WH / 4,
        inverter_limit_w=setup.inverter_limit_w,
        exports=setup.exports,
    )
    # The car comes before the house battery, as it does for the ideal.
    rules = Rules(battery_priority=0, export_limited=not setup.exports)
    loop, rule = Loop(rules, [station], _meters(seed, setup)), EvccRule(station)
    solar_wh, notices, charged_until = 0.0, set(), 0
    for now, (sun, own, spare) in enumerate(zip(sun_w, house_w, spare_w, strict=True)):
        station.tick(now) if evcc else loop.move(now)
        solar_wh += min(station.watts, max(0, spare)) / HOUR
        charged_until = now if station.watts else charged_until
        loop.measure(now, home.flow(sun, own + station.watts))
        if not evcc:
            loop.decide(now)
        elif now % CYCLE_S == 0:
            rule.cycle(now, sum(m.reading.value for m in loop.meters.values() if m.reading))
        if now % CYCLE_S == 0:
            notices.update(loop.memory.meters.defects().values())
    return Day(
        ideal_wh=ideal_wh(spare_w, station),
        solar_wh=solar_wh,
        foreign_wh=station.energy_wh - solar_wh,
        switches=len(station.switches),
        starts_in_an_hour=most_in_an_hour(station.starts),
        switches_in_an_hour=most_in_an_hour(station.switches),
        flash_writes=station.flash_writes,
        notices=frozenset(notices),
        charged_until=charged_until,
    )
