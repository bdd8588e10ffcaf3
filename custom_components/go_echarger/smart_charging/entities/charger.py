"""What each charger's smart charging entities show and do. table.py lists them."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from typing import Any, override

from homeassistant.components.number import NumberEntity
from homeassistant.components.select import SelectEntity
from homeassistant.components.sensor import SensorEntity
from homeassistant.components.switch import SwitchEntity
from homeassistant.components.time import TimeEntity
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util

from ...clock import local_iso
from ...const import SIGNAL_POINT_CHANGED, SIGNAL_SITE_CHANGED
from ...coordinator import GoeCoordinator
from ...entity import GoeEntity
from ...errors import invalid
from ...prices.slot import Slot
from .. import choices
from ..actions import require_fast
from ..announcer import shown_kwh
from ..config import GUEST
from ..decisions.charge_modes import Mode
from ..decisions.charge_point import ChargePoint
from ..decisions.model import PhaseOrder
from ..site import Site, loaded_site


class SiteEntity(GoeEntity):
    """Finds the site anew each time, so that it outlives a reload of it."""

    @property
    def _point(self) -> ChargePoint | None:
        site, serial = loaded_site(self.hass), self.coordinator.serial
        return site.chargers.points[serial] if site and serial in site.chargers.drivers else None

    @property
    def available(self) -> bool:
        """Choices can be made, and a plan holds, while the charger is offline."""
        return self._point is not None

    async def async_added_to_hass(self) -> None:
        """Follow the site."""
        await super().async_added_to_hass()
        update = self._handle_coordinator_update
        point_changed = SIGNAL_POINT_CHANGED.format(self.coordinator.serial)
        self.async_on_remove(async_dispatcher_connect(self.hass, SIGNAL_SITE_CHANGED, update))
        self.async_on_remove(async_dispatcher_connect(self.hass, point_changed, update))

    @contextmanager
    def _choosing(self, value: bool | float | str | time | None) -> Iterator[Site]:
        """Give the site, whose journal puts down what changes now to whoever set the entity."""
        site, key = loaded_site(self.hass), self.entity_description.key
        if site is None:
            raise invalid("plan_site_not_running")
        plain = value if value is None or isinstance(value, int | float) else str(value)
        with site.journal.choice(self.coordinator.serial, self._origin, key, plain):
            yield site


class _Preference(SiteEntity):
    """Shows and sets one field of the preferences."""

    def __init__(
        self, coordinator: GoeCoordinator, description: EntityDescription, field: str
    ) -> None:
        super().__init__(coordinator, description)
        self._field = field

    def _snapshot(self) -> Any:
        return getattr(point.preferences, self._field) if (point := self._point) else None

    def _choose(self, value: Any) -> None:
        with self._choosing(value) as site:
            serial = self.coordinator.serial
            preferences = site.chargers.points[serial].preferences
            choices.choose(site, serial, preferences._replace(**{self._field: value}))


class _Select(_Preference, SelectEntity):
    @property
    @override
    def current_option(self) -> str | None:
        option = self._snapshot()
        return option and str(option)


class PhaseOrderSelect(_Select):
    """How the charger is wired to the grid's phases."""

    @override
    async def async_select_option(self, option: str) -> None:
        self._choose(PhaseOrder(option))


class ModeSelect(_Select):
    """The charge mode."""

    @override
    async def async_select_option(self, option: str) -> None:
        if option != Mode.MANUAL:
            require_fast(self.coordinator)
        with self._choosing(option) as site:
            choices.choose_mode(site, self.coordinator.serial, Mode(option))


