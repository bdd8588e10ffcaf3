"""Copies an old sensor's hours into our sensor's statistic. The old one is only read."""

import time
from bisect import bisect_left
from dataclasses import replace

from homeassistant.components.recorder.core import Recorder
from sqlalchemy.orm import Session

from .database import FIVE_MINUTES, HOURS, Statistic
from .model import HOUR, RefusedError, Request, Row
from .plan import Plan, plan_copy

_LAST_FIVE_MINUTES = HOUR - 300


def copy_history(request: Request, recorder: Recorder, session: Session) -> Plan:
    """Plan the copy and, unless it is a dry run, make it."""
    labelled = Statistic.find(recorder, session, request.source)
    if labelled is None:
        raise RefusedError("no_statistics")
    source = replace(labelled, unit=request.unit or labelled.unit)
    if not source.has_sum:
        raise RefusedError("not_a_total")
    if not source.is_energy:
        raise RefusedError("not_energy", unit=source.unit or "-")
    if not (old := source.rows(HOURS)):
        raise RefusedError("no_statistics")

    target = Statistic.find(recorder, session, request.target)
    if target and not target.is_energy:
        raise RefusedError("target_not_energy", unit=target.unit or "-")
    # Without a five-minute period to go on from, the recorder would start again at 0.
    if not target or not (recent := target.rows(FIVE_MINUTES, limit=1)):
        raise RefusedError("not_recorded_yet")
    ours = target.rows(HOURS)
    first = ours[0] if ours else recent[0]._replace(start=recent[0].start // HOUR * HOUR)

    plan = plan_copy(old, first, ours, request, unit_confirmed=request.unit == labelled.unit)
    if plan.hours and not request.dry_run:
        target.raise_sums(plan.energy + plan.between)
        target.insert(HOURS, plan.hours)
        kept_from = time.time() - recorder.keep_days * 24 * HOUR
        if first.start >= kept_from:
            target.insert(FIVE_MINUTES, _as_five_minute_rows(plan, kept_from, recent[0].start))
    return plan


def _as_five_minute_rows(plan: Plan, since: float, until: float) -> list[Row]:
    """Return recent hours as five-minute periods.

    A five-minute graph counts its oldest period from 0, so our first one would show the whole
    history. With these, that edge lies where the recorder purges, as for any other sensor.
    """
    index = max(0, bisect_left(plan.hours, since, key=lambda row: row.start) - 1)
    rows = (row._replace(start=row.start + _LAST_FIVE_MINUTES) for row in plan.hours[index:])
    return [row for row in rows if row.start < until]
