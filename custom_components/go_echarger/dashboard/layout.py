"""Which cards the dashboard has, and in what order. A phone shows the sections from the top."""

from collections.abc import Mapping, Sequence
from typing import Any

from .cards import FULL, NO_VALUE, Card, Cards
from .chargers import Charger


def dashboard(
    chargers: Sequence[Charger], grid_meters: Mapping[str, str], texts: Mapping[str, str]
) -> dict[str, Any]:
    """Return a dashboard's configuration, with one view for each charger."""
    grid = [{"entity": meter, "name": texts[field]} for field, meter in grid_meters.items()]
    views = [_view(Cards(charger, texts), grid) for charger in chargers]
    return {"views": views or [{"cards": [{"type": "markdown", "content": texts["no_charger"]}]}]}


def _view(cards: Cards, grid: list[Card]) -> dict[str, Any]:
    sections = (
        _charging(cards) + _smart_charging(cards),
        cards.group("last_hour", "mdi:chart-line", cards.power_graph(1, *grid)) + _sessions(cards),
        cards.group("last_day", "mdi:history", cards.power_graph(24)),
        cards.group("daily_energy", "mdi:chart-bar", cards.daily_energy(14)),
    )
    return {
        "title": cards.charger.name,
        # A path of digits alone would be taken for the view's position.
        "path": f"charger-{cards.charger.serial}",
        "type": "sections",
        "max_columns": 2,
        "sections": [{"type": "grid", "cards": section} for section in sections if section],
    }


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
    )


def _smart_charging(cards: Cards) -> list[Card]:
    limit = cards.control("smart_current_limit", "numeric-input", style="buttons")
    plan = (
        cards.tile("plan_target", "plan_target"),
        cards.tile("plan_ready_by", "plan_ready_by"),
        cards.tile("plan_remaining", columns=FULL),
        cards.plan(),
    )
    return cards.group(
        "mode",
        "mdi:solar-power-variant",
        cards.control("charge_mode", "select-options"),
        cards.tile("smart_charging_status", columns=FULL),
        cards.control("vehicle", "select-options"),
        cards.when(limit, "charge_mode", state_not=["manual", *NO_VALUE]),
        *(cards.when(card, "charge_mode", state="planned") for card in plan),
        cards.control("charger_mode", "select-options"),
        cards.tile("planned_start"),
        cards.tile("planned_duration"),
    )


def _sessions(cards: Cards) -> list[Card]:
    groups = []
    for session, moment in (("current_session", "start"), ("last_session", "end")):
        figures = ("energy", "solar_energy", "cost", "charging_time", moment, "vehicle", "card")
        group = cards.group(
            session,
            "mdi:ev-plug-type2",
            *(cards.known(f"{session}_{figure}", figure) for figure in figures),
        )
        if group:
            heading = cards.when(group[0], f"{session}_{moment}", state_not=list(NO_VALUE))
            groups += [heading or group[0], *group[1:]]
    return groups
