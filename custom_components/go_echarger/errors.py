"""Turns the charger's errors into translated ones."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from homeassistant.exceptions import ConfigEntryNotReady, HomeAssistantError, ServiceValidationError
from homeassistant.helpers.update_coordinator import DataUpdateCoordinator
from homeassistant.util import dt as dt_util

from .const import DOMAIN
from .goe.errors import GoeError, InvalidInputError


def placeholders(error: GoeError) -> dict[str, str]:
    """Return an error's details as text."""
    return {name: _shown(value) for name, value in error.details.items()}


def _shown(value: str | float | datetime) -> str:
    if isinstance(value, datetime):
        return dt_util.as_local(value).strftime("%H:%M:%S")
    return value if isinstance(value, str) else f"{value:.12g}"


def translated[E: HomeAssistantError](kind: type[E], error: GoeError) -> E:
    """Return an error as one of Home Assistant's."""
    return kind(
        translation_domain=DOMAIN,
        translation_key=error.key,
        translation_placeholders=placeholders(error),
    )


def invalid(key: str, **details: str) -> ServiceValidationError:
    """Return the translated error for a call that cannot be done as it was asked."""
    return ServiceValidationError(
        translation_domain=DOMAIN, translation_key=key, translation_placeholders=details
    )


async def async_first_refresh(coordinator: DataUpdateCoordinator[Any]) -> None:
    """Read for the first time. Older releases would drop the translation of a failure's cause."""
    try:
        await coordinator.async_config_entry_first_refresh()
    except ConfigEntryNotReady:
        if isinstance(cause := getattr(coordinator.last_exception, "__cause__", None), GoeError):
            raise translated(ConfigEntryNotReady, cause) from cause
        raise


@contextmanager
def translated_errors() -> Iterator[None]:
    """Raise a command's failure as a translated error."""
    try:
        yield
    except InvalidInputError as error:
        raise translated(ServiceValidationError, error) from error
    except GoeError as error:
        raise translated(HomeAssistantError, error) from error
