"""What is known about the house: its own load under each limit, its roof, and the cap."""

from collections.abc import Sequence
from enum import StrEnum, auto
from math import inf
from typing import NamedTuple

from ..model import HOUR, LINE_SENSORS, HouseReadings, Rules, Sensor
from . import lines, surplus
from .charger import ChargerView
from .lines import INCREASE_WAIT_S, Line
from .recent import Recent
from .sensor_health import Meters, judge
from .signs import Signs, check_signs
from .surplus import Surplus, SurplusState

# The house's usual load is learned over a day, and quicker after a start.
_FIRST_AVERAGE_S, _LONGEST_AVERAGE_S = HOUR, 24 * HOUR
# What an ordinary house is assumed to use until then.
_ASSUMED_HOUSE_W = 400


class Defect(StrEnum):
    """What is wrong with a sensor. The values name repair notices."""

    WRONG_SIGN = auto()
    FROZEN = auto()


class House(NamedTuple):
    """What the later stages know about the house."""

    lines: tuple[Line, ...] = ()
    """Its own current on each grid phase, if there is a fuse to watch."""
    power: Line | None = None
    """Its own import, if that is limited."""
    cap_w: float = inf
    lasting_cap_w: float = inf
    """The lowest that the cap has lately been. Increases go by this."""
    surplus: Surplus | None = None
    """None while the meters for it cannot be believed."""
    has_grid_sensor: bool = True
    usual_w: float = _ASSUMED_HOUSE_W
    """What it uses on average, without the chargers."""
    roof_w: float | None = None
    """What the roof gives, as far as the meters show it."""
    limits_unwatched: bool = False
    """Whether a limit is set that cannot be watched."""
    limits_awaited: bool = False
    """Whether the limits' meters have yet to appear after a start. Nothing is concluded then."""
    surplus_awaited: bool = False
    """Whether the meters for the surplus have yet to appear after a start."""
    chargers_awaited: bool = False
    """Whether a charger has yet to be read after a start. Its car looks like the house's load."""


class HouseState(NamedTuple):
    """What is remembered about the house from step to step."""

    house: House = House(limits_awaited=True, surplus_awaited=True)
    meters: Meters = Meters()
    signs: Signs = Signs()
    surplus_state: SurplusState = SurplusState()
    caps: Recent = Recent()
    reachable: frozenset[str] = frozenset()
    """The chargers that could be reached in the last step."""
    began: float = inf
    """The time of the first step."""
    at: float = inf
    """The time of the last step."""

    def defects(self) -> dict[Sensor, Defect]:
        """Return what the owner should put right."""
        wrong = {key: Defect.WRONG_SIGN for key, sign in self.signs.of.items() if sign.seems_wrong}
        return wrong | dict.fromkeys(self.meters.frozen(self.at), Defect.FROZEN)


def gather(
    house_state: HouseState,
    now: float,
    readings: HouseReadings,
    chargers: Sequence[ChargerView],
    rules: Rules,
) -> HouseState:
    """Take in the house's readings. A charger that cannot be reached counts as part of it."""
    every_charger, chargers = chargers, [charger for charger in chargers if charger.reachable]
    meters = judge(house_state.meters, now, readings.sensors, chargers, rules)
    before, began, signs = house_state.house, min(house_state.began, now), house_state.signs
    starting = now - began < rules.meter_timeout
    chargers_awaited = starting and any(each.reading.at == -inf for each in every_charger)
    if not chargers_awaited:
        cars = [each.car for each in every_charger if each.abilities.fast]
        signs = check_signs(signs, now, readings, meters, cars, rules)
    grid_sign = signs.of[Sensor.GRID]
    if any(each.car.drawing and each.key not in house_state.reachable for each in chargers):
        # That car has been counted as a part of the house, and would now count twice.
        before = before._replace(
            lines=tuple(map(lines.average_anew, before.lines)),
            power=before.power and lines.average_anew(before.power),
        )

    lost = readings.cap_w is None
    found = []
    for index, line in enumerate(before.lines or (Line(),) * rules.lines):
        if meters.believed(LINE_SENSORS[index]):
            found.append(lines.read(line, index, now, meters, grid_sign, chargers, rules))
        else:
            found.append(lines.lose(line))
            lost = True
    power = None
    if rules.import_limit_w < inf:
        power, grid = before.power or Line(), meters.believed(Sensor.GRID)
        if grid:
            power = lines.read_power(power, now, grid, grid_sign, chargers, rules)
        else:
            power, lost = lines.lose(power), True
    cap_w = before.cap_w if readings.cap_w is None else readings.cap_w
    caps = house_state.caps.add(now, cap_w, now, INCREASE_WAIT_S)

    limits_awaited = starting and before.limits_awaited and lost
    house = House(
        lines=tuple(found),
        power=power,
        cap_w=cap_w,
        lasting_cap_w=caps.lowest,
        has_grid_sensor=Sensor.GRID in readings.sensors,
        usual_w=_usual_w(house_state, now, readings, meters),
        roof_w=None if rules.export_limited else _roof_w(meters, before.usual_w),
        limits_unwatched=lost and not limits_awaited,
        limits_awaited=limits_awaited,
        surplus_awaited=starting and before.surplus_awaited,
        chargers_awaited=chargers_awaited,
    )
    reachable = frozenset(charger.key for charger in chargers)
    return house_state._replace(
        house=house, meters=meters, signs=signs, caps=caps, reachable=reachable, began=began, at=now
    )


def with_surplus(
    house_state: HouseState,
    now: float,
    readings: HouseReadings,
    chargers: Sequence[ChargerView],
    rules: Rules,
) -> HouseState:
    """Add the surplus to what `gather` has found. The guard can do without it."""
    state, spare = surplus.estimate(
        house_state.surplus_state,
        now,
        readings,
        house_state.meters,
        house_state.signs,
        chargers,
        rules,
    )
    awaited = house_state.house.surplus_awaited and spare is None
    house = house_state.house._replace(surplus=spare, surplus_awaited=awaited)
    return house_state._replace(house=house, surplus_state=state)


def _roof_w(meters: Meters, usual_w: float) -> float | None:
    grid, battery, solar = map(meters.believed, (Sensor.GRID, Sensor.BATTERY, Sensor.SOLAR))
    if solar or grid is None:
        return abs(solar.value) if solar else None
    return max(0, usual_w + grid.load.drawn - grid.value - (battery.value if battery else 0))


def _usual_w(house_state: HouseState, now: float, readings: HouseReadings, meters: Meters) -> float:
    """Return the house's average load, learned while the meters can tell it from the roof."""
    usual_w = house_state.house.usual_w
    grid, battery, solar = map(meters.believed, (Sensor.GRID, Sensor.BATTERY, Sensor.SOLAR))
    if grid is None or (readings.sun_is_up and solar is None) or now <= house_state.at:
        return usual_w
    supplied_w = grid.value + (battery.value if battery else 0) + (abs(solar.value) if solar else 0)
    average_s = min(_LONGEST_AVERAGE_S, _FIRST_AVERAGE_S + now - house_state.began)
    weight = min(1, (now - house_state.at) / average_s)
    return usual_w + (max(0, supplied_w - grid.load.drawn) - usual_w) * weight
