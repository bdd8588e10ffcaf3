"""Which cards the dashboard has, and in what order. A phone shows the sections from the top."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

from homeassistant.auth.models import User
from homeassistant.core import HomeAssistant

from ..devices import site_entry
from ..smart_charging.config import SiteConfig
from ..smart_charging.decisions.charge_modes import MODES, Mode
from ..texts import async_texts
from .cards import CAR_COLORS, FULL, NO_VALUE, Card, Cards, heading, power_graph
from .chargers import async_chargers
from .house import House

type View = dict[str, Any]

_MODE_ORDER: dict[str, int] = {
    mode: 0 if strategy.plans_departures else 1
    for mode, strategy in MODES.items()
    if mode is not Mode.MANUAL
}
"""On the overview, chargers with a plan come first, and then those in any other mode."""
_SOLAR_MODES = [str(mode) for mode in _MODE_ORDER if not MODES[Mode(mode)].plans_departures]


async def async_dashboard(hass: HomeAssistant, user: User | None) -> dict[str, Any]:
    """Return a dashboard's configuration, with one view for each charger."""
    # Entity names follow the system's language rather than the user's, so these do too.
    texts = await async_texts(hass, "dashboard_")
    chargers = [Cards(charger, texts) for charger in async_chargers(hass, user)]
    if not chargers:
        return {"views": [{"cards": [{"type": "markdown", "content": texts["no_charger"]}]}]}
    site = site_entry(hass)
    house = None
    if site and not site.disabled_by:
        house = House(
            hass=hass, user=user, config=SiteConfig.from_options(site.options), texts=texts
        )
    views = [_charger_view(cards, house) for cards in chargers]
    readable = [cards for cards in chargers if cards.charger.is_readable]
    if house and readable:
        views.insert(0, _overview(house, readable))
    elif len(readable) > 1:
        views.append(_view(texts["sessions"], "sessions", _all_sessions(texts)))
    return {"views": views}


def _view(title: str, path: str, *sections: list[Card]) -> View:
    return {
        "title": title,
        "path": path,
        "type": "sections",
        "max_columns": 2,
        "sections": [{"type": "grid", "cards": section} for section in sections if section],
    }


def _overview(house: House, chargers: Sequence[Cards]) -> View:
    texts = house.texts
    cars = [row | {"name": cards.charger.name} for cards in chargers if (row := cards.row("power"))]
    cars = [row | {"color": color} for row, color in zip(cars, cycle(CAR_COLORS))]
    meters = [*house.grid_rows(), *house.sun_rows()]
    by_interest = sorted(chargers, key=lambda cards: _interest(house.hass, cards))
    return _view(
        texts["overview"],
        "overview",
        heading(texts["now"], "mdi:home-lightning-bolt", *house.powers(), *_cars(cars, texts))
        + heading(
            texts["chargers"], "mdi:ev-station", *(cards.own("plan") for cards in by_interest)
        ),
        house.fuse()
        + _all_sessions(texts)
        + heading(texts["last_hour"], "mdi:chart-line", power_graph(1, *meters, *cars)),
    )


def _interest(hass: HomeAssistant, cards: Cards) -> int:
    """A charger with a plan comes first, and one without a mode last."""
    select = cards.charger.entities.get("charge_mode")
    state = hass.states.get(select.entity_id) if select else None
    return _MODE_ORDER.get(state.state if state else "", len(_MODE_ORDER))


def _cars(rows: list[Card], texts: Mapping[str, str]) -> list[Card]:
    """Show one charger's power as a tile, and that of several as parts of a bar."""
    name, icon = texts["cars"], "mdi:car-electric"
    if len(rows) <= 1:
        return [{"type": "tile", **row, "name": name, "icon": icon} for row in rows]
    title, bar = heading(name, icon, {"type": "distribution", "entities": rows})
    return [title | {"heading_style": "subtitle"}, bar]


def _all_sessions(texts: Mapping[str, str]) -> list[Card]:
    return heading(texts["sessions"], "mdi:receipt-text", {"type": "custom:go-echarger-sessions"})


def _charger_view(cards: Cards, house: House | None) -> View:
    grid = house.grid_rows() if house else []
    return _view(
        cards.charger.name,
        # A path of digits alone would be taken for the view's position.
        f"charger-{cards.charger.serial}",
        (_smart_charging(cards) if house else []) + _charging(cards),
        cards.group("last_hour", "mdi:chart-line", cards.power_graph(1, *grid)) + _sessions(cards),
        cards.group("sessions", "mdi:receipt-text", cards.own("sessions")),
        cards.group("last_day", "mdi:history", cards.power_graph(24))
        + cards.group("daily_energy", "mdi:chart-bar", cards.daily_energy(14)),
    )


def _charging(cards: Cards) -> list[Card]:
    fault = cards.tile("error", columns=FULL, color="red")
    authorize = cards.tile(
        "authorize", columns=FULL, hide_state=True, features=[{"type": "button"}]
    )
    # On a phone, the charger's own tab may be scrolled out of sight.
    return cards.group(
        None,
        "mdi:ev-station",
        cards.when(fault, "error", state_not=["none", *NO_VALUE]),
        cards.tile("car_state"),
        cards.tile("power"),
        cards.tile("charging_reason", columns=FULL),
        cards.when(authorize, "access_control", state="authorization"),
        cards.control("allow_charging", "toggle"),
        cards.control("charging_current", "numeric-input", style="slider"),
        cards.control("phase_mode", "select-options"),
        cards.control("charger_mode", "select-options", "own_mode"),
        cards.tile("planned_start"),
        cards.tile("planned_duration"),
    )


def _smart_charging(cards: Cards) -> list[Card]:
    limit = cards.control("smart_current_limit", "numeric-input", "ceiling", style="buttons")
    floor = cards.control("plan_in_solar_modes", "toggle")
    return cards.group(
        "smart_charging",
        "mdi:solar-power-variant",
        cards.own("plan") or cards.control("charge_mode", "select-options"),
        cards.control("vehicle", "select-options"),
        cards.when(floor, "charge_mode", state=_SOLAR_MODES),
        cards.when(limit, "charge_mode", state_not=["manual", *NO_VALUE]),
    )


def _sessions(cards: Cards) -> list[Card]:
    groups = []
    for session, moment in (("current_session", "start"), ("last_session", "end")):
        figures: tuple[str, ...] = (
            "energy",
            "solar_energy",
            "cost",
            "effective_cost",
            "charging_time",
        )
        figures += (moment, "vehicle", "card")
        group = cards.group(
            session,
            "mdi:ev-plug-type2",
            *(cards.known(f"{session}_{figure}", figure) for figure in figures),
        )
        if group:
            title = cards.when(group[0], f"{session}_{moment}", state_not=list(NO_VALUE))
            groups += [title or group[0], *group[1:]]
    return groups
