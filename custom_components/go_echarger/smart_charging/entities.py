"""Each charger's smart charging entities. They exist only while there is a site."""

from collections.abc import Callable, Sequence
from datetime import datetime, time
from typing import TYPE_CHECKING, Any, NamedTuple

from homeassistant.components.number import (
    NumberDeviceClass,
    NumberEntity,
    NumberEntityDescription,
    NumberMode,
)
from homeassistant.components.select import SelectEntity, SelectEntityDescription
from homeassistant.components.sensor import SensorDeviceClass, SensorEntity, SensorEntityDescription
from homeassistant.components.switch import SwitchEntity, SwitchEntityDescription
from homeassistant.components.time import TimeEntity, TimeEntityDescription
from homeassistant.const import Platform, UnitOfElectricCurrent, UnitOfEnergy
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.dispatcher import async_dispatcher_connect, async_dispatcher_send
from homeassistant.helpers.entity import EntityDescription
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from ..const import DOMAIN
from ..coordinator import GoeConfigEntry, GoeCoordinator
from ..entity import CONFIG, DETAIL, GoeEntity
from ..goe.model import MAX_CURRENT, MIN_CURRENT, Setting
from .config import GUEST
from .decisions.model import Mode, PhaseOrder, Status
from .lookup import SIGNAL_POINT_CHANGED, SIGNAL_SITE_CHANGED, loaded_site

if TYPE_CHECKING:
    from .decisions.charge_point import ChargePoint
    from .site import Site

_SIGNAL_SITE_REMOVED = f"{DOMAIN}_site_removed"


class SiteEntity(GoeEntity):
    """Finds the site anew each time, so that it outlives a reload of it."""

    def __init__(self, coordinator: GoeCoordinator, row: _Row) -> None:
        super().__init__(coordinator, row.description)
        self._field = row.field

    @property
    def _point(self) -> ChargePoint | None:
        site, serial = loaded_site(self.hass), self.coordinator.serial
        return site.points[serial] if site and serial in site.drivers else None

    @property
    def available(self) -> bool:
        """Choices can be made, and a plan holds, while the charger is offline."""
        return self._point is not None

    async def async_added_to_hass(self) -> None:
        """Follow the site."""
        await super().async_added_to_hass()
        for signal in (SIGNAL_SITE_CHANGED, SIGNAL_POINT_CHANGED.format(self.coordinator.serial)):
            self.async_on_remove(
                async_dispatcher_connect(self.hass, signal, self._handle_coordinator_update)
            )


class _Preference(SiteEntity):
    """Shows and sets one field of the preferences."""

    def _snapshot(self) -> Any:
        return getattr(point.preferences, self._field) if (point := self._point) else None

    def _choose(self, value: Any) -> None:
        if (site := loaded_site(self.hass)) and (point := self._point):
            site.choose(self.coordinator.serial, point.preferences._replace(**{self._field: value}))


class _Select(_Preference, SelectEntity):
    @property
    def current_option(self) -> str | None:
        option = self._snapshot()
        return option and str(option)

    async def async_select_option(self, option: str) -> None:
        self._choose(PhaseOrder(option))


class _ModeSelect(_Select):
    async def async_select_option(self, option: str) -> None:
        if option != Mode.MANUAL and not self.coordinator.charger.fast:
            raise ServiceValidationError(
                translation_domain=DOMAIN,
                translation_key="smart_charging_too_slow",
                translation_placeholders={"name": self.coordinator.config_entry.title},
            )
        if site := loaded_site(self.hass):
            site.choose_mode(self.coordinator.serial, Mode(option))


class _VehicleSelect(SiteEntity, SelectEntity):
    """Shows the vehicle that is plugged in, or that was named for the next visit."""

    def _keys(self) -> dict[str, str | None]:
        site = loaded_site(self.hass)
        configs = site.garage.configs if site else {}
        return {**{each.name: key for key, each in configs.items()}, GUEST: None}

    @property
    def options(self) -> list[str]:
        return list(self._keys())

    @property
    def current_option(self) -> str | None:
        point = self._point
        if point is None or not (point.reading.visit or point.vehicle_choice):
            return None
        key = point.report.vehicle
        if point.vehicle_choice and not point.reading.visit:
            key = point.vehicle_choice.vehicle
        return next((name for name, each in self._keys().items() if each == key), None)

    async def async_select_option(self, option: str) -> None:
        if site := loaded_site(self.hass):
            site.choose_vehicle(self.coordinator.serial, self._keys()[option])

    def _snapshot(self) -> object:
        return self.options, self.current_option


class _Number(_Preference, NumberEntity):
    @property
    def native_value(self) -> float | None:
        value: float | None = self._snapshot()
        return value

    async def async_set_native_value(self, value: float) -> None:
        self._choose(int(value) if self.native_step == 1 else value)


class _CurrentLimit(_Number):
    """Shows the person's own current until a limit is chosen."""

    def _snapshot(self) -> Any:
        return point.report.ceiling if (point := self._point) else None


