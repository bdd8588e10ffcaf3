"""The form that describes a site."""

from collections.abc import Mapping
from math import inf
from typing import Any

import voluptuous as vol
from homeassistant.config_entries import (
    ConfigEntry,
    ConfigFlow,
    ConfigFlowResult,
    ConfigSubentryFlow,
    OptionsFlow,
)
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, PERCENTAGE
from homeassistant.core import HomeAssistant, callback
from homeassistant.data_entry_flow import section
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import selector

from ...const import CONF_CONNECTION, DOMAIN, SITE_ID, SMART_CHARGING
from ...devices import is_controller, is_site, site_entry
from ...flows.forms import number_box
from ...goe.model import MAX_CURRENT, MIN_CURRENT
from ...prices.options import overlapping_fees, price_error, price_fields
from ...prices.solar import async_forecast_choices
from ...texts import async_texts
from .. import config as keys
from ..config import SiteConfig
from ..decisions.model import Rules, Sensor
from ..inputs.meters import CURRENT, POWER
from .suggestions import async_suggestions, with_controller, without_idle_currents
from .summary import async_summary
from .vehicle import VehicleFlow

_DEFAULTS = Rules()


def _meter(device_class: str, *domains: str) -> selector.EntitySelector:
    return selector.EntitySelector(
        selector.EntitySelectorConfig(
            filter=[
                {"domain": "sensor", "device_class": device_class},
                {"domain": ["input_number", *domains]},
            ]
        )
    )


def _preset(key: str) -> vol.Optional:
    """Return a field that starts at the default of the rule with the same name."""
    return vol.Optional(key, default=getattr(_DEFAULTS, key))


def _section(fields: dict[vol.Optional, Any]) -> section:
    return section(vol.Schema(fields), {"collapsed": True})


def _forecast_field(choices: dict[str, str]) -> dict[vol.Optional, Any]:
    """Only someone who has a forecast is asked for one."""
    options = [selector.SelectOptionDict(value=key, label=name) for key, name in choices.items()]
    field = selector.SelectSelector(selector.SelectSelectorConfig(options=options, multiple=True))
    return {vol.Optional(keys.SOLAR_FORECAST): field} if choices else {}


def _schema(hass: HomeAssistant, forecasts: dict[str, str], texts: Mapping[str, str]) -> vol.Schema:
    per_kwh = selector.NumberSelectorConfig(
        step="any",
        mode=selector.NumberSelectorMode.BOX,
        unit_of_measurement=f"{hass.config.currency}/kWh",
    )
    fields = {
        vol.Optional(keys.GRID_POWER): _meter("power"),
        vol.Optional(keys.GRID_INVERTED, default=False): selector.BooleanSelector(),
        vol.Optional(keys.GRID_IMPORT): _meter("power"),
        vol.Optional(keys.GRID_EXPORT): _meter("power"),
        vol.Optional(keys.SOLAR_POWER): _meter("power"),
        vol.Optional(keys.EXPORT_LIMITED, default=False): selector.BooleanSelector(),
        **_forecast_field(forecasts),
        **price_fields(hass, texts),
        vol.Optional(keys.CHEAP_PRICE): selector.NumberSelector(per_kwh),
        vol.Optional(keys.BATTERY): _section(
            {
                vol.Optional(keys.BATTERY_POWER): _meter("power"),
                vol.Optional(keys.BATTERY_INVERTED, default=False): selector.BooleanSelector(),
                vol.Optional(keys.BATTERY_LEVEL): _meter("battery"),
                _preset(keys.BATTERY_PRIORITY): number_box(0, 100, PERCENTAGE),
                vol.Optional(keys.BATTERY_BUFFER): number_box(0, 100, PERCENTAGE),
                vol.Optional(keys.BATTERY_HOLD): selector.EntitySelector(
                    {"domain": ["switch", "input_boolean"]}
                ),
            }
        ),
        vol.Optional(keys.LIMITS): _section(
            {
                vol.Optional(keys.MAIN_FUSE): number_box(MIN_CURRENT, 1000, "A"),
                **{vol.Optional(key): _meter("current") for key in keys.GRID_CURRENTS},
                vol.Optional(keys.IMPORT_LIMIT): number_box(1, 1000, "kW", 0.1),
                vol.Optional(keys.IMPORT_LIMIT_ENTITY): _meter("power", "number"),
                vol.Optional(keys.POWER_CAP): number_box(0, 1000, "kW", 0.1),
                vol.Optional(keys.POWER_CAP_ENTITY): _meter(
                    "power", "number", *keys.ON_OFF_DOMAINS
                ),
                _preset(keys.SAFE_CURRENT): number_box(0, MAX_CURRENT, "A"),
            }
        ),
        vol.Optional(keys.TIMING): _section(
            {
                _preset(keys.START_DELAY): number_box(0, 3600, "s"),
                _preset(keys.STOP_DELAY): number_box(0, 3600, "s"),
                _preset(keys.MINIMUM_RUN): number_box(0, 7200, "s"),
                _preset(keys.METER_TIMEOUT): number_box(10, 900, "s"),
                vol.Optional(keys.METER_DELAY): number_box(1, 120, "s"),
            }
        ),
    }
    return vol.Schema(dict(sorted(fields.items(), key=lambda item: isinstance(item[1], section))))


