"""Repair notices for what the owner can fix. Each goes away when its cause does."""

import time
from collections.abc import Mapping

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from .const import DOMAIN, Via
from .errors import placeholders
from .goe import firmware
from .goe.charger import Charger
from .goe.codecs import api_v1
from .goe.enums import Generation
from .goe.errors import (
    ApiDisabledError,
    CommandError,
    EncryptedError,
    GoeError,
    ReadOnlyError,
    WrongChargerError,
)

_OUTAGES = (ApiDisabledError, EncryptedError, WrongChargerError)
_USE_V2 = "use_api_v2"
_FIRMWARE = "faulty_firmware"
_WEAR = "flash_wear"
KINDS = (*(error.key for error in _OUTAGES), ReadOnlyError.key, _USE_V2, _FIRMWARE, _WEAR)


@callback
def async_clear_issues(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Withdraw every notice about a charger."""
    for kind in KINDS:
        ir.async_delete_issue(hass, DOMAIN, f"{kind}_{entry.unique_id}")


class Issues:
    """One charger's notices."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, charger: Charger) -> None:
        self._hass, self._entry, self._charger = hass, entry, charger
        self._seen: object = None
        self._worn = False

    @callback
    def async_outage(self, error: GoeError) -> None:
        """Name the cause of an outage, where the owner can remove it."""
        if isinstance(error, _OUTAGES):
            self._seen = None
            for kind in _OUTAGES:
                self._set(kind.key, isinstance(error, kind), placeholders(error))

    @callback
    def async_reading(self, via: Via) -> None:
        """Check a good reading. This runs on every poll, so it first looks for a change."""
        charger = self._charger
        state, codec = charger.state, charger.connection.codec
        if self._worn and charger.wear.rested(time.time()):
            self._worn = False
            self._set(_WEAR, False)
        if (seen := (via, codec, state.firmware, state.mqtt_read_only)) == self._seen:
            return
        self._seen = seen
        for error in _OUTAGES:
            self._set(error.key, False)
        on_v1 = codec is api_v1.CODEC and state.generation is Generation.NEW
        self._set(_USE_V2, on_v1 and via in (Via.LOCAL_HTTP, Via.CLOUD))
        self._set(ReadOnlyError.key, bool(state.mqtt_read_only and via.is_mqtt))
        if not self._has_faulty_firmware():
            self._set(_FIRMWARE, False)
        self._check_wear()

    @callback
    def async_command(self, error: GoeError | None) -> None:
        """Check how a command ended."""
        if error is None or isinstance(error, ReadOnlyError):
            self._set(ReadOnlyError.key, error is not None)
        if isinstance(error, CommandError) and self._has_faulty_firmware():
            self._set(_FIRMWARE, True, {"firmware": self._charger.state.firmware or ""})
        self._check_wear()

    def _has_faulty_firmware(self) -> bool:
        charger = self._charger
        return firmware.version(charger.state.firmware) in charger.connection.codec.faulty_firmware

    def _check_wear(self) -> None:
        if not self._worn and self._charger.wear.strained(time.time()):
            self._worn = True
            self._set(_WEAR, True)

    def _set(self, kind: str, present: bool, details: Mapping[str, str] | None = None) -> None:
        issue_id = f"{kind}_{self._entry.unique_id}"
        if not present:
            ir.async_delete_issue(self._hass, DOMAIN, issue_id)
            return
        mild = kind in (_USE_V2, _WEAR, ReadOnlyError.key)
        ir.async_create_issue(
            self._hass,
            DOMAIN,
            issue_id,
            is_fixable=False,
            severity=ir.IssueSeverity.WARNING if mild else ir.IssueSeverity.ERROR,
            translation_key=kind,
            translation_placeholders={"name": self._entry.title, **(details or {})},
        )
