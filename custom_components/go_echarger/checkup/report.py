"""Runs the parts of a check, and puts its report together. The report is safe to post in public."""

import asyncio
import time
from typing import Any

from homeassistant.const import __version__ as home_assistant_version
from homeassistant.loader import async_get_loaded_integration

from ..const import DOMAIN
from ..coordinator import GoeCoordinator
from ..goe.charger import Charger
from ..goe.codecs.inspection import undecoded_keys, unknown_keys
from ..goe.enums import Fault
from ..goe.errors import GoeError
from ..redaction import WITHHELD, public_status
from . import agreement
from .findings import Finding
from .trial import Trial
from .watching import async_watch


async def async_check(
    coordinator: GoeCoordinator, stop: asyncio.Event, *, try_commands: bool
) -> dict[str, Any]:
    """Return the report. Once `stop` is set, by the caller or by the trial, it ends soon."""
    charger = coordinator.charger
    watched = await async_watch(coordinator, stop)
    samples = watched.samples or [agreement.Sample(time.monotonic(), charger.state)]
    compared, state, status = agreement.compare(samples), charger.state, public_status(charger)
    keys = await _async_keys(charger, may_ask=not (stop.is_set() or charger.trouble))
    findings = watched.findings(is_local=charger.fast)
    findings += [Finding.FAULT] * (state.error not in (None, Fault.NONE))
    findings += [Finding.UNDECODED_VALUES] * bool(keys["undecoded"])
    findings += agreement.findings(compared, has_uptime=state.uptime_s is not None)
    trial = Trial(coordinator, stop)
    if try_commands and not stop.is_set():
        await trial.async_run()
    fault = charger.state.error
    findings += trial.findings + [Finding.INTERRUPTED] * stop.is_set()
    return {
        "findings": [finding.value for finding in dict.fromkeys(findings)],
        "integration": str(async_get_loaded_integration(coordinator.hass, DOMAIN).version),
        "home_assistant": home_assistant_version,
        "connection": coordinator.via.value,
        "model": state.model,
        "firmware": state.firmware,
        "fault": fault and fault.value,
        "ocpp": state.ocpp_enabled,
        "answers": watched.figures(),
        "measurements": compared.figures(),
        "keys": keys,
        "commands": trial.steps,
        **status,
    }


async def _async_keys(charger: Charger, *, may_ask: bool) -> dict[str, Any]:
    """Return the names of the unknown keys, whose values may be secrets, and the odd values."""
    codec, raw, error = charger.connection.codec, charger.raw, None
    try:
        unused = await charger.connection.unused_keys() if may_ask else {}
    except GoeError as failure:
        unused, error = {}, failure.key
    undecoded = undecoded_keys(codec, raw)
    return {
        "undecoded": {key: raw[key] if key in codec.public_keys else WITHHELD for key in undecoded},
        "unknown": " ".join(unknown_keys(codec, {**unused, **raw})),
        "whole_status_error": error,
    }
