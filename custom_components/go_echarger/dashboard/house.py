"""The site's meters as built-in cards. A meter that the viewer may not read is left out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from homeassistant.auth.models import User
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, UnitOfElectricCurrent
from homeassistant.core import HomeAssistant
from homeassistant.util.unit_conversion import ElectricCurrentConverter

from ..permissions import may_read_entity
from ..smart_charging.config import SiteConfig
from .cards import HALF, Card, heading

_THIRD = 4
_LOAD_BAR = "custom:go-echarger-load"
# The Energy dashboard's colours, as far as a tile has them.
_SUN = ("sun", "mdi:solar-power-variant", "orange")
_GRID = ("grid_power", "mdi:transmission-tower", "blue")
_IMPORT = ("grid_import", "mdi:transmission-tower-export", "blue")
_EXPORT = ("grid_export", "mdi:transmission-tower-import", "deep-purple")
_BATTERY = ("battery", "mdi:home-battery", "teal")
_DISCHARGING = ("battery_discharging", "mdi:battery-arrow-down", "teal")
_CHARGING = ("battery_charging", "mdi:battery-arrow-up", "pink")
_LEVEL = ("battery_level", "mdi:home-battery", "teal")

type _Look = tuple[str, str, str]
"""A tile's label, icon and colour."""


@dataclass(frozen=True)
class House:
    """Makes cards from the site's options."""

    hass: HomeAssistant
    user: User | None
    config: SiteConfig
    texts: Mapping[str, str]

    def grid_rows(self) -> list[Card]:
        """Name the grid's power sensors for a graph."""
        config = self.config
        return [
            *self._row(config.grid_power, _GRID),
            *self._row(config.grid_import, _IMPORT),
            *self._row(config.grid_export, _EXPORT),
        ]

    def sun_rows(self) -> list[Card]:
        """Name the roof's power sensor for a graph."""
        return self._row(self.config.solar_power, _SUN)

    def powers(self) -> list[Card]:
        """Show what the sun, the grid and the battery give or take now."""
        config = self.config
        grid = (_EXPORT, _IMPORT) if config.grid_inverted else (_IMPORT, _EXPORT)
        battery = (
            (_CHARGING, _DISCHARGING) if config.battery_inverted else (_DISCHARGING, _CHARGING)
        )
        return [
            *self._tile(config.solar_power, _SUN),
            *self._by_sign(config.grid_power, *grid, _GRID),
            *self._tile(config.grid_import, _IMPORT),
            *self._tile(config.grid_export, _EXPORT),
            *self._by_sign(config.battery_power, *battery, _BATTERY),
            *self._tile(config.battery_level, _LEVEL),
        ]

    def fuse(self) -> list[Card]:
        """Show each phase's current as a part of the main fuse."""
        if not (fuse := self.config.rules.fuse):
            return []
        tiles = [
            {
                "type": "tile",
                "entity": meter,
                "name": f"L{line}",
                "icon": "mdi:current-ac",
                "features": [{"type": _LOAD_BAR, "max": self._in_unit_of(meter, fuse)}],
                "grid_options": {"columns": _THIRD, "min_columns": _THIRD},
            }
            for line, meter in enumerate(self.config.currents, 1)
            if self._may_show(meter)
        ]
        return heading(self.texts["fuse"].format(amps=f"{fuse:g}"), "mdi:fuse", *tiles)

    def _may_show(self, meter: str | None) -> bool:
        return meter is not None and may_read_entity(self.user, meter)

    def _row(self, meter: str | None, look: _Look) -> list[Card]:
        label, _, color = look
        row = {"entity": meter, "name": self.texts[label], "color": color}
        return [row] if self._may_show(meter) else []

    def _tile(self, meter: str | None, look: _Look, **options: Any) -> list[Card]:
        _, icon, _ = look
        tile = {"type": "tile", "icon": icon, "grid_options": {"columns": HALF}, **options}
        return [tile | row for row in self._row(meter, look)]

    def _by_sign(self, meter: str | None, above: _Look, below: _Look, else_: _Look) -> list[Card]:
        """Return three tiles, of which the one shows that names the direction of the power."""
        signs = [
            {"condition": "numeric_state", "entity": meter, side: 0} for side in ("above", "below")
        ]
        neither = {"condition": "not", "conditions": [{"condition": "or", "conditions": signs}]}
        return [
            tile
            for look, condition in zip((above, below, else_), (*signs, neither), strict=True)
            for tile in self._tile(meter, look, visibility=[condition])
        ]

    def _in_unit_of(self, meter: str, amps: float) -> float:
        state = self.hass.states.get(meter)
        unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) if state else None
        if unit not in ElectricCurrentConverter.VALID_UNITS:
            return amps
        return ElectricCurrentConverter.convert(amps, UnitOfElectricCurrent.AMPERE, unit)
