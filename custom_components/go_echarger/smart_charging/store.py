"""What smart charging remembers about each charger across restarts."""

import logging
from dataclasses import asdict
from datetime import time
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers.storage import Store
from homeassistant.util import dt as dt_util

from ..const import DOMAIN
from ..goe.enums import PhaseMode
from ..goe.model import Setting
from .decisions.goal import Progress
from .decisions.ledger import PHASES
from .decisions.model import Mode, PhaseOrder, Preferences, Value
from .decisions.point import Point

_LOGGER = logging.getLogger(__name__)

VERSION = 1

type Records = dict[str, dict[str, Any]]
"""By serial."""


def site_store(hass: HomeAssistant) -> Store[Records]:
    """Return the site's file."""
    return Store(hass, VERSION, f"{DOMAIN}.smart_charging", atomic_writes=True)


def essentials(point: Point) -> tuple[object, ...]:
    """Return the part of a record whose change is worth a write. The rest is saved at the end."""
    ledger, progress = point.ledger, point.goal.progress
    return (
        point.preferences,
        dict(ledger.before_mode),
        dict(ledger.owed),
        ledger.overridden,
        progress and (progress.deadline, progress.meter_wh),
        point.goal.reached,
    )


def dump(point: Point) -> dict[str, Any]:
    """Return a charger's record."""
    ledger, progress = point.ledger, point.goal.progress
    ready_by = point.preferences.ready_by.isoformat()
    return {
        "preferences": asdict(point.preferences) | {"ready_by": ready_by},
        "before_mode": dict(ledger.before_mode),
        "owed": dict(ledger.owed),
        "overridden": ledger.overridden,
        "starts": list(ledger.starts),
        "switches": list(ledger.switches),
        "car_phases": point.car.last_phases,
        "progress": asdict(progress) if progress else None,
    }


def restore(point: Point, serial: str, record: dict[str, Any]) -> None:
    """Take a record back. With a damaged one, the charger stays in manual mode."""
    try:
        chosen = record["preferences"]
        preferences = Preferences(
            mode=Mode(chosen["mode"]),
            priority=int(chosen["priority"]),
            maximum_current=int(chosen["maximum_current"]),
            target_kwh=float(chosen["target_kwh"]),
            ready_by=time.fromisoformat(chosen["ready_by"]),
            phase_switching=bool(chosen["phase_switching"]),
            phase_order=PhaseOrder(chosen["phase_order"]),
            feed=bool(chosen["feed"]),
        )
        before_mode, owed = _settings(record["before_mode"]), _settings(record["owed"])
        starts, switches = (list(map(float, record[key])) for key in ("starts", "switches"))
        progress = Progress(**record["progress"]) if record["progress"] else None
        overridden, car_phases = bool(record["overridden"]), record["car_phases"]
    except AttributeError, KeyError, TypeError, ValueError:
        _LOGGER.warning(
            "The smart charging settings of charger %s are damaged and were reset", serial
        )
        return
    point.preferences, point.goal.progress, point.car.last_phases = (
        preferences,
        progress,
        car_phases,
    )
    ledger = point.ledger
    ledger.before_mode, ledger.owed, ledger.overridden = before_mode, owed, overridden
    # Times ahead of the clock stem from before it was set back.
    now = dt_util.utcnow().timestamp()
    ledger.starts.extend(moment for moment in starts if moment <= now)
    ledger.switches.extend(moment for moment in switches if moment <= now)


def _settings(stored: dict[str, Any]) -> dict[Setting, Value]:
    return {
        Setting(name): PhaseMode(value) if name == PHASES else value
        for name, value in stored.items()
    }
