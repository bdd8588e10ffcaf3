"""Reading a vehicle from the entities of its own integration."""

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant

from ..config import VehicleConfig
from ..decisions.model import Levels, Reading, Vehicle
from .departures import Departures
from .meters import read_number

_PLUGGED = {"on", "connected", "plugged", "plugged_in", "charging", "true"}
_UNPLUGGED = {"off", "disconnected", "unplugged", "not_connected", "not_plugged", "false"}


class VehicleReader:
    """One vehicle's entities."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, config: VehicleConfig) -> None:
        self._hass = hass
        self._config = config
        self._departures = Departures(hass, entry, config.departures) if config.departures else None
        self._own_limit: float | None = None

    def read(self, now: float, levels: Levels) -> Vehicle:
        """Return what is known now. The car's own limit holds while it cannot be read."""
        config = self._config
        if limit := self._percent(config.limit_entity):
            self._own_limit = limit.value
        return Vehicle(
            capacity_wh=config.capacity * 1000,
            levels=levels,
            card=config.card,
            level=self._percent(config.level_sensor),
            own_limit=self._own_limit,
            plugged=self._plugged(),
            departures=self._departures.get(now) if self._departures else (),
        )

    def unavailable(self) -> list[str]:
        """Return the fields of the form whose entities say nothing usable."""
        config = self._config
        missing = {
            "level_sensor": self._percent(config.level_sensor) is None,
            "limit_entity": config.limit_entity and self._percent(config.limit_entity) is None,
            "plugged_sensor": config.plugged_sensor and self._plugged() is None,
            "departures": self._departures and self._departures.failed,
        }
        return [field for field, is_missing in missing.items() if is_missing]

    def _percent(self, entity_id: str | None) -> Reading | None:
        """Some integrations show 0 for a car that they cannot reach."""
        reading = read_number(self._hass, entity_id)
        return reading if reading and 0 < reading.value <= 100 else None

    def _plugged(self) -> bool | None:
        state = self._hass.states.get(self._config.plugged_sensor or "")
        text = state.state.strip().casefold().replace(" ", "_") if state else ""
        return True if text in _PLUGGED else False if text in _UNPLUGGED else None
