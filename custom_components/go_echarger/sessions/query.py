"""Picks sessions from the log and adds them up."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, tzinfo
from math import inf
from operator import attrgetter
from typing import Any

from .tracking.record import Session, kwh


@dataclass(frozen=True, kw_only=True)
class Query:
    """What to pick. None is no restriction."""

    zone: tzinfo
    serials: frozenset[str] | None = None
    card: str | None = None
    """A slot's number, "0" for no card, or a card's name."""
    vehicle: str | None = None
    """A vehicle's name."""
    first_day: date | None = None
    last_day: date | None = None

    def select(self, sessions: Iterable[Session]) -> list[Session]:
        """Return the matching sessions, oldest first. A session counts on the day it began."""
        earliest = self._moment(self.first_day, time.min) if self.first_day else -inf
        latest = self._moment(self.last_day, time.max) if self.last_day else inf
        card = None if self.card is None else self.card.casefold()
        vehicle = None if self.vehicle is None else self.vehicle.casefold()
        return sorted(
            (
                session
                for session in sessions
                if earliest <= session.start <= latest
                and (self.serials is None or session.serial in self.serials)
                and (vehicle is None or vehicle == (session.vehicle or "").strip().casefold())
                and (
                    card is None
                    or card == str(session.card or 0)
                    or (session.card_name and card == session.card_name.strip().casefold())
                )
            ),
            key=attrgetter("start"),
        )

    def answer(self, sessions: Iterable[Session], limit: int | None = None) -> dict[str, Any]:
        """Return the newest matches with the totals of all of them."""
        matches = self.select(sessions)
        by_card: dict[tuple[str, int, str], list[Session]] = {}
        by_vehicle: dict[str, list[Session]] = {}
        for session in matches:
            by_vehicle.setdefault(session.vehicle or "", []).append(session)
            key = (session.serial, session.card or 0, session.card_name or "")
            by_card.setdefault(key, []).append(session)
        return {
            "sessions": [session.figures(self.zone) for session in matches[-(limit or 0) :]],
            "totals": totals(matches),
            "cards": [
                {"serial": serial, "card": slot or None, "card_name": name or None} | totals(group)
                for (serial, slot, name), group in sorted(by_card.items())
            ],
            "vehicles": [
                {"vehicle": name or None} | totals(group)
                for name, group in sorted(by_vehicle.items())
            ],
        }

    def _moment(self, day: date, clock: time) -> float:
        return datetime.combine(day, clock, self.zone).timestamp()


def totals(sessions: list[Session]) -> dict[str, Any]:
    """Add up sessions. One unknown figure makes its sum unknown, as a second currency does."""
    energy = unseen = unpriced = seconds = cost = solar = effective = 0.0
    currencies = set()
    complete = solar_complete = effective_complete = True
    for session in sessions:
        energy += session.energy_wh
        unseen += session.unseen_wh
        unpriced += session.unpriced_wh
        seconds += session.charging_s
        cost += session.priced_cost
        if session.energy_wh:
            currencies.add(session.currency)
            complete = complete and session.cost is not None
            solar += session.solar_wh or 0.0
            solar_complete = solar_complete and session.solar_wh is not None
            if (effective_cost := session.effective_cost) is None:
                effective_complete = False
            else:
                effective += effective_cost
    currencies.discard(None)
    comparable = len(currencies) <= 1
    return {
        "count": len(sessions),
        "energy_kwh": kwh(energy),
        "charging_time_s": round(seconds),
        "cost": round(cost, 4) if complete and comparable else None,
        "currency": currencies.pop() if len(currencies) == 1 else None,
        "priced_cost": round(cost, 4) if comparable else None,
        "unpriced_kwh": kwh(unpriced),
        "unseen_kwh": kwh(unseen),
        "solar_kwh": kwh(solar) if solar_complete else None,
        "effective_cost": round(effective, 4) if effective_complete and comparable else None,
    }
