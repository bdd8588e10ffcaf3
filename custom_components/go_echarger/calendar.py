"""A charger's plan as a calendar. The platform is loaded only where there is a site."""

from datetime import datetime

from homeassistant.components.calendar import (
    CalendarEntity,
    CalendarEntityDescription,
    CalendarEvent,
)
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from .clock import local
from .coordinator import GoeConfigEntry
from .entity_rows import async_add_rows
from .smart_charging.entities import table
from .smart_charging.entities.charger import PlanEntity
from .texts import async_texts

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant, entry: GoeConfigEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add the plan."""
    row = table.regulated(CalendarEntityDescription(key=table.CALENDAR_KEY), PlanCalendar)
    async_add_rows(entry.runtime_data, [row], async_add_entities)


class PlanCalendar(PlanEntity, CalendarEntity):
    """One event for each period in which the car is going to charge at full power."""

    _summary = ""

    async def async_added_to_hass(self) -> None:
        """Look up what the events are called."""
        self._summary = (await async_texts(self.hass))["planned_charging"]
        await super().async_added_to_hass()

    def _events(self) -> list[CalendarEvent]:
        return [
            CalendarEvent(local(start), local(end), self._summary)
            for start, end, _ in self._periods
        ]

    @property
    def event(self) -> CalendarEvent | None:
        """The period that is on, or comes next."""
        now = dt_util.now()
        return next((each for each in self._events() if each.end_datetime_local > now), None)

    async def async_get_events(
        self, hass: HomeAssistant, start_date: datetime, end_date: datetime
    ) -> list[CalendarEvent]:
        """Return the periods that touch a stretch of time."""
        return [
            each
            for each in self._events()
            if each.start_datetime_local < end_date and each.end_datetime_local > start_date
        ]
