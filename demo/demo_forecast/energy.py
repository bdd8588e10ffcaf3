"""What the Energy dashboard and smart charging ask for."""

from datetime import timedelta

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from .sun import expected_w

HOURS = 72


async def async_get_solar_forecast(hass: HomeAssistant, entry_id: str) -> dict[str, dict[str, int]]:
    """Return today and the next two days, by the hour."""
    midnight = dt_util.as_utc(dt_util.start_of_local_day())
    hours = (midnight + timedelta(hours=hour) for hour in range(HOURS))
    return {
        "wh_hours": {hour.isoformat(): round(expected_w(hour.timestamp() + 1800)) for hour in hours}
    }
