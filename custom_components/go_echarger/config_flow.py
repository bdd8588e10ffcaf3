"""Adding a device, moving it to another connection, and its options."""

from collections.abc import Mapping
from typing import Any

import voluptuous as vol
from homeassistant.config_entries import (
    ConfigEntry,
    ConfigFlowResult,
    OptionsFlow,
    OptionsFlowWithReload,
)
from homeassistant.const import CONF_HOST
from homeassistant.core import callback
from homeassistant.helpers.service_info.dhcp import DhcpServiceInfo
from homeassistant.helpers.service_info.mqtt import MqttServiceInfo
from homeassistant.helpers.service_info.zeroconf import ZeroconfServiceInfo

from .connect import REFUSED_FALLBACK, connections_of
from .const import (
    CONF_CONNECTION,
    CONF_FALLBACK,
    CONF_SERIAL,
    CONF_TOPIC,
    CONTROLLER,
    DOMAIN,
    SMART_CHARGING,
    Via,
)
from .devices import is_charger, is_controller, is_site
from .flows import discovery, forms
from .flows.connection_steps import ConnectionSteps, Input
from .flows.probe import Found
from .goe.address import Address, parse_address, serial_in_topic
from .sessions.price import price_fields, validate_price
from .smart_charging.flows.site import SiteFlow, SiteOptionsFlow

_CONNECTIONS = [via.value for via in Via]


class GoeConfigFlow(ConnectionSteps, SiteFlow, domain=DOMAIN):
    """The ways to a connection's form: the menus, reauthentication and discovery."""

    VERSION = 1
    MINOR_VERSION = 1

    _discovered: Found

    @staticmethod
    @callback
    def async_get_options_flow(config_entry: ConfigEntry) -> OptionsFlow:
        """Return the options of a device, or of the site."""
        if is_site(config_entry):
            return SiteOptionsFlow()
        return DeviceOptionsFlow()

    async def async_step_user(self, user_input: Input = None) -> ConfigFlowResult:
        """Offer the connections, and the site."""
        return self.async_show_menu(step_id="user", menu_options=[*_CONNECTIONS, SMART_CHARGING])

    async def async_step_reconfigure(self, user_input: Input = None) -> ConfigFlowResult:
        """Offer a charger the connections, and a fallback. A Controller has only its address."""
        entry = self._get_reconfigure_entry()
        if is_controller(entry):
            return await self.async_step_local_http()
        if not is_charger(entry):
            return self.async_abort(reason="site_uses_options")
        removal = ["remove_fallback"] if CONF_FALLBACK in entry.data else []
        return self.async_show_menu(
            step_id="reconfigure", menu_options=[*_CONNECTIONS, CONF_FALLBACK, *removal]
        )

    async def async_step_fallback(self, user_input: Input = None) -> ConfigFlowResult:
        """Offer the connections again, as the second one."""
        self._for_fallback = True
        return self.async_show_menu(step_id=CONF_FALLBACK, menu_options=_CONNECTIONS)

    async def async_step_remove_fallback(self, user_input: Input = None) -> ConfigFlowResult:
        """Go back to one connection."""
        entry = self._get_reconfigure_entry()
        return self.async_update_reload_and_abort(
            entry, data=connections_of(entry)[0], reason="fallback_removed"
        )

    async def async_step_reauth(self, entry_data: Mapping[str, Any]) -> ConfigFlowResult:
        """Start again after a token or password was refused."""
        self._for_fallback = entry_data.get(REFUSED_FALLBACK, False)
        return await self.async_step_reauth_confirm()

    async def async_step_reauth_confirm(self, user_input: Input = None) -> ConfigFlowResult:
        """Ask for the secrets alone."""
        if not (refused := self._replaced(self._get_reauth_entry())):
            return self.async_abort(reason="fallback_removed")
        via = Via(refused[CONF_CONNECTION])
        fields = forms.CONNECTION_FIELDS[via]
        return await self._async_form(
            via,
            user_input,
            step_id="reauth_confirm",
            fields={key: field for key, field in fields.items() if key in forms.SECRET_FIELDS},
            given=refused,
        )

    async def async_step_zeroconf(self, discovery_info: ZeroconfServiceInfo) -> ConfigFlowResult:
        """Take an announcement."""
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
        data = {CONF_CONNECTION: Via.CUSTOM_MQTT, CONF_TOPIC: prefix}
        return await self._async_offer(Found(serial, data))

    async def async_step_confirm(self, user_input: Input = None) -> ConfigFlowResult:
        """Ask whether to add a discovered device."""
        found = self._discovered
        via = found.data[CONF_CONNECTION]
        return await self._async_form(
            Via.LOCAL_HTTP if via == CONTROLLER else Via(via),
            user_input,
            step_id="confirm",
            fields={},
            given={**found.data, CONF_SERIAL: found.serial},
        )

    async def _async_discovered(self, address: Address) -> ConfigFlowResult:
        if discovery.is_in_use(self.hass, address):
            return self.async_abort(reason="already_configured")
        if (found := await discovery.async_identify(self.hass, address)) is None:
            return self.async_abort(reason="not_a_charger")
        entry = await self.async_set_unique_id(found.serial)
        self._abort_if_unique_id_configured(updates=discovery.address_update(entry, address))
        return await self._async_offer(found)

    async def _async_offer(self, found: Found) -> ConfigFlowResult:
        self._discovered = found
        self.context["title_placeholders"] = {"name": found.title}
        if found.data[CONF_CONNECTION] == Via.WEBSOCKET:
            return await self._async_offer_websocket(found.serial, found.data[CONF_HOST])
        return await self.async_step_confirm()


class DeviceOptionsFlow(OptionsFlowWithReload):
    """A device's pace, and a charger's corrections and price."""

    async def async_step_init(self, user_input: Input = None) -> ConfigFlowResult:
        """Show the one form."""
        errors = validate_price(self.hass, user_input) if user_input is not None else {}
        if user_input is not None and not errors:
            return self.async_create_entry(data=user_input)
        entry = self.config_entry
        fields = forms.POLLED
        if is_charger(entry):
            fields = forms.option_fields(entry.data) | price_fields(self.hass)
        return self.async_show_form(
            step_id="init",
            data_schema=self.add_suggested_values_to_schema(
                vol.Schema(fields), user_input or entry.options
            ),
            errors=errors,
        )
