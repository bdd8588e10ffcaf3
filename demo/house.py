"""A house with a solar roof and a battery around the simulated chargers, and its meters."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress
from typing import Any

import aiohttp

from .chargers import DemoCharger
from .client import ApiError, Client
from .demo_forecast import sun
from .drivers import COMMUTER, FAMILY
from .home import Home
from .household import (
    BATTERY_CHARGED,
    BATTERY_DISCHARGED,
    BATTERY_LEVEL,
    BATTERY_POWER,
    ENERGIES,
    FUSE_A,
    GRID_COMPENSATION,
    GRID_COST,
    GRID_EXPORT,
    GRID_IMPORT,
    GRID_POWER,
    MONEY,
    SOLAR_ENERGY,
    SOLAR_POWER,
    VOLTS,
    Flows,
    Household,
    household_w,
)
from .past import MAX_A
from .prices import CURRENCY, price_state

PRICE = "sensor.electricity_price"
GRID_CURRENTS = tuple(f"sensor.grid_current_l{line}" for line in (1, 2, 3))
SUNSHINE = "input_boolean.demo_sunshine"
GUESTS = "input_boolean.demo_guests"

NAMES = {
    GRID_POWER: {"en": "Grid power", "de": "Netzleistung"},
    SOLAR_POWER: {"en": "Solar power", "de": "PV-Leistung"},
    BATTERY_POWER: {"en": "Home battery power", "de": "Hausspeicher-Leistung"},
    BATTERY_LEVEL: {"en": "Home battery", "de": "Hausspeicher"},
    GRID_IMPORT: {"en": "Grid import", "de": "Netzbezug"},
    GRID_EXPORT: {"en": "Grid export", "de": "Einspeisung"},
    GRID_COST: {"en": "Grid cost", "de": "Stromkosten"},
    GRID_COMPENSATION: {"en": "Export earnings", "de": "Einspeisevergütung"},
    SOLAR_ENERGY: {"en": "Solar energy", "de": "PV-Ertrag"},
    BATTERY_CHARGED: {"en": "Home battery charged", "de": "Hausspeicher geladen"},
    BATTERY_DISCHARGED: {"en": "Home battery discharged", "de": "Hausspeicher entladen"},
    PRICE: {"en": "Electricity price", "de": "Strompreis"},
    COMMUTER.level_sensor: {"en": "Company car battery", "de": "Akku Firmenwagen"},
    FAMILY.level_sensor: {"en": "Family car battery", "de": "Akku Familienauto"},
    SUNSHINE: {"en": "Let the sun shine", "de": "Sonne scheinen lassen"},
    GUESTS: {"en": "Invite guests", "de": "Gäste einladen"},
    **{
        meter: {"en": f"Grid current L{line}", "de": f"Netzstrom L{line}"}
        for line, meter in enumerate(GRID_CURRENTS, 1)
    },
}
# The device class, the state class and the unit.
KINDS = {
    **dict.fromkeys((GRID_POWER, SOLAR_POWER, BATTERY_POWER), ("power", "measurement", "W")),
    **dict.fromkeys(GRID_CURRENTS, ("current", "measurement", "A")),
    **dict.fromkeys(ENERGIES, ("energy", "total_increasing", "kWh")),
    **dict.fromkeys(MONEY, ("monetary", "total", CURRENCY)),
    **dict.fromkeys(
        (BATTERY_LEVEL, COMMUTER.level_sensor, FAMILY.level_sensor), ("battery", "measurement", "%")
    ),
}

ARRIVES_WITH = 45
"""The percent of a car that has no past."""
SPARE_W = (5_000, 10_500)
"""The range of what made-to-order sunshine leaves for a car: about 7 to 15 A."""
CLOUD_SECONDS = 360
METER_SECONDS = 2
SLOW_METER_SECONDS = 30


class House:
    """In a lived-in home, the sun follows the clock unless someone lets it shine.

    Without one, every charger has a car at 16 A, and the fuse carries them all. The sun then
    always shines, and feeds all cars but one. So whichever charger is set to `solar` has a surplus
    that it can follow, and several share one.
    """

    def __init__(
        self, chargers: Mapping[str, DemoCharger], home: Home | None, *, has_battery: bool
    ) -> None:
        self.fuse_a = FUSE_A if home else FUSE_A + MAX_A * len(chargers)
        self._home = home
        self._chargers = list(chargers.values())
        self._household = home.household if home else Household()
        if not has_battery:
            self._household.battery_limit_w = 0
        self._fed_cars_w = 0 if home else 3 * MAX_A * VOLTS * (len(chargers) - 1)
        self._sunshine_since = None if home else time.time()
        self._levels = {each: float(each.target_level) for each in (COMMUTER, FAMILY)}

    @property
    def solar_w(self) -> float:
        """What the roof gives now."""
        now, (low, high) = time.time(), SPARE_W
        if self._sunshine_since is None:
            return sun.solar_w(now)
        light = (1 + math.cos(math.tau * (now - self._sunshine_since) / CLOUD_SECONDS)) / 2
        return household_w(now) + self._fed_cars_w + low + (high - low) * light

    @property
    def flows(self) -> Flows:
        """What the roof, the battery and the grid give now."""
        cars_w = sum(charger.simulator.power_w for charger in self._chargers)
        return self._household.flows(self.solar_w, household_w(time.time()) + cars_w, METER_SECONDS)

    @property
    def counters(self) -> Mapping[str, float]:
        """The house's totals in kWh or money, by entity id."""
        return self._household.counters

    def grid_currents(self, flows: Flows) -> list[float]:
        """Return what each phase imports. All but the cars is spread evenly over them."""
        cars = [charger.simulator for charger in self._chargers]
        rest_a = (flows.grid_w - sum(car.power_w for car in cars)) / VOLTS / 3
        return [rest_a + sum(car.currents[line] for car in cars) for line in range(3)]

    @asynccontextmanager
    async def metered(self, client: Client, language: str) -> AsyncIterator[None]:
        """Keep the meters in Home Assistant up to date, beginning before this returns."""
        await self._report(client, language, slow_meters=True)
        task = asyncio.create_task(self._run(client, language))
        try:
            yield
        finally:
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task

    async def _run(self, client: Client, language: str) -> None:
        counted = reported = time.monotonic()
        while True:
            await asyncio.sleep(METER_SECONDS)
            now = time.monotonic()
            self._household.count(self.flows, time.time(), now - counted)
            counted, is_due = now, now - reported >= SLOW_METER_SECONDS
            # Home Assistant can be restarted from its interface, and a switch can be deleted.
            with suppress(aiohttp.ClientError, ApiError):
                await self._report(client, language, slow_meters=is_due)
                reported = now if is_due else reported
                await self._follow_switches(client)

    async def _follow_switches(self, client: Client) -> None:
        if self._home:
            is_sunny = await client.state(SUNSHINE) == "on"
            self._sunshine_since = (self._sunshine_since or time.time()) if is_sunny else None
            self._home.guests_invited = await client.state(GUESTS) == "on"

    async def _report(self, client: Client, language: str, *, slow_meters: bool) -> None:
        flows = self.flows
        values = self._household.measurements(flows) | self._currents(flows)
        if slow_meters:
            values |= self._household.totals() | self._car_levels()
        states = {meter: (value, _attributes(meter)) for meter, value in values.items()}
        if slow_meters:
            states[PRICE] = price_state(time.time())
        for entity_id, (state, attributes) in states.items():
            named = {**attributes, "friendly_name": NAMES[entity_id][language]}
            await client.post(f"/api/states/{entity_id}", {"state": state, "attributes": named})

    def _currents(self, flows: Flows) -> dict[str, float]:
        """Like most, these meters have no sign."""
        lines = zip(GRID_CURRENTS, self.grid_currents(flows), strict=True)
        return {meter: round(abs(amps), 1) for meter, amps in lines}

    def _car_levels(self) -> dict[str, float]:
        """A car that is away keeps the level with which it left."""
        for charger in self._chargers:
            driver, simulator = charger.model.driver, charger.simulator
            if driver in self._levels and simulator.car:
                if self._home:
                    self._levels[driver] = simulator.car.charge_wh / driver.wh_per_point
                else:
                    self._levels[driver] = ARRIVES_WITH + simulator.session_wh / driver.wh_per_point
        return {each.level_sensor: min(100, round(level)) for each, level in self._levels.items()}


def _attributes(meter: str) -> dict[str, Any]:
    keys = ("device_class", "state_class", "unit_of_measurement")
    return dict(zip(keys, KINDS[meter], strict=True))
