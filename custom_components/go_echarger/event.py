"""The event entity: what just happened at a charger, with the session's figures."""

from typing import Any

from homeassistant.components.event import EventEntity, EventEntityDescription
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import GoeConfigEntry
from .entity import GoeEntity
from .entity_rows import EntityRow, async_add_rows
from .sessions.monitor import monitor_of
from .sessions.tracking.signals import Signal

PARALLEL_UPDATES = 0

DESCRIPTION = EventEntityDescription(key="session", event_types=[signal.value for signal in Signal])


async def async_setup_entry(
    hass: HomeAssistant, entry: GoeConfigEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add the event entity."""
    async_add_rows(
        entry.runtime_data,
        [EntityRow(description=DESCRIPTION, entity=SessionEvent)],
        async_add_entities,
    )


class SessionEvent(GoeEntity, EventEntity):
    """The latest of a charger's signals."""

    async def async_added_to_hass(self) -> None:
        """Follow the monitor."""
        await super().async_added_to_hass()
        monitor = monitor_of(self.coordinator)
        self.async_on_remove(async_dispatcher_connect(self.hass, monitor.signalled, self._fire))

    @property
    def available(self) -> bool:
        """Always, since coming back from unavailable would set off state triggers."""
        return True

    def _snapshot(self) -> None:
        return None

    @callback
    def _fire(self, signal: Signal, data: dict[str, Any]) -> None:
        self._trigger_event(signal.value, data)
        self.async_write_ha_state()
