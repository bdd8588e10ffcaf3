"""One month of sessions, added up for the sessions card. frontend/types.d.ts describes it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime, timedelta, tzinfo
from typing import Any

from ..sessions.query import Query
from ..sessions.tracking.record import Session, kwh

_MOST_GROUPS = 50


def month_figures(
    query: Query, log: Sequence[Session], chargers: Mapping[str, str], limit: int
) -> dict[str, Any]:
    """Return a query's days and totals, and its newest sessions. `chargers` are names by serial."""
    assert query.first_day
    assert query.last_day
    sessions, zone = query.select(log), query.zone
    by_day = _grouped(sessions, lambda each: datetime.fromtimestamp(each.start, zone).day)
    days = (query.first_day + timedelta(days=ahead) for ahead in range(query.last_day.day))
    permitted = (each for each in log if query.serials is None or each.serial in query.serials)
    earliest = min((each.start for each in permitted), default=None)
    return {
        "month": f"{query.first_day:%Y-%m}",
        "first_month": None if earliest is None else _month(earliest, zone),
        "totals": _totals(sessions),
        "days": [{"date": str(day)} | _totals(by_day.get(day.day, ())) for day in days],
        "groups": {
            "vehicle": _groups(sessions, lambda each: (each.vehicle, each.vehicle)),
            "card": _groups(sessions, _card),
            "serial": _groups(sessions, lambda each: (each.serial, chargers.get(each.serial))),
        },
        "sessions": [
            {
                "start": each.start,
                "charger": chargers.get(each.serial, each.serial),
                "vehicle": each.vehicle,
                "card": each.card,
                "card_name": each.card_name,
            }
            | _totals([each])
            for each in reversed(sessions[-limit:])
        ],
    }


def _month(moment: float, zone: tzinfo) -> str:
    return f"{datetime.fromtimestamp(moment, zone):%Y-%m}"


def _card(session: Session) -> tuple[str, str | None]:
    """A card is known by its name at every charger, or else by its slot."""
    name = (session.card_name or "").strip() or None
    # The filter takes a number for a slot.
    return name if name and not name.isdecimal() else str(session.card or 0), name


def _grouped[K](sessions: Iterable[Session], key: Callable[[Session], K]) -> dict[K, list[Session]]:
    groups = defaultdict(list)
    for session in sessions:
        groups[key(session)].append(session)
    return groups


def _groups(
    sessions: Iterable[Session], key: Callable[[Session], tuple[str | None, str | None]]
) -> list[dict[str, Any]]:
    """Return the largest groups. The key is the filter that picks a group, and its name."""
    groups: list[dict[str, Any]] = [
        {"filter": picked_by, "name": name} | _totals(group)
        for (picked_by, name), group in _grouped(sessions, key).items()
    ]
    return sorted(groups, key=lambda group: -group["energy_kwh"])[:_MOST_GROUPS]


def _totals(sessions: Sequence[Session]) -> dict[str, Any]:
    """Add up what is known, and say how much energy that leaves out.

    A session costs its effective cost, or its plain cost where that is unknown.
    """
    energy = solar = unsplit = unpriced = 0.0
    costs: dict[str, float] = defaultdict(float)
    savings: dict[str, float] = defaultdict(float)
    for session in sessions:
        energy += session.energy_wh
        solar += session.solar_wh or 0
        unsplit += session.energy_wh if session.solar_wh is None else 0
        plain, effective = session.cost, session.effective_cost
        cost = plain if effective is None else effective
        if cost is None or session.currency is None:
            unpriced += session.energy_wh
            continue
        costs[session.currency] += cost
        if plain is not None:
            savings[session.currency] += plain - cost
    return {
        "count": len(sessions),
        "energy_kwh": kwh(energy),
        "solar_kwh": kwh(solar),
        "unsplit_kwh": kwh(unsplit),
        "unpriced_kwh": kwh(unpriced),
        "costs": {currency: round(amount, 4) for currency, amount in costs.items()},
        "savings": {currency: round(amount, 4) for currency, amount in savings.items()},
    }
