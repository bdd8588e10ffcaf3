"""Where the house battery's energy came from, for the sessions' figures. No decision reads it."""

import logging
from collections.abc import Callable
from typing import Any, NamedTuple

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.storage import Store

from ..const import DOMAIN
from ..formats import NUMBER, Format
from .decisions.estimates.sensor_health import BALANCED_W, Meters
from .decisions.model import HOUR, Sensor

_LOGGER = logging.getLogger(__name__)

VERSION = 1
# The content changes all day, so it is written no more often than this.
_SAVE_S = 600
# Most batteries give back more than this, so no energy stays on the books for ever.
_ROUND_TRIP = 0.8
# A battery is never quite empty, so a few Wh do not change what it holds.
_RESIDUE_WH = 500
# After a longer gap between two steps, the rest of it is unknown.
_LONGEST_STEP_S = 300


class Content(NamedTuple):
    """The mix in the battery. What is neither solar nor bought is of unknown origin."""

    energy_wh: float = 0
    solar: float = 0
    """The part that the sun gave."""
    bought: float = 0
    """The part that was bought at a known price."""
    cost: float = 0
    """What that part adds to the price of a kWh."""

    def charged(self, solar_wh: float, bought_wh: float, price: float | None) -> Content:
        """Mix new energy in."""
        old_wh, priced_wh = max(self.energy_wh, _RESIDUE_WH), 0 if price is None else bought_wh
        total_wh = old_wh + solar_wh + bought_wh
        return Content(
            energy_wh=total_wh,
            solar=(self.solar * old_wh + solar_wh) / total_wh,
            bought=(self.bought * old_wh + priced_wh) / total_wh,
            cost=(self.cost * old_wh + priced_wh * (price or 0)) / total_wh,
        )

    def discharged(self, energy_wh: float) -> Content:
        """Take energy out, which leaves the mix as it is."""
        return self._replace(energy_wh=max(0, self.energy_wh - energy_wh / _ROUND_TRIP))


_CONTENT = Format(Content, {"energy_wh": NUMBER, "solar": NUMBER, "bought": NUMBER, "cost": NUMBER})


class BatteryEnergy:
    """Follows the battery's power, and keeps its content across restarts."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._file = Store[dict[str, Any]](
            hass, VERSION, f"{DOMAIN}.battery_energy", atomic_writes=True
        )
        self.content = self._saved = Content()
        self._share = 0.0
        """The part of the chargers' power that the battery could be giving."""
        self._at: float | None = None
        self._saved_at = 0.0

    async def async_load(self) -> None:
        """Recall the content."""
        if (stored := await self._file.async_load()) is None:
            return
        try:
            self.content = self._saved = _CONTENT.load(stored)
        except ValueError:
            _LOGGER.warning("What was stored about the house battery is damaged")

    @callback
    def update(
        self,
        now: float,
        meters: Meters,
        chargers_w: float,
        price_at: Callable[[float], float | None],
    ) -> None:
        """Book the time since the last call. What the house imports goes to the chargers first."""
        grid, battery = meters.believed(Sensor.GRID), meters.believed(Sensor.BATTERY)
        hours, self._at = min(now - (self._at or now), _LONGEST_STEP_S) / HOUR, now
        battery_w = battery.value if grid and battery else 0
        self._share = max(0, battery_w) / max(chargers_w, 1)
        if battery_w > BALANCED_W:
            self.content = self.content.discharged(battery_w * hours)
        elif grid and battery_w < -BALANCED_W:
            spare_w = grid.value - chargers_w
            bought_w = min(-battery_w, spare_w) if spare_w > BALANCED_W else 0
            price = price_at(now) if bought_w else None
            self.content = self.content.charged(
                (-battery_w - bought_w) * hours, bought_w * hours, price
            )
        if now - self._saved_at >= _SAVE_S:
            self._saved_at = now
            self.save_soon()

    def solar_share(self, not_imported: float) -> float:
        """Return the solar part of the chargers' power, from the part that is not imported."""
        return not_imported - min(self._share, not_imported) * (1 - self.content.solar)

    def saving(self, not_imported: float, price: float) -> float:
        """Return what the battery's bought energy saves on each kWh, against the present price."""
        return min(self._share, not_imported) * (self.content.bought * price - self.content.cost)

    @callback
    def save_soon(self) -> None:
        """Plan a write, if anything has changed."""
        if self.content != self._saved:
            self._file.async_delay_save(self._dump)

    async def async_save(self) -> None:
        """Write now, if anything has changed."""
        if self.content != self._saved:
            await self._file.async_save(self._dump())

    async def async_remove(self) -> None:
        """Delete the file."""
        await self._file.async_remove()

    def _dump(self) -> dict[str, Any]:
        self._saved = self.content
        return _CONTENT.dump(self.content)
