"""Who may command a charger, and who may read about it.

Home Assistant grants permissions on entities. An action can do what several of them do, so it
takes the permission on all of that kind: every control to command, every sensor to read.
"""

from collections.abc import Collection, Iterable

from homeassistant.auth.models import User
from homeassistant.auth.permissions.const import CAT_ENTITIES, POLICY_CONTROL, POLICY_READ
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant, ServiceCall, callback
from homeassistant.exceptions import Unauthorized, UnknownUser
from homeassistant.helpers import entity_registry as er

from .const import DOMAIN

_CONTROLS = (
    Platform.BUTTON,
    Platform.NUMBER,
    Platform.SELECT,
    Platform.SWITCH,
    Platform.TEXT,
    Platform.TIME,
)
_SENSORS = (Platform.SENSOR,)


async def async_caller(call: ServiceCall) -> User | None:
    """Return who called an action, or None if Home Assistant itself did, as in an automation."""
    if not call.context.user_id:
        return None
    if (user := await call.hass.auth.async_get_user(call.context.user_id)) is None:
        raise UnknownUser(context=call.context)
    return user


async def async_require_control(call: ServiceCall, device_ids: Iterable[str]) -> None:
    """Raise Unauthorized unless the caller may command every one of these chargers."""
    user = await async_caller(call)
    for device_id in device_ids:
        if not may_control_charger(call.hass, user, device_id):
            raise Unauthorized(
                context=call.context, perm_category=CAT_ENTITIES, permission=POLICY_CONTROL
            )


@callback
def may_control_charger(hass: HomeAssistant, user: User | None, device_id: str) -> bool:
    """Return whether a user may run the actions that command a charger."""
    return _may(hass, user, POLICY_CONTROL, device_id, _CONTROLS)


@callback
def may_control_entity(user: User, entity_id: str) -> bool:
    """Return whether a user may change an entity."""
    return user.permissions.check_entity(entity_id, POLICY_CONTROL)


@callback
def may_read_everything(user: User | None) -> bool:
    """Return whether a user may also read about chargers that no longer exist."""
    return user is None or user.permissions.access_all_entities(POLICY_READ)


@callback
def may_read_charger(hass: HomeAssistant, user: User | None, device_id: str) -> bool:
    """Return whether a user may read what a charger has recorded."""
    return _may(hass, user, POLICY_READ, device_id, _SENSORS)


@callback
def may_read_entity(user: User | None, entity_id: str) -> bool:
    """Return whether a user may see an entity."""
    return user is None or user.permissions.check_entity(entity_id, POLICY_READ)


def _may(
    hass: HomeAssistant, user: User | None, policy: str, device_id: str, domains: Collection[str]
) -> bool:
    if user is None or user.permissions.access_all_entities(policy):
        return True
    entities = [
        entity
        for entity in er.async_entries_for_device(
            er.async_get(hass), device_id, include_disabled_entities=True
        )
        if entity.platform == DOMAIN and entity.domain in domains
    ]
    # A policy need not list what is disabled, unless that is all there is.
    deciding = [entity for entity in entities if not entity.disabled] or entities
    return bool(deciding) and all(
        user.permissions.check_entity(entity.entity_id, policy) for entity in deciding
    )
