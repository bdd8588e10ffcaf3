"""Seeded weeks with one or two cars, their clouds, visitors, a tariff and forecasts that err."""

import random
from dataclasses import dataclass

from custom_components.go_echarger.smart_charging.decisions.charge_modes import Mode
from custom_components.go_echarger.smart_charging.decisions.model import (
    HOUR,
    LINE_SENSORS,
    HouseReadings,
    Preferences,
    Rules,
    Sensor,
    Status,
)

from .drivers import DAY, DAYS, Driver, Trip
from .home import on_lines
from .loop import POLL_S, Loop
from .market import CAR_W, HOUSE_W, PUBLISHED_AT, QUARTER, Charge, Market
from .meters import Meter
from .station import VOLTS, Station, most_in_an_hour

FUSE_A = 20
IDLE_POLL_S, BUSY_POLL_S = 60, 15
# A departure is feasible if there is this much time beyond what all cars need, one after another.
SLACK_S = 1800
VISITOR_WH = 15_000


@dataclass
class Stay:
    """How one departure went."""

    trip: Trip
    needed_s: float
    energy_wh: float = 0
    over: float = 0
    """The points above the target."""
    is_feasible: bool = True
    warned: bool = False
    claimed_falsely: bool = False
    """Whether it was `target_reached` while the car and its sensor were over 3 points short."""


@dataclass(frozen=True)
class Week:
    """How a week went."""

    stays: list[Stay]
    cost: float
    """With solar energy at the export price."""
    best_cost: float
    starts_in_an_hour: int


class _Household:
    """Each car has a charger of its own. The last charger is for visitors, in the mode Manual."""

    def __init__(self, seed: int, cars: int) -> None:
        chance = random.Random(seed)
        self.market = Market(chance)
        self.drivers = [Driver.draw(chance) for _ in range(cars)]
        self.visits = [
            day * DAY + chance.randint(15, 21) * 3600 for day in chance.sample(range(7), 2)
        ]
        planned = Preferences(Mode.PLANNED)
        self.stations = [Station(planned, plugged=False) for _ in range(cars)]
        self.guest = Station(plugged=False)
        self.has_fuse = cars > 1
        rules = Rules(fuse=FUSE_A, lines=3) if self.has_fuse else Rules()
        sensors = (Sensor.GRID, Sensor.SOLAR, *LINE_SENSORS[: rules.lines])
        self.loop = Loop(rules, [*self.stations, self.guest], {key: Meter(1) for key in sensors})
        self.present: dict[int, Stay] = {}
        self.stays: list[tuple[int, Stay]] = []
        self.cost = 0.0

    def minute(self, now: int) -> None:
        """Let cars come and go, and their clouds be asked."""
        for index, driver in enumerate(self.drivers):
            station, stay = self.stations[index], self.present.get(index)
            coming = next((trip for trip in driver.trips if trip.leaves > now), None)
            if stay and now == stay.trip.leaves:
                stay.over = driver.level - self.present.pop(index).trip.target
                station.plug(now, False)
                driver.plugged, driver.deaf = False, bool(coming and coming.is_missed)
            elif coming and now == coming.returns:
                driver.level = max(5, driver.level - coming.used_wh / driver.capacity_wh * 100)
                self.present[index] = Stay(coming, driver.seconds_to(coming.target))
                self.stays.append((index, self.present[index]))
                station.plug(now, True)
                driver.plugged = True
            driver.deaf &= not (station.amps and now - station.awake_at >= 20)
            driver.poll(now)
        has_enough = self.guest.energy_wh - self.guest.visit[1] >= VISITOR_WH
        if now in self.visits or (self.guest.plugged and has_enough):
            self.guest.plug(now, now in self.visits)
        vehicles = {str(index): driver.vehicle() for index, driver in enumerate(self.drivers)}
        sun_is_up = self.market.sun_w[now // QUARTER] > 0
        self.loop.others = HouseReadings({}, sun_is_up=sun_is_up, vehicles=vehicles)
        if now % DAY in (0, PUBLISHED_AT) or not self.loop.forecast.prices:
            self.loop.forecast = self.market.forecast(now)

    def second(self, now: int) -> None:
        """Let the cars charge, and the decisions run."""
        loop, stations = self.loop, [*self.stations, self.guest]
        loop.move(now)
        for index, stay in self.present.items():
            driver, station = self.drivers[index], self.stations[index]
            driver.charge(station.watts / HOUR)
            stay.energy_wh += station.watts / HOUR
            station.car_amps = driver.amps_at(driver.level)
        self.cost += self.market.cost(now, sum(station.watts for station in self.stations))
        if now % loop.poll_s == 0:
            house_a, sun_w = (HOUSE_W + now % 23) / 3 / VOLTS, self.market.sun_w[now // QUARTER]
            amps = [house_a + sum(each.on_line(line) for each in stations) for line in range(3)]
            loop.measure(now, on_lines(amps, sun_w) | {Sensor.SOLAR: sun_w})
        loop.decide(now)

    def check_claims(self) -> None:
        """Note each car that is said to be at its target, and is not."""
        for index, stay in self.present.items():
            driver, short = self.drivers[index], stay.trip.target - 3
            if self.loop.points[str(index)].report.status is Status.TARGET_REACHED:
                said_so = driver.reading is not None and driver.reading.value < short
                stay.claimed_falsely |= said_so and driver.level < short

    @property
    def is_busy(self) -> bool:
        """Whether anything may change within seconds."""
        stations = (*self.stations, self.guest)
        return any(s.queue or (s.plugged and s.allowed and s.car_amps) for s in stations)


def run(seed: int, cars: int) -> Week:
    """Run a week. While no car can draw, only the first seconds of each minute are simulated."""
    home = _Household(seed, cars)
    busy_poll_s = POLL_S if home.has_fuse else BUSY_POLL_S
    for minute in range(DAY // 2, DAYS * DAY + DAY // 2, 60):
        home.minute(minute)
        for now in range(minute, minute + 60):
            is_busy = home.is_busy
            home.loop.poll_s = busy_poll_s if is_busy else IDLE_POLL_S
            if is_busy or now == minute:
                for key in home.loop.stations if not is_busy else ():
                    home.loop.poll(now, key)
                home.second(now)
        home.check_claims()

    stays = [stay for _, stay in home.stays]
    for index, stay in home.stays:
        trip = stay.trip
        beside = (e for e in stays if e.trip.returns < trip.leaves and e.trip.leaves > trip.returns)
        stay.is_feasible = sum(e.needed_s for e in beside) + SLACK_S <= trip.leaves - trip.returns
        stay.warned = any(
            key == str(index) and trip.returns <= at <= trip.leaves
            for at, key, _ in home.loop.shortfalls
        )
    charges = [Charge(stay.trip.returns, stay.trip.leaves, stay.energy_wh) for stay in stays]
    together_w = (FUSE_A * 3 * VOLTS - HOUSE_W) if home.has_fuse else CAR_W
    starts = max(most_in_an_hour(station.starts) for station in home.stations)
    return Week(stays, home.cost, home.market.best_cost(charges, together_w), starts)
