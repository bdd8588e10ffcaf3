"""The base of a charger's entities that show what session tracking has found."""

from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.entity import EntityDescription

from ..coordinator import GoeCoordinator
from ..entity import GoeEntity
from .monitor import monitor_of


class SessionEntity(GoeEntity):
    """Follows the monitor too, whose news can come with a reading that changes nothing."""

    def __init__(self, coordinator: GoeCoordinator, description: EntityDescription) -> None:
        super().__init__(coordinator, description)
        self._monitor = monitor_of(coordinator)

    async def async_added_to_hass(self) -> None:
        """Follow the monitor."""
        await super().async_added_to_hass()
        update = self._handle_coordinator_update
        self.async_on_remove(async_dispatcher_connect(self.hass, self._monitor.shown, update))