def _contradiction(options: Mapping[str, Any], config: SiteConfig) -> str | None:
    """Return the error for fields that do not go together."""
    rules, pair = config.rules, (config.grid_import, config.grid_export)
    first_line = keys.GRID_CURRENTS[0] in options.get(keys.LIMITS, {})
    needs_grid = config.battery_power or rules.export_limited or rules.import_limit_w < inf
    errors = {
        "site_grid_twice": config.grid_power and any(pair),
        "site_grid_missing": any(pair) and not all(pair),
        "site_grid_needed": needs_grid and Sensor.GRID not in config.sensors,
        "site_battery_level_missing": rules.battery_buffer < inf and not config.battery_level,
        "site_battery_power_missing": config.battery_level and not config.battery_power,
        "site_fuse_missing": config.currents and not rules.fuse,
        "site_currents_missing": rules.fuse and not (first_line and rules.lines in (1, 3)),
        "site_import_limit_missing": config.import_limit_entity and rules.import_limit_w == inf,
        "site_cap_missing": config.cap_is_switched and config.cap_w is None,
        "site_safe_current": 0 < rules.safe_current < MIN_CURRENT,
    }
    return next((error for error, applies in errors.items() if applies), None)


def _is_own(hass: HomeAssistant, entity_id: str) -> bool:
    """Return whether an entity is one of ours that says nothing of the house."""
    registered = er.async_get(hass).async_get(entity_id)
    if registered is None or registered.platform != DOMAIN:
        return False
    entry = hass.config_entries.async_get_entry(registered.config_entry_id or "")
    return entry is None or not is_controller(entry)


def _unfit_entity(hass: HomeAssistant, config: SiteConfig) -> tuple[str, str] | None:
    """Return the error for an entity that cannot serve, and that entity."""
    power_units, current_units = POWER.converter.VALID_UNITS, CURRENT.converter.VALID_UNITS
    meters = [(sensor, power_units, "site_not_power") for sensor in config.power_sensors]
    meters += [(sensor, current_units, "site_not_current") for sensor in config.currents]
    if config.cap_entity and not config.cap_is_switched:
        meters.append((config.cap_entity, power_units, "site_not_power"))
    if config.import_limit_entity:
        meters.append((config.import_limit_entity, power_units, "site_not_power"))
    if config.battery_level:
        meters.append((config.battery_level, {PERCENTAGE}, "site_not_percent"))
    seen = set()
    for entity_id, units, error in meters:
        if entity_id in seen:
            return "site_entity_twice", entity_id
        if _is_own(hass, entity_id):
            return "site_own_entity", entity_id
        if (state := hass.states.get(entity_id)) is None:
            return "site_entity_missing", entity_id
        if state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) not in units:
            return error, entity_id
        seen.add(entity_id)
    for switch in filter(None, (config.cap_entity, config.battery_hold)):
        if hass.states.get(switch) is None:
            return "site_entity_missing", switch
    if config.battery_hold and _is_own(hass, config.battery_hold):
        return "site_own_entity", config.battery_hold
    return None


