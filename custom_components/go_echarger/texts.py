"""The translated texts that the integration puts together itself."""

from homeassistant.core import HomeAssistant
from homeassistant.helpers.translation import async_get_translations

from .const import DOMAIN


async def async_texts(hass: HomeAssistant, prefix: str = "") -> dict[str, str]:
    """Return the `common` texts whose keys begin alike, by the rest, in the system's language."""
    start = f"component.{DOMAIN}.common.{prefix}"
    common = await async_get_translations(hass, hass.config.language, "common", [DOMAIN])
    return {key.removeprefix(start): text for key, text in common.items() if key.startswith(start)}
