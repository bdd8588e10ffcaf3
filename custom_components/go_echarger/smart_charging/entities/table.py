"""Which smart charging entities a charger has. They exist only while there is a site."""

from collections.abc import Callable
from functools import partial
from typing import Any

from homeassistant.components.number import (
    NumberDeviceClass,
    NumberEntityDescription,
    NumberMode,
)
from homeassistant.components.select import SelectEntityDescription
from homeassistant.components.sensor import SensorDeviceClass, SensorEntityDescription
from homeassistant.components.switch import SwitchEntityDescription
from homeassistant.components.time import TimeEntityDescription
from homeassistant.const import Platform, UnitOfElectricCurrent, UnitOfEnergy
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.entity import EntityDescription

from ...const import DOMAIN
from ...coordinator import GoeCoordinator
from ...devices import site_entry
from ...entity import CONFIG, DETAIL
from ...entity_rows import EntityRow, async_remove_entity
from ...goe.model import MAX_CURRENT, MIN_CURRENT, Setting
from ..decisions.charge_modes import Mode
from ..decisions.model import PhaseOrder, Status
from ..site import Site, loaded_site
from .charger import (
    CeilingNumber,
    ChargeNowSwitch,
    ModeSelect,
    PhaseOrderSelect,
    PlanSensor,
    PreferenceNumber,
    PreferenceSwitch,
    PreferenceTime,
    RemainingSensor,
    SiteEntity,
    StatusSensor,
    VehicleSelect,
)

CALENDAR_KEY = "plan"
"""Its row is in calendar.py, so that the calendar component is imported only with a site."""

type _Row = EntityRow[GoeCoordinator]
type _Create = Callable[[GoeCoordinator, Any], SiteEntity]


def _row(
    description: EntityDescription,
    entity: _Create,
    suits: Callable[[GoeCoordinator], bool] = lambda _: True,
    has_use: Callable[[Site], bool] = lambda _: True,
) -> _Row:
    """Return the row of an entity that suits the charger, and that the site has a use for."""

    def driving(coordinator: GoeCoordinator) -> Site | None:
        site = loaded_site(coordinator.hass)
        return site if site and coordinator.serial in site.chargers.drivers else None

    def exists(coordinator: GoeCoordinator, _: object) -> bool:
        return driving(coordinator) is not None and suits(coordinator)

    def is_obsolete(coordinator: GoeCoordinator, _: object) -> bool:
        site = driving(coordinator)
        return not has_use(site) if site else site_entry(coordinator.hass) is None

    return EntityRow(description=description, entity=entity, exists=exists, is_obsolete=is_obsolete)


def _is_fast(coordinator: GoeCoordinator) -> bool:
    return coordinator.can_be_regulated


def regulated(description: EntityDescription, entity: _Create) -> _Row:
    """Return the row of an entity that needs a connection quick enough for a mode."""
    return _row(description, entity, _is_fast)


def _writes(setting: Setting) -> Callable[[GoeCoordinator], bool]:
    def suits(coordinator: GoeCoordinator) -> bool:
        charger = coordinator.charger
        return _is_fast(coordinator) and charger.readings > 0 and charger.supports(setting)

    return suits


SELECTS = (
    _row(
        SelectEntityDescription(key="charge_mode", options=list(map(str, Mode))),
        partial(ModeSelect, field="mode"),
    ),
    _row(
        SelectEntityDescription(key="phase_order", options=list(map(str, PhaseOrder)), **CONFIG),
        partial(PhaseOrderSelect, field="phase_order"),
        _is_fast,
        has_use=lambda site: site.config.rules.lines == 3,
    ),
    _row(
        SelectEntityDescription(key="vehicle"),
        VehicleSelect,
        has_use=lambda site: site.figures.has_vehicles,
    ),
)
SENSORS = (
    _row(
        SensorEntityDescription(
            key="smart_charging_status",
            device_class=SensorDeviceClass.ENUM,
            options=list(map(str, Status)),
        ),
        StatusSensor,
    ),
    regulated(
        SensorEntityDescription(
            key="plan_start", device_class=SensorDeviceClass.TIMESTAMP, **DETAIL
        ),
        PlanSensor,
    ),
    regulated(
        SensorEntityDescription(
            key="plan_remaining",
            device_class=SensorDeviceClass.ENERGY,
            native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
            suggested_display_precision=1,
            **DETAIL,
        ),
        RemainingSensor,
    ),
)
NUMBERS = (
    regulated(
        NumberEntityDescription(
            key="plan_target",
            device_class=NumberDeviceClass.ENERGY,
            native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
            native_min_value=0,
            native_max_value=200,
            native_step=0.1,
            mode=NumberMode.BOX,
            **CONFIG,
        ),
        partial(PreferenceNumber, field="target_kwh"),
    ),
    regulated(
        NumberEntityDescription(
            key="charge_priority",
            native_min_value=1,
            native_max_value=10,
            native_step=1,
            mode=NumberMode.BOX,
            **CONFIG,
        ),
        partial(PreferenceNumber, field="priority"),
    ),
    regulated(
        NumberEntityDescription(
            key="smart_current_limit",
            device_class=NumberDeviceClass.CURRENT,
            native_unit_of_measurement=UnitOfElectricCurrent.AMPERE,
            native_min_value=MIN_CURRENT,
            native_max_value=MAX_CURRENT,
            native_step=1,
            mode=NumberMode.BOX,
            **CONFIG,
        ),
        partial(CeilingNumber, field="maximum_current"),
    ),
)
SWITCHES = (
    regulated(
        SwitchEntityDescription(key="charge_now"), partial(ChargeNowSwitch, field="charge_now")
    ),
    regulated(
        SwitchEntityDescription(key="plan_in_solar_modes", **CONFIG),
        partial(PreferenceSwitch, field="plan_in_solar_modes"),
    ),
    _row(
        SwitchEntityDescription(key="phase_switching", **CONFIG),
        partial(PreferenceSwitch, field="phase_switching"),
        _writes(Setting.PHASE_MODE),
    ),
    _row(
        SwitchEntityDescription(key="feed_surplus", **CONFIG),
        partial(PreferenceSwitch, field="feed"),
        _writes(Setting.SITE_POWER),
    ),
)
TIMES = (
    regulated(
        TimeEntityDescription(key="plan_ready_by", **CONFIG),
        partial(PreferenceTime, field="ready_by"),
    ),
)
_ROWS = {
    Platform.SELECT: SELECTS,
    Platform.SENSOR: SENSORS,
    Platform.NUMBER: NUMBERS,
    Platform.SWITCH: SWITCHES,
    Platform.TIME: TIMES,
}


@callback
def async_remove_entities(hass: HomeAssistant) -> None:
    """Remove them from every charger, also from those that are not loaded."""
    keys = [(platform, row.description.key) for platform, rows in _ROWS.items() for row in rows]
    for entry in hass.config_entries.async_entries(DOMAIN):
        for platform, key in (*keys, (Platform.CALENDAR, CALENDAR_KEY)):
            async_remove_entity(hass, platform, entry.unique_id or "", key)
