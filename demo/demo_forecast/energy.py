"""What the Energy dashboard and smart charging ask for."""

from datetime import timedelta
from math import pi, sin

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

PEAK_W = 9000
SUNRISE_H, DAY_H = 7, 12


async def async_get_solar_forecast(hass: HomeAssistant, entry_id: str) -> dict[str, dict[str, int]]:
    """Return two fair days, by the hour."""
    midnight = dt_util.start_of_local_day()
    return {
        "wh_hours": {
            (midnight + timedelta(days=day, hours=SUNRISE_H + hour)).isoformat(): round(
                PEAK_W * sin(pi * (hour + 0.5) / DAY_H)
            )
            for day in range(2)
            for hour in range(DAY_H)
        }
    }
