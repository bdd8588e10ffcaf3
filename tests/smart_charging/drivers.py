"""Cars with a battery and a maker's cloud, and nights that pass quickly."""

import time
from dataclasses import dataclass, field

from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import async_capture_events

from ..simulator import Car
from .home import status
from .plans import begin_at, publish

PRICES = [0.2, 0.16, 0.12, 0.08, 0.07, 0.09, 0.2, *[0.35] * 15, 0.25, 0.22]
CHEAPEST_LAST = [0.2, 0.18, 0.16, 0.14, 0.1, 0.08, 0.06, *PRICES[7:]]


@dataclass
class Driven:
    """Its sensors are `sensor.<name>_soc` and `_plug`, and are written on every poll."""

    level: float = 60
    name: str = "zoe"
    kwh: float = 50
    efficiency: float = 0.9
    own_limit: float = 100
    tapers: bool = False
    poll_s: float = 600
    deaf: str | None = None
    """Until when its cloud hears nothing: "it charges" or "ever"."""
    car: Car = field(default_factory=lambda: Car(capacity_wh=1e9))
    rig: object = None
    plugged: bool = False
    vehicle: object = None
    _counted_wh: float = 0
    _heard: tuple = ()
    _polled_at: float = 0

    def live(self, home):
        car = self.car
        gained_wh, self._counted_wh = car.charge_wh - self._counted_wh, car.charge_wh
        self.level += gained_wh * self.efficiency / self.kwh / 10
        car.capacity_wh = (
            car.charge_wh + (self.own_limit - self.level) * self.kwh * 10 / self.efficiency
        )
        car.max_current = 16 - self.tapers * max(0, self.level - 80) / 2
        if self.deaf == "it charges" and self.rig and self.rig.sim.session_wh > 120:
            self.deaf = None
        if not (self.deaf and self._heard):
            self._heard = round(self.level), "connected" if self.plugged else "disconnected"
        if time.time() - self._polled_at >= self.poll_s - 1:
            self._polled_at = time.time()
            home.put(f"sensor.{self.name}_soc", self._heard[0], "%")
            home.put(f"sensor.{self.name}_plug", self._heard[1])


class Nights:
    """A home whose chargers are in the mode Planned, with prices that repeat every day."""

    def __init__(self, home):
        self.home, self.cars = home, []
        self.cost = self.starts = 0
        self.statuses = set()
        self._events = async_capture_events(home.hass, "go_echarger_event")

    @property
    def warnings(self):
        return [event.data for event in self._events if event.data["type"] == "plan_at_risk"]

    async def set_up(
        self, *cars, hour=22, prices=PRICES, days=3, chargers=1, profile="gemini", site=None, **form
    ):
        home, self.prices = self.home, prices
        self.midnight = begin_at(home, hour).replace(hour=0)
        publish(home, self.midnight, prices * days)
        for _ in range(chargers):
            await home.charger(profile, car=False)
        await home.site(price_sensor="sensor.price", **site or {})
        for car in cars:
            await self.add(car, **form)
        for rig in home.rigs:
            await home.set(rig, "charge_mode", "planned")
        return home.rigs[0]

    async def add(self, car, plug_sensor=False, **form):
        self.cars.append(car)
        car.live(self.home)
        form |= {"plugged_sensor": f"sensor.{car.name}_plug"} if plug_sensor else {}
        car.vehicle = await self.home.vehicle(car.name, round(car.level), **form)

    async def run(self, seconds, step=60):
        """While no charger offers anything, the steps are five minutes long."""
        home, end = self.home, time.time() + seconds
        while (left := round(end - time.time())) > 0:
            before = [(rig.sim.total_wh, rig.sim.allowed) for rig in home.rigs]
            is_busy = home.sun_w or any(rig.sim.car and rig.sim.allowed for rig in home.rigs)
            span, price = min(left, step if is_busy else 300), self.prices[dt_util.now().hour]
            await home.run(span, step=span)
            for rig, (total_wh, allowed) in zip(home.rigs, before, strict=True):
                bought_wh = max(0, rig.sim.total_wh - total_wh - home.sun_w * span / 3600)
                self.cost += bought_wh * price / 1000
                self.starts += bool(rig.sim.car) and rig.sim.allowed and not allowed
            for car in self.cars:
                car.live(home)
            self.statuses.add(status(home.rigs[0]))

    async def until(self, hour, step=60):
        now = dt_util.now()
        await self.run(
            (hour * 3600 - now.hour * 3600 - now.minute * 60 - now.second) % 86_400, step
        )

    async def arrive(self, car, rig=None):
        car.rig, car.plugged = rig or self.home.rigs[0], True
        car.rig.sim.plug_in(car.car)
        await self.run(120, step=10)

    async def leave(self, car):
        car.rig.sim.unplug()
        car.rig, car.plugged = None, False
        await self.home.run(60, step=20)

    async def trip(self, car, points, back=18):
        await self.leave(car)
        await self.home.run(int((back - 2 - dt_util.now().hour) % 24 * 3600), step=3600)
        car.level -= points
        await self.until(back)
        await self.arrive(car)
