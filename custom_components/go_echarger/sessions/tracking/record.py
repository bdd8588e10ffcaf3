"""The records that tracking keeps: a car's visit, and the charger as it was last seen."""

from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Any

from ...goe.model import ChargerState

NEGLIGIBLE_WH = 5.0
"""Counter noise, which must not make the cost of a whole session unknown."""


@dataclass(slots=True)
class Session:
    """One visit of a car, from plugging in to unplugging."""

    serial: str
    start: float
    """A Unix time. With the serial, it identifies the session."""
    end: float | None = None
    energy_wh: float = 0.0
    charging_s: float = 0.0
    peak_w: float = 0.0
    card: int | None = None
    card_name: str | None = None
    priced_cost: float = 0.0
    """The cost of the energy whose price was known."""
    unpriced_wh: float = 0.0
    currency: str | None = None
    """None where no price was set up."""
    unseen: bool = False
    """Whether the start, the end or some of the energy was found out only afterwards."""
    unseen_wh: float = 0.0
    solar_wh: float | None = None
    """The energy that was not from the grid. None if that is unknown for any of the energy."""
    solar_cost: float | None = None
    """The solar energy at the export price. None if that price was unknown."""
    bought_cost: float | None = None
    """The other energy at the grid's price. None if that price was unknown."""
    vehicle: str | None = None
    """The name that the vehicle had then."""

    @property
    def cost(self) -> float | None:
        """The cost, if all of the energy had a price."""
        if self.currency is None or self.unpriced_wh > NEGLIGIBLE_WH:
            return None
        return round(self.priced_cost, 4)

    @property
    def solar_kwh(self) -> float | None:
        """The energy that was not from the grid, if that is known."""
        return None if self.solar_wh is None else kwh(self.solar_wh)

    @property
    def effective_cost(self) -> float | None:
        """The cost with solar energy at the export price, if both parts are known."""
        if self.currency is None or self.solar_cost is None or self.bought_cost is None:
            return None
        return round(self.solar_cost + self.bought_cost, 4)

    @property
    def charging_time_s(self) -> int | None:
        """The time spent charging, unless none of it was seen."""
        return None if self.unseen_wh and not self.charging_s else round(self.charging_s)

    @property
    def peak_power_w(self) -> int | None:
        """The highest power, unless no charging was seen."""
        return None if self.unseen_wh and not self.peak_w else round(self.peak_w)

    def book(self, energy_wh: float, price: float | None, currency: str | None) -> None:
        """Bring the energy to a new value: a rise at a price per kWh, a fall in proportion."""
        rise = energy_wh - self.energy_wh
        if rise < 0:
            share = energy_wh / self.energy_wh
            self.priced_cost *= share
            self.unpriced_wh *= share
            self.unseen_wh = min(self.unseen_wh, energy_wh)
            self.solar_wh = self.solar_wh and self.solar_wh * share
            self.solar_cost = self.solar_cost and self.solar_cost * share
            self.bought_cost = self.bought_cost and self.bought_cost * share
        else:
            if not self.priced_cost:
                self.currency = currency or self.currency
            if price is None or currency != self.currency:
                self.unpriced_wh += rise
            else:
                self.priced_cost += rise * price / 1000
        self.energy_wh = energy_wh

    def reprice(self, price: float | None, currency: str | None) -> None:
        """Book all energy so far anew, at one price."""
        energy_wh = self.energy_wh
        self.energy_wh = self.priced_cost = self.unpriced_wh = 0.0
        self.book(energy_wh, price, currency)

    def figures(self, zone: tzinfo) -> dict[str, Any]:
        """Return the session as actions and events show it. These names are public."""
        return {
            "serial": self.serial,
            "start": _iso(self.start, zone),
            "end": None if self.end is None else _iso(self.end, zone),
            "energy_kwh": kwh(self.energy_wh),
            "charging_time_s": self.charging_time_s,
            "peak_power_w": self.peak_power_w,
            "card": self.card,
            "card_name": self.card_name,
            "cost": self.cost,
            "currency": self.currency,
            "priced_cost": round(self.priced_cost, 4),
            "unpriced_kwh": kwh(self.unpriced_wh),
            "unseen": self.unseen,
            "unseen_kwh": kwh(self.unseen_wh),
            "solar_kwh": self.solar_kwh,
            "effective_cost": self.effective_cost,
            "vehicle": self.vehicle,
        }


@dataclass(slots=True)
class Sighting:
    """The charger as last seen."""

    at: float | None = None
    """When energy was last booked."""
    left_at: float | None = None
    """Since when the car of the running session has been missing."""
    restarts: int | None = None
    stopped: bool = False
    """Whether the charger had been told not to charge."""

    def note(self, now: float, state: ChargerState) -> None:
        """Remember a reading whose energy has been booked."""
        self.at, self.restarts, self.stopped = now, state.restarts, state.allow_charging is False


def kwh(energy_wh: float) -> float:
    """Convert to kWh, to the nearest Wh."""
    return round(energy_wh / 1000, 3)


def _iso(moment: float, zone: tzinfo) -> str:
    return datetime.fromtimestamp(moment, zone).isoformat(timespec="seconds")
