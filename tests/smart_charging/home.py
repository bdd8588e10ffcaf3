"""A house around simulated chargers, whose meters are ordinary Home Assistant states."""

import asyncio
import time
from collections import defaultdict
from dataclasses import dataclass
from math import inf

from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir
from homeassistant.util import slugify

from ..lab import DOMAIN, turns, until
from ..simulator import Car

FAST_WAYS = [
    (profile, via)
    for via in ("local_http", "custom_mqtt", "modbus")
    for profile in ("041", "gemini")
] + [("gemini", "websocket")]
GRID = {"grid_power": "sensor.grid"}
BATTERY = {"battery": {"battery_power": "sensor.battery", "battery_priority": 0}}
HOLD = "input_boolean.hold"
HELD = {"battery": {"battery_hold": HOLD}}
BOTH_GENERATIONS = ["041", "gemini"]
CURRENTS = {f"grid_current_l{n}": f"sensor.grid_l{n}" for n in (1, 2, 3)}


def fuse(amps, **more):
    return {"limits": {"main_fuse": amps, **CURRENTS, **more}}


@dataclass
class Habits:
    every_s: float = 0
    drops_repeats: bool = False
    frozen: bool = False
    """It goes on reporting its last value."""
    sign: int = 1


def evening_out(deficit_w):
    """A house battery that is large enough to hold the grid at 0."""
    return deficit_w


class SlowBattery:
    """Closes a part of its gap to the house's deficit each time that the meters report."""

    def __init__(self, part):
        self.part, self.watts = part, 0

    def __call__(self, deficit_w):
        self.watts += (deficit_w - self.watts) * self.part
        return self.watts


@dataclass
class Vehicle:
    home: Home
    key: str
    sensor: str

    def entity_id(self, key):
        domain = "sensor" if key == "level" else "number"
        return er.async_get(self.home.hass).async_get_entity_id(domain, DOMAIN, f"{self.key}_{key}")

    def state(self, key):
        return self.home.hass.states.get(self.entity_id(key)).state

    def report(self, level):
        self.home.put(self.sensor, level, "%")

    async def set(self, key, value):
        data = {"entity_id": self.entity_id(key), "value": value}
        await self.home.hass.services.async_call("number", "set_value", data, blocking=True)
        await self.home.settle()


