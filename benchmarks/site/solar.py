"""Solar days in homes of several kinds: our decisions, evcc's rule, and the ideal."""

import random
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf

from custom_components.go_echarger.smart_charging.decisions.charge_modes import Mode
from custom_components.go_echarger.smart_charging.decisions.model import (
    HOUR,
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
    car_phases: int = 3
    grid_meter: Mapping[str, float] = field(default_factory=dict)
    solar_meter: Mapping[str, float] | None = None
    battery: bool = False
    battery_meter: Mapping[str, float] | None = field(default_factory=dict)
    """None for a battery without sensors."""
    battery_delay_s: int = 0
    battery_settles_s: float = 2
    battery_aim_w: float = 0
    inverter_limit_w: float = inf
    exports: bool = True
    is_busy: bool = False
    """Whether large and pulsing appliances run."""
    owner_answers_s: float = inf
    """How long after a notice of a wrong sign the owner has it turned round."""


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
    """What was held against a sensor at any time."""
    most_writes_in_5_s: int

    @property
    def net(self) -> float:
        """The solar less the foreign energy, as a part of the ideal's."""
        return (self.solar_wh - self.foreign_wh) / self.ideal_wh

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
    if setup.solar_meter is not None:
        meters[Sensor.SOLAR] = Meter(**setup.solar_meter)
    return meters


def run(sun_w: list[float], seed: int, setup: Setup, *, evcc: bool = False) -> Day:
    """Run a day with a car that is plugged in at its start, and never full."""
    house_w = (weather.busy_household if setup.is_busy else weather.household)(seed, len(sun_w))
    spare_w = [
        min(sun, setup.inverter_limit_w) - own for sun, own in zip(sun_w, house_w, strict=True)
    ]
    station = Station(Preferences(mode=Mode.SOLAR), old=setup.old, car_phases=setup.car_phases)
    home = Home(
        battery_wh=BATTERY_WH * setup.battery,
        stored_wh=BATTERY_WH / 4,
        battery_delay_s=setup.battery_delay_s,
        battery_settles_s=setup.battery_settles_s,
        battery_aim_w=setup.battery_aim_w,
        inverter_limit_w=setup.inverter_limit_w,
        exports=setup.exports,
    )
    # The car comes before the house battery, as it does for the ideal.
    rules = Rules(battery_priority=0, export_limited=not setup.exports)
    loop, rule = Loop(rules, [station], _meters(seed, setup)), EvccRule(station)
    solar_wh, notices, asked_at, writes = 0.0, set(), inf, Counter[int]()
    for now, (sun, own, spare) in enumerate(zip(sun_w, house_w, spare_w, strict=True)):
        station.tick(now) if evcc else loop.move(now)
        solar_wh += min(station.watts, max(0, spare)) / HOUR
        loop.measure(now, home.flow(sun, own + station.watts))
        if not evcc:
            writes[now // 5] += sum(len(order.writes) for order in loop.decide(now).values())
        elif now % CYCLE_S == 0:
            site = (meter.reading for key, meter in loop.meters.items() if key is not Sensor.SOLAR)
            rule.cycle(now, sum(reading.value for reading in site if reading))
        if now % CYCLE_S == 0:
            notices.update(loop.state.house.defects().values())
        if (
            "wrong_sign" in notices
            and now - (asked_at := min(asked_at, now)) == setup.owner_answers_s
        ):
            grid = loop.meters[Sensor.GRID]
            grid.sign, grid.reading = 1, None
            loop.restart(crash=False)
    return Day(
        ideal_wh=ideal_wh(spare_w, station),
        solar_wh=solar_wh,
        foreign_wh=station.energy_wh - solar_wh,
        switches=len(station.switches),
        starts_in_an_hour=most_in_an_hour(station.starts),
        switches_in_an_hour=most_in_an_hour(station.switches),
        flash_writes=station.flash_writes,
        notices=frozenset(notices),
        most_writes_in_5_s=max(writes.values(), default=0),
    )
