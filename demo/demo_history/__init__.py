"""Lets the demo give a sensor a past.

Home Assistant's own command imports only hourly statistics. A graph of power also needs states,
and a counter's sum carries on from its last five-minute statistic.
"""

from dataclasses import dataclass
from typing import Any

import voluptuous as vol
from homeassistant.components import websocket_api
from homeassistant.components.recorder import Recorder, get_instance
from homeassistant.components.recorder.db_schema import (
    StateAttributes,
    States,
    Statistics,
    StatisticsBase,
    StatisticsRuns,
    StatisticsShortTerm,
)
from homeassistant.components.recorder.models import (
    StatisticMeanType,
    StatisticMetaData,
    process_timestamp,
)
from homeassistant.components.recorder.statistics import (
    STATISTIC_UNIT_TO_UNIT_CONVERTER,
    import_statistics,
)
from homeassistant.components.recorder.tasks import RecorderTask
from homeassistant.components.recorder.util import session_scope
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.json import json_bytes
from homeassistant.helpers.typing import ConfigType
from homeassistant.util import dt as dt_util
from sqlalchemy import func, insert
from sqlalchemy.orm import Session

DOMAIN = "demo_history"
NEWEST = 2
"""How many periods the recorder may have compiled while the demo started."""
CONFIG_SCHEMA = cv.empty_config_schema(DOMAIN)


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Offer the command."""
    websocket_api.async_register_command(hass, add)
    return True


@websocket_api.require_admin
@websocket_api.websocket_command(
    {
        vol.Required("type"): f"{DOMAIN}/add",
        vol.Required("entity_id"): cv.entity_id,
        vol.Required("states"): list,
        vol.Required("short_term"): list,
        vol.Required("long_term"): list,
    }
)
@websocket_api.async_response
async def add(
    hass: HomeAssistant, connection: websocket_api.ActiveConnection, message: dict[str, Any]
) -> None:
    """Answer once the recorder has written it all."""
    if (state := hass.states.get(message["entity_id"])) is None:
        connection.send_error(message["id"], websocket_api.ERR_NOT_FOUND, "No such entity")
        return
    recorder = get_instance(hass)
    recorder.queue_task(AddPast(state, message))
    await recorder.async_block_till_done()
    connection.send_result(message["id"])


@dataclass
class AddPast(RecorderTask):
    """Runs in the recorder's thread, so that no statistics are compiled meanwhile."""

    present: State
    past: dict[str, Any]

    def run(self, instance: Recorder) -> None:
        """Add the states, and the statistics of the periods that the recorder has passed."""
        with session_scope(session=instance.get_session()) as session:
            self._add_states(instance, session)
            last_run = process_timestamp(session.query(func.max(StatisticsRuns.start)).scalar())
        passed = last_run + StatisticsShortTerm.duration
        for table, part in ((Statistics, "long_term"), (StatisticsShortTerm, "short_term")):
            latest = (passed - table.duration).timestamp()
            due = [row for row in self.past[part] if row["start_ts"] <= latest]
            self._add_statistics(instance, table, due)

    def _add_statistics(
        self, instance: Recorder, table: type[StatisticsBase], rows: list[dict[str, Any]]
    ) -> None:
        """Import the newest rows, which may replace the recorder's. The rest go in bulk."""
        older, newest = rows[:-NEWEST], rows[-NEWEST:]
        dated = [row | {"start": dt_util.utc_from_timestamp(row["start_ts"])} for row in newest]
        import_statistics(instance, self._metadata(), dated, table)
        with session_scope(session=instance.get_session()) as session:
            metadata_id, _ = instance.statistics_meta_manager.get(session, self.present.entity_id)
            in_bulk = insert(table.__table__).prefix_with("OR IGNORE")
            session.execute(in_bulk.values(metadata_id=metadata_id), older)

    def _add_states(self, instance: Recorder, session: Session) -> None:
        text = json_bytes(self.present.attributes)
        attributes = StateAttributes(
            shared_attrs=text.decode(), hash=StateAttributes.hash_shared_attrs_bytes(text)
        )
        session.add(attributes)
        session.flush()
        shared = {
            "metadata_id": instance.states_meta_manager.get(self.present.entity_id, session, True),
            "attributes_id": attributes.attributes_id,
        }
        rows = [
            shared | {"last_updated_ts": moment, "state": str(value)}
            for moment, value in self.past["states"]
        ]
        session.execute(insert(States.__table__), rows)
        # It does not look for states before the oldest one that it knows of.
        instance.states_manager.load_from_db(session)

    def _metadata(self) -> StatisticMetaData:
        unit = self.present.attributes["unit_of_measurement"]
        converter = STATISTIC_UNIT_TO_UNIT_CONVERTER.get(unit)
        has_sum = self.present.attributes["state_class"] != "measurement"
        return {
            "statistic_id": self.present.entity_id,
            "source": "recorder",
            "name": None,
            "has_sum": has_sum,
            "mean_type": StatisticMeanType.NONE if has_sum else StatisticMeanType.ARITHMETIC,
            "unit_class": converter and converter.UNIT_CLASS,
            "unit_of_measurement": unit,
        }
