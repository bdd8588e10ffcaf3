"""Writes the made-up past into the integration's own files, as an earlier run would have."""

from collections import defaultdict
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any

from .client import Client
from .configuration import DOMAIN, Configuration
from .drivers import departures
from .entries import site_id
from .past import MAX_A, Bay, Charge, Past
from .prices import CURRENCY, price_at

CARD_SLOT = 1

type Record = dict[str, Any]


def store_sessions(configuration: Configuration, past: Past, language: str) -> None:
    """Write the session log and the running sessions, before Home Assistant first starts."""
    years: dict[int, list[Record]] = defaultdict(list)
    for bay in past.bays.values():
        for charge in bay.finished:
            session = _session(bay, charge, language) | {"end": charge.visit.leaves}
            years[datetime.fromtimestamp(session["start"], UTC).year].append(session)
        tracker = _tracker(bay, past.opened_at, language)
        configuration.store(f"{DOMAIN}.session_tracker.{bay.model.serial}", 1, tracker, minor=2)
    for year, sessions in years.items():
        sessions.sort(key=lambda session: session["end"])
        configuration.store(f"{DOMAIN}.sessions.{year}", 1, {"sessions": sessions}, minor=2)


async def store_modes(client: Client, configuration: Configuration, past: Past) -> None:
    """Write the charge modes, with the site disabled. It forgets chargers that have no entry."""
    site = await site_id(client)
    await client.command("config_entries/disable", entry_id=site, disabled_by="user")
    points = {bay.model.serial: _charge_point(bay, past.opened_at) for bay in past.bays.values()}
    configuration.store(f"{DOMAIN}.smart_charging", 2, points)
    await client.command("config_entries/disable", entry_id=site, disabled_by=None)


def _session(bay: Bay, charge: Charge, language: str) -> Record:
    driver, figures = bay.model.driver, asdict(charge)
    del figures["visit"]
    return figures | {
        "serial": bay.model.serial,
        "start": charge.visit.arrives,
        "card": CARD_SLOT,
        # Modbus gives no names.
        "card_name": None if bay.model.connection == "modbus" else driver.card[language],
        "currency": CURRENCY,
        "vehicle": driver.vehicle and driver.vehicle[language],
    }


def _tracker(bay: Bay, now: float, language: str) -> Record:
    charge = bay.running
    counted = charge.energy_wh if charge else 0.0
    return {
        "context": {
            "saved_at": now,
            "last_start": bay.finished[-1].visit.arrives if bay.finished else None,
            "price": price_at(now),
            "currency": CURRENCY,
            "site_price": True,
        },
        "tracker": {
            "session": charge and _session(bay, charge, language),
            "seen": {"at": now},
            "meter": {
                "total": bay.reported_total_wh,
                "anchor": bay.total_wh - counted,
                "step": bay.total_step_wh,
                "counted": counted,
                "mark": counted,
                "marked_at": now,
                "busy_at": now if charge else 0.0,
            },
            "cards": {str(CARD_SLOT): bay.card_wh},
            "solar": {"total_wh": bay.solar_wh, "sampled_at": now, "power_w": bay.power_w},
        },
    }


def _charge_point(bay: Bay, now: float) -> Record:
    """The car has shown its speed already, so a plan need not begin by measuring it."""
    driver, visit = bay.model.driver, bay.running and bay.running.visit
    is_manual = driver.mode == "manual"
    skips_a_departure = (
        visit and driver.mode == "planned" and visit.due != next(departures(driver, now))
    )
    return {
        "preferences": {
            "mode": driver.mode,
            "priority": 5,
            "maximum_current": None,
            "target_kwh": 20,
            "ready_by": "07:00:00",
            "phase_switching": True,
            "phase_order": "l1_l2_l3",
            "feed": False,
        },
        "decider": "person" if is_manual else "mode",
        "own": {} if is_manual else {"allow_charging": True, "charging_current": MAX_A},
        "visit": visit and visit.arrives,
        "starts": [],
        "switches": [],
        "last_phases": driver.phases,
        "car": visit and {"phases": driver.phases, "tried_phases": 3, "peak_a": MAX_A, "uptake": 1},
        "goal": None,
        "in_period": False,
        "one_off": {"deadline": visit.due, "level": None, "energy_wh": None}
        if skips_a_departure
        else None,
        "vehicle_choice": None,
        "left_as": None,
    }
