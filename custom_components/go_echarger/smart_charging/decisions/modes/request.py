"""What the modes are given about one charger, and what they answer."""

from typing import NamedTuple

from ..estimates.charger import ChargerView
from ..estimates.house import House
from ..estimates.situation import CurrentRange
from ..model import Rules, Status
from ..planning.plan import Plan


class Request(NamedTuple):
    """The most that a charger should offer, if nothing is in the way. 0 A is a stop."""

    amps: int
    phases: int
    reason: Status
    """It is passed on to the status. No later stage goes by it."""
    solar: bool = False
    """Whether the current above the minimum has to come from the surplus."""
    standby: bool = False
    """Whether the offer only stands because stopping a car that draws nothing saves nothing."""
    from_grid: bool = False
    """Whether it means to buy power."""
    is_done: bool = False
    """Whether the car is meant to take nothing more, although the offer stands."""
    priority: float | None = None
    """A plan's place in the sharing, instead of the charger's priority."""


class ModeInput(NamedTuple):
    """One charger as the modes see it, with the requests that several of them make."""

    now: float
    charger: ChargerView
    range: CurrentRange
    plan: Plan
    house: House
    rules: Rules
    price: float | None
    """The present price per kWh, if it is known."""

    def full_power(self, reason: Status) -> Request:
        """Return the request to charge as fast as may be, from the grid."""
        return Request(
            amps=self.range.maximum, phases=self.range.phases[-1], reason=reason, from_grid=True
        )

    def stop(self, reason: Status) -> Request:
        """Return the request not to charge."""
        return Request(amps=0, phases=self.charger.phases, reason=reason)

    def as_it_is(self, reason: Status) -> Request:
        """Return the request to change nothing, except to come down to the ceiling."""
        return Request(
            amps=min(self.charger.offer, self.range.maximum),
            phases=self.charger.phases,
            reason=reason,
        )
