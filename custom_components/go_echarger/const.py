"""Names that config entries store, and that other modules share."""

import logging
from enum import StrEnum, auto

from homeassistant.util.signal_type import SignalType

DOMAIN = "go_echarger"
LOGGER = logging.getLogger(__package__)

SIGNAL_CHARGERS_CHANGED: SignalType[()] = SignalType(f"{DOMAIN}_chargers_changed")
SIGNAL_SITE_CHANGED: SignalType[()] = SignalType(f"{DOMAIN}_site_changed")
"""The site was loaded or unloaded, has found or lost a charger, or has its first real price."""
SIGNAL_POINT_CHANGED = f"{DOMAIN}_point_changed_{{}}"
"""Something that smart charging shows about the charger with this serial has changed."""

SITE_ID = "site"
"""The unique id of the site's config entry."""


class Via(StrEnum):
    """How an entry reaches its charger. Each is also a step of the config flow."""

    LOCAL_HTTP = auto()
    WEBSOCKET = auto()
    CUSTOM_MQTT = auto()
    MODBUS = auto()
    CLOUD = auto()
    GRID_OPERATOR = auto()
    CLOUD_MQTT = auto()

    @property
    def is_local(self) -> bool:
        """Whether it stays in the house, and so is quick enough for smart charging."""
        return self not in (Via.CLOUD, Via.GRID_OPERATOR, Via.CLOUD_MQTT)

    @property
    def is_mqtt(self) -> bool:
        """Whether the charger's own MQTT settings carry it."""
        return self in (Via.CUSTOM_MQTT, Via.CLOUD_MQTT)


# What the entries that are no charger's store in place of a connection.
SMART_CHARGING = "smart_charging"
CONTROLLER = "controller"

CONF_CONNECTION = "connection"
CONF_FALLBACK = "fallback"
"""A second connection, described as the entry's data describes the first."""
CONF_KEY = "key"
"""What the WebSocket derives from the password, and logs in with."""
CONF_API_VERSION = "api_version"
CONF_SERIAL = "serial"
CONF_TOPIC = "topic"
CONF_UNIT_ID = "unit_id"

CONF_BYTE_ORDER = "byte_order"
CONF_WORD_ORDER = "word_order"
CONF_CONTINUOUS = "continuous"
CONF_CORRECTION = "correction_factor"
CONF_MINIMUM_CURRENT = "minimum_current"

BYTE_ORDERS = {"auto": None, "normal": False, "swapped": True}
WORD_ORDERS = {"auto": None, "low_first": False, "high_first": True}