class _Switch(_Preference, SwitchEntity):
    @property
    def is_on(self) -> bool:
        return bool(self._snapshot())

    async def async_turn_on(self, **kwargs: Any) -> None:
        self._choose(True)

    async def async_turn_off(self, **kwargs: Any) -> None:
        self._choose(False)


class _Time(_Preference, TimeEntity):
    @property
    def native_value(self) -> time | None:
        value: time | None = self._snapshot()
        return value

    async def async_set_value(self, value: time) -> None:
        self._choose(value)


class _StatusSensor(SiteEntity, SensorEntity):
    @property
    def available(self) -> bool:
        return super().available and self.coordinator.last_update_success

    @property
    def native_value(self) -> str | None:
        return point.report.status.value if (point := self._point) else None

    @property
    def extra_state_attributes(self) -> dict[str, Any]:
        if (point := self._point) is None or (site := loaded_site(self.hass)) is None:
            return {}
        report = point.report
        return {
            "held_back_by": "smart_current_limit" if report.held_by_ceiling else None,
            "charger_reason": report.charger_reason and report.charger_reason.value,
            "protected": report.protected,
            "unavailable_inputs": site.unavailable_inputs(self.coordinator.serial),
        }

    def _snapshot(self) -> object:
        return self.native_value, self.extra_state_attributes


class _RemainingSensor(SiteEntity, SensorEntity):
    @property
    def native_value(self) -> float | None:
        return _missing_kwh(point) if (point := self._point) else None

    def _snapshot(self) -> object:
        return self.native_value


class _PlanSensor(SiteEntity, SensorEntity):
    _unrecorded_attributes = frozenset({"periods"})

    @property
    def native_value(self) -> datetime | None:
        periods = point.wishing.plan.shown if (point := self._point) else ()
        return dt_util.utc_from_timestamp(periods[0].start) if periods else None

    @property
    def extra_state_attributes(self) -> dict[str, Any]:
        periods = point.wishing.plan.shown if (point := self._point) else ()
        return {
            "periods": [
                {
                    "start": local_time(start),
                    "end": local_time(end),
                    "price": price and round(price, 5),
                }
                for start, end, price in periods
            ]
        }

    def _snapshot(self) -> object:
        return point.wishing.plan.shown if (point := self._point) else None


def _missing_kwh(point: ChargePoint) -> float | None:
    missing_wh = point.wishing.plan.missing_wh
    return None if missing_wh is None else round(missing_wh / 1000, 1)


def shown(point: ChargePoint) -> object:
    """Return all that a charger's entities show."""
    car = (point.reading.visit is None, point.vehicle_choice)
    return point.report, point.preferences, car, point.wishing.plan.shown, _missing_kwh(point)


def local_time(moment: float) -> str:
    """Return a time as attributes and events show it."""
    return dt_util.as_local(dt_util.utc_from_timestamp(moment)).isoformat(timespec="seconds")


def _fast(coordinator: GoeCoordinator) -> bool:
    return coordinator.charger.fast


def _writes(setting: Setting) -> Callable[[GoeCoordinator], bool]:
    def exists(coordinator: GoeCoordinator) -> bool:
        charger = coordinator.charger
        return charger.fast and charger.readings > 0 and charger.supports(setting)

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
    _Select,
    SelectEntityDescription(key="phase_order", options=list(map(str, PhaseOrder)), **CONFIG),
    "phase_order",
    applies=lambda site: site.config.rules.lines == 3,
)
PLAN_CALENDAR = _Row(SiteEntity, EntityDescription(key="plan"))
"""Its class is in calendar.py, so that the calendar component is imported only with a site."""
_ROWS: dict[Platform, tuple[_Row, ...]] = {
    Platform.SELECT: (
        _Row(
            _ModeSelect,
            SelectEntityDescription(key="charge_mode", options=list(map(str, Mode))),
            "mode",
            exists=lambda _: True,
        ),
        _PHASE_ORDER,
        _Row(
            _VehicleSelect,
            SelectEntityDescription(key="vehicle"),
            exists=lambda _: True,
            applies=lambda site: site.has_vehicles,
        ),
    ),
    Platform.SENSOR: (
        _Row(
            _StatusSensor,
            SensorEntityDescription(
                key="smart_charging_status",
                device_class=SensorDeviceClass.ENUM,
                options=list(map(str, Status)),
            ),
            exists=lambda _: True,
        ),
        _Row(
            _PlanSensor,
            SensorEntityDescription(
                key="plan_start", device_class=SensorDeviceClass.TIMESTAMP, **DETAIL
            ),
        ),
        _Row(
            _RemainingSensor,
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
            _Number,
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
            _Number,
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
            _CurrentLimit,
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
            _Switch,
            SwitchEntityDescription(key="phase_switching", **CONFIG),
            "phase_switching",
            _writes(Setting.PHASE_MODE),
        ),
        _Row(
            _Switch,
            SwitchEntityDescription(key="feed_surplus", **CONFIG),
            "feed",
            _writes(Setting.SITE_POWER),
        ),
    ),
    Platform.TIME: (_Row(_Time, TimeEntityDescription(key="plan_ready_by", **CONFIG), "ready_by"),),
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
                async_add_entities([row.entity(coordinator, row)])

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
