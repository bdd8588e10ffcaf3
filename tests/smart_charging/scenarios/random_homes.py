"""Random homes, and what happens in them, for the property tests. They run the real loop."""

import asyncio
import random
import time
from copy import deepcopy
from dataclasses import dataclass, field
from math import inf

from benchmarks.site.meters import Meter
from custom_components.go_echarger.smart_charging.decisions.charge_modes import Mode

from ...simulator import Car
from ..home import CURRENTS, fuse
from ..others import FAULTS, FIELDS

MODES = tuple(map(str, Mode))
WIRINGS = {"l1_l2_l3": (0, 1, 2), "l2_l3_l1": (1, 2, 0), "l3_l2_l1": (2, 1, 0)}
GONE_S = 45


@dataclass
class Bay:
    """A charger and its car, and our own account of what its owner has set."""

    profile: str = "gemini"
    current: int = 16
    mode: str = "manual"
    priority: int = 5
    target_kwh: int = 60
    wiring: str = "l1_l2_l3"
    declared: bool = True
    measures: bool = True
    car_phases: int = 3
    car_amps: int = 16
    plugged: bool = True

    rig: object = None
    theirs: dict = field(default_factory=dict)
    """By entity key. None where a restart has made it unknown."""
    limit: int | None = None
    left_at: float = -inf

    def car(self):
        return Car(phases=self.car_phases, max_current=self.car_amps, ramp_a_per_s=2)

    @property
    def settings(self):
        sim = self.rig.sim
        allowed = bool(sim.get("alw")) if sim.profile.old else sim.get("frc") != 1
        phases = None if sim.profile.old else ("auto", "single", "three")[sim.get("psm")]
        return {
            "allow_charging": allowed,
            "charging_current": sim.current_limit,
            "phase_mode": phases,
        }

    @property
    def ceiling(self):
        """The most that may be set: the person's own current, or the limit for a mode."""
        return max(self.limit or 0, self.theirs["charging_current"] or inf)

    def heading_for(self, line):
        """Return what the car will draw on a grid phase, as the charger is set now."""
        sim = self.rig.sim
        on_line = sim.car and line in WIRINGS[self.wiring][: sim.phases_in_use]
        return min(sim.offered_current, self.car_amps) if on_line else 0


@dataclass
class Script:
    bays: list[Bay]
    fuse: int | None
    grid_meter: dict
    line_meter: dict
    fault: str | None
    events: list[tuple]
    """Each begins with the seconds since the one before, and the name of a method of `Play`."""


def draw(seed):
    chance = random.Random(seed)
    pick = chance.choice

    def meter():
        timing = {"interval": pick([5, 2, 10, 60]), "lag": chance.randint(0, 8)}
        return timing | {"offset": chance.randrange(60), "drops_repeats": pick([True, False])}

    bays = [
        Bay(
            profile=pick(["gemini", "041"]),
            current=pick([16, 16, 8, 10, 13]),
            mode=pick(MODES),
            priority=pick([5, 7]),
            target_kwh=pick([1, 60]),
            wiring=pick(list(WIRINGS)),
            declared=pick([True, False]),
            measures=chance.random() < 0.8,
            car_phases=pick([3, 3, 1, 2]),
            car_amps=pick([16, 16, 10]),
            plugged=chance.random() < 0.7,
        )
        for _ in range(chance.randint(1, 3))
    ]

    def event():
        bay = pick(bays)
        return pick(
            [
                *[("load", chance.randrange(3), pick([0, 5, 9, 14, 22]))] * 3,
                ("sun", pick([0, 2500, 6000, 12_000])),
                ("plug", bay),
                ("mode", bay, pick(MODES)),
                ("limit", bay, pick([7, 12, 16])),
                ("person", bay, "charging_current", chance.randint(6, 16)),
                ("person", bay, "allow_charging", pick([True, False])),
                ("person", bay, "phase_mode", pick(["auto", "single", "three"])),
                ("charger_restart", bay),
                ("our_restart", pick([True, False])),
                *[("others", pick([None, *FAULTS]))] * 2,
            ]
        )

    events = [(chance.randint(1, 70), *event()) for _ in range(chance.randint(6, 12))]
    return Script(
        bays=bays,
        fuse=pick([None, 20, 20, 25, 35]),
        grid_meter=meter(),
        line_meter=meter(),
        fault=pick([None, None, "wrong_sign", "frozen_grid", "frozen_line"]),
        events=[(1, "others", pick([None, *FAULTS])), *events],
    )


