"""What the readers of prices and forecasts need of whoever uses them."""

import asyncio
from collections.abc import Coroutine, Mapping
from typing import Any, Protocol

from homeassistant.core import HomeAssistant


class Host(Protocol):
    """The site's config entry, or a form that tries options out."""

    @property
    def options(self) -> Mapping[str, Any]:
        """The site's options."""

    def async_create_background_task(
        self, hass: HomeAssistant, target: Coroutine[Any, Any, None], name: str
    ) -> asyncio.Task[None]:
        """Run a fetch, which ends when the host does."""
