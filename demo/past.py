"""Lives through the weeks before the demo opens, so that every made-up figure has one source.

The cars follow a sketch of the charge modes. It is no measure of what the integration achieves.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from .chargers import Model
from .clock import DAY, HOUR, MINUTE, start_of_last_month
from .demo_forecast.sun import solar_w
from .drivers import Visit, visits
from .household import BATTERY_W, FUSE_A, VOLTS, Household, household_w
from .prices import EXPORT_PRICE, price_at

MIN_A, MAX_A = 6, 16
DETAILED_S = DAY + HOUR
"""How much of the end is lived minute by minute, for the graphs of power."""
PERIOD_S = 5 * MINUTE
"""The step before that, which is also that of Home Assistant's short-term statistics."""

_BATTERY_FIRST_LEVEL = 50
_PLAN_RESERVE_S = 10 * MINUTE
_TOTAL_WH = 1_234_000


@dataclass
class Charge:
    """What a car has taken in a visit. The figures are named as in the session log."""

    visit: Visit
    energy_wh: float = 0.0
    charging_s: float = 0.0
    peak_w: float = 0.0
    priced_cost: float = 0.0
    solar_wh: float = 0.0
    solar_cost: float = 0.0
    bought_cost: float = 0.0

    def book(self, power_w: float, solar_share: float, start: float, seconds: float) -> None:
        """Add one step."""
        energy_wh = power_w * seconds / HOUR
        cost = energy_wh / 1000 * price_at(start)
        self.energy_wh += energy_wh
        self.charging_s += seconds
        self.peak_w = max(self.peak_w, power_w)
        self.priced_cost += cost
        self.solar_wh += energy_wh * solar_share
        self.solar_cost += energy_wh * solar_share / 1000 * EXPORT_PRICE
        self.bought_cost += cost * (1 - solar_share)


