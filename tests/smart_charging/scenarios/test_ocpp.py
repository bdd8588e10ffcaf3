"""An OCPP server that overrules smart charging is named as the cause."""

import pytest

from ..home import fuse, status


async def regulated(home, *, ocpp):
    rig = await home.charger()
    rig.sim.set("ocppe", ocpp)
    home.sun_w = 12_000
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    await home.run(90)
    return rig


def reason(rig):
    return rig.get("smart_charging_status").attributes["charger_reason"]


@pytest.mark.parametrize(("delay_s", "then"), [(0, "command_failed"), (20, "overridden")])
async def test_a_current_that_never_shows_or_is_undone(home, delay_s, then):
    rig = await regulated(home, ocpp=True)
    assert (reason(rig), home.issues) == (None, {})
    rig.sim.ocpp_settings, rig.sim.ocpp_delay_s, home.sun_w = {"amp": 16}, delay_s, 7000
    await home.run(90)
    assert (status(rig), reason(rig)) == (then, "ocpp")
    assert home.issues == {"ocpp_overrules": {"serial": "012340"}}
    rig.sim.set("ocppe", False)
    await home.run(90)
    assert (reason(rig), home.issues) == (None, {})


async def test_a_person_s_change_is_not_blamed_on_it(home):
    rig = await regulated(home, ocpp=True)
    await home.set(rig, "charging_current", 8)
    await home.run(30)
    assert (status(rig), reason(rig), home.issues) == ("overridden", None, {})


async def test_nor_is_a_failure_while_it_is_off(home):
    rig = await regulated(home, ocpp=False)
    rig.sim.ignore_writes, home.sun_w = True, 7000
    await home.run(60)
    assert (status(rig), reason(rig), home.issues) == ("command_failed", None, {})


async def test_a_server_that_keeps_raising_the_current_past_the_fuse(home):
    rig, home.house_a = await home.charger(), [15] * 3
    rig.sim.set("ocppe", True)
    rig.sim.ocpp_settings, rig.sim.ocpp_delay_s = {"amp": 16}, 20
    await home.site(**fuse(25))
    await home.run(180)
    assert home.issues == {"ocpp_overrules": {"serial": "012340"}}
