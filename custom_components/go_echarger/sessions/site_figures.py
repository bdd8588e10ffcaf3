"""All that sessions need of smart charging, which they never import."""

from typing import Protocol

from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN
from ..prices.site_prices import SitePrices


class SiteFigures(Protocol):
    """What a running site knows about the house."""

    prices: SitePrices
    has_grid_meter: bool
    has_vehicles: bool

    def solar_share(self) -> float | None:
        """Return the part of the chargers' power that is from the sun, if that is known."""

    def battery_saving(self, price: float) -> float:
        """Return how much less a kWh costs, since the battery bought a part at other prices."""

    def vehicle_name(self, serial: str) -> str | None:
        """Return the name of the vehicle at a charger. A guest has none."""


SITE_FIGURES: HassKey[SiteFigures] = HassKey(f"{DOMAIN}_site_figures")
"""The site puts its figures here while it runs, and sends `SIGNAL_SITE_CHANGED`."""


def has_real_price(prices: SitePrices) -> bool:
    """Return whether a site's prices are money in a known currency, so that costs can be shown."""
    return bool(prices.currency and prices.is_real)
