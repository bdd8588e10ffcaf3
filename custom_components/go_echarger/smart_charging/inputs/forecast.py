"""Prices and sunshine for the decisions. A source that raises costs only its own part."""

from collections.abc import Collection, Sequence
from math import inf

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant

from ...prices.site_prices import SitePrices
from ...prices.slot import Slot, Sunshine
from ...prices.solar import SolarForecast
from ..config import SiteConfig
from ..decisions.charge_point import ChargePoint
from ..decisions.faults import Faults
from ..decisions.model import Forecast


class ForecastReader:
    """Asks only for what is needed, since asking makes the sources fetch."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, config: SiteConfig) -> None:
        self.prices = SitePrices(hass, entry)
        self.sunshine = SolarForecast(hass, entry, config.solar_forecast)
        self._has_cheap_price = config.rules.cheap_price > -inf
        self._prices_raised = self._sunshine_raised = False

    def read(self, now: float, points: Collection[ChargePoint], faults: Faults) -> Forecast:
        """Return what lies ahead, and add whatever a source raises to `faults`."""
        planning = any(each.is_planning for each in points)
        prices: Sequence[Slot] | None = () if planning else None
        export_prices: Sequence[Slot] = ()
        fees: Sequence[Slot] = ()
        sunshine: Sequence[Sunshine] = ()
        price_now = None
        self._prices_raised = self._sunshine_raised = True
        with faults:
            if any(map(self._watches_price, points)):
                price_now = self.prices.price_at(now)
            if planning:
                prices, export_prices = self.prices.get(now), self.prices.export(now)
                fees = self.prices.fees(now)
            self._prices_raised = False
        with faults:
            if planning:
                sunshine = self.sunshine.get(now)
            self._sunshine_raised = False
        return Forecast(
            prices=prices,
            export_prices=export_prices,
            sunshine=sunshine,
            fees=fees,
            price_now=price_now,
        )

    def unavailable(self, point: ChargePoint) -> list[str]:
        """Return the fields of the form that a charger needs now, and has to do without."""
        planning = bool(point.plan.missing_wh)
        needs_prices = planning or self._watches_price(point)
        missing = {
            "price_sensor": needs_prices and (self.prices.is_outdated or self._prices_raised),
            "export_price_sensor": planning and self.prices.export_failed,
            "solar_forecast": planning and (self.sunshine.failed or self._sunshine_raised),
        }
        return [field for field, is_missing in missing.items() if is_missing]

    def _watches_price(self, point: ChargePoint) -> bool:
        return self._has_cheap_price and point.preferences.strategy.takes_cheap_power
