"""Adds the forecast without a question."""

from typing import Any

from homeassistant.config_entries import ConfigFlow, ConfigFlowResult


class ForecastFlow(ConfigFlow, domain="demo_forecast"):
    """One step."""

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Create the entry."""
        return self.async_create_entry(title="Made-up solar forecast", data={})
