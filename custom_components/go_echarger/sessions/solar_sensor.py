"""The sensor for all the solar energy that a charger has delivered."""

from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.const import UnitOfEnergy
from homeassistant.helpers.dispatcher import async_dispatcher_connect

from ..coordinator import GoeCoordinator
from ..entity import GoeEntity
from .monitor import SessionMonitor
from .tracking.record import kwh

SOLAR_TOTAL = SensorEntityDescription(
    key="solar_energy",
    device_class=SensorDeviceClass.ENERGY,
    state_class=SensorStateClass.TOTAL_INCREASING,
    native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
    suggested_display_precision=1,
)


class SolarTotalSensor(GoeEntity, SensorEntity):
    """Counts from the day on which the site got its grid meter."""

    def __init__(self, coordinator: GoeCoordinator, monitor: SessionMonitor) -> None:
        super().__init__(coordinator, SOLAR_TOTAL)
        self._monitor = monitor

    async def async_added_to_hass(self) -> None:
        """Follow the monitor."""
        await super().async_added_to_hass()
        self.async_on_remove(
            async_dispatcher_connect(
                self.hass, self._monitor.shown, self._handle_coordinator_update
            )
        )

    @property
    def available(self) -> bool:
        """The total is kept here, and needs no charger."""
        return True

    @property
    def native_value(self) -> float:
        """The energy in kWh."""
        return kwh(self._monitor.solar_total_wh)

    def _snapshot(self) -> object:
        return self._monitor.solar_total_wh
