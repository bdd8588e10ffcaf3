"""The form that describes a vehicle."""

from typing import Any

import voluptuous as vol
from homeassistant.config_entries import ConfigSubentryFlow, SubentryFlowResult
from homeassistant.const import (
    ATTR_UNIT_OF_MEASUREMENT,
    CONF_NAME,
    MAX_LENGTH_STATE_STATE,
    PERCENTAGE,
)
from homeassistant.helpers import selector

from ...flows.forms import number_box
from ..config import GUEST, vehicles_of

_ENTITIES = {
    "level_sensor": ["sensor", "input_number", "number"],
    "limit_entity": ["sensor", "input_number", "number"],
    "plugged_sensor": ["binary_sensor", "sensor", "input_boolean"],
    "home_tracker": ["device_tracker"],
    "wake_button": ["button", "input_button"],
    "departures": ["schedule", "calendar"],
}
_IN_PERCENT = ("level_sensor", "limit_entity")
_STATES_WITH_A_MEANING = (GUEST, "unknown", "unavailable")


def _entity(key: str) -> selector.EntitySelector:
    return selector.EntitySelector(selector.EntitySelectorConfig(domain=_ENTITIES[key]))


SCHEMA = vol.Schema(
    {
        vol.Required(CONF_NAME): selector.TextSelector(),
        vol.Required("level_sensor"): _entity("level_sensor"),
        # As a required field, the interface would fill in the lowest value, ready to be sent.
        vol.Optional("capacity"): number_box(1, 300, "kWh", 0.1),
        vol.Optional("departures"): _entity("departures"),
        vol.Optional("limit_entity"): _entity("limit_entity"),
        vol.Optional("plugged_sensor"): _entity("plugged_sensor"),
        vol.Optional("home_tracker"): _entity("home_tracker"),
        vol.Optional("wake_button"): _entity("wake_button"),
        vol.Optional("card"): selector.TextSelector(),
    }
)


class VehicleFlow(ConfigSubentryFlow):
    """Adds a vehicle to the site, or changes one."""

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> SubentryFlowResult:
        """Add a vehicle."""
        data = user_input and _trimmed(user_input)
        if data and not self._errors(data, None):
            return self.async_create_entry(title=data[CONF_NAME], data=data)
        return self._form("user", data or {}, self._errors(data, None) if data else {})

    async def async_step_reconfigure(
        self, user_input: dict[str, Any] | None = None
    ) -> SubentryFlowResult:
        """Change a vehicle."""
        subentry = self._get_reconfigure_subentry()
        if user_input is None:
            return self._form("reconfigure", dict(subentry.data), {})
        data = _trimmed(user_input)
        if errors := self._errors(data, subentry.subentry_id):
            return self._form("reconfigure", data, errors)
        entry = self._get_entry()
        return self.async_update_and_abort(entry, subentry, title=data[CONF_NAME], data=data)

    def _form(
        self, step_id: str, data: dict[str, Any], errors: dict[str, str]
    ) -> SubentryFlowResult:
        schema = self.add_suggested_values_to_schema(SCHEMA, data)
        return self.async_show_form(step_id=step_id, data_schema=schema, errors=errors)

    def _errors(self, data: dict[str, Any], own_id: str | None) -> dict[str, str]:
        others = [each for key, each in vehicles_of(self._get_entry()).items() if key != own_id]
        errors = {}
        name, card = data.get(CONF_NAME, "").casefold(), data.get("card", "").casefold()
        if not name or name in _STATES_WITH_A_MEANING:
            errors[CONF_NAME] = "vehicle_name"
        elif any(name == other.name.casefold() for other in others):
            errors[CONF_NAME] = "vehicle_name_taken"
        if "capacity" not in data:
            errors["capacity"] = "vehicle_capacity_missing"
        if card and any(card == (other.card or "").casefold() for other in others):
            errors["card"] = "vehicle_card_taken"
        for key in _ENTITIES.keys() & data.keys():
            if (state := self.hass.states.get(data[key])) is None:
                errors[key] = "vehicle_entity_missing"
            elif (
                key in _IN_PERCENT and state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) != PERCENTAGE
            ):
                errors[key] = "vehicle_not_percent"
        return errors


def _trimmed(typed: dict[str, Any]) -> dict[str, Any]:
    """Return the texts as one line each, short enough to be a state, without the empty ones."""
    data = {
        k: " ".join(v.split())[:MAX_LENGTH_STATE_STATE] if isinstance(v, str) else v
        for k, v in typed.items()
    }
    return {key: value for key, value in data.items() if value != ""}
