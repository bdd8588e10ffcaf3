"""What version 1 stored opens whole. These literals must never be edited, only added to."""

import time
from hashlib import sha256

from pytest_homeassistant_custom_component.common import MockConfigEntry

from .lab import DOMAIN, fails_with
from .sessions.visits import sessions
from .smart_charging.home import Home


def stored(key, data, minor_version=1):
    return {key: {"version": 1, "minor_version": minor_version, "key": key, "data": data}}


async def load(rig, data, options):
    rig.entry = MockConfigEntry(
        domain=DOMAIN, version=1, minor_version=1, unique_id="012345", data=data, options=options
    )
    rig.entry.add_to_hass(rig.hass)
    assert await rig.hass.config_entries.async_setup(rig.entry.entry_id)
    await rig.ready()


async def test_a_chargers_entry_counters_and_wear(lab, hass_storage):
    now = time.time()
    counter = {"raw": 1_233_000, "seen_at": now, "rose_at": now, "former": None}
    hass_storage |= stored(
        "go_echarger.charger.012345",
        {
            "meter": {
                "total": {**counter, "total": 2_000_000},
                "cards": {"1": {**counter, "raw": 0, "total": 7000}},
            },
            "wear": {"automatic": [60, now], "all": [60, now], "total": 60},
        },
    )
    rig = await lab.serve("033")
    options = {"scan_interval": 7.0, "correction_factor": 1.1, "minimum_current": 8.0}
    await load(rig, {"connection": "local_http", "host": rig.server.address}, options)
    assert rig.number("total_energy") == 2001.1
    assert rig.coordinator.data.cards[0].energy_wh == 7000
    assert (rig.coordinator.update_interval.seconds, rig.coordinator.minimum_current) == (7, 8)
    with fails_with("wear_budget"):
        await rig.set("charging_current", 20)


async def test_the_cloud_limits(lab, hass_storage):
    rig, now = await lab.serve("041", "grid_operator"), time.time()
    login = sha256(f"012345\n{rig.form['token']}\n{rig.server.url}".encode()).hexdigest()
    status = {"serial": "012345", "car_state": "finished", "set_current": 9, "received_at": now}
    hass_storage |= stored(
        "go_echarger.cloud",
        {
            "reads": [10, now],
            "requests": [now] * 178,
            "messages": [10, now],
            "grid_operator": {login: {"read_at": now, "command_at": now, "status": status}},
        },
    )
    data = {"connection": "grid_operator", "token": rig.form["token"], "url": rig.server.url}
    await load(rig, data, {})
    assert (rig.state("car_state"), rig.server.requests) == ("finished", [])
    with fails_with("too_early"):
        await rig.set("charging_current", 8)
    other = await lab.serve("041", "cloud", serial="000002")
    assert (await other.try_to_add())["errors"] == {"base": "rate_limited"}


async def test_a_solar_total_and_a_split_session(lab, hass_storage):
    now = time.time()
    session = {"serial": "012345", "start": now - 900, "end": now - 300, "energy_wh": 2000}
    session |= {"priced_cost": 0.6, "currency": "EUR", "vehicle": "Zoe"}
    session |= {"solar_wh": 1500, "solar_cost": 0.12, "bought_cost": 0.15}
    tracker = {"session": None, "seen": {"at": now, "stopped": True}, "meter": {}, "cards": {}}
    context = {"saved_at": now, "last_start": now - 900, "site_price": True}
    hass_storage |= stored("go_echarger.sessions.2026", {"sessions": [session]}, minor_version=2)
    hass_storage |= stored(
        "go_echarger.session_tracker.012345",
        {"context": context, "tracker": tracker | {"solar": {"total_wh": 41_500, "excess_wh": 3}}},
        minor_version=2,
    )
    home = Home(lab)
    rig = await lab.add("gemini")
    await home.site()
    assert rig.number("solar_energy") == 41.5
    (found,) = await sessions(rig)
    assert (found["solar_kwh"], found["effective_cost"], found["vehicle"]) == (1.5, 0.27, "Zoe")


async def test_counters_are_written_seldom(lab, hass_storage):
    rig = await lab.add("gemini")
    await rig.plug_in()
    versions = []
    for _ in range(60):
        await rig.poll(60)
        if hass_storage["go_echarger.charger.012345"] not in versions:
            versions.append(hass_storage["go_echarger.charger.012345"])
    assert 4 <= len(versions) <= 40
