"""The electricity price, and its mean between two readings."""

BRIEF_S = 30.0
"""Readings this close together simply take the latest price."""
BLIP_S = 5.0
"""A price that is missing for no longer than this, between two readings, was not missed."""


class Tariff:
    """The price per kWh as it changed since energy was last booked. None is unknown."""

    def __init__(self, price: float | None = None, currency: str | None = None) -> None:
        self.price = price
        self.currency = currency
        self._earlier: list[tuple[float, float | None]] = []
        """Each earlier price with the time at which it ended."""

    def fix(self, price: float | None, currency: str | None) -> None:
        """Take a price that also held while nobody was looking."""
        self.price, self.currency = price, currency

    def change(self, now: float, price: float | None, currency: str | None = None) -> None:
        """Take a new price. Those in another currency can no longer be used."""
        if currency not in (None, self.currency):
            self.price, self.currency, self._earlier = None, currency, []
        if price != self.price:
            self._earlier.append((now, self.price))
            self.price = price

    def settle(self, start: float, end: float, *, evenly: bool) -> float | None:
        """Return the price of the energy charged in a period, and forget that period.

        Unless the energy can be taken to have flowed evenly, only an unchanged price is known.
        """
        if not self._earlier:
            return self.price
        steps = [*(step for step in self._earlier if step[0] > start), (end, self.price)]
        self._earlier.clear()
        if not evenly and len(steps) > 1:
            return None
        if len(steps) == 1 or end - start <= BRIEF_S:
            return self.price
        weighted, known, since = 0.0, 0.0, start
        for until, price in steps:
            seconds = max(0.0, min(until, end) - since)
            since += seconds
            if price is not None:
                weighted += price * seconds
                known += seconds
        return weighted / known if end - start - known <= BLIP_S else None
