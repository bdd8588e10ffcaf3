"""The integrations that give their prices as the answer to an action."""

from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util

from .matching import nord_pool_rows, tibber_rows

_DAY = timedelta(days=1)


@dataclass
class Query:
    """One round of asking a sensor's integration."""

    hass: HomeAssistant
    sensor: er.RegistryEntry
    now: datetime
    """In the home's time zone."""
    days: dict[date, list[Any]]
    """Each day's rows, kept from round to round."""

    def keep(self, day: date, rows: list[Any]) -> list[Any]:
        """Take a day's rows, and return those of all days since yesterday."""
        self.days[day] = list(rows)
        for past in [past for past in self.days if past < self.now.date() - _DAY]:
            del self.days[past]
        return [row for kept in self.days.values() for row in kept]

    async def call(self, action: str, **data: Any) -> dict[str, Any]:
        """Return an action's answer."""
        answer = await self.hass.services.async_call(
            self.sensor.platform, action, data, blocking=True, return_response=True
        )
        return answer or {}


type _Rows = AsyncIterator[list[Any]]


async def _nord_pool(query: Query, action: str) -> _Rows:
    """Ask for each delivery day until it is published. They follow Central European Time."""
    today = query.now.astimezone(await dt_util.async_get_time_zone("Europe/Oslo")).date()
    for day in (today, today + _DAY):
        if not query.days.get(day):
            entry_id = query.sensor.config_entry_id
            areas = await query.call(action, config_entry=entry_id, date=day.isoformat())
            yield query.keep(day, nord_pool_rows(query.sensor, areas))


async def _tibber(query: Query, action: str) -> _Rows:
    start = dt_util.start_of_local_day(query.now)
    answer = await query.call(action, start=start.isoformat(), end=(start + 2 * _DAY).isoformat())
    yield tibber_rows(query.hass, query.sensor, answer.get("prices", {}))


async def _amber(query: Query, action: str) -> _Rows:
    channel = query.sensor.unique_id.rpartition("-")[2]
    entry_id = query.sensor.config_entry_id
    yield (await query.call(action, config_entry_id=entry_id, channel_type=channel))["forecasts"]


async def _two_days(query: Query, action: str, **data: Any) -> _Rows:
    """Ask day by day, because a day that is not yet published fails the whole call."""
    today, entry_id = query.now.date(), query.sensor.config_entry_id
    for day in (today, today + _DAY):
        dates = {"start": day.isoformat(), "end": day.isoformat()}
        try:
            answer = await query.call(action, config_entry=entry_id, **dates, **data)
        # For such a day, older releases let their library's own error through.
        except Exception:
            if day == today:
                raise
        else:
            yield query.keep(day, answer["prices"])


def _energy_zero(query: Query, action: str) -> _Rows:
    """Ask for what the sensor shows. Releases without these choices refuse their fields."""
    entry = query.hass.config_entries.async_get_entry(query.sensor.config_entry_id or "")
    choices = {}
    if "_all_in_" in query.sensor.unique_id:
        choices["price_type"] = "all_in"
    if entry and entry.options.get("electricity_price_interval") == "quarter_hourly":
        choices["interval"] = "quarter"
    return _two_days(query, action, incl_vat=True, **choices)


def _easy_energy(query: Query, action: str) -> _Rows:
    if "_energy_return_" in query.sensor.unique_id:
        return _two_days(query, "get_energy_return_prices")
    return _two_days(query, action, incl_vat=True)


async def _zonneplan(query: Query, action: str) -> _Rows:
    interval = "quarter" if "quarter" in query.sensor.unique_id else "hour"
    entry_id = query.sensor.config_entry_id
    yield (await query.call(action, config_entry=entry_id, interval=interval))["prices"]


async def _green_planet(query: Query, action: str) -> _Rows:
    entry_id = query.sensor.config_entry_id
    yield (await query.call(action, config_entry_id=entry_id, hours=24))["prices"]


class Action(NamedTuple):
    """How to get an integration's prices."""

    name: str
    rows: Callable[[Query, str], _Rows]
    """Yields all the rows known so far, so that a later failure does not lose them."""
    currency: str | None = None
    """None where it depends on the account."""
    factor: float = 1
    """To whole money per kWh."""
    refresh_s: float = 1800


_ACTIONS = {
    "nordpool": Action("get_prices_for_date", _nord_pool, factor=0.001),
    "tibber": Action("get_prices", _tibber),
    "amberelectric": Action("get_forecasts", _amber, "AUD", refresh_s=300),
    "energyzero": Action("get_energy_prices", _energy_zero, "EUR"),
    "easyenergy": Action("get_energy_usage_prices", _easy_energy, "EUR"),
    "zonneplan": Action("get_electricity_prices", _zonneplan, "EUR"),
    "green_planet_energy": Action("get_prices", _green_planet, "EUR"),
}


def action_for(hass: HomeAssistant, sensor: er.RegistryEntry | None) -> Action | None:
    """Return the action of a sensor's integration, if that has one and is running."""
    if sensor is None or (action := _ACTIONS.get(sensor.platform)) is None:
        return None
    return action if hass.services.has_service(sensor.platform, action.name) else None
