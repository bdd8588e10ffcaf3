"""The fields of each connection's form, and of a charger's options."""

from collections.abc import Mapping
from typing import Any

import voluptuous as vol
from homeassistant.const import (
    CONF_DEVICE_ID,
    CONF_HOST,
    CONF_PASSWORD,
    CONF_PORT,
    CONF_SCAN_INTERVAL,
    CONF_TOKEN,
    CONF_URL,
)
from homeassistant.helpers.selector import (
    BooleanSelector,
    NumberSelector,
    NumberSelectorConfig,
    NumberSelectorMode,
    SelectSelector,
    SelectSelectorConfig,
    TextSelector,
    TextSelectorConfig,
    TextSelectorType,
)

from ..const import (
    BYTE_ORDERS,
    CONF_BYTE_ORDER,
    CONF_CONNECTION,
    CONF_CONTINUOUS,
    CONF_CORRECTION,
    CONF_MINIMUM_CURRENT,
    CONF_SERIAL,
    CONF_TOPIC,
    CONF_UNIT_ID,
    CONF_WORD_ORDER,
    WORD_ORDERS,
    Via,
)
from ..goe.connections.base import LOCAL_INTERVAL_S, MODBUS_PORT, MODBUS_UNIT
from ..goe.model import MIN_CURRENT

_TEXT = TextSelector()
_SECRET = TextSelector(TextSelectorConfig(type=TextSelectorType.PASSWORD))


def number_box(low: float, high: float, unit: str = "", step: float = 1) -> NumberSelector:
    """Return a field for typing a number."""
    config = NumberSelectorConfig(min=low, max=high, step=step, mode=NumberSelectorMode.BOX)
    if unit:
        config["unit_of_measurement"] = unit
    return NumberSelector(config)


def _choice(key: str, options: Mapping[str, Any]) -> SelectSelector:
    return SelectSelector(SelectSelectorConfig(options=list(options), translation_key=key))


CONNECTION_FIELDS: dict[Via, dict[vol.Marker, Any]] = {
    Via.LOCAL_HTTP: {vol.Required(CONF_HOST): _TEXT},
    Via.WEBSOCKET: {vol.Required(CONF_HOST): _TEXT, vol.Required(CONF_PASSWORD): _SECRET},
    Via.CUSTOM_MQTT: {vol.Required(CONF_TOPIC): _TEXT, vol.Optional(CONF_SERIAL): _TEXT},
    Via.MODBUS: {
        vol.Required(CONF_HOST): _TEXT,
        vol.Optional(CONF_PORT, default=MODBUS_PORT): number_box(1, 65535),
        vol.Optional(CONF_UNIT_ID, default=MODBUS_UNIT): number_box(0, 255),
    },
    Via.CLOUD: {
        vol.Required(CONF_TOKEN): _SECRET,
        vol.Optional(CONF_SERIAL): _TEXT,
        vol.Optional(CONF_URL): _TEXT,
    },
    Via.GRID_OPERATOR: {
        vol.Required(CONF_SERIAL): _TEXT,
        vol.Required(CONF_TOKEN): _SECRET,
        vol.Optional(CONF_URL): _TEXT,
    },
    Via.CLOUD_MQTT: {
        vol.Required(CONF_TOKEN): _SECRET,
        vol.Required(CONF_DEVICE_ID): _TEXT,
        vol.Required(CONF_PASSWORD): _SECRET,
        vol.Optional(CONF_URL): _TEXT,
    },
}
SECRET_FIELDS = (CONF_TOKEN, CONF_PASSWORD)

POLLED: dict[Any, Any] = {
    vol.Optional(CONF_SCAN_INTERVAL, default=LOCAL_INTERVAL_S): number_box(1, 3600, unit="s")
}
_CONNECTION_OPTIONS: dict[Via, dict[Any, Any]] = {
    Via.LOCAL_HTTP: POLLED,
    Via.WEBSOCKET: POLLED,
    Via.MODBUS: {
        **POLLED,
        vol.Optional(CONF_BYTE_ORDER, default="auto"): _choice(CONF_BYTE_ORDER, BYTE_ORDERS),
        vol.Optional(CONF_WORD_ORDER, default="auto"): _choice(CONF_WORD_ORDER, WORD_ORDERS),
    },
    Via.CLOUD: {vol.Optional(CONF_SCAN_INTERVAL): number_box(5, 3600, unit="s")},
    Via.CLOUD_MQTT: {vol.Optional(CONF_CONTINUOUS, default=False): BooleanSelector()},
}
CONNECTION_OPTIONS = frozenset(str(key) for keys in _CONNECTION_OPTIONS.values() for key in keys)
"""Dropped when a charger moves to another connection: 5 s would be no pace for the cloud."""


def option_fields(data: Mapping[str, Any]) -> dict[Any, Any]:
    """Return the options of a charger that is reached this way."""
    return {
        **_CONNECTION_OPTIONS.get(Via(data[CONF_CONNECTION]), {}),
        vol.Optional(CONF_CORRECTION, default=1.0): number_box(0.8, 1.2, step=0.001),
        vol.Optional(CONF_MINIMUM_CURRENT, default=MIN_CURRENT): number_box(
            MIN_CURRENT, 16, unit="A"
        ),
    }
