"""What a kWh costs at a site and what an exported one earns, for plans and for costs."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from . import options as keys
from .chargers import ChargerPrices
from .fees import Additions, fee_rows
from .host import Host
from .rates import Night, rate_slots
from .slot import HOUR, Slot, price_in
from .source import PATIENCE_S, PriceSource

# Plans look a week ahead, and guess missing prices from the last three days.
_FEES_AROUND_S = 9 * 24 * HOUR


class _Rates:
    """Keeps the slots of typed or held prices, until the day or the prices change."""

    def __init__(self) -> None:
        self._made_for: tuple[date, object, float, Night | None] | None = None
        self._slots: Sequence[Slot] = ()

    def get(self, now: float, price: float, night: Night | None = None) -> Sequence[Slot]:
        zone = dt_util.get_default_time_zone()
        wanted = (datetime.fromtimestamp(now, zone).date(), zone, price, night)
        if wanted != self._made_for:
            self._made_for, self._slots = wanted, rate_slots(*wanted)
        return self._slots


def _night(rates: Mapping[str, Any]) -> Night | None:
    price = rates.get(keys.NIGHT_PRICE)
    start = dt_util.parse_time(rates.get(keys.NIGHT_START) or "")
    end = dt_util.parse_time(rates.get(keys.NIGHT_END) or "")
    return None if price is None or start is None or end is None else Night(price, start, end)


class SitePrices:
    """The prices that a site's options name. Every method is cheap enough to call each second."""

    def __init__(self, hass: HomeAssistant, host: Host) -> None:
        options = host.options
        rates = options.get(keys.TWO_RATE) or {}
        sensor, export_sensor = (
            options.get(keys.PRICE_SENSOR),
            options.get(keys.EXPORT_PRICE_SENSOR),
        )
        self._hass = hass
        self._source = PriceSource(hass, host, sensor) if sensor else None
        self._export_source = PriceSource(hass, host, export_sensor) if export_sensor else None
        self._day_price: float | None = rates.get(keys.DAY_PRICE)
        self._night = _night(rates)
        self._export_price: float | None = options.get(keys.EXPORT_PRICE)
        self._additions = Additions(
            rows=fee_rows(options.get(keys.GRID_FEES) or ()),
            surcharge=options.get(keys.PRICE_SURCHARGE) or 0,
            tax_factor=1 + (options.get(keys.PRICE_TAX) or 0) / 100,
            zone=dt_util.get_default_time_zone(),
        )
        self._fees: tuple[date, Sequence[Slot]] | None = None
        # Chargers download market prices whatever the home's tariff is. They are what a kWh
        # costs only if their owner has said what comes on top, even if that is 0.
        self._pays_market_price = any(
            options.get(key) is not None for key in (keys.PRICE_SURCHARGE, keys.PRICE_TAX)
        )
        self._patient_until = dt_util.utcnow().timestamp() + PATIENCE_S
        self._chargers = ChargerPrices(hass)
        self._rates, self._export_rates = _Rates(), _Rates()
        self._market: Sequence[Slot] = ()
        self._market_is_bare = True
        self.slots: Sequence[Slot] = ()
        """The last known forecast."""
        self.failed = False
        """Whether the source that is set up had nothing for the present when last asked."""
        self.export_failed = False
        """The same for the export price's sensor."""

    @property
    def is_real(self) -> bool:
        """Return whether the slots are what a kWh costs. If not, only their order counts."""
        if self._source:
            return self._source.is_money
        return self._day_price is not None or self._pays_market_price or not self._market

    @property
    def is_outdated(self) -> bool:
        """Return whether the source fails to give new prices, whatever is still known."""
        return self.failed or bool(self._source and self._source.fetch_failed)

    @property
    def currency(self) -> str | None:
        """Return the currency of all prices, or None if no price is set up."""
        if self._source:
            return self._source.currency
        is_set_up = self._day_price is not None or self._pays_market_price
        return self._hass.config.currency if is_set_up else None

    def get(self, now: float) -> Sequence[Slot] | None:
        """Return the forecast, or None while a first one is on its way.

        It is the same object each time until a price changes.
        """
        if source := self._source:
            waiting = source.get(now) is None
            self._take(self._sensors_slots(source, now), is_bare=source.is_money)
            is_known = price_in(self.slots, now) is not None or source.price_at(now) is not None
            self.failed = not waiting and not is_known
            return None if waiting else self.slots
        if self._day_price is not None:
            rates = self._rates.get(now, self._day_price, self._night)
            # Without fees, the typed prices are final.
            self._take(rates, is_bare=bool(self._additions.rows))
        else:
            self._take(self._chargers.get(), is_bare=self._pays_market_price)
            is_due = self._pays_market_price and now >= self._patient_until
            self.failed = is_due and price_in(self.slots, now) is None
        return self.slots

    def _sensors_slots(self, source: PriceSource, now: float) -> Sequence[Slot]:
        """Without a forecast, the present price is taken to last, so that plans go by the fees."""
        present = source.price_at(now)
        if self._additions.rows and not source.slots and present is not None:
            return self._rates.get(now, present)
        return source.slots

    @property
    def has_forecast(self) -> bool:
        """Whether the coming prices are known, and not only assumed to stay as they are."""
        return bool(self._source.slots if self._source else self.slots)

    @property
    def is_fixed(self) -> bool:
        """Whether the prices were typed in, and so are known for good."""
        return self._day_price is not None

    def fees(self, now: float) -> Sequence[Slot]:
        """Return the part of a kWh's cost that the grid fees set, for the days around now."""
        if not self._additions.rows:
            return ()
        today = datetime.fromtimestamp(now, self._additions.zone).date()
        if self._fees is None or self._fees[0] != today:
            days = Slot(now - _FEES_AROUND_S, now + _FEES_AROUND_S, 0)
            self._fees = today, self._additions.on_slots([days])
        return self._fees[1]

    def price_at(self, now: float) -> float | None:
        """Return what a kWh from the grid costs at present."""
        self.get(now)
        if self._source:
            market = self._source.price_at(now)
            return None if market is None else self._additions.on(market, now)
        return price_in(self.slots, now) if self.is_real else None

    def export(self, now: float) -> Sequence[Slot]:
        """Return what an exported kWh earns, as far as that is known."""
        price = self._export_price
        if source := self._export_source:
            waiting = source.get(now) is None
            self.export_failed = source.fetch_failed or (
                not waiting and source.price_at(now) is None
            )
            if source.currency != (self.currency or source.currency):
                return ()
            if source.is_money and source.slots and source.slots[-1].end > now:
                return source.slots
            price = source.price_at(now)
        return () if price is None else self._export_rates.get(now, price)

    def export_price_at(self, now: float) -> float | None:
        """Return what an exported kWh earns at present."""
        return price_in(self.export(now), now)

    def _take(self, market: Sequence[Slot], *, is_bare: bool) -> None:
        """Keep some slots. To bare prices in money, the fees and the tax are added."""
        if market is not self._market or is_bare != self._market_is_bare:
            self._market, self._market_is_bare = market, is_bare
            is_raised = is_bare and market
            self.slots = self._additions.on_slots(market) if is_raised else market
