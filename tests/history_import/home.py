"""Lets hours pass for a charger and the recorder, and reads them as the Energy dashboard does."""

import asyncio
import logging
from dataclasses import dataclass, field
from datetime import timedelta

from homeassistant.components.recorder import get_instance, statistics
from homeassistant.components.recorder.db_schema import Statistics, StatisticsShortTerm
from homeassistant.components.recorder.models import StatisticMeanType
from homeassistant.components.sensor import SensorEntity
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.entity_platform import EntityPlatform
from homeassistant.helpers.recorder import session_scope
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
    do_adhoc_statistics,
)
from sqlalchemy import text

from ..lab import DOMAIN, Lab, Rig

HOUR = timedelta(hours=1)
EPOCH = dt_util.utc_from_timestamp(0)
OLD = "sensor.goe_012345_eto"


class OldSensor(SensorEntity):
    """Stands in for another integration's sensor: the charger's counter times `per_wh`."""

    _attr_should_poll = False
    _attr_device_class = "energy"
    _attr_state_class = "total_increasing"

    def __init__(self, sim, entity_id=OLD, unit="kWh", per_wh=0.001, shown=None, since_wh=0):
        self.entity_id = self._attr_unique_id = entity_id
        self._attr_native_unit_of_measurement = unit
        self._attr_suggested_unit_of_measurement = shown
        self.read = lambda: round((sim.total_wh - since_wh) * per_wh, 6)

    @property
    def native_value(self):
        return self.read()


@dataclass
class Home:
    lab: Lab
    rig: Rig
    running: list = field(default_factory=list)

    @property
    def hass(self):
        return self.lab.hass

    @property
    def ours(self):
        return self.rig.entity_id("total_energy")

    @property
    def notices(self):
        issues = ir.async_get(self.hass).issues
        return [issue for (domain, _), issue in issues.items() if domain == DOMAIN]

    async def install_old(self, **how):
        sensor = OldSensor(self.rig.sim, **how)
        platform = EntityPlatform(
            hass=self.hass,
            logger=logging.getLogger(__name__),
            domain="sensor",
            platform_name="older",
            platform=None,
            scan_interval=HOUR,
            entity_namespace=None,
        )
        await platform.async_add_entities([sensor])
        self.running.append(sensor)
        await self.five_minutes()
        return sensor

    async def install_ours(self):
        await self.rig.add()
        await self.checks_done()
        await self.five_minutes()

    async def remove_old(self):
        for sensor in self.running:
            er.async_get(self.hass).async_remove(sensor.entity_id)
        self.running.clear()
        await self.hass.async_block_till_done()

    async def rename(self, entity_id):
        er.async_get(self.hass).async_update_entity(self.ours, new_entity_id=entity_id)
        await async_wait_recording_done(self.hass)
        await self.checks_done()

    async def checks_done(self):
        """Wait until each sensor under a new entity id has been checked."""
        await self.hass.async_block_till_done()
        tasks = asyncio.all_tasks()
        await asyncio.gather(*(task for task in tasks if " check of " in task.get_name()))

    async def charge(self, kwh):
        """Move the counter on by up to 3 kWh, which takes ten minutes."""
        self.rig.sim.total_wh += kwh * 1000
        self.lab.clock.jump(300)
        if self.rig.entry:
            # A rise of several kWh is believed once it has been read again.
            await self.rig.polls(3)
        for sensor in self.running:
            sensor.async_write_ha_state()
        await self.five_minutes()

    async def five_minutes(self):
        """Go to the end of the current five-minute period, and compile it."""
        now = dt_util.utcnow().timestamp()
        await self._compile(now // 300 * 300)

    async def finish_hour(self):
        """Go to the end of the hour. Its last period carries what skipped ones would."""
        await self._compile(dt_util.utcnow().timestamp() // 3600 * 3600 + 3300)

    async def hours(self, *kwh):
        for energy in kwh:
            if energy:
                await self.charge(energy)
            await self.finish_hour()

    async def _compile(self, start):
        await self.hass.async_block_till_done()
        self.lab.clock.jump(start + 310 - dt_util.utcnow().timestamp())
        if self.rig.entry:
            await self.rig.poll(0)
        do_adhoc_statistics(self.hass, start=dt_util.utc_from_timestamp(start))
        await async_wait_recording_done(self.hass)

    async def past(self, rows, statistic_id=OLD, unit="kWh", has_sum=True, ago=0):
        """Import (reading, sum) pairs as the hours that ended `ago` hours before this one."""
        end = dt_util.utcnow().replace(minute=0, second=0, microsecond=0) - ago * HOUR
        metadata = {
            "statistic_id": statistic_id,
            "source": "recorder",
            "name": None,
            "has_sum": has_sum,
            "mean_type": StatisticMeanType.NONE,
            "unit_class": "energy" if unit in ("Wh", "kWh", "MWh") else None,
            "unit_of_measurement": unit,
        }
        hours = [
            {"start": end - (len(rows) - index) * HOUR, "state": state, "sum": total}
            for index, (state, total) in enumerate(rows)
        ]
        statistics.async_import_statistics(self.hass, metadata, hours)
        await async_wait_recording_done(self.hass)

    async def copy(self, source=OLD, *, context=None, **data):
        return await self.hass.services.async_call(
            DOMAIN,
            "copy_energy_history",
            {"device_id": self.rig.device_id, "source": source, **data},
            blocking=True,
            context=context,
            return_response=True,
        )

    async def dashboard(self, statistic_id=None, period="hour", column="change"):
        """Return the kWh of each period, by the query that the Energy dashboard makes."""
        statistic_id = statistic_id or self.ours
        found = await get_instance(self.hass).async_add_executor_job(
            statistics.statistics_during_period,
            *(self.hass, EPOCH, None, {statistic_id}, period, {"energy": "kWh"}, {column}),
        )
        return [round(row[column], 3) for row in found.get(statistic_id, [])]

    async def sql(self, statement, parameters=None):
        def run():
            with session_scope(hass=self.hass) as session:
                result = session.connection().execute(text(statement), parameters)
                return [tuple(row) for row in result] if result.returns_rows else None

        await async_wait_recording_done(self.hass)
        return await get_instance(self.hass).async_add_executor_job(run)

    async def stored(self, like="%"):
        """Return every column of the statistics whose id matches."""
        return [
            await self.sql(
                f"SELECT * FROM {table.__tablename__} s JOIN statistics_meta m"
                " ON m.id = s.metadata_id WHERE statistic_id LIKE :like ORDER BY s.id",
                {"like": like},
            )
            for table in (Statistics, StatisticsShortTerm)
        ]
