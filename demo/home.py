"""A home that has been lived in: its cars come and go, and its counters outlast a restart."""

import json
import time
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any, Self

from tests.simulator import Car, Charger

from .chargers import DemoCharger
from .charts import record_past
from .client import Client
from .clock import DAY
from .configuration import Configuration
from .drivers import Driver, Visit, visits
from .household import Household
from .past import MAX_A, Bay, Past, make_up
from .stored import CARD_SLOT, store_modes, store_sessions

# What smart charging sets, on old and new hardware. Finding them changed, it would step back.
_SETTINGS = ("amp", "amx", "alw", "frc", "psm")
_INVITED = Visit(arrives=0, due=0, leaves=0, level=20)
_SAVE_S = 30


class Parking:
    """Brings a driver's car to a simulated charger, and takes it away again."""

    def __init__(self, charger: Charger, driver: Driver, visits: Iterator[Visit]) -> None:
        self._charger = charger
        self._driver = driver
        self._visits = visits
        self._next = next(visits)
        self._visit: Visit | None = None

    def tend(self, now: float, *, guests_invited: bool) -> None:
        """Plug in or unplug, if it is time to."""
        while self._next.leaves < now:
            self._next = next(self._visits)
        visit = self._next if self._next.arrives <= now else None
        if visit is None and guests_invited and self._driver.vehicle is None:
            visit = _INVITED
        if visit != self._visit:
            self._charger.unplug()
            self._plug_in(visit)

    def dump(self) -> dict[str, Any]:
        """Return what a real charger and its car would keep while Home Assistant is off."""
        charger = self._charger
        return {
            "visit": self._visit and asdict(self._visit),
            "session_wh": charger.session_wh,
            "total_wh": charger.total_wh,
            "card_wh": charger.cards[CARD_SLOT - 1].energy_wh,
            "settings": {key: charger.get(key) for key in _SETTINGS if key in charger.settings},
        }

    def restore(self, kept: Mapping[str, Any]) -> None:
        """Carry on from dump()."""
        charger = self._charger
        self._plug_in(kept["visit"] and Visit(**kept["visit"]))
        for key, value in kept["settings"].items():
            if key in charger.settings:
                charger.set(key, value)
        charger.session_wh, charger.total_wh = kept["session_wh"], kept["total_wh"]
        charger.cards[CARD_SLOT - 1].energy_wh = kept["card_wh"]
        if charger.car:
            charger.car.charge_wh += charger.session_wh

    def _plug_in(self, visit: Visit | None) -> None:
        self._visit = visit
        if visit:
            point_wh = self._driver.wh_per_point
            self._charger.plug_in(Car(100 * point_wh, visit.level * point_wh, self._driver.phases))
            self._charger.authorize(CARD_SLOT)


class Home:
    """Carries on from the made-up past. Its state is a file in the configuration directory."""

    def __init__(
        self, configuration: Configuration, chargers: Mapping[str, DemoCharger], kept: Any
    ) -> None:
        self.opened_at: float = kept["opened_at"]
        self.household = Household(**kept["household"])
        self.guests_invited = False
        self._configuration = configuration
        self._models = {name: charger.model for name, charger in chargers.items()}
        self._language: str = kept["language"]
        self._is_recorded: bool = kept["is_recorded"]
        self._past: Past | None = None
        self._saved_at = 0.0
        self._parkings: dict[str, Parking] = {}
        for name, charger in chargers.items():
            driver, simulator = charger.model.driver, charger.simulator
            simulator.learn_card(CARD_SLOT, driver.card[self._language])
            diary = visits(driver, simulator.serial, self.opened_at - 2 * DAY, self.opened_at)
            self._parkings[name] = Parking(simulator, driver, diary)
            if name in kept["chargers"]:
                self._parkings[name].restore(kept["chargers"][name])

    @classmethod
    def make_up(
        cls, configuration: Configuration, chargers: Mapping[str, DemoCharger], language: str
    ) -> Self:
        """Give a new configuration a past that ends now."""
        past = make_up({name: each.model for name, each in chargers.items()}, time.time())
        store_sessions(configuration, past, language)
        kept = {
            "opened_at": past.opened_at,
            "language": language,
            "is_recorded": False,
            "household": asdict(past.household),
            "chargers": {name: _as_left(bay) for name, bay in past.bays.items()},
        }
        home = cls(configuration, chargers, kept)
        home._past = past
        home.save()
        return home

    @classmethod
    def load(cls, configuration: Configuration, chargers: Mapping[str, DemoCharger]) -> Self | None:
        """Return the home of a kept configuration, if that has one."""
        if not configuration.home.exists():
            return None
        return cls(configuration, chargers, json.loads(configuration.home.read_text()))

    async def record(self, client: Client) -> None:
        """Give Home Assistant the charge modes and the charts, unless an earlier run has."""
        if not self._is_recorded:
            past = self._past or make_up(self._models, self.opened_at)
            await store_modes(client, self._configuration, past)
            await record_past(client, past)
            self._is_recorded, self._past = True, None
            self.save()

    def tend(self, _seconds: float) -> None:
        """Keep up with the simulators' clock."""
        now = time.time()
        for parking in self._parkings.values():
            parking.tend(now, guests_invited=self.guests_invited)
        if now - self._saved_at >= _SAVE_S:
            self.save()

    def save(self) -> None:
        """Write the state, so that it is whole even if the demo is killed."""
        self._saved_at = time.time()
        kept = {
            "opened_at": self.opened_at,
            "language": self._language,
            "is_recorded": self._is_recorded,
            "household": asdict(self.household),
            "chargers": {name: parking.dump() for name, parking in self._parkings.items()},
        }
        draft = self._configuration.home.with_suffix(".new")
        draft.write_text(json.dumps(kept))
        draft.replace(self._configuration.home)


def _as_left(bay: Bay) -> dict[str, Any]:
    """Return a charger at the end of the past, in the form of `Parking.dump`."""
    charge, amps = bay.running, bay.amps or MAX_A
    is_paused = charge is not None and not bay.amps and bay.model.driver.mode != "manual"
    current = {"amx": amps} if bay.model.is_old else {"amp": amps}
    return {
        "visit": charge and asdict(charge.visit),
        "session_wh": charge.energy_wh if charge else 0.0,
        "total_wh": bay.total_wh,
        "card_wh": bay.card_wh,
        "settings": current | ({"alw": 0, "frc": 1} if is_paused else {}),
    }
