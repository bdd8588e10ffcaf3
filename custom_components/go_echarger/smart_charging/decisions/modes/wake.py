"""Waking a car that has fallen asleep in a pause of ours. It needs the offer to drop and return."""

from enum import Enum, auto
from math import inf
from typing import NamedTuple

from ..estimates.charger import ChargerView
from ..model import Status
from .request import Request

_WAITS_S = (90, 180, 360)
"""How long the car may ignore the offer before each try. Some take minutes to start."""
# The offer is taken away for this long, which every car notices.
_DROP_S = 30
# A try takes a stop and a start, and the same again for the charge itself.
_WRITES_FOR_A_TRY = 4


class Sleep(Enum):
    """Why a car may not be drawing."""

    AWAKE = auto()
    PAUSED = auto()
    """It has not drawn since a pause of ours."""
    STOPPED_BY_ITSELF = auto()
    """It stopped by itself, so it is full or keeps a timer of its own."""


class Waker(NamedTuple):
    """The tries since the car last drew current."""

    sleep: Sleep = Sleep.AWAKE
    tries: int = 0
    dropped_until: float = -inf

    @property
    def car_stopped_by_itself(self) -> bool:
        """Whether the car itself has ended the charge, so that nothing is missing for it."""
        return self.sleep is Sleep.STOPPED_BY_ITSELF

    def has_given_up(self, now: float, charger: ChargerView) -> bool:
        """Return whether the car sleeps on, and no further try will be made."""
        spent = self.tries >= len(_WAITS_S) or charger.abilities.writes_left < _WRITES_FOR_A_TRY
        return self.sleep is Sleep.PAUSED and spent and now - charger.car.busy_at >= _WAITS_S[0]


def wake(
    waker: Waker, now: float, charger: ChargerView, request: Request, *, paused_by_us: bool
) -> tuple[Waker, Request]:
    """Return the request, or a short stop in its place."""
    car = charger.car
    if car.drawing and charger.offer:
        return Waker(), request
    if waker.sleep is Sleep.AWAKE and paused_by_us:
        waker = waker._replace(sleep=Sleep.PAUSED)
    elif waker.sleep is Sleep.AWAKE and car.idle(now) and not charger.stop_reason:
        waker = waker._replace(sleep=Sleep.STOPPED_BY_ITSELF)
    if not request.amps or request.standby:
        return waker, request
    if _is_time_to_try(waker, now, charger):
        waker = waker._replace(tries=waker.tries + 1, dropped_until=now + _DROP_S)
    if now < waker.dropped_until:
        return waker, Request(amps=0, phases=charger.phases, reason=Status.WAKING_CAR)
    return waker, request


def _is_time_to_try(waker: Waker, now: float, charger: ChargerView) -> bool:
    if waker.sleep is not Sleep.PAUSED or waker.tries >= len(_WAITS_S) or charger.stop_reason:
        return False
    affordable = charger.abilities.writes_left >= _WRITES_FOR_A_TRY
    return affordable and now - charger.car.busy_at >= _WAITS_S[waker.tries]