def _error(hass: HomeAssistant, submitted: Mapping[str, Any]) -> tuple[str, dict[str, str]] | None:
    """Return the first error in what was submitted, with its placeholders."""
    config = SiteConfig.from_options(submitted)
    if error := _contradiction(submitted, config):
        return error, {}
    if names := overlapping_fees(submitted):
        return "site_fees_overlap", names
    if unfit := _unfit_entity(hass, config) or price_error(hass, submitted):
        error, entity_id = unfit
        return error, {"entity": entity_id}
    return None


async def _async_form(
    flow: ConfigFlow | OptionsFlow,
    step_id: str,
    submitted: Mapping[str, Any] | None,
    initial: Mapping[str, Any],
    summary: str = "",
) -> ConfigFlowResult | None:
    """Return the form, unless what was submitted is good."""
    hass, errors, placeholders = flow.hass, None, {"summary": summary, "entity": ""}
    if submitted is not None:
        if (found := _error(hass, submitted)) is None:
            return None
        error, details = found
        errors, placeholders = {"base": error}, placeholders | details
    forecasts, values = (
        await async_forecast_choices(hass),
        dict(initial if submitted is None else submitted),
    )
    if keys.SOLAR_FORECAST in values:
        # One that has been deleted could be neither seen nor taken out, and the form be refused.
        values[keys.SOLAR_FORECAST] = [
            key for key in values[keys.SOLAR_FORECAST] if key in forecasts
        ]
    schema = _schema(hass, forecasts, await async_texts(hass, "site_"))
    return flow.async_show_form(
        step_id=step_id,
        data_schema=flow.add_suggested_values_to_schema(schema, values),
        errors=errors,
        description_placeholders=placeholders,
    )


class SiteFlow(ConfigFlow):
    """Adds the site. The integration's config flow inherits this."""

    @classmethod
    @callback
    def async_get_supported_subentry_types(
        cls, config_entry: ConfigEntry
    ) -> dict[str, type[ConfigSubentryFlow]]:
        """The site has vehicles."""
        return {keys.VEHICLE: VehicleFlow} if is_site(config_entry) else {}

    async def async_step_smart_charging(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for the house's meters and limits."""
        await self.async_set_unique_id(SITE_ID, raise_on_progress=False)
        if site_entry(self.hass):
            return self.async_abort(reason="site_exists")
        german = self.hass.config.language.startswith("de")
        suggested = await async_suggestions(self.hass)
        user_input = user_input and without_idle_currents(self.hass, user_input)
        if form := await _async_form(self, SMART_CHARGING, user_input, suggested):
            return form
        return self.async_create_entry(
            title="Intelligentes Laden" if german else "Smart charging",
            data={CONF_CONNECTION: SMART_CHARGING},
            options=user_input,
            description="site",
            description_placeholders={"summary": await async_summary(self.hass, user_input or {})},
        )


class SiteOptionsFlow(OptionsFlow):
    """Changes the site. The form begins with what its saved options read now."""

    _summary = ""

    async def async_step_init(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Begin at the only step."""
        self._summary = await async_summary(self.hass, self.config_entry.options)
        return await self.async_step_site()

    async def async_step_site(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Show the same form as when the site was added."""
        initial = with_controller(self.hass, self.config_entry.options)
        user_input = user_input and without_idle_currents(self.hass, user_input)
        form = await _async_form(self, "site", user_input, initial, self._summary)
        return form or self.async_create_entry(data=user_input or {})
