"""Reading the house's meters from Home Assistant's entities."""

from collections.abc import Sequence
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
from ..decisions.model import Meters, Reading

type Quantity = tuple[type[BaseUnitConverter], str]

POWER: Quantity = (PowerConverter, UnitOfPower.WATT)
CURRENT: Quantity = (ElectricCurrentConverter, UnitOfElectricCurrent.AMPERE)


class MeterReader:
    """Turns the configured entities into W and A, with import and discharge positive."""

    def __init__(self, hass: HomeAssistant, config: SiteConfig) -> None:
        self._hass = hass
        self._config = config
        self._last_cap_w: float | None = None

    @property
    def entity_ids(self) -> list[str]:
        """The entities whose changes call for a new decision at once."""
        config = self._config
        cap = [config.cap_entity] if config.cap_entity else []
        return [*config.power_sensors, *config.currents, *cap]

    def read(self) -> Meters:
        """Return the present readings."""
        config = self._config
        battery_w: float | None = 0
        level: float | None = 100
        if config.battery_power:
            battery = self._read(config.battery_power, POWER, inverted=config.battery_inverted)
            battery_w = battery.value if battery else None
            charge = self._read(config.battery_level, None)
            level = charge.value if charge else None
        return Meters(
            grid=self._grid(),
            battery_w=battery_w,
            battery_level=level,
            currents=_together([self._read(sensor, CURRENT) for sensor in config.currents]),
            cap_w=self._cap(),
        )

    def _grid(self) -> Reading | None:
        config = self._config
        if config.grid_power:
            return self._read(config.grid_power, POWER, inverted=config.grid_inverted)
        bought, sold = _together(
            [self._read(config.grid_import, POWER), self._read(config.grid_export, POWER)]
        )
        if bought is None or sold is None:
            return None
        return Reading(abs(bought.value) - abs(sold.value), min(bought.at, sold.at))

    def _cap(self) -> float | None:
        config = self._config
        fixed = inf if config.cap_w is None else config.cap_w
        if not config.cap_entity:
            return fixed
        if config.cap_is_switched:
            # A signal that cannot be read may well be on.
            return inf if self._hass.states.is_state(config.cap_entity, STATE_OFF) else fixed
        if reading := self._read(config.cap_entity, POWER):
            self._last_cap_w = min(fixed, max(0, reading.value))
        return self._last_cap_w

    def _read(
        self, entity_id: str | None, quantity: Quantity | None, *, inverted: bool = False
    ) -> Reading | None:
        if not entity_id or (state := self._hass.states.get(entity_id)) is None:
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


def _together(readings: Sequence[Reading | None]) -> tuple[Reading | None, ...]:
    """Let a sensor that rests at 0 count as fresh as the others of its meter.

    Many report only changes, and an export sensor has none all night.
    """
    newest = max((reading.at for reading in readings if reading), default=0)
    return tuple(
        Reading(0, newest) if reading and not reading.value else reading for reading in readings
    )
