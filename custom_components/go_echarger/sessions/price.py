"""A session's price: the charger's own from its options, or else the site's."""

import time
from collections.abc import Callable, Mapping
from typing import Any

import voluptuous as vol
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import CoreState, HomeAssistant, callback
from homeassistant.helpers import selector
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.helpers.start import async_at_started

from ..devices import site_entry
from ..prices.options import EXPORT_PRICE, EXPORT_PRICE_SENSOR
from ..prices.units import parse_price, parse_unit
from .site_figures import SiteFigures
from .tracking.record import Session
from .tracking.solar import SLOWEST_READING_S
from .tracking.tariff import Tariff
from .tracking.tracker import Tracker

CONF_PRICE = "price"
CONF_PRICE_ENTITY = "price_entity"

SETTLING_S = 120.0
"""How long a site may take to load, fetch its prices and tell the car. The last ones stand."""
# The prices before a car was noticed are looked up in steps of this.
_PRICE_STEP_S = 60


def has_own_price(options: Mapping[str, Any]) -> bool:
    """Return whether a charger's options name a price. Without one it takes the site's."""
    return bool(options.get(CONF_PRICE_ENTITY)) or options.get(CONF_PRICE) is not None


def price_fields(hass: HomeAssistant) -> dict[vol.Marker, selector.Selector[Any]]:
    """Return the form's fields."""
    return {
        vol.Optional(CONF_PRICE): selector.NumberSelector(
            selector.NumberSelectorConfig(
                min=0,
                step="any",
                mode=selector.NumberSelectorMode.BOX,
                unit_of_measurement=f"{hass.config.currency}/kWh",
            )
        ),
        vol.Optional(CONF_PRICE_ENTITY): selector.EntitySelector(
            selector.EntitySelectorConfig(domain=["sensor", "input_number", "number"])
        ),
    }


def validate_price(hass: HomeAssistant, options: Mapping[str, Any]) -> dict[str, str]:
    """Return the form's errors."""
    if not (entity_id := options.get(CONF_PRICE_ENTITY)):
        return {}
    if options.get(CONF_PRICE) is not None:
        return {CONF_PRICE: "price_twice"}
    if (state := hass.states.get(entity_id)) is None:
        return {CONF_PRICE_ENTITY: "price_entity_missing"}
    if parse_unit(state.attributes.get(ATTR_UNIT_OF_MEASUREMENT), hass.config.currency) is None:
        return {CONF_PRICE_ENTITY: "price_unit"}
    return {}


@callback
def async_follow_price(hass: HomeAssistant, entry: ConfigEntry, tariff: Tariff) -> None:
    """Feed the tariff of a charger with its own price until the entry is unloaded.

    The tariff may hold the price from just before a restart. That stands until Home Assistant
    has started, because the price's own integration may be set up after this one.
    """
    if not (entity_id := entry.options.get(CONF_PRICE_ENTITY)):
        tariff.fix(entry.options[CONF_PRICE], hass.config.currency)
        return

    @callback
    def read(_cause: object = None) -> None:
        state = hass.states.get(entity_id)
        found = state and parse_price(
            state.state, state.attributes.get(ATTR_UNIT_OF_MEASUREMENT), hass.config.currency
        )
        if state and found:
            tariff.change(state.last_updated_timestamp, *found)
        elif hass.state is CoreState.running:
            tariff.change(state.last_updated_timestamp if state else time.time(), None)

    tariff.currency = tariff.currency or hass.config.currency
    read()
    entry.async_on_unload(async_track_state_change_event(hass, entity_id, read))
    entry.async_on_unload(async_at_started(hass, read))


class SitePrice:
    """Feeds the tariff of a charger that has no price of its own."""

    def __init__(self, hass: HomeAssistant, tracker: Tracker, tariff: Tariff) -> None:
        self._hass, self._tracker, self._tariff = hass, tracker, tariff
        self.is_asked_for = False
        """Whether the site was asked last time. Asking makes it fetch, so that waits for a car."""

    def follow(
        self,
        now: float,
        site: SiteFigures | None,
        is_settling: Callable[[], bool],
        *,
        has_car: bool,
        is_reachable: bool,
    ) -> None:
        """Bring the tariff up to now."""
        tariff, tracker = self._tariff, self._tracker
        if site is None and site_entry(self._hass) is None:
            tariff.change(now, None)
            tariff.currency = None
            return
        was_asked_for, self.is_asked_for = self.is_asked_for, has_car
        if not has_car:
            # The last price stands for energy that the last session's counter shows late.
            if not (is_reachable and tracker.book.expects_late_energy(now)):
                tariff.change(now, None)
            return
        since = tracker.seen.at
        if site and not was_asked_for and since is not None and now - since <= SLOWEST_READING_S:
            # The car came at some time since the reading before.
            for passed in range(0, int(now - since), _PRICE_STEP_S):
                self._take(site, since + passed)
        if site and self._take(site, now):
            session = tracker.book.current
            if session and session.cost is None and _has_just_begun(session, now):
                # The site began to fetch its prices only when it was asked.
                tracker.book.reprice()
        elif not is_settling():
            tariff.change(now, None)
            tariff.currency = site.prices.currency if site else tariff.currency

    def _take(self, site: SiteFigures, moment: float) -> bool:
        prices = site.prices
        price = prices.price_at(moment)
        if price is None or prices.currency is None:
            return False
        self._tariff.change(moment, price, prices.currency)
        return True

    def of_solar(self, now: float, site: SiteFigures) -> float | None:
        """Return what solar energy costs, in the currency of the charger's price."""
        entry = site_entry(self._hass)
        if entry is None or entry.options.keys().isdisjoint((EXPORT_PRICE, EXPORT_PRICE_SENSOR)):
            return 0.0
        currency = site.prices.currency or self._hass.config.currency
        if self._tariff.currency not in (None, currency):
            return None
        return site.prices.export_price_at(now)


def _has_just_begun(session: Session, now: float) -> bool:
    return now - session.start <= SETTLING_S and not session.unseen_wh
