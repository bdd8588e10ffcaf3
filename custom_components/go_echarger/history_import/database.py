"""Reads and writes statistics as a task of the recorder, in one transaction.

The recorder's own import and adjustment are separate tasks that report no failure. Between
them, a crash or a compiled period would leave the whole history as one jump.
"""

import asyncio
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from dataclasses import dataclass
from itertools import batched
from typing import Any, Self

from homeassistant.components.recorder.core import Recorder
from homeassistant.components.recorder.db_schema import Statistics, StatisticsShortTerm
from homeassistant.components.recorder.tasks import RecorderTask
from homeassistant.const import UnitOfEnergy
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.recorder import get_instance, session_scope
from homeassistant.util.unit_conversion import EnergyConverter
from sqlalchemy import insert, select, update
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session

from ..const import DOMAIN
from .model import RefusedError, Row
from .rows import CompactRows

type Table = type[Statistics | StatisticsShortTerm]
type Work[T] = Callable[[Recorder, Session], T]

HOURS: Table = Statistics
FIVE_MINUTES: Table = StatisticsShortTerm
_BATCH = 250


async def async_transaction[T](hass: HomeAssistant, work: Work[T]) -> T:
    """Run work in the recorder's thread. If it raises, nothing has been written."""
    recorder = get_instance(hass)
    if not recorder.is_alive():
        raise RefusedError("no_recorder")
    outcome: Future[T] = Future()
    recorder.queue_task(_Transaction(work, outcome))
    try:
        return await asyncio.wrap_future(outcome)
    except SQLAlchemyError as error:
        raise HomeAssistantError(
            translation_domain=DOMAIN, translation_key="history_database_error"
        ) from error


@dataclass(slots=True)
class _Transaction(RecorderTask):
    work: Work[Any]
    outcome: Future[Any]

    def run(self, instance: Recorder) -> None:
        if not self.outcome.set_running_or_notify_cancel():
            return
        try:
            with session_scope(session=instance.get_session()) as session:
                try:
                    result = self.work(instance, session)
                except RefusedError as refusal:
                    # The scope would log it as a failed query.
                    session.rollback()
                    self.outcome.set_exception(refusal)
                    return
        except Exception as error:
            self.outcome.set_exception(error)
        else:
            self.outcome.set_result(result)


@dataclass(frozen=True)
class Statistic:
    """One statistic within a transaction, read and written in kWh whatever its unit."""

    session: Session
    metadata_id: int
    unit: str | None
    has_sum: bool

    @classmethod
    def find(cls, recorder: Recorder, session: Session, statistic_id: str) -> Self | None:
        """Return the statistic with this id, if there is one."""
        if not (found := recorder.statistics_meta_manager.get(session, statistic_id)):
            return None
        metadata_id, metadata = found
        return cls(session, metadata_id, metadata["unit_of_measurement"], metadata["has_sum"])

    @property
    def is_energy(self) -> bool:
        """Return whether the unit can be converted to kWh."""
        return self.unit in EnergyConverter.VALID_UNITS

    @property
    def _per_kwh(self) -> float:
        return EnergyConverter.convert(1.0, UnitOfEnergy.KILO_WATT_HOUR, self.unit)

    def rows(self, table: Table, *, limit: int | None = None, newest: bool = False) -> CompactRows:
        """Return the periods that have a sum, from the oldest or from the newest."""
        query = (
            select(table.start_ts, table.state, table.sum)
            .where(table.metadata_id == self.metadata_id, table.sum.is_not(None))
            .order_by(table.start_ts.desc() if newest else table.start_ts)
            .limit(limit)
            .execution_options(yield_per=_BATCH)
        )
        scale = self._per_kwh
        found: Iterable[Any] = self.session.execute(query)
        return CompactRows(
            Row(start, (state or 0.0) / scale, total / scale) for start, state, total in found
        )

    def insert(self, table: Table, rows: Iterable[Row]) -> None:
        """Add periods that the statistic does not have."""
        scale = self._per_kwh
        common = {"metadata_id": self.metadata_id, "created_ts": time.time()}
        for batch in batched(rows, _BATCH, strict=False):
            values = [
                {**common, "start_ts": start, "state": state * scale, "sum": total * scale}
                for start, state, total in batch
            ]
            self.session.execute(insert(table), values)

    def raise_sums(self, energy: float) -> None:
        """Raise every sum. The recorder goes on from the newest of the five-minute ones."""
        for table in (HOURS, FIVE_MINUTES):
            self.session.execute(
                update(table)
                .where(table.metadata_id == self.metadata_id)
                .values(sum=table.sum + energy * self._per_kwh)
                .execution_options(synchronize_session=False)
            )
