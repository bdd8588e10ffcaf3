"""Actions that command a charger."""

import asyncio
from collections.abc import Awaitable, Callable
from datetime import time
from functools import partial
from typing import Any

import voluptuous as vol
from homeassistant.const import ATTR_DEVICE_ID, CONF_HOST, CONF_PASSWORD, CONF_PORT, CONF_USERNAME
from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.service import async_register_admin_service

from . import checkup
from .const import DOMAIN
from .coordinator import GoeCoordinator
from .devices import DEVICES_FIELD, coordinators_for
from .entity import origin_of
from .errors import translated_errors
from .goe import limits
from .goe.address import asks_for_tls, parse_address
from .goe.enums import ScheduleMode
from .goe.errors import InvalidInputError
from .goe.model import Broker, Schedule, Setting
from .permissions import async_require_control
from .smart_charging.actions import SET_PLAN_FIELDS, async_set_plan

type Action = Callable[[GoeCoordinator, ServiceCall], Awaitable[dict[str, Any]]]

_MQTT_PORT = 1883
_MQTT_TLS_PORT = 8883
_DAYS = {
    "weekdays": Setting.SCHEDULE_WEEKDAYS,
    "saturday": Setting.SCHEDULE_SATURDAY,
    "sunday": Setting.SCHEDULE_SUNDAY,
}
_RANGES = (("start", "end"), ("second_start", "second_end"))


async def _set(
    coordinator: GoeCoordinator, call: ServiceCall, setting: Setting, value: Any
) -> dict[str, Any]:
    outcome = await coordinator.charger.set(setting, value, origin_of(call.context))
    return {"result": outcome.value}


async def _set_parameter(coordinator: GoeCoordinator, call: ServiceCall) -> dict[str, Any]:
    key = call.data["key"].strip()
    outcome = await coordinator.charger.set_parameter(
        key, call.data["value"], confirmed=call.data["confirm"], origin=origin_of(call.context)
    )
    return {"result": outcome.value}


async def _set_charging_power(coordinator: GoeCoordinator, call: ServiceCall) -> dict[str, Any]:
    state = coordinator.data
    phases = call.data.get("phases") or limits.phases_in_use(state)
    per_amp = limits.watts_per_amp(state, phases)
    highest = limits.highest_current(state)
    lowest = min(coordinator.minimum_current, highest)
    current = limits.current_for_power(call.data["power"], per_amp, lowest, highest)
    result = await _set(coordinator, call, Setting.CHARGING_CURRENT, current)
    return {**result, "current": current, "phases": phases, "power": round(current * per_amp)}


async def _authorize(coordinator: GoeCoordinator, call: ServiceCall) -> dict[str, Any]:
    return await _set(coordinator, call, Setting.AUTHORIZE, call.data.get("card", 0))


async def _set_schedule(coordinator: GoeCoordinator, call: ServiceCall) -> dict[str, Any]:
    setting, mode = _DAYS[call.data["days"]], ScheduleMode(call.data["mode"])
    ranges: list[tuple[time, time]] = []
    for names in _RANGES:
        begin, end = (call.data.get(name) for name in names)
        if begin is None and end is None:
            continue
        if begin is None or end is None or (begin.hour, begin.minute) == (end.hour, end.minute):
            raise InvalidInputError("incomplete_range")
        ranges.append((begin, end))
    # Changing only the mode keeps the times.
    present: Schedule | None = getattr(coordinator.data, setting)
    kept = present.ranges if present else ()
    if present and not (ranges or kept or mode is ScheduleMode.OFF):
        raise InvalidInputError("incomplete_range")
    return await _set(coordinator, call, setting, Schedule(mode, tuple(ranges) or kept))


async def _configure_mqtt(coordinator: GoeCoordinator, call: ServiceCall) -> dict[str, Any]:
    # Over MQTT itself, the first of the writes would cut off the rest.
    if coordinator.via.is_mqtt:
        raise InvalidInputError
    address, tls = parse_address(call.data[CONF_HOST]), asks_for_tls(call.data[CONF_HOST])
    broker = Broker(
        host=address.host,
        port=call.data.get(CONF_PORT) or address.port or (_MQTT_TLS_PORT if tls else _MQTT_PORT),
        username=call.data.get(CONF_USERNAME, ""),
        password=call.data.get(CONF_PASSWORD, ""),
        allow_writes=call.data.get("allow_writes"),
        tls=tls,
    )
    return await _set(coordinator, call, Setting.MQTT_TARGET, broker)


def _finite(value: Any) -> float:
    number = float(value)
    if not abs(number) < 1e9:
        raise ValueError
    return number


_ACTIONS: dict[str, tuple[Action, dict[Any, Any]]] = {
    "set_parameter": (
        _set_parameter,
        {
            vol.Required("key"): cv.string,
            vol.Required("value"): cv.match_all,
            vol.Optional("confirm", default=False): cv.boolean,
        },
    ),
    "set_charging_power": (
        _set_charging_power,
        {
            vol.Required("power"): vol.All(vol.Coerce(float), _finite),
            vol.Optional("phases"): vol.All(vol.Coerce(int), vol.Range(1, 3)),
        },
    ),
    "check_charger": (checkup.async_check_charger, checkup.FIELDS),
    "set_plan": (async_set_plan, SET_PLAN_FIELDS),
    "authorize": (_authorize, {vol.Optional("card"): vol.All(vol.Coerce(int), vol.Range(1, 10))}),
    "set_schedule": (
        _set_schedule,
        {
            vol.Required("days"): vol.In(_DAYS),
            vol.Required("mode"): vol.In([mode.value for mode in ScheduleMode]),
            **{vol.Optional(name): cv.time for names in _RANGES for name in names},
        },
    ),
    "configure_mqtt": (
        _configure_mqtt,
        {
            vol.Required(CONF_HOST): cv.string,
            vol.Optional(CONF_PORT): cv.port,
            vol.Optional(CONF_USERNAME): cv.string,
            vol.Optional(CONF_PASSWORD): cv.string,
            vol.Optional("allow_writes"): cv.boolean,
        },
    ),
}
_FOR_ADMINISTRATORS = ("set_parameter", "configure_mqtt", "check_charger")


async def _run(action: Action, call: ServiceCall) -> ServiceResponse:
    """Run an action on each charger; one that fails does not keep it from the others."""
    await async_require_control(call, call.data[ATTR_DEVICE_ID])
    coordinators = coordinators_for(call.hass, call.data[ATTR_DEVICE_ID])
    results = await asyncio.gather(
        *(action(coordinator, call) for coordinator in coordinators), return_exceptions=True
    )
    chargers: list[Any] = []
    with translated_errors():
        for coordinator, result in zip(coordinators, results, strict=True):
            if isinstance(result, BaseException):
                raise result
            chargers.append({"serial": coordinator.serial, **result})
    return {"chargers": chargers} if call.return_response else None


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    """Register the actions."""
    for name, (action, fields) in _ACTIONS.items():
        register: Callable[..., None] = hass.services.async_register
        if name in _FOR_ADMINISTRATORS:
            register = partial(async_register_admin_service, hass)
        schema = vol.Schema({**DEVICES_FIELD, **fields})
        register(DOMAIN, name, partial(_run, action), schema, SupportsResponse.OPTIONAL)
