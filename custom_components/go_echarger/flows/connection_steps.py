"""The steps that ask for one connection, test it, and store it as the first or the fallback."""

from collections.abc import Mapping
from typing import Any

import voluptuous as vol
from homeassistant.config_entries import (
    SOURCE_REAUTH,
    SOURCE_RECONFIGURE,
    ConfigEntry,
    ConfigFlow,
    ConfigFlowResult,
)
from homeassistant.const import CONF_HOST

from ..connect import connections_of, has_mqtt
from ..const import CONF_CONNECTION, CONF_FALLBACK, CONF_SERIAL, CONTROLLER, Via
from ..errors import placeholders
from ..goe.errors import GoeError, InvalidInputError
from . import forms
from .local import OnlyWebSocketError
from .probe import Found, async_find

type Input = dict[str, Any] | None

_ON_WEB_SERVER = {Via.LOCAL_HTTP, Via.WEBSOCKET, CONTROLLER}
"""These share an address, its port included."""


class ConnectionSteps(ConfigFlow):
    """One form for each connection. The integration's config flow inherits this."""

    _for_fallback = False
    """Whether the connection that is asked for is the entry's second."""
    _found_at: Mapping[str, str] = {}
    """Serial and address of a charger whose HTTP API turned out to be off."""

    async def async_step_local_http(self, user_input: Input = None) -> ConfigFlowResult:
        """Ask for the address."""
        return await self._async_form(Via.LOCAL_HTTP, user_input)

    async def async_step_api_off(self, user_input: Input = None) -> ConfigFlowResult:
        """Let the owner switch the HTTP API on, or take the WebSocket, which needs no switch."""
        return self.async_show_menu(
            step_id="api_off",
            menu_options=[Via.LOCAL_HTTP.value, Via.WEBSOCKET.value],
            description_placeholders={"serial": self._found_at[CONF_SERIAL]},
        )

    async def async_step_websocket(self, user_input: Input = None) -> ConfigFlowResult:
        """Ask for address and password."""
        return await self._async_form(Via.WEBSOCKET, user_input)

    async def async_step_custom_mqtt(self, user_input: Input = None) -> ConfigFlowResult:
        """Ask for the topic."""
        if not has_mqtt(self.hass):
            return self.async_abort(reason="mqtt_missing")
        return await self._async_form(Via.CUSTOM_MQTT, user_input)

    async def async_step_modbus(self, user_input: Input = None) -> ConfigFlowResult:
        """Ask for the address."""
        return await self._async_form(Via.MODBUS, user_input)

    async def async_step_cloud(self, user_input: Input = None) -> ConfigFlowResult:
        """Ask for the token."""
        return await self._async_form(Via.CLOUD, user_input)

    async def async_step_grid_operator(self, user_input: Input = None) -> ConfigFlowResult:
        """Ask for serial and token."""
        return await self._async_form(Via.GRID_OPERATOR, user_input)

    async def async_step_cloud_mqtt(self, user_input: Input = None) -> ConfigFlowResult:
        """Ask for the token and the broker login."""
        return await self._async_form(Via.CLOUD_MQTT, user_input)

    async def _async_offer_websocket(self, serial: str, host: str) -> ConfigFlowResult:
        self._found_at = {CONF_SERIAL: serial, CONF_HOST: host}
        return await self.async_step_api_off()

    def _entry(self) -> ConfigEntry | None:
        """Return the entry that this flow changes, if it does not add one."""
        if self.source == SOURCE_RECONFIGURE:
            return self._get_reconfigure_entry()
        return self._get_reauth_entry() if self.source == SOURCE_REAUTH else None

    def _replaced(self, entry: ConfigEntry) -> dict[str, Any]:
        """Return the connection that this flow replaces. There may be no fallback yet."""
        return entry.data.get(CONF_FALLBACK, {}) if self._for_fallback else connections_of(entry)[0]

    async def _async_form(
        self,
        via: Via,
        typed: Input,
        *,
        step_id: str | None = None,
        fields: dict[vol.Marker, Any] | None = None,
        given: Mapping[str, Any] | None = None,
    ) -> ConfigFlowResult:
        """Show a connection's form, or test what was typed into it."""
        entry = self._entry()
        serial = entry.unique_id if entry else None
        errors, details = {}, {"serial": serial or self.unique_id or ""}
        if typed is None:
            typed = self._suggested(via, entry)
        else:
            try:
                found = await async_find(self.hass, via, {**(given or {}), **typed}, serial)
                return self._change(entry, found) if entry else await self._async_create(found)
            except OnlyWebSocketError as error:
                return await self._async_offer_websocket(error.serial, str(error.address))
            except GoeError as error:
                errors["base"] = error.key
                details |= placeholders(error)
        schema = vol.Schema(forms.CONNECTION_FIELDS[via] if fields is None else fields)
        return self.async_show_form(
            step_id=step_id or via.value,
            data_schema=self.add_suggested_values_to_schema(schema, typed),
            errors=errors,
            description_placeholders=details,
        )

    def _suggested(self, via: Via, entry: ConfigEntry | None) -> dict[str, Any]:
        """Return what is known of a form's fields, apart from the secrets."""
        if entry is None:
            return dict(self._found_at)
        known: dict[str, Any] = {CONF_SERIAL: entry.unique_id}
        for data in reversed(connections_of(entry)):
            if {via, data[CONF_CONNECTION]} <= _ON_WEB_SERVER:
                known[CONF_HOST] = data[CONF_HOST]
        if (replaced := self._replaced(entry)).get(CONF_CONNECTION) == via:
            known |= {k: v for k, v in replaced.items() if k not in forms.SECRET_FIELDS}
        return known | dict(self._found_at)

    async def _async_create(self, found: Found) -> ConfigFlowResult:
        await self.async_set_unique_id(found.serial, raise_on_progress=False)
        self._abort_if_unique_id_configured()
        return self.async_create_entry(title=found.title, data=found.data)

    def _change(self, entry: ConfigEntry, found: Found) -> ConfigFlowResult:
        first, *fallback = connections_of(entry)
        if self._for_fallback:
            if found.data == first:
                raise InvalidInputError("same_connection")
            return self.async_update_reload_and_abort(
                entry, data={**first, CONF_FALLBACK: found.data}
            )
        data, options = found.data, dict(entry.options)
        if fallback and fallback[0] != data:
            data = {**data, CONF_FALLBACK: fallback[0]}
        if first[CONF_CONNECTION] != data[CONF_CONNECTION]:
            options = {k: v for k, v in options.items() if k not in forms.CONNECTION_OPTIONS}
        return self.async_update_reload_and_abort(entry, data=data, options=options)
