"""What the plan card shows of one charger. frontend/types.d.ts describes the answer."""

import time
from typing import Any

from homeassistant.auth.models import User
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util

from ..const import DOMAIN
from ..devices import running, site_entry
from ..permissions import may_control_charger, may_control_entity, may_read_entity
from ..prices.options import PRICE_SENSOR
from ..sessions.monitor import MONITORS
from ..smart_charging.journal.action import entries_for
from ..smart_charging.journal.entry import ENTRY
from ..smart_charging.journal.file import open_journals
from ..smart_charging.preview import preview, solar_forecast
from ..smart_charging.site import Site, loaded_site
from .charge_now import charge_now_figures
from .chargers import device_name
from .goal import goal_figures, later_figures, plan_figures
from .timeline import timeline

_WATCHED = {
    "power": Platform.SENSOR,
    "charge_mode": Platform.SELECT,
    "charge_now": Platform.SWITCH,
    "plan_in_solar_modes": Platform.SWITCH,
    "vehicle": Platform.SELECT,
    "smart_charging_status": Platform.SENSOR,
    "plan_start": Platform.SENSOR,
    "plan_target": Platform.NUMBER,
    "plan_ready_by": Platform.TIME,
}
_WATCHED_OF_VEHICLE = {"level": Platform.SENSOR, "target_level": Platform.NUMBER}


@callback
def plan_answer(
    hass: HomeAssistant, user: User, device: dr.DeviceEntry, *, with_chart: bool, entries: int
) -> dict[str, Any]:
    """Return the answer for a user who may read the charger, with so many journal entries."""
    serial, site = device.serial_number or "", loaded_site(hass)
    entry = hass.config_entries.async_entry_for_domain_unique_id(DOMAIN, serial)
    entry_id = entry.entry_id if entry else ""
    coordinator, monitor = running(hass).get(entry_id), hass.data[MONITORS].get(entry_id)
    state = coordinator.data if coordinator and coordinator.last_update_success else None
    session = monitor.current if monitor else None
    answer = {
        "now": time.time(),
        "name": device_name(device),
        "online": state is not None,
        "power_w": state.power_w if state else None,
        "session": session.figures(dt_util.get_default_time_zone()) if session else None,
        "watch": list(_entity_ids(hass, serial, _WATCHED).values()),
        "smart": None,
        "journal": _journal(hass, user, serial, entries) if entries else None,
    }
    if site and serial in site.chargers.drivers:
        answer["smart"], watched = _smart(hass, user, site, device, with_chart=with_chart)
        answer["watch"] = watched
    return answer


def _smart(
    hass: HomeAssistant, user: User, site: Site, device: dr.DeviceEntry, *, with_chart: bool
) -> tuple[dict[str, Any], list[str]]:
    """Return smart charging's part of the answer, and the entities that change with it."""
    now, serial = time.time(), device.serial_number or ""
    point, ahead = site.chargers.points[serial], preview(site, serial, now)
    entities, vehicle = _entity_ids(hass, serial, _WATCHED), None
    if ahead.connected:
        entities |= _entity_ids(hass, ahead.connected.key, _WATCHED_OF_VEHICLE)
        vehicle = site.vehicles.configs[ahead.connected.key].name
    sees_level = may_read_entity(user, entities.get("level", ""))
    goal = goal_figures(point, ahead, sees_level=sees_level)
    departures = ahead.connected.vehicle.departures if ahead.connected else ()
    has_departures = any(each.at > now and not each.all_day for each in departures)
    sees_prices, bars = _may_read_prices(hass, user), None
    if point.is_planning or with_chart:
        prices = (site.figures.prices.get(now) or ()) if sees_prices else ()
        until = max([ahead.aim.deadline, *(each.end for each in point.plan.shown)])
        bars = [list(bar) for bar in timeline(now, until, prices, solar_forecast(site, now))]

    def changeable(key: str | None) -> str | None:
        entity_id = entities.get(key or "")
        is_live = entity_id is not None and hass.states.get(entity_id) is not None
        return entity_id if entity_id and is_live and may_control_entity(user, entity_id) else None

    return {
        "status": point.report.status,
        "charger_reason": point.report.charger_reason,
        "mode": point.preferences.mode,
        "fast": site.chargers.drivers[serial].coordinator.can_be_regulated,
        "plugged": point.reading.visit is not None,
        "planning": point.is_planning,
        "regular": point.preferences.strategy.plans_departures,
        "vehicle": vehicle,
        "solar_share": site.figures.solar_share(),
        "unavailable_inputs": site.announcer.unavailable_inputs(serial),
        "currency": site.figures.prices.currency if site.figures.prices.is_real else None,
        "goal": goal,
        "later": later_figures(point, ahead, sees_level=sees_level),
        "plan": plan_figures(point, ahead, goal, now),
        "charge_now": charge_now_figures(site, point, ahead, now, sees_prices=sees_prices),
        "bars": bars,
        "controls": {
            "mode": changeable("charge_mode"),
            "charge_now": changeable("charge_now"),
            "target": changeable(goal["target_key"]),
            "ready_by": None if has_departures else changeable("plan_ready_by"),
            "once": may_control_charger(hass, user, device.id),
        },
    }, list(entities.values())


def _journal(hass: HomeAssistant, user: User, serial: str, count: int) -> list[dict[str, Any]]:
    """Return the last entries, the newest first."""
    journal = open_journals(hass).get(serial)
    entries = entries_for(journal, user)[-count:] if journal else []
    return [ENTRY.dump(entry) for entry in reversed(entries)]


def _entity_ids(hass: HomeAssistant, owner: str, keys: dict[str, Platform]) -> dict[str, str]:
    find = er.async_get(hass).async_get_entity_id
    found = {key: find(platform, DOMAIN, f"{owner}_{key}") for key, platform in keys.items()}
    return {key: entity_id for key, entity_id in found.items() if entity_id}


def _may_read_prices(hass: HomeAssistant, user: User) -> bool:
    entry = site_entry(hass)
    sensor = entry.options.get(PRICE_SENSOR) if entry else None
    return not sensor or may_read_entity(user, sensor)