class Home:
    def __init__(self, lab):
        self.lab = lab
        self.hass = lab.hass
        self.rigs = []
        self.entry = None
        self.sun_w = 0
        self.house_a = [0, 0, 0]
        self.battery_w = 0
        self.wiring = {}
        """The grid phases of a charger's own, by serial, where they are not in order."""
        self.metering = True
        self.sensors = defaultdict(Habits)
        """How each sensor reports, by entity id."""
        self.battery = None
        """The battery's power for a given deficit, if it follows the house."""
        self.inverter_limit_w = inf
        self.throttled = False
        """Whether the inverter gives no more than the house takes."""
        self.publish()

    @property
    def amps(self):
        amps = list(self.house_a)
        for rig in self.rigs:
            lines = self.wiring.get(rig.sim.serial, (0, 1, 2))
            for line, current in zip(lines, rig.sim.currents, strict=True):
                amps[line] += current
        return amps

    @property
    def grid_w(self):
        return self.load_w - self.supply_w

    @property
    def load_w(self):
        return sum(self.house_a) * 230 + sum(rig.sim.power_w for rig in self.rigs)

    @property
    def supply_w(self):
        limit = self.load_w if self.throttled else self.inverter_limit_w
        return min(limit, self.sun_w + self.battery_w)

    @property
    def issues(self):
        """The keys of the repair notices, with their placeholders."""
        notices = ir.async_get(self.hass).issues.values()
        return {
            n.translation_key: n.translation_placeholders for n in notices if n.domain == DOMAIN
        }

    def report(self, entity_id, value, unit):
        habits, last = self.sensors[entity_id], self.hass.states.get(entity_id)
        value *= habits.sign
        if last and habits != Habits():
            value = float(last.state) if habits.frozen else value
            early = time.time() - last.last_reported_timestamp < habits.every_s - 1
            if early or (habits.drops_repeats and value == float(last.state)):
                return
        self.put(entity_id, value, unit)

    def put(self, entity_id, value, unit=None, **attributes):
        self.hass.states.async_set(entity_id, value, {"unit_of_measurement": unit, **attributes})

    def publish(self):
        if self.battery:
            self.battery_w = self.battery(min(self.load_w, self.inverter_limit_w) - self.sun_w)
        watts = self.grid_w
        self.report("sensor.grid", watts, "W")
        self.put("sensor.feed_in", -watts / 1000, "kW")
        self.put("sensor.bought", max(0, watts) / 1000, "kW")
        if watts < 0 or self.hass.states.get("sensor.sold") is None or self.sold:
            self.sold = max(0, -watts)
            self.put("sensor.sold", self.sold, "W")
        self.report("sensor.battery", self.battery_w, "W")
        for line, amps in enumerate(self.amps, 1):
            self.report(f"sensor.grid_l{line}", abs(amps - self.supply_w / 690), "A")

    async def charger(self, profile="gemini", via="local_http", *, car=True, amps=16):
        """Add a charger that is set to a current, with a car that is charging."""
        rig = await self.lab.serve(profile, via, serial=f"01234{len(self.rigs)}")
        rig.sim.set("amp", amps)
        if rig.sim.profile.old:
            rig.sim.set("amx", amps)
        if car:
            rig.sim.plug_in(Car() if car is True else car)
            rig.sim.advance(20)
        self.rigs.append(await rig.add())
        self.publish()
        return rig

    async def submit(self, form):
        flows = self.hass.config_entries.flow
        flow = await flows.async_init(DOMAIN, context={"source": "user"})
        result = await flows.async_configure(flow["flow_id"], {"next_step_id": "smart_charging"})
        if result["type"] == "form":
            result = await flows.async_configure(flow["flow_id"], form)
        return result

    async def site(self, grid=GRID, **form):
        self.publish()
        result = await self.submit({**grid, **form})
        assert result["type"] == "create_entry", result
        self.entry = result["result"]
        await self.settle()

    async def submit_vehicle(self, form):
        flows = self.hass.config_entries.subentries
        flow = await flows.async_init((self.entry.entry_id, "vehicle"), context={"source": "user"})
        return await flows.async_configure(flow["flow_id"], form)

    async def vehicle(self, name="Zoe", level=50, **form):
        """Add a vehicle of 50 kWh, whose level is `sensor.<name>_soc`."""
        sensor = f"sensor.{slugify(name)}_soc"
        self.put(sensor, level, "%")
        form = {"name": name, "level_sensor": sensor, "capacity": 50, **form}
        result = await self.submit_vehicle(form)
        assert result["type"] == "create_entry", result
        await self.hass.async_block_till_done()
        await self.settle()
        return Vehicle(self, list(self.entry.subentries)[-1], sensor)

    async def finish(self, awaitable):
        """Await something that writes to chargers."""
        if not any(rig.via == "custom_mqtt" for rig in self.rigs):
            return await awaitable
        task = asyncio.ensure_future(awaitable)

        async def nudge():
            for rig in self.rigs:
                if rig.via == "custom_mqtt":
                    await rig.nudge()

        await until(task.done, nudge)
        return task.result()

    async def settle(self):
        """Wait for the polls and the writes under way."""
        for _ in range(20):
            await turns(4)
            entries = [rig.entry for rig in self.rigs if rig.via != "custom_mqtt"]
            tasks = [
                task
                for entry in (*entries, self.entry)
                if entry
                for task in entry._background_tasks
            ]
            if not tasks:
                break
            await self.finish(asyncio.wait(tasks))
        await self.hass.async_block_till_done()

    async def meter_update(self):
        """Report the meters once, with no time passing."""
        self.publish()
        await self.settle()

    async def run(self, seconds, step=5):
        for _ in range(seconds // step):
            for rig in self.rigs:
                rig.sim.advance(step)
                if rig.via == "websocket":
                    await rig.server.publish()
                    await turns(4)
            self.lab.clock.jump(step)
            # New hardware publishes changes at once. All other news comes after the meter's.
            await self._deliver(old=False)
            if self.metering:
                self.publish()
            await self._deliver(old=True)
            await self.settle()

    async def tick(self, seconds=1):
        """Let time pass without waiting for any work, as around something that hangs."""
        for rig in self.rigs:
            rig.sim.advance(seconds)
        await asyncio.sleep(seconds)
        for rig in self.rigs:
            if rig.via == "custom_mqtt":
                await rig.server.publish()
        if self.metering:
            self.publish()
        await asyncio.sleep(0.001)

    async def _deliver(self, *, old):
        for rig in self.rigs:
            if rig.via == "custom_mqtt" and rig.sim.profile.old == old:
                await self.lab.deliver(rig.server)

    async def set(self, rig, key, value, *, by_person=True):
        context = await self.lab.person() if by_person else None
        await self.finish(rig.command(key, value, context=context))
        await self.settle()

    async def reload(self):
        await self.finish(self.hass.config_entries.async_reload(self.entry.entry_id))
        await self.settle()

    async def restart(self):
        """Unload the site and the chargers, and load them again from what they have stored."""
        entries, manager = [self.entry, *(rig.entry for rig in self.rigs)], self.hass.config_entries
        for entry in entries:
            await self.finish(manager.async_unload(entry.entry_id))
        for entry in entries:
            await self.finish(manager.async_setup(entry.entry_id))
        await self.run(10)

    async def remove(self):
        await self.finish(self.hass.config_entries.async_remove(self.entry.entry_id))
        self.entry = None
        await self.settle()


def status(rig):
    return rig.state("smart_charging_status")


def protected(rig):
    return rig.get("smart_charging_status").attributes["protected"]


def missing(rig):
    return rig.get("smart_charging_status").attributes["unavailable_inputs"]


def offer(rig):
    return rig.sim.offered_current


async def seconds(home, count):
    for _ in range(count):
        await home.tick()
