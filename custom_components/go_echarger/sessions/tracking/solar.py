"""Splits a charger's energy into solar and bought.

The solar share is sampled every few seconds, while energy shows only with a reading, which can
be half an hour later. So each sample is weighted by the charger's power, and booked energy takes
the mean of the samples since the booking before. Energy that has no samples yet waits for them.
"""

from dataclasses import dataclass

from .counter import SLACK_WH
from .outage import SILENCE_S
from .record import NEGLIGIBLE_WH, Session

GAP_S = 300.0
"""The longest time without a share that is filled in from the shares on either side."""
SLOWEST_READING_S = 1900.0
"""A little more than the longest time between two readings on any connection."""
_STEADY = 0.9


@dataclass(slots=True)
class SolarSplit:
    """One charger's solar energy."""

    total_wh: float | None = None
    """All solar energy so far. It never falls, and is None until there has been a grid meter."""
    excess_wh: float = 0.0
    """What the total holds of energy that was later corrected away. It is taken off new energy."""

    sampled_at: float | None = None
    power_w: float = 0.0
    """The charger's power when it was last read."""
    reachable: bool = False
    share: float | None = None
    """The last known share, from 0 to 1."""
    share_at: float = 0.0
    confirmed_share: float | None = None
    """The share at a moment when a reading had just confirmed the power."""
    export_price: float | None = None
    """What solar energy cost at that time."""
    saving: float = 0.0
    """By how much a kWh was cheaper then, since the house battery had bought a part earlier."""

    sampled_wh: float = 0.0
    """The weight, as power times time, of the samples that no energy has been booked for."""
    sampled_solar_wh: float = 0.0
    sampled_solar_cost: float | None = 0.0
    sampled_saving: float = 0.0

    gap_since: float | None = None
    """Since when the charger may have been charging at an unknown share."""
    gap_wh: float = 0.0
    unmetered: bool = False
    """Whether the charger drew power in a long gap, and that energy has yet to be booked."""
    unwatched: bool = False
    """Whether the charger was out of sight for long since energy was last booked."""

    waiting_wh: float = 0.0
    """Booked energy that is not split yet."""
    waiting_cost: float = 0.0
    """What the priced part of that costs at the grid's price."""
    waiting_unpriced_wh: float = 0.0

    def begin(self, session: Session) -> None:
        """Note that there is a grid meter. A session is split only if that is so from its start."""
        if self.total_wh is None:
            self.total_wh = 0.0
        if session.solar_wh is None and session.energy_wh <= NEGLIGIBLE_WH:
            session.solar_wh = session.solar_cost = session.bought_cost = 0.0

    def allow_for_crash(self, now: float, unsaved_s: float) -> None:
        """Take the last share to have held from the last save to a crash, up to `unsaved_s`."""
        if self.sampled_at is not None:
            passed_s = max(0.0, min(unsaved_s, now - self.sampled_at))
            self.sampled_at += passed_s
            self.share_at += passed_s

    def forget_samples(self) -> None:
        """Drop what is known about the session before."""
        self._clear()
        self.share = self.confirmed_share = self.gap_since = None
        self.gap_wh = 0.0

    def sample(
        self,
        now: float,
        power_w: float | None,
        share: float | None,
        export_price: float | None,
        saving: float = 0.0,
    ) -> None:
        """Take the share since the sample before. The power is None while out of reach."""
        since = now if self.sampled_at is None else min(self.sampled_at, now)
        weight = self.power_w * (now - since) / 3600
        watched = self.reachable and now - since <= (GAP_S if self.power_w else SILENCE_S)
        if watched and weight and share is not None:
            self.saving = saving
            self._end_gap(now, share, export_price)
            self._weigh(weight, share, export_price)
            self.share, self.share_at, self.export_price = share, now, export_price
            if self.confirmed_share is None:
                self.confirmed_share = share
        elif weight or not watched:
            self._widen_gap(since, now, weight, watched=watched)
        elif not self.power_w and (not self.gap_wh or self._share_was_recent(GAP_S)):
            # Charging has stopped, so no share will come that could close the gap.
            self._end_gap(now, self.share or 0.0, self.export_price)
        self.sampled_at, self.reachable = now, power_w is not None
        if power_w is not None:
            self._take_power(power_w)

    def book(
        self, session: Session, energy_wh: float, price: float | None, currency: str | None
    ) -> None:
        """Bring a session's energy to a new value, and note the change for the next split."""
        before, cost, unpriced = session.energy_wh, session.priced_cost, session.unpriced_wh
        solar_wh = session.solar_wh
        session.book(energy_wh, price, currency)
        if self.total_wh is None:
            return
        if energy_wh >= before:
            self.waiting_wh += energy_wh - before
            self.waiting_cost += session.priced_cost - cost
            self.waiting_unpriced_wh += session.unpriced_wh - unpriced
        else:
            kept = energy_wh / before
            self.excess_wh += (solar_wh or 0.0) * (1 - kept)
            self.waiting_wh *= kept
            self.waiting_cost *= kept
            self.waiting_unpriced_wh *= kept

    def reprice(self, session: Session, price: float, currency: str | None) -> None:
        """Book all of a session's energy so far anew, at one grid price."""
        session.reprice(price, currency)
        self.waiting_cost, self.waiting_unpriced_wh = self.waiting_wh * price / 1000, 0.0
        if session.solar_wh is not None:
            bought_wh = session.energy_wh - session.solar_wh - self.waiting_wh
            session.bought_cost = bought_wh * price / 1000

    def split(self, session: Session) -> None:
        """Split the waiting energy of a running session, unless its share may still come."""
        if not self.waiting_wh:
            return
        if self.unmetered or self.unwatched:
            self._give_up(session)
        elif self.gap_since is not None:
            return
        elif self.sampled_wh:
            self._split(session)
        elif not self.power_w and (self.share is not None or self.waiting_wh > SLACK_WH):
            self.finish(session)

    def finish(self, session: Session) -> None:
        """Split the waiting energy with what is known now."""
        if not self.waiting_wh:
            return
        has_gap = self.gap_wh > SLACK_WH
        if (has_gap or not self.sampled_wh) and self.share is not None:
            # Without a gap, this is energy that a counter shows a reading late.
            limit = GAP_S if has_gap else SLOWEST_READING_S
            if self.waiting_wh <= SLACK_WH or self._share_was_recent(limit):
                self._weigh(self.gap_wh or self.waiting_wh, self.share, self.export_price)
                has_gap, self.gap_wh = False, 0.0
        if self.unmetered or self.unwatched or has_gap or not self.sampled_wh:
            self._give_up(session)
        else:
            self._split(session)

    def caught_up(self, session: Session | None) -> None:
        """Note that all energy up to the latest reading has been booked."""
        if session is not None:
            self.split(session)
        self.unwatched = False

    def _share_was_recent(self, seconds: float) -> bool:
        return self.share is not None and (self.sampled_at or 0.0) - self.share_at <= seconds

    def _widen_gap(self, since: float, now: float, weight: float, *, watched: bool) -> None:
        if self.gap_since is None:
            self.gap_since = since
        self.gap_wh += weight
        if now - self.gap_since <= GAP_S:
            return
        if not watched:
            self.unwatched, self.share, self.gap_since, self.gap_wh = True, None, None, 0.0
        elif self.gap_wh > SLACK_WH:
            self.unmetered, self.share = True, None

    def _end_gap(self, now: float, share: float, export_price: float | None) -> None:
        """Fill a short gap in. The energy of a long one is given up when it is booked."""
        if self.gap_since is None:
            return
        if now - self.gap_since > GAP_S and self.gap_wh > SLACK_WH:
            self.unmetered = True
        elif self.share is not None and self._share_was_recent(GAP_S):
            self._weigh(self.gap_wh, (self.share + share) / 2, export_price)
        else:
            self._weigh(self.gap_wh, share, export_price)
        self.gap_since, self.gap_wh = None, 0.0

    def _weigh(self, weight: float, share: float, export_price: float | None) -> None:
        self.sampled_wh += weight
        self.sampled_saving += weight * self.saving / 1000
        if solar_wh := weight * share:
            self.sampled_solar_wh += solar_wh
            cost = None if export_price is None else solar_wh * export_price / 1000
            self.sampled_solar_cost = _sum(self.sampled_solar_cost, cost)

    def _take_power(self, power_w: float) -> None:
        """Power that the car had stopped drawing, unknown to the site, has passed for solar."""
        limit = self.confirmed_share
        if power_w < self.power_w * _STEADY and limit is not None and self.share is not None:
            self.share = min(self.share, limit)
            if self.sampled_solar_wh > (most_wh := self.sampled_wh * limit):
                cost, kept = self.sampled_solar_cost, most_wh / self.sampled_solar_wh
                self.sampled_solar_wh = most_wh
                self.sampled_solar_cost = kept and cost and cost * kept
        if not power_w:
            self.confirmed_share = None
        self.power_w = power_w

    def _split(self, session: Session) -> None:
        share = self.sampled_solar_wh / self.sampled_wh
        solar_wh = self.waiting_wh * share
        if session.solar_wh is not None:
            cost, scale = self.sampled_solar_cost, self.waiting_wh / self.sampled_wh
            lacks_price = self.waiting_unpriced_wh and session.unpriced_wh > NEGLIGIBLE_WH
            # Pure solar energy needs no grid price.
            paid = self.waiting_cost * (1 - share) - self.sampled_saving * scale
            bought_cost = None if lacks_price and share < 1 else paid
            session.solar_wh += solar_wh
            session.solar_cost = _sum(session.solar_cost, cost and cost * scale)
            session.bought_cost = _sum(session.bought_cost, bought_cost)
        repaid = min(self.excess_wh, solar_wh)
        self.excess_wh -= repaid
        self.total_wh = (self.total_wh or 0.0) + (solar_wh - repaid)
        self.confirmed_share = self.share if self.power_w else None
        self._clear()

    def _give_up(self, session: Session) -> None:
        if self.waiting_wh > NEGLIGIBLE_WH:
            session.solar_wh = session.solar_cost = session.bought_cost = None
            self._clear()

    def _clear(self) -> None:
        self.sampled_wh = self.sampled_solar_wh = self.sampled_solar_cost = 0.0
        self.sampled_saving = 0.0
        self.waiting_wh = self.waiting_cost = self.waiting_unpriced_wh = 0.0
        self.unmetered = False


def _sum(first: float | None, second: float | None) -> float | None:
    return None if first is None or second is None else first + second
