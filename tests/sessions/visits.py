"""What drivers and users do, for tests that run through Home Assistant."""

import json
from datetime import datetime
from pathlib import Path

from tests.simulator import Car

DOMAIN = "go_echarger"


async def get_sessions(hass, **filters):
    return await hass.services.async_call(
        DOMAIN, "get_sessions", filters, blocking=True, return_response=True
    )


async def sessions(rig):
    return (await get_sessions(rig.hass, device_id=rig.device_id))["sessions"]


async def arrive(rig, capacity_wh=60_000, card=None):
    rig.sim.plug_in(Car(capacity_wh))
    if card:
        rig.sim.present_card(card)
    await rig.poll()


async def leave(rig):
    rig.sim.unplug()
    await rig.poll()
    await rig.polls(2, 20)


async def visit(rig, energy_wh, card=None):
    """Plug in, charge until the car is full, and unplug."""
    await arrive(rig, energy_wh, card)
    while not rig.sim.car.full:
        await rig.poll(300)
    await leave(rig)


async def go_offline(rig):
    await rig.server.stop()
    await rig.polls(3)
    assert rig.state("power") == "unavailable"


async def come_back(rig):
    await rig.server.start()
    await rig.polls(4)


def kinds(events):
    return [event.data["type"] for event in events]


def timestamp(text):
    return datetime.fromisoformat(text).timestamp()


def storage(hass, name):
    path = Path(hass.config.path(".storage", f"{DOMAIN}.{name}"))
    path.parent.mkdir(exist_ok=True)
    return path


def log_file(rows, version=1):
    """The stored format, spelled out: logs written today have to load for years."""
    return json.dumps({"version": version, "minor_version": 1, "data": {"sessions": rows}})


def row(start, energy_wh, serial="012345", **more):
    moment = timestamp(start)
    return {"serial": serial, "start": moment, "end": moment + 7200, "energy_wh": energy_wh, **more}