class Bay:
    """One charger's past."""

    def __init__(self, model: Model, since: float, opened_at: float) -> None:
        self.model = model
        self.finished: list[Charge] = []
        self.running: Charge | None = None
        self.amps = 0
        self.power_w = self.card_wh = self.solar_wh = 0.0
        self._opened_at = opened_at
        self._visits = visits(model.driver, model.serial, since, opened_at)
        self._next = next(self._visits)
        self._cheap_hours: set[int] = set()

    @property
    def total_wh(self) -> float:
        """The charger's true total."""
        return _TOTAL_WH + self.card_wh

    @property
    def total_step_wh(self) -> int:
        """The resolution with which the charger reports its total."""
        if self.model.is_old:
            return 1000
        return 100 if self.model.connection == "modbus" else 1

    @property
    def reported_total_wh(self) -> float:
        """The total as the charger reports it."""
        return self.total_wh // self.total_step_wh * self.total_step_wh

    def come_and_go(self, start: float, end: float) -> None:
        """Have the car there that stays for all of a step."""
        if self.running and self.running.visit.leaves < end:
            self.finished.append(self.running)
            self.running = None
        if self._next.arrives <= start:
            self.running, self._next = Charge(self._next), next(self._visits)
            self._cheap_hours = self._plan(self.running.visit)

    def draw(self, start: float, seconds: float, surplus_w: float, room_a: float) -> None:
        """Set the power for a step."""
        self.amps, self.power_w = 0, 0.0
        if (charge := self.running) is None:
            return
        driver = self.model.driver
        level = charge.visit.level + charge.energy_wh / driver.wh_per_point
        missing_wh = (driver.target_level - level) * driver.wh_per_point
        if missing_wh < 1 or room_a < MIN_A:
            return
        is_urgent = driver.mode == "manual" or level < driver.minimum_level
        if is_urgent or start // HOUR in self._cheap_hours:
            phases, amps = driver.phases, MAX_A
        else:
            phases = driver.phases if surplus_w >= MIN_A * VOLTS * driver.phases else 1
            amps = int(surplus_w / VOLTS / phases)
        if amps >= MIN_A or driver.mode == "min_solar":
            self.amps = min(max(amps, MIN_A), MAX_A, int(room_a))
            self.power_w = min(self.amps * VOLTS * phases, missing_wh * HOUR / seconds)

    def book(self, solar_share: float, start: float, seconds: float) -> None:
        """Let the power flow."""
        if self.running and self.power_w:
            self.running.book(self.power_w, solar_share, start, seconds)
            self.card_wh += self.power_w * seconds / HOUR
            self.solar_wh += self.power_w * seconds / HOUR * solar_share

    def totals(self) -> dict[str, float]:
        """Return what the charger's counters show in kWh, by unique id."""
        serial, card_step_wh = self.model.serial, 100 if self.model.is_old else 1
        return {
            f"{serial}_total_energy": self.reported_total_wh / 1000,
            f"{serial}_solar_energy": round(self.solar_wh / 1000, 3),
            f"{serial}_card_1_energy": self.card_wh // card_step_wh * card_step_wh / 1000,
        }

    def _plan(self, visit: Visit) -> set[int]:
        """Return the cheapest hours that suffice. The opening's plan is the integration's."""
        driver = self.model.driver
        if driver.mode != "planned" or visit.leaves > self._opened_at:
            return set()
        missing_wh = (driver.target_level - visit.level) * driver.wh_per_point
        hours = range(int(visit.arrives // HOUR) + 1, int((visit.due - _PLAN_RESERVE_S) // HOUR))
        needed = int(missing_wh / (MAX_A * VOLTS * driver.phases)) + 1
        return set(sorted(hours, key=lambda hour: price_at(hour * HOUR))[:needed])


@dataclass
class Past:
    """All that happened from the start of last month up to the opening."""

    moments: list[float]
    """Where the steps begin and end."""
    bays: dict[str, Bay]
    household: Household = field(default_factory=Household)
    measurements: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    """A value for each step, by the house's entity id or a charger's unique id."""
    totals: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    """Likewise, but a value for each of the moments."""

    @property
    def opened_at(self) -> float:
        """Where the past ends."""
        return self.moments[-1]


def make_up(models: Mapping[str, Model], opened_at: float) -> Past:
    """Return the past of some chargers. The same arguments always give the same."""
    since = start_of_last_month(opened_at)
    bays = {name: Bay(model, since, opened_at) for name, model in models.items()}
    past = Past(list(_moments(since, opened_at)), bays)
    _note_totals(past)
    for start, end in pairwise(past.moments):
        _live_through(past, start, end)
        _note_totals(past)
    for bay in bays.values():
        bay.come_and_go(opened_at, opened_at)
    return past


def _moments(since: float, opened_at: float) -> Iterator[float]:
    moment = since
    while moment < opened_at:
        yield moment
        is_early = opened_at - moment > DETAILED_S + PERIOD_S
        moment += PERIOD_S if is_early else MINUTE
    yield opened_at


def _live_through(past: Past, start: float, end: float) -> None:
    household, seconds = past.household, end - start
    sun_w, house_w = solar_w(start), household_w(start)
    battery_first_w = BATTERY_W if household.battery_level < _BATTERY_FIRST_LEVEL else 0
    cars_w, room_a = 0.0, FUSE_A - house_w / VOLTS / 3
    for bay in past.bays.values():
        bay.come_and_go(start, end)
        bay.draw(start, seconds, sun_w - house_w - battery_first_w - cars_w, room_a)
        cars_w, room_a = cars_w + bay.power_w, room_a - bay.amps
    flows = household.flows(sun_w, house_w + cars_w, seconds)
    for key, value in household.measurements(flows).items():
        past.measurements[key].append(value)
    household.count(flows, start, seconds)
    # As in the integration, the house is the first to take what is not from the grid.
    solar_share = 1 - min(max(flows.grid_w, 0), cars_w) / cars_w if cars_w else 0
    for bay in past.bays.values():
        bay.book(solar_share, start, seconds)
        past.measurements[f"{bay.model.serial}_power"].append(round(bay.power_w))


def _note_totals(past: Past) -> None:
    for source in (past.household, *past.bays.values()):
        for key, value in source.totals().items():
            past.totals[key].append(value)
