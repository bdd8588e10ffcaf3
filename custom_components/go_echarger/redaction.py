"""What may be shown in public, by allow-lists: no secret, address, serial or name gets through."""

import re
from collections.abc import Mapping
from typing import Any

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.core import HomeAssistant, valid_entity_id
from homeassistant.helpers import entity_registry as er

from .const import BYTE_ORDERS, WORD_ORDERS
from .goe.charger import Charger
from .prices.fees import MONTHS, WEEKDAYS

WITHHELD = "**REDACTED**"

_WORDS = {*BYTE_ORDERS, *WORD_ORDERS, *WEEKDAYS, *MONTHS}
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)?")


def public_status(charger: Charger) -> dict[str, Any]:
    """Return a charger's last status, with all that the simulator needs to play it."""
    codec, raw = charger.connection.codec, charger.raw
    return {
        "protocol": codec.name,
        "absent_keys": " ".join(sorted(codec.readers.keys() - raw.keys())),
        "status": {key: value for key, value in raw.items() if key in codec.public_keys},
        "withheld_keys": len(raw.keys() - codec.public_keys),
    }


def public_options(hass: HomeAssistant, value: Any) -> Any:
    """Return options with their numbers and times. An entity's id can hold a name or a serial."""
    if isinstance(value, Mapping):
        return {key: public_options(hass, each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [public_options(hass, each) for each in value]
    if not isinstance(value, str) or value in _WORDS or _TIME_OF_DAY.fullmatch(value):
        return value
    return _entity(hass, value) if valid_entity_id(value) else WITHHELD


def _entity(hass: HomeAssistant, entity_id: str) -> dict[str, Any] | str:
    state, registered = hass.states.get(entity_id), er.async_get(hass).async_get(entity_id)
    if state is None and registered is None:
        return "an entity that does not exist"
    return {
        "domain": entity_id.partition(".")[0],
        "integration": registered and registered.platform,
        "unit": state and state.attributes.get(ATTR_UNIT_OF_MEASUREMENT),
        "has_value": state is not None and state.state not in (STATE_UNAVAILABLE, STATE_UNKNOWN),
    }
