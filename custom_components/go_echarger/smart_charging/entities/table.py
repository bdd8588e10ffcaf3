"""Which smart charging entities a charger has. They exist only while there is a site."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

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
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.dispatcher import async_dispatcher_connect, async_dispatcher_send
from homeassistant.helpers.entity import EntityDescription
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from ...const import DOMAIN
from ...coordinator import GoeConfigEntry, GoeCoordinator
from ...entity import CONFIG, DETAIL
from ...goe.model import MAX_CURRENT, MIN_CURRENT, Setting
from ..decisions.model import Mode, PhaseOrder, Status
from ..lookup import SIGNAL_SITE_CHANGED, loaded_site
from .charger import (
    CurrentLimit,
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

if TYPE_CHECKING:
    from ..site import Site

_SIGNAL_SITE_REMOVED = f"{DOMAIN}_site_removed"


def _fast(coordinator: GoeCoordinator) -> bool:
    return coordinator.can_be_regulated


def _writes(setting: Setting) -> Callable[[GoeCoordinator], bool]:
    def exists(coordinator: GoeCoordinator) -> bool:
        charger = coordinator.charger
        return _fast(coordinator) and charger.readings > 0 and charger.supports(setting)

    return exists


class _Row(NamedTuple):
    entity: type[SiteEntity]
    description: EntityDescription
    field: str = ""
    """The field of the preferences, if it sets one."""
    exists: Callable[[GoeCoordinator], bool] = _fast
    applies: Callable[[Site], bool] = lambda _: True
    """An entity is removed when the site no longer has a use for it."""


_PHASE_ORDER = _Row(
    PhaseOrderSelect,
    SelectEntityDescription(key="phase_order", options=list(map(str, PhaseOrder)), **CONFIG),
    "phase_order",
    applies=lambda site: site.config.rules.lines == 3,
)
PLAN_CALENDAR = _Row(SiteEntity, EntityDescription(key="plan"))
"""Its class is in calendar.py, so that the calendar component is imported only with a site."""
_ROWS: dict[Platform, tuple[_Row, ...]] = {
    Platform.SELECT: (
        _Row(
            ModeSelect,
            SelectEntityDescription(key="charge_mode", options=list(map(str, Mode))),
            "mode",
            exists=lambda _: True,
        ),
        _PHASE_ORDER,
        _Row(
            VehicleSelect,
            SelectEntityDescription(key="vehicle"),
            exists=lambda _: True,
            applies=lambda site: site.has_vehicles,
        ),
    ),
    Platform.SENSOR: (
        _Row(
            StatusSensor,
            SensorEntityDescription(
                key="smart_charging_status",
                device_class=SensorDeviceClass.ENUM,
                options=list(map(str, Status)),
            ),
            exists=lambda _: True,
        ),
        _Row(
            PlanSensor,
            SensorEntityDescription(
                key="plan_start", device_class=SensorDeviceClass.TIMESTAMP, **DETAIL
            ),
        ),
        _Row(
            RemainingSensor,
            SensorEntityDescription(
                key="plan_remaining",
                device_class=SensorDeviceClass.ENERGY,
                native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
                suggested_display_precision=1,
                **DETAIL,
            ),
        ),
    ),
    Platform.NUMBER: (
        _Row(
            PreferenceNumber,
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
            "target_kwh",
        ),
        _Row(
            PreferenceNumber,
            NumberEntityDescription(
                key="charge_priority",
                native_min_value=1,
                native_max_value=10,
                native_step=1,
                mode=NumberMode.BOX,
                **CONFIG,
            ),
            "priority",
        ),
        _Row(
            CurrentLimit,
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
            "maximum_current",
        ),
    ),
    Platform.SWITCH: (
        _Row(
            PreferenceSwitch,
            SwitchEntityDescription(key="phase_switching", **CONFIG),
            "phase_switching",
            _writes(Setting.PHASE_MODE),
        ),
        _Row(
            PreferenceSwitch,
            SwitchEntityDescription(key="feed_surplus", **CONFIG),
            "feed",
            _writes(Setting.SITE_POWER),
        ),
    ),
    Platform.TIME: (
        _Row(PreferenceTime, TimeEntityDescription(key="plan_ready_by", **CONFIG), "ready_by"),
    ),
}


@callback
def async_setup_platform(
    hass: HomeAssistant,
    entry: GoeConfigEntry,
    platform: Platform,
    async_add_entities: AddConfigEntryEntitiesCallback,
    rows: Sequence[_Row] = (),
) -> None:
    """Add a charger's entities of one platform as soon as there is a site."""
    if not (rows := rows or _ROWS.get(platform, ())):
        return
    coordinator = entry.runtime_data
    added: set[str] = set()

    @callback
    def add() -> None:
        if (site := loaded_site(hass)) is None or coordinator.serial not in site.drivers:
            return
        for row in rows:
            key = row.description.key
            if not row.applies(site):
                added.discard(key)
                _remove(hass, platform, coordinator.serial, row)
            elif key not in added and row.exists(coordinator):
                added.add(key)
                async_add_entities([row.entity(coordinator, row.description, row.field)])

    entry.async_on_unload(async_dispatcher_connect(hass, SIGNAL_SITE_CHANGED, add))
    forget = callback(lambda: added.clear())
    entry.async_on_unload(async_dispatcher_connect(hass, _SIGNAL_SITE_REMOVED, forget))
    entry.async_on_unload(coordinator.async_on_new_values(add))


@callback
def async_remove_entities(hass: HomeAssistant) -> None:
    """Remove them from every charger, loaded or not."""
    for entry in hass.config_entries.async_entries(DOMAIN):
        for platform, rows in {**_ROWS, Platform.CALENDAR: (PLAN_CALENDAR,)}.items():
            for row in rows:
                _remove(hass, platform, entry.unique_id, row)
    async_dispatcher_send(hass, _SIGNAL_SITE_REMOVED)


def _remove(hass: HomeAssistant, platform: Platform, serial: str | None, row: _Row) -> None:
    registry = er.async_get(hass)
    unique_id = f"{serial}_{row.description.key}"
    if entity_id := registry.async_get_entity_id(platform, DOMAIN, unique_id):
        registry.async_remove(entity_id)
