"""The chargers' file, and when it is written."""

import asyncio

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.storage import Store

from ...const import DOMAIN
from ..decisions.charge_point import ChargePoint, Points
from .charger_format import MINOR_VERSION, VERSION, Stored, dump, migrated, restore

_SAVE_DELAY_S = 10


class _File(Store[dict[str, Stored]]):
    async def _async_migrate_func(
        self, old_major_version: int, old_minor_version: int, old_data: dict[str, Stored]
    ) -> dict[str, Stored]:
        if old_major_version > VERSION:
            raise NotImplementedError
        version = (old_major_version, old_minor_version)
        return {serial: migrated(stored, version) for serial, stored in old_data.items()}


class ChargerStore:
    """The file is written when something essential changes, and at the end."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._file = _File(
            hass,
            VERSION,
            f"{DOMAIN}.smart_charging",
            atomic_writes=True,
            minor_version=MINOR_VERSION,
        )
        self._essentials: tuple[object, object] | None = None
        self._urgent = False
        """Whether the write that is planned has new settings of the person's."""
        self._saved_settings: object = None
        """The person's own settings as they are known to be on disk."""
        self._lock = asyncio.Lock()

    async def async_load(self) -> dict[str, ChargePoint]:
        """Return the chargers by serial."""
        records = await self._file.async_load() or {}
        return {serial: restore(serial, record) for serial, record in records.items()}

    @callback
    def note_changes(self, points: Points) -> None:
        """Plan a write if one is needed. A person's own settings do not wait."""
        user_settings = _user_settings(points)
        essentials = user_settings, [_essentials(point) for point in points.values()]
        if essentials != self._essentials:
            if self._essentials is None or user_settings != self._essentials[0]:
                self._urgent, self._saved_settings = True, None
            self._essentials = essentials
            self.save_soon(points, at_rest=False)

    @callback
    def save_soon(self, points: Points, *, at_rest: bool) -> None:
        """Plan a write of what the chargers will be by then."""

        def records() -> dict[str, Stored]:
            self._urgent = False
            return _records(points, at_rest)

        self._file.async_delay_save(records, 0 if self._urgent else _SAVE_DELAY_S)

    async def async_flush(self, points: Points) -> None:
        """Return once the person's own settings are on disk, also if another caller writes them."""
        async with self._lock:
            if (user_settings := _user_settings(points)) != self._saved_settings:
                await self.async_save(points, at_rest=False)
                self._saved_settings = user_settings

    async def async_save(self, points: Points, *, at_rest: bool) -> None:
        """Write now. `at_rest` says that smart charging writes nothing more to the chargers."""
        self._urgent = False
        await self._file.async_save(_records(points, at_rest))

    async def async_remove(self) -> None:
        """Delete the file."""
        await self._file.async_remove()


def _records(points: Points, at_rest: bool) -> dict[str, Stored]:
    return {serial: dump(point, at_rest=at_rest) for serial, point in points.items()}


def _user_settings(points: Points) -> object:
    return {serial: point.ownership.user_settings for serial, point in points.items()}


def _essentials(point: ChargePoint) -> object:
    """Return what is worth a write when it changes. Counts follow from the session's energy."""
    goal, one_off = point.plan.goal, point.plan.one_off
    return (
        point.preferences,
        point.ownership.owner,
        point.visit,
        point.car.traits.tried_phases if goal else 0,
        point.mode_state.plan_run.due_since,
        one_off and one_off._replace(charged_wh=0),
        point.vehicle_choice,
        goal and (goal.aim, goal.warned),
    )
