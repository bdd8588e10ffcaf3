"""A house with a solar roof around the simulated chargers, and its meters."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any

import aiohttp

from tests.simulator import Charger

from .client import ApiError, Client
from .prices import price_state

GRID_POWER = "sensor.grid_power"
SOLAR_POWER = "sensor.solar_power"
GRID_IMPORT = "sensor.grid_import"
GRID_EXPORT = "sensor.grid_export"
SOLAR_ENERGY = "sensor.solar_energy"
PRICE = "sensor.electricity_price"
CAR_LEVEL = "sensor.car_battery"

NAMES = {
    GRID_POWER: {"en": "Grid power", "de": "Netzleistung"},
    SOLAR_POWER: {"en": "Solar power", "de": "PV-Leistung"},
    GRID_IMPORT: {"en": "Grid import", "de": "Netzbezug"},
    GRID_EXPORT: {"en": "Grid export", "de": "Einspeisung"},
    SOLAR_ENERGY: {"en": "Solar energy", "de": "PV-Ertrag"},
    PRICE: {"en": "Electricity price", "de": "Strompreis"},
    CAR_LEVEL: {"en": "Car battery", "de": "Autoakku"},
}
POWER = {"device_class": "power", "state_class": "measurement", "unit_of_measurement": "W"}
ENERGY = {"device_class": "energy", "state_class": "total_increasing", "unit_of_measurement": "kWh"}
LEVEL = {"device_class": "battery", "unit_of_measurement": "%"}

CAR_KWH, ARRIVES_WITH, EFFICIENCY = 60, 45, 0.9
"""The car that has a level: its battery, its percent on arrival, and the part that is not lost."""
HOUSEHOLD_W = 400
CAR_W = 11_040
"""What a car draws at 16 A, as each does in the mode `manual`."""
SPARE_W = (5_000, 10_500)
"""The range of what the sun leaves for the last car: about 7 to 15 A."""
CLOUD_SECONDS = 360
METER_SECONDS = 2
SLOW_METER_SECONDS = 30


class House:
    """The sun never sets here, and thin cloud comes and goes.

    The roof feeds all cars but one at full power. So whichever charger is set to `solar` has a
    surplus that it can follow, and several share one.
    """

    def __init__(self, chargers: Sequence[Charger], with_level: Charger) -> None:
        self._with_level = with_level
        self._chargers = chargers
        self._started = time.monotonic()
        self._kwh = dict.fromkeys((GRID_IMPORT, GRID_EXPORT, SOLAR_ENERGY), 0.0)

    @property
    def solar_w(self) -> float:
        """What the roof gives now."""
        low, high = SPARE_W
        light = (1 + math.cos(math.tau * (time.monotonic() - self._started) / CLOUD_SECONDS)) / 2
        return HOUSEHOLD_W + CAR_W * (len(self._chargers) - 1) + low + (high - low) * light

    @property
    def grid_w(self) -> float:
        """What the house takes from the grid now. Export is negative."""
        return HOUSEHOLD_W + sum(charger.power_w for charger in self._chargers) - self.solar_w

    @asynccontextmanager
    async def metered(self, client: Client, language: str) -> AsyncIterator[None]:
        """Keep the meters in Home Assistant up to date, beginning before this returns."""
        await _report(client, language, self._powers() | self._slow_meters())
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
            self._count(now - counted)
            counted, states = now, self._powers()
            if now - reported >= SLOW_METER_SECONDS:
                reported, states = now, states | self._slow_meters()
            # Home Assistant can be restarted from its interface.
            with suppress(aiohttp.ClientError, ApiError):
                await _report(client, language, states)

    def _count(self, seconds: float) -> None:
        flows = {GRID_IMPORT: self.grid_w, GRID_EXPORT: -self.grid_w, SOLAR_ENERGY: self.solar_w}
        for meter, watts in flows.items():
            self._kwh[meter] += max(0, watts) * seconds / 3_600_000

    def _powers(self) -> dict[str, tuple[float, dict[str, Any]]]:
        return {GRID_POWER: (round(self.grid_w), POWER), SOLAR_POWER: (round(self.solar_w), POWER)}

    def _slow_meters(self) -> dict[str, tuple[float, dict[str, Any]]]:
        counters = {meter: (round(kwh, 3), ENERGY) for meter, kwh in self._kwh.items()}
        gained = self._with_level.session_wh * EFFICIENCY / (CAR_KWH * 10)
        level = (min(100, round(ARRIVES_WITH + gained)), LEVEL)
        return {**counters, PRICE: price_state(), CAR_LEVEL: level}


async def _report(
    client: Client, language: str, states: dict[str, tuple[float, dict[str, Any]]]
) -> None:
    for entity_id, (state, attributes) in states.items():
        named = {**attributes, "friendly_name": NAMES[entity_id][language]}
        await client.post(f"/api/states/{entity_id}", {"state": state, "attributes": named})
