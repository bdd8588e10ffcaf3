"""A site's prices and forecast, without the site around them."""

import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.go_echarger.prices.site_prices import SitePrices
from custom_components.go_echarger.prices.solar import SolarForecast


@pytest.fixture
async def berlin(hass):
    await hass.config.async_set_time_zone("Europe/Berlin")


@pytest.fixture
def site_prices(hass, berlin):
    """Return a function that makes the prices for some options."""
    return lambda **options: SitePrices(hass, MockConfigEntry(options=options))


@pytest.fixture
def solar(hass, berlin):
    """Return a function that makes the forecast for some providers' entries."""
    return lambda *entries: SolarForecast(hass, MockConfigEntry(), [e.entry_id for e in entries])
