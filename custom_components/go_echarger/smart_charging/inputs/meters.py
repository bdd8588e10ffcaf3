"""Reading the house's meters from Home Assistant's entities."""

from math import inf, isfinite

from homeassistant.const import (
    ATTR_UNIT_OF_MEASUREMENT,
    STATE_OFF,
    UnitOfElectricCurrent,
    UnitOfPower,
)
from homeassistant.core import HomeAssistant
from homeassistant.util.unit_conversion import (
    BaseUnitConverter,
    ElectricCurrentConverter,
    PowerConverter,
)

from ..config import SiteConfig
from ..decisions.model import LINE_SENSORS, HouseReadings, Reading, Sensor
from .sun import Sun

type Quantity = tuple[type[BaseUnitConverter], str]

POWER: Quantity = (PowerConverter, UnitOfPower.WATT)
CURRENT: Quantity = (ElectricCurrentConverter, UnitOfElectricCurrent.AMPERE)


class MeterReader:
    """Turns the configured entities into W and A, with import and discharge positive."""

    def __init__(self, hass: HomeAssistant, config: SiteConfig) -> None:
        self._hass = hass
        self._config = config
        self._sun = Sun(hass)
        self._last_cap_w: float | None = None

    @property
    def entity_ids(self) -> list[str]:
        """The entities whose changes call for a new decision at once."""
        config = self._config
        cap = [config.cap_entity] if config.cap_entity else []
        return [*config.power_sensors, *config.currents, *cap]

    def read(self) -> HouseReadings:
        """Return the present readings."""
        config = self._config
        sensors = {
            line: read_number(self._hass, entity, CURRENT)
            for line, entity in zip(LINE_SENSORS, config.currents, strict=False)
        }
        if config.grid_power:
            sensors[Sensor.GRID] = read_number(
                self._hass, config.grid_power, POWER, config.grid_inverted
            )
        elif config.grid_import:
            sensors[Sensor.GRID] = self._import_less_export()
        if config.battery_power:
            sensors[Sensor.BATTERY] = read_number(
                self._hass, config.battery_power, POWER, config.battery_inverted
            )
        if config.solar_power:
            sensors[Sensor.SOLAR] = read_number(self._hass, config.solar_power, POWER)
        level = read_number(self._hass, config.battery_level)
        return HouseReadings(
            sensors,
            battery_level=level.value if level else None,
            cap_w=self._cap(),
            sun_is_up=self._sun.is_up(),
        )

    def _import_less_export(self) -> Reading | None:
        bought = read_number(self._hass, self._config.grid_import, POWER)
        sold = read_number(self._hass, self._config.grid_export, POWER)
        if bought is None or sold is None:
            return None
        # The one that rests at 0 has nothing to report.
        times = [reading.at for reading in (bought, sold) if reading.value]
        at = min(times, default=max(bought.at, sold.at))
        return Reading(abs(bought.value) - abs(sold.value), at)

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
        converter, wanted = quantity
        unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
        if unit not in converter.VALID_UNITS:
            return None
        value = converter.convert(value, unit, wanted)
    if not isfinite(value):
        return None
    return Reading(-value if inverted else value, state.last_reported_timestamp)
