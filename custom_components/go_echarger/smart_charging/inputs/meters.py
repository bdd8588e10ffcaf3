"""Reading the house's meters from Home Assistant's entities."""

from math import inf, isfinite
from typing import NamedTuple

from homeassistant.const import (
    ATTR_UNIT_OF_MEASUREMENT,
    STATE_OFF,
    STATE_UNAVAILABLE,
    STATE_UNKNOWN,
    UnitOfElectricCurrent,
    UnitOfPower,
)
from homeassistant.core import EventStateChangedData, HomeAssistant
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_conversion import (
    BaseUnitConverter,
    ElectricCurrentConverter,
    PowerConverter,
)

from ..config import SiteConfig
from ..decisions.model import LINE_SENSORS, SELDOM_S, HouseReadings, Reading, Rules, Sensor
from .sun import Sun


class Quantity(NamedTuple):
    """What a sensor measures, and the unit in which the decisions want it."""

    converter: type[BaseUnitConverter]
    unit: str


POWER = Quantity(PowerConverter, UnitOfPower.WATT)
CURRENT = Quantity(ElectricCurrentConverter, UnitOfElectricCurrent.AMPERE)
NO_VALUE = (STATE_UNAVAILABLE, STATE_UNKNOWN)


class MeterReader:
    """Turns the configured entities into W and A, with import and discharge positive."""

    def __init__(self, hass: HomeAssistant, config: SiteConfig) -> None:
        self._hass = hass
        self._config = config
        self._sun = Sun(hass)
        self._last_cap_w: float | None = None
        self._sensors = config.sensors
        self._sensor_of = {each: key for key, ids in self._sensors.items() for each in ids}
        self._limits = dict.fromkeys(LINE_SENSORS, config.rules.fuse or inf)
        self._limits[Sensor.GRID] = config.rules.import_limit_w
        self._above: dict[Sensor, bool] = {}
        self.peak_is_out = False
        """Whether the entity for the month's peak had no value when it was last read."""

    @property
    def entity_ids(self) -> list[str]:
        """The entities whose changes may call for a step."""
        meters = (each for each, key in self._sensor_of.items() if key is not Sensor.SOLAR)
        return [*meters, *filter(None, [self._config.cap_entity, self._config.import_limit_entity])]

    def calls_for_a_step(self, change: EventStateChangedData) -> bool:
        """Return whether a change cannot wait for the next regular step.

        This runs on every message of every meter, so it does next to nothing.
        """
        sensor = self._sensor_of.get(change["entity_id"])
        old, new = change["old_state"], change["new_state"]
        if sensor is None or old is None or new is None:
            return True
        if self._is_excess(sensor) or old.state in NO_VALUE or new.state in NO_VALUE:
            return True
        return new.last_reported_timestamp - old.last_reported_timestamp >= SELDOM_S

    def _is_excess(self, sensor: Sensor) -> bool:
        """Return whether a report is above the limit, or is the first that no longer is."""
        if (limit := self._limits.get(sensor, inf)) == inf:
            return False
        reading, was_above = self._read(sensor), self._above.get(sensor, False)
        # Either sign, since a current has none and the grid power's may be wrong.
        self._above[sensor] = reading is None or abs(reading.value) > limit
        return was_above or self._above[sensor]

    def read_rules(self) -> Rules:
        """Return the site's rules as they hold now. A peak that is paid for is free to use."""
        rules = self._config.rules
        peak = read_number(self._hass, self._config.import_limit_entity, POWER)
        self.peak_is_out = peak is None and self._config.import_limit_entity is not None
        if peak and peak.value > rules.import_limit_w and not self._peak_is_last_months():
            rules = rules._replace(import_limit_w=peak.value)
        self._limits[Sensor.GRID] = rules.import_limit_w
        return rules

    def _peak_is_last_months(self) -> bool:
        """Return whether a month has just begun, and the peak's entity has yet to follow."""
        now, state = dt_util.now(), self._hass.states.get(self._config.import_limit_entity or "")
        is_first_hour = (now.day, now.hour) == (1, 0)
        return bool(is_first_hour and state and state.last_changed < dt_util.start_of_local_day())

    def read(self) -> HouseReadings:
        """Return the present readings."""
        level = read_number(self._hass, self._config.battery_level)
        return HouseReadings(
            sensors={sensor: self._read(sensor) for sensor in self._sensors},
            battery_level=level.value if level else None,
            cap_w=self._cap(),
            sun_is_up=self._sun.is_up(),
        )

    def _read(self, sensor: Sensor) -> Reading | None:
        config, entity_id = self._config, self._sensors[sensor][0]
        match sensor:
            case Sensor.GRID if config.grid_import:
                return self._import_less_export()
            case Sensor.GRID:
                return read_number(self._hass, entity_id, POWER, config.grid_inverted)
            case Sensor.BATTERY:
                return read_number(self._hass, entity_id, POWER, config.battery_inverted)
            case Sensor.SOLAR:
                return read_number(self._hass, entity_id, POWER)
        return read_number(self._hass, entity_id, CURRENT)

    def _import_less_export(self) -> Reading | None:
        bought = read_number(self._hass, self._config.grid_import, POWER)
        sold = read_number(self._hass, self._config.grid_export, POWER)
        if bought is None or sold is None:
            return None
        # The one that rests at 0 has nothing to report.
        older, newer = sorted((bought, sold), key=lambda reading: reading.at)
        return (older if older.value else newer)._replace(value=abs(bought.value) - abs(sold.value))

    def _cap(self) -> float | None:
        config = self._config
        fixed = inf if config.cap_w is None else config.cap_w
        if not config.cap_entity:
            return fixed
        if config.cap_is_switched:
            # A signal that cannot be read may well be on.
            return inf if self._hass.states.is_state(config.cap_entity, STATE_OFF) else fixed
        if reading := read_number(self._hass, config.cap_entity, POWER):
            self._last_cap_w = min(fixed, max(0, reading.value))
        return self._last_cap_w


def read_number(
    hass: HomeAssistant,
    entity_id: str | None,
    quantity: Quantity | None = None,
    inverted: bool = False,
) -> Reading | None:
    """Return an entity's number in a quantity's unit, or None if it has none."""
    if not entity_id or (state := hass.states.get(entity_id)) is None:
        return None
    try:
        value = float(state.state)
    except ValueError:
        return None
    if quantity:
        unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
        if unit not in quantity.converter.VALID_UNITS:
            return None
        value = quantity.converter.convert(value, unit, quantity.unit)
    if not isfinite(value):
        return None
    at = state.last_reported_timestamp
    return Reading(-value if inverted else value, at, is_repeat=at > state.last_updated_timestamp)
