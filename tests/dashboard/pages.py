"""Reading a page of the dashboard."""

import json
import re


def cards(view):
    return [card for section in view["sections"] for card in section["cards"]]


def ours(view):
    """Return the kind and the charger of each card that is not built in."""
    own = [card for card in cards(view) if card["type"].startswith("custom:go-echarger-")]
    return [(card["type"].rpartition("-")[2], card.get("device_id")) for card in own]


def named(view):
    """Return everything that looks like an entity id."""
    platforms = "sensor|binary_sensor|switch|number|select|button|time"
    return set(re.findall(rf"\b(?:{platforms})\.\w+", json.dumps(view)))
