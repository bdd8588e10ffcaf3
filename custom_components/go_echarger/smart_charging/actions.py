"""The action that sets a target and a time for one charge."""

from datetime import datetime, timedelta
from typing import Any

import voluptuous as vol
from homeassistant.core import ServiceCall
from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util

from ..coordinator import GoeCoordinator
from ..devices import site_entry
from ..entity import origin_of
from ..errors import invalid
from .choices import choose_one_off
from .decisions.model import OneOff
from .site import Site, loaded_site

# Departures are known a week ahead, and a one-off target has to fit in among them.
_FURTHEST = timedelta(days=7)

SET_PLAN_FIELDS: dict[Any, Any] = {
    vol.Optional("ready_by"): vol.Any(cv.datetime, cv.time),
    vol.Optional("target_level"): vol.All(vol.Coerce(float), vol.Range(1, 100)),
    vol.Optional("energy"): vol.All(vol.Coerce(float), vol.Range(0.1, 200)),
}


def require_fast(coordinator: GoeCoordinator) -> None:
    """Raise unless a charger has a connection that is quick enough for a mode."""
    if not coordinator.can_be_regulated:
        raise invalid("smart_charging_too_slow", name=coordinator.config_entry.title)


async def async_set_plan(coordinator: GoeCoordinator, call: ServiceCall) -> dict[str, Any]:
    """Set a charger's one-off target. Without any of the fields, drop it."""
    site, serial, name = loaded_site(call.hass), coordinator.serial, coordinator.config_entry.title
    level, energy = call.data.get("target_level"), call.data.get("energy")
    if site is None:
        raise invalid("plan_site_not_running" if site_entry(call.hass) else "plan_needs_site")
    require_fast(coordinator)
    if "ready_by" not in call.data:
        if level or energy:
            raise invalid("plan_needs_time")
        _choose(site, serial, call, None)
        return {"ready_by": None}
    if level and energy:
        raise invalid("plan_target_twice")
    point = site.chargers.points[serial]
    is_guest = point.reading.visit and point.report.vehicle is None
    if level and (is_guest or not site.vehicles.configs):
        raise invalid("plan_needs_vehicle", name=name)
    deadline = _deadline(call.data["ready_by"])
    _choose(
        site,
        serial,
        call,
        OneOff(deadline=deadline.timestamp(), level=level, energy_wh=energy and energy * 1000),
    )
    return {"ready_by": deadline.isoformat(timespec="seconds")}


def _choose(site: Site, serial: str, call: ServiceCall, one_off: OneOff | None) -> None:
    with site.journal.choice(serial, origin_of(call.context), "set_plan", one_off is not None):
        choose_one_off(site, serial, one_off)


def _deadline(ready_by: Any) -> datetime:
    """Return the time that is meant: a time of day is the next, and a date is local by default."""
    now = dt_util.now()
    if not isinstance(ready_by, datetime):
        today = datetime.combine(now.date(), ready_by, now.tzinfo)
        return today if today > now else today + timedelta(days=1)
    deadline = dt_util.as_local(ready_by)
    if not now < deadline <= now + _FURTHEST:
        raise invalid("plan_time", time=deadline.strftime("%Y-%m-%d %H:%M"))
    return deadline
