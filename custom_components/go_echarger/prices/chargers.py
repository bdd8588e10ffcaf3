"""The market prices that chargers download for their own eco mode."""

from collections.abc import Sequence

from homeassistant.core import HomeAssistant

from ..devices import loaded_coordinators
from ..goe.model import MarketPrice
from .rows import from_periods
from .slot import Slot, scaled

_PER_CENT = 0.01


class ChargerPrices:
    """Keeps the list that reaches furthest, also while its charger is away."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._listed: Sequence[MarketPrice] = ()
        self._slots: Sequence[Slot] = ()

    def get(self) -> Sequence[Slot]:
        """Return the prices in money per kWh. They are one object until they change."""
        states = (coordinator.data for coordinator in loaded_coordinators(self._hass))
        lists = (state.market_prices for state in states if state and state.market_prices)
        listed = max(lists, key=lambda prices: prices[-1].end, default=self._listed)
        if listed is not self._listed:
            self._listed = listed
            periods = {each.start: (each.end, each.price) for each in listed}
            if (slots := scaled(from_periods(periods), _PER_CENT)) != self._slots:
                self._slots = slots
        return self._slots
