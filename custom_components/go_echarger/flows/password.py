"""Turns a charger's password into the key that is stored in its place."""

from typing import TYPE_CHECKING

from homeassistant.core import HomeAssistant

if TYPE_CHECKING:
    from ..goe.codecs.frames import Challenge, Hello


class Password:
    """The key depends on the charger, so it is derived during the first login."""

    def __init__(self, hass: HomeAssistant, text: str) -> None:
        self.key = ""
        self._hass, self._text = hass, text

    async def async_derive_key(self, hello: Hello, challenge: Challenge) -> str:
        """Return the key, and keep it."""
        from ..goe.codecs.login import derive_key  # Loaded with the connection that calls this.

        self.key = await self._hass.async_add_executor_job(
            derive_key, challenge.scheme, self._text, hello.serial
        )
        return self.key
