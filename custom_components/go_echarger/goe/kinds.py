"""Tells go-e's chargers from the relatives that speak their protocols."""

import re

from .commands import Raw
from .errors import WattpilotError
from .model import ChargerState

CONTROLLER = "controller"
"""The type that a go-e Controller gives."""


def refuse_wattpilot(*names: object) -> None:
    """Raise if a maker, type or host name is that of Fronius's charger.

    Its keys differ, and its firmware numbers are those of V1 and V2.
    """
    if any(str(name).lower().startswith(("fronius", "wattpilot")) for name in names):
        raise WattpilotError


def refuse_wattpilot_status(raw: Raw, state: ChargerState) -> None:
    """Raise if a status is a Wattpilot's, also over a protocol that carries no name."""
    refuse_wattpilot(raw.get("oem"), raw.get("typ"), state.hostname)
    # go-e has six digits in a serial number, and pads firmware of this age to three.
    if len(state.serial or "") == 8 and re.match(r"[34][0-9]\.", state.firmware or ""):
        raise WattpilotError