class Play:
    """Runs a script through Home Assistant, second by second."""

    def __init__(self, home, others, storage, script):
        self.home, self.others, self.storage, self.script = home, others, storage, script
        self.meters = {"sensor.grid": Meter(**script.grid_meter)}
        self.meters |= {line: Meter(**script.line_meter) for line in CURRENTS.values()}
        if script.fault == "wrong_sign":
            self.meters["sensor.grid"].sign = -1
        elif script.fault:
            frozen = "sensor.grid" if script.fault == "frozen_grid" else "sensor.grid_l2"
            self.meters[frozen].freezes_at = 100
        self.loads = [0, 0, 0]
        self.now = self.house_changed_at = self.disturbed_at = 0

    async def set_up(self):
        home, script = self.home, self.script
        home.house_a = [1, 1, 1]
        for bay in script.bays:
            bay.rig = await home.charger(
                bay.profile, car=bay.plugged and bay.car(), amps=bay.current
            )
            home.wiring[bay.rig.sim.serial] = WIRINGS[bay.wiring]
            bay.theirs = bay.settings
            if not bay.measures:
                bay.rig.sim.overrides = {"nrg": [0] * 16}
        await home.site(**self.others.site_form, **fuse(script.fuse) if script.fuse else {})
        await home.vehicle(**self.others.vehicle_form)
        for bay in script.bays:
            await home.set(bay.rig, "charge_priority", bay.priority)
            await home.set(bay.rig, "plan_target", bay.target_kwh)
            await home.set(bay.rig, "plan_ready_by", "12:20")
            if script.fuse and bay.declared:
                await home.set(bay.rig, "phase_order", bay.wiring)
            await home.set(bay.rig, "charge_mode", bay.mode)
        home.metering = False

    async def seconds(self):
        """Yield after each second of the script, and of the two minutes after it."""
        await self.set_up()
        for wait, name, *arguments in [*self.script.events, (120, "others", None)]:
            for _ in range(wait):
                await self._second()
                yield
            await getattr(self, f"_{name}")(*arguments)

    async def _second(self):
        home = self.home
        self.now += 1
        # A fridge comes and goes.
        home.house_a = [amps + 1 for amps in self.loads]
        home.house_a[0] += 0.2 * (self.now // 25 % 2)
        await home.tick()
        lines = [abs(amps - home.supply_w / 690) for amps in home.amps]
        for (entity_id, meter), value in zip(
            self.meters.items(), [home.grid_w, *lines], strict=True
        ):
            meter.tick(self.now, value)
            if meter.reading and meter.reading.at == self.now:
                home.put(entity_id, meter.reading.value, "W" if entity_id == "sensor.grid" else "A")
        await asyncio.sleep(0.001)

    async def _load(self, line, amps):
        self.loads[line], self.house_changed_at = amps, self.now

    async def _sun(self, watts):
        self.home.sun_w, self.house_changed_at = watts, self.now

    async def _others(self, fault):
        self.others.faults = dict.fromkeys(FIELDS, fault)

    async def _plug(self, bay):
        sim = bay.rig.sim
        if sim.car:
            sim.unplug()
            bay.left_at = self.now
            bay.theirs["allow_charging"] = bay.theirs["allow_charging"] if sim.profile.old else True
        elif self.now - bay.left_at >= GONE_S:
            sim.plug_in(bay.car())
        self.disturbed_at = self.now

    async def _mode(self, bay, mode):
        await bay.rig.set("charge_mode", mode, by_person=True)

    async def _limit(self, bay, amps):
        bay.limit = amps
        await bay.rig.set("smart_current_limit", amps, by_person=True)

    async def _person(self, bay, key, value):
        if key in bay.rig.entities and self.now - bay.left_at >= GONE_S:
            await bay.rig.set(key, value, by_person=True)
            bay.theirs[key], self.disturbed_at = value, self.now

    async def _charger_restart(self, bay):
        # What a restart resets may count as the person's own from then on.
        bay.theirs["charging_current" if bay.rig.sim.profile.old else "allow_charging"] = None
        bay.rig.sim.restart()
        self.disturbed_at = self.now

    async def _our_restart(self, crash):
        entries, entry_id, began = (
            self.home.hass.config_entries,
            self.home.entry.entry_id,
            time.time(),
        )
        on_disk = deepcopy({k: v for k, v in self.storage.items() if k.startswith("go_echarger")})
        await entries.async_unload(entry_id)
        if crash:
            self.storage.update(on_disk)
        await entries.async_setup(entry_id)
        assert time.time() - began < 1, "the restart was held up"
        self.disturbed_at = self.now
