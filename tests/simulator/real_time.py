"""Letting chargers run by the wall clock, with cars that come and go."""

import asyncio
import math
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from typing import Literal

from .car import Car
from .charger import Charger
from .controller import Controller

type Cars = Literal["commute", "always", "none"]

AWAY_SECONDS = 120
LINGER_SECONDS = 120
COMMUTE_WH = 20_000
HOUSE_W = (250.0, 150.0, 100.0)
SOLAR_W = (1500.0, 1500.0, 1500.0)


def tend_car(charger: Charger, cars: Cars) -> None:
    """Plug in or unplug, if it is time to."""
    if cars == "none":
        return
    if charger.car is None:
        left = charger.sessions[-1].end if charger.sessions else None
        if left is None or charger.time - left >= AWAY_SECONDS:
            capacity = math.inf if cars == "always" else 60_000
            charger.plug_in(Car(capacity_wh=capacity, charge_wh=60_000 - COMMUTE_WH))
    elif charger.car.full and charger.seconds_without_current >= LINGER_SECONDS:
        charger.unplug()


def tend_controller(controller: Controller, chargers: Sequence[Charger], seconds: float) -> None:
    """Count the time gone by, and then measure a sunny house that has these chargers."""
    controller.advance(seconds)
    car = tuple(
        sum(charger.currents[phase] * charger.voltages[phase] for charger in chargers)
        for phase in range(3)
    )
    grid = tuple(HOUSE_W[phase] + car[phase] - SOLAR_W[phase] for phase in range(3))
    controller.set(grid=grid, solar=SOLAR_W, car=car)


async def run_in_real_time(
    chargers: Sequence[Charger],
    *,
    cars: Cars = "commute",
    speed: float = 1.0,
    tick: float = 1.0,
    on_tick: Callable[[float], None] | None = None,
) -> None:
    """Advance the chargers until cancelled. `on_tick` gets the simulated seconds of each step."""
    loop = asyncio.get_running_loop()
    for charger in chargers:
        charger.epoch = datetime.now(UTC) - timedelta(seconds=charger.time)
        tend_car(charger, cars)
    last = loop.time()
    while True:
        await asyncio.sleep(tick)
        now = loop.time()
        seconds, last = (now - last) * speed, now
        for charger in chargers:
            charger.advance(seconds)
            tend_car(charger, cars)
        if on_tick:
            on_tick(seconds)
