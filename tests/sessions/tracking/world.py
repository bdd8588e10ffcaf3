"""A simulated charger read through the real codecs and guard into a tracker, without sockets."""

import json
from collections.abc import Callable
from dataclasses import dataclass

from custom_components.go_echarger.goe.codecs import (
    api_v1,
    api_v2,
    grid_operator,
    modbus,
    registers,
    v2_status,
)
from custom_components.go_echarger.goe.meter import Meter
from custom_components.go_echarger.sessions.tracking.tariff import Tariff
from custom_components.go_echarger.sessions.tracking.tracker import Tracker
from tests import simulator
from tests.simulator import Charger, GridOperatorServer

EPOCH = 1_790_000_000.0
V2_KEYS = (*v2_status.FAST_KEYS, "fwv", "typ", "acs", "dwo", "cards", *v2_status.FLAT_CARD_KEYS)


def read_v1(charger):
    return api_v1.CODEC, simulator.api_v1.status(charger)


def read_v2(charger):
    return api_v2.CODEC, simulator.api_v2.status(charger, V2_KEYS)


def read_modbus(charger):
    layout = simulator.registers.Layout()
    kinds = {
        False: simulator.registers.inputs(charger, layout),
        True: simulator.registers.holdings(charger, layout),
    }
    words = {
        register.key: [kinds[block.holding][register.address + n] for n in range(register.length)]
        for block in registers.BLOCKS
        for register in block.registers
        if register.address in kinds[block.holding]
    }
    return modbus.CODEC, registers.unpack(words, registers.Layout())


def read_grid_operator(charger, service=GridOperatorServer()):  # noqa: B008
    return grid_operator.CODEC, simulator.meter.overridden(charger, service._status(charger))


@dataclass(frozen=True)
class Link:
    """A connection, as far as it matters to sessions."""

    profile: str
    read: Callable
    interval: float
    resolution_wh: float
    cards: bool = True
    counter: bool = True
    restarts: bool = True


LINKS = {
    "v1-old": Link("041", read_v1, 5, 1000),
    "v1-new": Link("v3", read_v1, 5, 100),
    "v2": Link("v3", read_v2, 5, 1),
    "v2-core": Link("core", read_v2, 5, 1),
    "mqtt-v2": Link("gemini", read_v2, 1, 1),
    "modbus-old": Link("042", read_modbus, 5, 1000, restarts=False),
    "modbus-new": Link("gemini", read_modbus, 5, 100, restarts=False),
    "cloud-v2": Link("gemini", read_v2, 30, 1),
    "cloud-v1": Link("033", read_v1, 600, 1000),
    "grid-operator": Link(
        "041", read_grid_operator, 900, 1000, cards=False, counter=False, restarts=False
    ),
}


class World:
    def __init__(self, link="v2", price=0.3, correction=1.0):
        self.link = LINKS[link]
        self.charger = Charger(self.link.profile)
        self.price = price
        self.correction = correction
        self.log = {}
        self.signals = []
        self.saved = None
        self.boot()

    @property
    def now(self):
        return EPOCH + self.charger.time

    @property
    def sessions(self):
        return list(self.log.values())

    @property
    def current(self):
        return self.tracker.book.current

    def boot(self):
        """Start as Home Assistant does, from whatever was saved last."""
        self.tariff = Tariff(self.price, "EUR")
        self.guard = Meter(self.correction)
        self.tracker = Tracker(
            self.charger.serial, self.tariff, self._finished, self._signal, self.correction
        )
        if self.saved:
            guard, tracker = json.loads(self.saved)
            self.guard.restore(guard)
            self.tracker.restore(tracker)

    def save(self):
        self.saved = json.dumps([self.guard.dump(), self.tracker.dump()])

    def poll(self):
        codec, raw = self.link.read(self.charger)
        self.tracker.update(self.now, self.guard.apply(codec.decode(raw), self.now))
        if self.tracker.save_is_due(self.now):
            self.save()

    def run(self, seconds, every=None):
        """Let time pass, reading at the end of each interval."""
        end = self.charger.time + seconds
        while (left := end - self.charger.time) > 1e-6:
            self.charger.advance(min(left, every or self.link.interval))
            self.poll()

    def away(self, how, *happenings):
        """Miss some happenings (functions, or seconds) in an outage, a restart or a crash."""
        if how == "restart":
            self.save()
        for happening in happenings:
            happening() if callable(happening) else self.charger.advance(happening)
        self.tracker.interrupt() if how == "outage" else self.boot()
        self.poll()

    def _finished(self, session):
        self.log[session.start] = session

    def _signal(self, signal, session):
        self.signals.append(signal.value)
