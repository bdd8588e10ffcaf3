"""A Home Assistant as a new user has it: empty, but for the sensors of other integrations."""

import asyncio
import shutil
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import aiohttp

from demo.client import ApiError, Client
from demo.clock import HOUR
from demo.configuration import DOMAIN, HISTORY_DOMAIN, LOOPBACK, Configuration, free_port
from demo.logos import mark_logos_as_missing
from demo.onboarding import START_SECONDS, onboard
from demo.prices import CENTS, CURRENCY
from demo.process import HomeAssistantProcess
from demo.waiting import until
from tests.simulator import Car, Charger, HttpServer, run_in_real_time

from .installation import INTEGRATION
from .running import LAUNCHER

SERIAL = "206001"
CAR_KWH = 60
HOUSE_W = 400
PRICE_SENSOR, GRID_SENSOR, LEVEL_SENSOR = "Tariff price", "Meter power", "Car battery"
VEHICLE = "My car"
COMPANY_CARD, FAMILY_CARD = "Company car", "Family"
COMPANY_SLOT, FAMILY_SLOT = 1, 2
FIXED_PRICE = 0.32
LOCAL_HOUR = 15
"""The home lies wherever it is afternoon, so that no day, month or deadline ends in a test."""


def _afternoon_zone() -> ZoneInfo:
    ahead = (LOCAL_HOUR - datetime.now(UTC).hour + 11) % 24 - 11
    return ZoneInfo(f"Etc/GMT{-ahead:+d}")


@dataclass
class NewHome:
    client: Client
    process: HomeAssistantProcess
    configuration: Configuration
    charger: Charger
    address: str
    zone: ZoneInfo
    solar_w: float = 0

    async def install_by_hand(self) -> None:
        """Copy the integration's folder, and restart."""
        await asyncio.to_thread(shutil.copytree, INTEGRATION, self.configuration.integration)
        marker = "sensor.before_restart"
        await self.client.post(f"/api/states/{marker}", {"state": 1})
        # It may hang up before it answers.
        with suppress(aiohttp.WSMessageTypeError):
            await self.client.call("homeassistant.restart")

        async def is_back() -> bool:
            with suppress(aiohttp.ClientError, ApiError):
                states = {each["entity_id"] for each in await self.client.get("/api/states")}
                is_running = (await self.client.get("/api/config"))["state"] == "RUNNING"
                return is_running and marker not in states
            return False

        await until(is_back, "Home Assistant to restart", START_SECONDS)

    def plug_in(self, level: int) -> None:
        self.charger.plug_in(Car(CAR_KWH * 1000, CAR_KWH * 10 * level))

    async def report(self) -> None:
        """Stand in for the integrations of a meter, a tariff and a car, until cancelled."""
        while True:
            for name, (state, attributes) in self._sensors().items():
                body = {"state": state, "attributes": {**attributes, "friendly_name": name}}
                entity_id = f"sensor.{name.lower().replace(' ', '_')}"
                with suppress(aiohttp.ClientError, ApiError):
                    await self.client.post(f"/api/states/{entity_id}", body)
            await asyncio.sleep(1)

    def _sensors(self) -> dict[str, tuple[float, dict[str, Any]]]:
        def measuring(kind: str, unit: str) -> dict[str, str]:
            return {"device_class": kind, "unit_of_measurement": unit}

        first = time.time() // HOUR * HOUR
        hours = [datetime.fromtimestamp(first + ahead * HOUR, self.zone) for ahead in range(30)]
        prices = [{"start": hour.isoformat(), "price": CENTS[hour.hour] / 100} for hour in hours]
        tariff = {"unit_of_measurement": f"{CURRENCY}/kWh", "prices": prices}
        car = self.charger.car
        level = round(100 * car.charge_wh / car.capacity_wh) if car else 45
        grid_w = round(HOUSE_W + self.charger.power_w - self.solar_w)
        return {
            GRID_SENSOR: (grid_w, measuring("power", "W")),
            LEVEL_SENSOR: (level, measuring("battery", "%")),
            PRICE_SENSOR: (prices[0]["price"], tariff),
        }


def last_month(zone: ZoneInfo) -> list[dict[str, Any]]:
    """Make up last month: the company car charges on three evenings a week, the family on one."""
    last = datetime.now(zone).replace(day=1, hour=18, minute=10) - timedelta(days=1)
    sessions = []
    for day in (last.replace(day=number) for number in range(1, last.day + 1)):
        if day.isoweekday() in (1, 3, 5, 7):
            kwh = 14 + day.day * 7 % 13 + day.day % 10 / 10
            solar_kwh, is_family = kwh * (day.day % 4) / 10, day.isoweekday() == 7
            start = day.timestamp() + day.day * 7 % 11 * 420
            sessions.append(
                {
                    "serial": SERIAL,
                    "start": start,
                    "end": start + 13 * HOUR,
                    "energy_wh": kwh * 1000,
                    "charging_s": round(kwh / 11 * HOUR),
                    "solar_wh": solar_kwh * 1000,
                    "priced_cost": kwh * FIXED_PRICE,
                    "bought_cost": (kwh - solar_kwh) * FIXED_PRICE,
                    "solar_cost": solar_kwh * 0.08,
                    "currency": CURRENCY,
                    "vehicle": None if is_family else VEHICLE,
                    "card": FAMILY_SLOT if is_family else COMPANY_SLOT,
                    "card_name": FAMILY_CARD if is_family else COMPANY_CARD,
                }
            )
    return sessions


@asynccontextmanager
async def new_home(directory: Path) -> AsyncIterator[NewHome]:
    """Onboard it, without the integration. Its only past is a log of `last_month`."""
    configuration, port, zone = Configuration(directory), free_port(), _afternoon_zone()
    configuration.prepare()
    yaml = configuration.path / "configuration.yaml"
    yaml.write_text(yaml.read_text().replace(f"{HISTORY_DOMAIN}:\n", ""))
    configuration.listen_on(port)
    mark_logos_as_missing(configuration.path)
    past = last_month(zone)
    year = datetime.fromtimestamp(past[0]["start"], zone).year
    configuration.store(f"{DOMAIN}.sessions.{year}", 1, {"sessions": past}, minor=2)
    charger = Charger("gemini", SERIAL)
    charger.learn_card(COMPANY_SLOT, COMPANY_CARD)
    async with (
        HttpServer(charger) as server,
        HomeAssistantProcess(configuration.path, LAUNCHER) as process,
        aiohttp.ClientSession() as session,
    ):
        client = Client(session, f"http://{LOOPBACK}:{port}")
        await onboard(client, process, "en")
        longitude = datetime.now(zone).utcoffset() / timedelta(hours=1) * 15
        await client.command(
            "config/core/update", time_zone=zone.key, latitude=0, longitude=longitude
        )
        home = NewHome(client, process, configuration, charger, server.address, zone)
        tasks = [
            asyncio.create_task(home.report()),
            asyncio.create_task(run_in_real_time([charger], cars="none", tick=0.5)),
        ]
        try:
            yield home
        finally:
            for task in tasks:
                task.cancel()
