"""Says in a few sentences what a site's options read now, so that a mistake in them is plain."""

import asyncio
import time
from collections.abc import Coroutine, Iterator, Mapping, Sequence
from datetime import timedelta
from math import inf
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ...clock import local
from ...markdown import as_text
from ...prices.options import PRICE_SENSOR
from ...prices.site_prices import SitePrices
from ...prices.slot import HOUR, Sunshine
from ...prices.solar import SolarForecast
from ...texts import async_texts
from ..config import SiteConfig
from ..decisions.model import LINE_SENSORS, HouseReadings, Sensor
from ..inputs.meters import MeterReader

# A form waits this long for prices and forecasts that have to be fetched.
_FETCH_S = 4
# Less than this shows as 0.0 kW, which has no direction.
_NO_POWER_W = 50
# Even a slow meter reports more often.
_LONG_SILENCE_S = 600


class _TryOut:
    """Stands in for the site's entry, and keeps the fetches that its readers begin."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        self.options = options
        self.fetches: list[asyncio.Task[None]] = []

    def async_create_background_task(
        self, hass: HomeAssistant, target: Coroutine[Any, Any, None], name: str
    ) -> asyncio.Task[None]:
        self.fetches.append(hass.async_create_background_task(target, name))
        return self.fetches[-1]


class _Words:
    """Fills in the translated sentences."""

    def __init__(self, texts: Mapping[str, str]) -> None:
        self._texts = texts

    def __call__(self, key: str, **values: str) -> str:
        return self._texts[key].format(**values)

    def number(self, value: float, digits: int) -> str:
        return f"{value:z.{digits}f}".replace(".", self._texts["decimal_mark"])

    def kilo(self, value: float) -> str:
        return self.number(abs(value) / 1000, 1)

    def end_of(self, moment: float) -> str:
        """Return a time with its weekday. Midnight is the end of the day before."""
        at, day = local(moment), local(moment - 1).weekday()
        clock = "24:00" if day != at.weekday() else f"{at:%H:%M}"
        return f"{self._texts['weekdays'].split(', ')[day]} {clock}"


async def async_summary(hass: HomeAssistant, options: Mapping[str, Any]) -> str:
    """Return Markdown with a line each for the meters, the limits, the prices and the sun."""
    config, host, now = SiteConfig.from_options(options), _TryOut(options), time.time()
    prices, sun = SitePrices(hass, host), SolarForecast(hass, host, config.solar_forecast)
    meters, say = MeterReader(hass, config), _Words(await async_texts(hass, "site_"))
    try:
        prices.get(now)
        sun.get(now)
        if host.fetches:
            await asyncio.wait(host.fetches, timeout=_FETCH_S)
        readings = meters.read()
        lines = (
            _powers(say, readings, config),
            _silence(say, now, readings),
            _limits(say, readings, meters, config),
            _prices(say, now, prices, has_sensor=bool(options.get(PRICE_SENSOR))),
            _sunshine(say, now, sun),
        )
        return "\n".join(f"- {line}" for line in map(" ".join, lines) if line)
    finally:
        for fetch in host.fetches:
            fetch.cancel()


def _powers(say: _Words, readings: HouseReadings, config: SiteConfig) -> Iterator[str]:
    sensors = readings.sensors
    if Sensor.GRID not in sensors:
        yield say("no_grid")
    for sensor, above, below in (
        (Sensor.GRID, "importing", "exporting"),
        (Sensor.SOLAR, "roof", "roof"),
        (Sensor.BATTERY, "discharging", "charging"),
    ):
        if sensor not in sensors:
            continue
        if (reading := sensors[sensor]) is None:
            yield say(f"{sensor}_out")
            continue
        direction = above if reading.value > 0 else below
        key = f"{sensor}_rests" if abs(reading.value) < _NO_POWER_W else direction
        level = readings.battery_level
        said_level = "" if level is None else say("level", percent=say.number(level, 0))
        yield say(key, kw=say.kilo(reading.value), level=said_level)
    if config.battery_level and readings.battery_level is None:
        yield say("level_out")


def _silence(say: _Words, now: float, readings: HouseReadings) -> Iterator[str]:
    """The roof's and the battery's sensors rest at night, so only the grid's are looked at."""
    meters = (readings.sensors.get(sensor) for sensor in (Sensor.GRID, *LINE_SENSORS))
    silent_s = max((now - each.at for each in meters if each), default=0)
    if silent_s > _LONG_SILENCE_S:
        yield say("silent", minutes=say.number(silent_s / 60, 0))


def _limits(
    say: _Words, readings: HouseReadings, meters: MeterReader, config: SiteConfig
) -> Iterator[str]:
    rules = meters.read_rules()
    if rules.fuse:
        lines = (readings.sensors[line] for line in LINE_SENSORS[: rules.lines])
        amps = " / ".join(say.number(abs(line.value), 1) if line else "?" for line in lines)
        yield say("fuse", amps=amps, fuse=f"{rules.fuse:g}")
    if config.import_limit_entity:
        key = "peak_out" if meters.peak_is_out else "import_limit"
        yield say(key, kw=say.kilo(rules.import_limit_w))
    if config.cap_entity and readings.cap_w is None:
        yield say("cap_out")
    elif config.cap_entity and readings.cap_w is not None:
        yield say("cap", kw=say.kilo(readings.cap_w)) if readings.cap_w < inf else say("cap_off")


def _prices(say: _Words, now: float, prices: SitePrices, *, has_sensor: bool) -> Iterator[str]:
    present = prices.price_at(now)
    ahead = [slot for slot in prices.slots if slot.end > now and slot.price is not None]
    unit = f"{'€' if prices.currency == 'EUR' else as_text(prices.currency or '')}/kWh"
    if not (ahead and prices.has_forecast):
        if present is not None:
            yield say("price_only", price=say.number(present, 2), unit=unit)
        else:
            yield say("prices_out" if has_sensor or prices.currency else "no_prices")
        return
    until = say.end_of(ahead[-1].end)
    values = [slot.price or 0 for slot in ahead]
    low, high = say.number(min(values), 2), say.number(max(values), 2)
    if not prices.is_real:
        yield say("prices_order", until=until)
    elif not prices.is_fixed:
        yield say("prices", until=until, low=low, high=high, unit=unit)
    else:
        yield say("one_price" if low == high else "fixed_prices", low=low, high=high, unit=unit)


def _sunshine(say: _Words, now: float, sun: SolarForecast) -> Iterator[str]:
    forecast, today = sun.get(now), local(now).date()
    midnight, end = (
        dt_util.start_of_local_day(today + timedelta(days=n)).timestamp() for n in (1, 2)
    )
    if forecast and forecast[-1].end > midnight:
        yield say("sun_tomorrow", kwh=say.number(_kwh(forecast, midnight, end), 0))
    elif forecast:
        yield say("sun_today", kwh=say.number(_kwh(forecast, now, midnight), 0))
    elif sun.is_set_up:
        yield say("sun_out")


def _kwh(forecast: Sequence[Sunshine], start: float, end: float) -> float:
    joules = (max(0, min(each.end, end) - max(each.start, start)) * each.watts for each in forecast)
    return sum(joules) / HOUR / 1000