class VehicleSelect(SiteEntity, SelectEntity):
    """Shows the vehicle that is plugged in, or that was named for the next visit."""

    def _keys(self) -> dict[str, str | None]:
        site = loaded_site(self.hass)
        configs = site.vehicles.configs if site else {}
        return {**{each.name: key for key, each in configs.items()}, GUEST: None}

    @property
    @override
    def options(self) -> list[str]:
        return list(self._keys())

    @property
    @override
    def current_option(self) -> str | None:
        point = self._point
        if point is None or not (point.reading.visit or point.vehicle_choice):
            return None
        key = point.report.vehicle
        if point.vehicle_choice and not point.reading.visit:
            key = point.vehicle_choice.vehicle
        return next((name for name, each in self._keys().items() if each == key), None)

    @override
    async def async_select_option(self, option: str) -> None:
        # A vehicle's name is kept out of the journal.
        with self._choosing(None) as site:
            choices.choose_vehicle(site, self.coordinator.serial, self._keys()[option])

    def _snapshot(self) -> object:
        return self.options, self.current_option


class PreferenceNumber(_Preference, NumberEntity):
    """A preference that is a number."""

    @property
    @override
    def native_value(self) -> float | None:
        value: float | None = self._snapshot()
        return value

    @override
    async def async_set_native_value(self, value: float) -> None:
        self._choose(int(value) if self.native_step == 1 else value)


class CeilingNumber(PreferenceNumber):
    """Shows the person's own current until a limit is chosen."""

    def _snapshot(self) -> Any:
        return point.report.ceiling if (point := self._point) else None


class PreferenceSwitch(_Preference, SwitchEntity):
    """A preference that is on or off."""

    @property
    @override
    def is_on(self) -> bool:
        return bool(self._snapshot())

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        self._choose(True)

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        self._choose(False)


class ChargeNowSwitch(PreferenceSwitch):
    """Full power for this visit. It turns itself off."""

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        with self._choosing(True) as site:
            coordinator = self.coordinator
            choices.begin_charge_now(site, coordinator.serial, coordinator.config_entry.title)

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        with self._choosing(False) as site:
            choices.end_charge_now(site, self.coordinator.serial)


class PreferenceTime(_Preference, TimeEntity):
    """A preference that is a time of day."""

    @property
    @override
    def native_value(self) -> time | None:
        value: time | None = self._snapshot()
        return value

    @override
    async def async_set_value(self, value: time) -> None:
        self._choose(value)


class StatusSensor(SiteEntity, SensorEntity):
    """Why the car charges, or does not."""

    @property
    @override
    def available(self) -> bool:
        return super().available and self.coordinator.last_update_success

    @property
    @override
    def native_value(self) -> str | None:
        return point.report.status.value if (point := self._point) else None

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any]:
        if (point := self._point) is None or (site := loaded_site(self.hass)) is None:
            return {}
        report = point.report
        return {
            "held_back_by": "smart_current_limit" if report.held_by_ceiling else None,
            "charger_reason": report.charger_reason and report.charger_reason.value,
            "protected": report.protected,
            "unavailable_inputs": site.announcer.unavailable_inputs(self.coordinator.serial),
        }

    def _snapshot(self) -> object:
        return self.native_value, self.extra_state_attributes


class RemainingSensor(SiteEntity, SensorEntity):
    """The energy that the plan has yet to deliver."""

    @property
    @override
    def native_value(self) -> float | None:
        return shown_kwh(point.plan.missing_wh) if (point := self._point) else None

    def _snapshot(self) -> object:
        return self.native_value


class PlanEntity(SiteEntity):
    """Shows the periods in which the car is going to charge at full power."""

    @property
    def _periods(self) -> tuple[Slot, ...]:
        return point.plan.shown if (point := self._point) else ()

    def _snapshot(self) -> object:
        return self._periods


class PlanSensor(PlanEntity, SensorEntity):
    """When the plan next charges, with all of its periods."""

    _unrecorded_attributes = frozenset({"periods"})

    @property
    @override
    def native_value(self) -> datetime | None:
        return dt_util.utc_from_timestamp(self._periods[0].start) if self._periods else None

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any]:
        return {
            "periods": [
                {
                    "start": local_iso(start),
                    "end": local_iso(end),
                    "price": price and round(price, 5),
                }
                for start, end, price in self._periods
            ]
        }
