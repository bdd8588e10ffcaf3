"""Adding a charger, moving it to another connection, and its options."""

from collections.abc import Mapping
from typing import Any

import voluptuous as vol
from homeassistant.config_entries import (
    SOURCE_REAUTH,
    SOURCE_RECONFIGURE,
    ConfigEntry,
    ConfigFlowResult,
    OptionsFlow,
    OptionsFlowWithReload,
)
from homeassistant.core import callback
from homeassistant.helpers.service_info.dhcp import DhcpServiceInfo
from homeassistant.helpers.service_info.mqtt import MqttServiceInfo
from homeassistant.helpers.service_info.zeroconf import ZeroconfServiceInfo

from .connect import has_mqtt
from .const import CONF_CONNECTION, CONF_SERIAL, CONF_TOPIC, DOMAIN, SMART_CHARGING, Via
from .errors import placeholders
from .flows import discovery, forms
from .flows.probe import Found, async_find
from .goe.address import Address, parse_address, serial_in_topic
from .goe.errors import GoeError
from .sessions.options import price_fields, validate_price
from .smart_charging.flow import SiteFlow, SiteOptionsFlow

type Input = dict[str, Any] | None


def _title(serial: str) -> str:
    return f"go-e Charger {serial}"


class GoeConfigFlow(SiteFlow, domain=DOMAIN):
    """A menu of connections, each with one form that tests it."""

    VERSION = 1
    MINOR_VERSION = 1

    _via: Via
    _discovered: dict[str, Any]

    @staticmethod
    @callback
    def async_get_options_flow(config_entry: ConfigEntry) -> OptionsFlow:
        """Return the options of a charger, or of the site."""
        if config_entry.data[CONF_CONNECTION] == SMART_CHARGING:
            return SiteOptionsFlow()
        return ChargerOptionsFlow()

    async def async_step_user(self, user_input: Input = None) -> ConfigFlowResult:
        """Offer the connections, and the site."""
        options = [*(via.value for via in Via), SMART_CHARGING]
        return self.async_show_menu(step_id="user", menu_options=options)

    async def async_step_reconfigure(self, user_input: Input = None) -> ConfigFlowResult:
        """Offer the connections to a charger that has one."""
        if self._get_reconfigure_entry().data[CONF_CONNECTION] == SMART_CHARGING:
            return self.async_abort(reason="site_uses_options")
        return self.async_show_menu(step_id="reconfigure", menu_options=[via.value for via in Via])

    async def async_step_local_http(self, user_input: Input = None) -> ConfigFlowResult:
        """Ask for the address."""
        return await self._async_form(Via.LOCAL_HTTP, user_input)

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

    async def async_step_reauth(self, entry_data: Mapping[str, Any]) -> ConfigFlowResult:
        """Start again after the service refused the token."""
        self._via = Via(entry_data[CONF_CONNECTION])
        return await self.async_step_reauth_confirm()

    async def async_step_reauth_confirm(self, user_input: Input = None) -> ConfigFlowResult:
        """Ask for the secrets alone."""
        fields = forms.CONNECTION_FIELDS[self._via]
        return await self._async_form(
            self._via,
            user_input,
            step_id="reauth_confirm",
            fields={key: field for key, field in fields.items() if key in forms.SECRET_FIELDS},
            given=self._get_reauth_entry().data,
        )

    async def async_step_zeroconf(self, discovery_info: ZeroconfServiceInfo) -> ConfigFlowResult:
        """Take an announcement, which the go-e Controller sends too."""
        if "controller" in str(discovery_info.properties.get("devicetype")).lower():
            return self.async_abort(reason="not_a_charger")
        port = None if discovery_info.port == 80 else discovery_info.port
        return await self._async_discovered(Address(discovery_info.host, port))

    async def async_step_dhcp(self, discovery_info: DhcpServiceInfo) -> ConfigFlowResult:
        """Take a lease."""
        return await self._async_discovered(parse_address(discovery_info.ip))

    async def async_step_mqtt(self, discovery_info: MqttServiceInfo) -> ConfigFlowResult:
        """Take a message under the default prefix."""
        prefix = discovery_info.topic.rpartition("/")[0]
        if not discovery_info.payload or not (serial := serial_in_topic(prefix)):
            return self.async_abort(reason="not_a_charger")
        await self.async_set_unique_id(serial)
        self._abort_if_unique_id_configured()
        return await self._async_offer(serial, Via.CUSTOM_MQTT, {CONF_TOPIC: prefix})

    async def async_step_confirm(self, user_input: Input = None) -> ConfigFlowResult:
        """Ask whether to add a discovered charger."""
        return await self._async_form(
            self._via, user_input, step_id="confirm", fields={}, given=self._discovered
        )

    async def _async_discovered(self, address: Address) -> ConfigFlowResult:
        if discovery.is_in_use(self.hass, address):
            return self.async_abort(reason="already_configured")
        if (found := await discovery.async_identify(self.hass, address)) is None:
            return self.async_abort(reason="not_a_charger")
        entry = await self.async_set_unique_id(found.serial)
        self._abort_if_unique_id_configured(updates=discovery.address_update(entry, address))
        return await self._async_offer(found.serial, Via.LOCAL_HTTP, found.data)

    async def _async_offer(self, serial: str, via: Via, data: dict[str, Any]) -> ConfigFlowResult:
        self._via, self._discovered = via, {**data, CONF_SERIAL: serial}
        self.context["title_placeholders"] = {"name": _title(serial)}
        return await self.async_step_confirm()

    def _entry(self) -> ConfigEntry | None:
        """Return the entry that this flow changes, if it does not add one."""
        if self.source == SOURCE_RECONFIGURE:
            return self._get_reconfigure_entry()
        return self._get_reauth_entry() if self.source == SOURCE_REAUTH else None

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
        if typed is not None:
            try:
                found = await async_find(self.hass, via, {**(given or {}), **typed}, serial)
            except GoeError as error:
                errors["base"] = error.key
                details |= placeholders(error)
            else:
                return await self._async_finish(found, entry)
        elif entry:
            known = entry.data if entry.data[CONF_CONNECTION] == via else {}
            typed = {k: v for k, v in known.items() if k not in forms.SECRET_FIELDS}
            typed[CONF_SERIAL] = serial
        schema = vol.Schema(forms.CONNECTION_FIELDS[via] if fields is None else fields)
        return self.async_show_form(
            step_id=step_id or via.value,
            data_schema=self.add_suggested_values_to_schema(schema, typed),
            errors=errors,
            description_placeholders=details,
        )

    async def _async_finish(self, found: Found, entry: ConfigEntry | None) -> ConfigFlowResult:
        if entry is None:
            await self.async_set_unique_id(found.serial, raise_on_progress=False)
            self._abort_if_unique_id_configured()
            return self.async_create_entry(title=_title(found.serial), data=found.data)
        options = dict(entry.options)
        if entry.data[CONF_CONNECTION] != found.data[CONF_CONNECTION]:
            options = {k: v for k, v in options.items() if k not in forms.CONNECTION_OPTIONS}
        return self.async_update_reload_and_abort(entry, data=found.data, options=options)


class ChargerOptionsFlow(OptionsFlowWithReload):
    """A charger's pace, corrections and price."""

    async def async_step_init(self, user_input: Input = None) -> ConfigFlowResult:
        """Show the one form."""
        errors = validate_price(self.hass, user_input) if user_input is not None else {}
        if user_input is not None and not errors:
            return self.async_create_entry(data=user_input)
        entry = self.config_entry
        schema = vol.Schema(forms.option_fields(entry.data) | price_fields(self.hass))
        return self.async_show_form(
            step_id="init",
            data_schema=self.add_suggested_values_to_schema(schema, user_input or entry.options),
            errors=errors,
        )
