"""Reading a vehicle from the entities of its own integration."""

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import STATE_HOME
from homeassistant.core import HomeAssistant, State

from ..config import VehicleConfig
from ..decisions.model import Reading, Vehicle, VehiclePreferences
from ..storage.vehicle_format import LastRead
from .departures import Departures
from .meters import NO_VALUE, read_number
from .plug_states import is_plugged


class VehicleReader:
    """One vehicle's entities."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, config: VehicleConfig) -> None:
        self._hass = hass
        self._config = config
        self._departures = Departures(hass, entry, config.departures) if config.departures else None
        self._car_limit: float | None = None

    @property
    def last_read(self) -> LastRead:
        """What has to outlast a restart, in case its entity cannot be read then."""
        return LastRead(
            departures_entity=self._config.departures,
            departures=self._departures.known if self._departures else (),
            limit_entity=self._config.limit_entity,
            car_limit=self._car_limit,
        )

    def recall(self, last_read: LastRead) -> None:
        """Take back what was last read, if it is from the same entities."""
        if self._departures and last_read.departures_entity == self._config.departures:
            self._departures.known = last_read.departures
        if last_read.limit_entity == self._config.limit_entity:
            self._car_limit = last_read.car_limit

    def read(self, now: float, preferences: VehiclePreferences) -> Vehicle:
        """Return what is known now. The car's own limit holds while it cannot be read."""
        config = self._config
        if limit := self._percent(config.limit_entity):
            self._car_limit = limit.value
        tracker = self._state(config.home_tracker)
        return Vehicle(
            capacity_wh=config.capacity * 1000,
            preferences=preferences,
            card=config.card,
            level=self._percent(config.level_sensor),
            car_limit=self._car_limit,
            plugged=is_plugged(self._state(config.plugged_sensor)),
            at_home=tracker.state == STATE_HOME if tracker else None,
            departures=self._departures.get(now) if self._departures else (),
            has_calendar=self._departures is not None,
        )

    def unavailable(self) -> list[str]:
        """Return the fields of the form whose entities say nothing usable."""
        config = self._config
        missing = {
            "level_sensor": self._percent(config.level_sensor) is None,
            "limit_entity": config.limit_entity and self._percent(config.limit_entity) is None,
            "plugged_sensor": config.plugged_sensor and not self._state(config.plugged_sensor),
            "home_tracker": config.home_tracker and not self._state(config.home_tracker),
            "departures": self._departures and self._departures.failed,
        }
        return [field for field, is_missing in missing.items() if is_missing]

    def _percent(self, entity_id: str | None) -> Reading | None:
        """Return a level. 0 is none, since some integrations show it for a car out of reach."""
        reading = read_number(self._hass, entity_id)
        return reading if reading and 0 < reading.value <= 100 else None

    def _state(self, entity_id: str | None) -> State | None:
        state = self._hass.states.get(entity_id) if entity_id else None
        return state if state and state.state not in NO_VALUE else None
