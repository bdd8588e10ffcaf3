"""The cards of one charger. A card whose entity is missing is None."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .chargers import Charger

type Card = dict[str, Any]

FULL, HALF = 12, 6
CAR_COLORS = ("green", "purple", "pink", "brown", "teal", "grey")
"""None is the colour of the sun or the grid, which share a graph with them."""
NO_VALUE = ("unknown", "unavailable")


def heading(text: str, icon: str, *cards: Card | None) -> list[Card]:
    """Put a text above those cards that exist, if any do."""
    present = [card for card in cards if card]
    return present and [{"type": "heading", "heading": text, "icon": icon}, *present]


def power_graph(hours: int, *rows: Card) -> Card | None:
    """Draw power sensors, if there are any."""
    graph = {"type": "history-graph", "hours_to_show": hours, "min_y_axis": 0, "fit_y_data": True}
    return graph | {"entities": list(rows)} if rows else None


@dataclass(frozen=True)
class Cards:
    """Makes cards from the keys of a charger's entities."""

    charger: Charger
    texts: Mapping[str, str]

    def row(self, key: str, label: str | None = None) -> Card | None:
        """Name an entity without its device: as its owner did, else by a text or its own name."""
        if (entity := self.charger.entities.get(key)) is None:
            return None
        name = entity.name or (self.texts[label] if label else entity.original_name)
        return {"entity": entity.entity_id, "name": name}

    def tile(
        self, key: str, label: str | None = None, *, columns: int = HALF, **options: Any
    ) -> Card | None:
        """Show a value."""
        row = self.row(key, label)
        return row and {"type": "tile", **row, "grid_options": {"columns": columns}, **options}

    def control(
        self, key: str, feature: str, label: str | None = None, **options: Any
    ) -> Card | None:
        """Show a value, with the means to change it at its side."""
        features = [{"type": feature, **options}]
        return self.tile(key, label, columns=FULL, features=features, features_position="inline")

    def power_graph(self, hours: int, *others: Card) -> Card | None:
        """Draw the charger's power, and other sensors beside it."""
        row = self.row("power")
        return row and power_graph(hours, row | {"color": CAR_COLORS[0]}, *others)

    def daily_energy(self, days: int) -> Card | None:
        """Draw what was charged on each day."""
        row = self.row("total_energy", "energy")
        return row and {
            "type": "statistics-graph",
            "chart_type": "bar",
            "period": "day",
            "days_to_show": days,
            "stat_types": ["change"],
            "hide_legend": True,
            "entities": [row],
        }

    def own(self, kind: str) -> Card | None:
        """Return our plan or sessions card, which need the right to read the whole charger."""
        card = {"type": f"custom:go-echarger-{kind}", "device_id": self.charger.device_id}
        return card if self.charger.is_readable else None

    def when(self, card: Card | None, key: str, **states: Any) -> Card | None:
        """Show a card only while an entity has a `state`, or a `state_not`."""
        if card is None or (entity := self.charger.entities.get(key)) is None:
            return card
        condition = {"condition": "state", "entity": entity.entity_id, **states}
        return {**card, "visibility": [condition]}

    def known(self, key: str, label: str) -> Card | None:
        """Show a value only while there is one."""
        return self.when(self.tile(key, label), key, state_not=list(NO_VALUE))

    def group(self, label: str | None, icon: str, *cards: Card | None) -> list[Card]:
        """Put a text, or else the charger's name, above those cards that exist, if any do."""
        return heading(self.texts[label] if label else self.charger.name, icon, *cards)
