"""Works out what the recorder books when a sensor takes over another one's statistics."""

import time

from homeassistant.components.recorder.core import Recorder
from sqlalchemy.orm import Session

from ..markdown import as_text
from .database import FIVE_MINUTES, HOURS, Statistic
from .model import Harm, amount, believable, thousandfold

_RESET_BELOW = 0.9
"""The recorder takes a fall below this share for a reset, and books the whole new reading."""


def foresee(entity_id: str, reading: float, recorder: Recorder, session: Session) -> Harm | None:
    """Return the notice for what the recorder will make of this reading, if that is wrong."""
    statistic = Statistic.find(recorder, session, entity_id)
    if statistic is None:
        return None
    if not statistic.is_energy:
        return Harm("takeover_not_energy", {"unit": as_text(statistic.unit or "-")})
    recent = statistic.rows(FIVE_MINUTES, limit=1, newest=True)
    if not (rows := recent or statistic.rows(HOURS, limit=1, newest=True)):
        return None
    last = rows[0]
    if not recent:
        # The five-minute periods have been purged, so the sum starts again at 0.
        jump = -last.sum
    elif reading < last.state * _RESET_BELOW:
        jump = reading
    else:
        jump = reading - last.state
    if believable(jump, time.time() - last.start):
        return None
    kind = "takeover_mixed_units" if thousandfold(last.state, reading) else "takeover_jump"
    return Harm(kind, {"old": amount(last.state), "new": amount(reading), "energy": amount(jump)})
