"""A person's change, and a deleted charger or site, leave no setting of ours behind."""

import pytest
from homeassistant.config_entries import ConfigEntryDisabler

from ..home import FAST_WAYS, offer, status


async def stopped_at_6_a(home, profile="gemini", via="local_http"):
    """The sun has faded: one phase where that can be had, the least current, and then a stop."""
    rig = await home.charger(profile, via)
    home.sun_w = 4200 if rig.sim.profile.old else 1400
    await home.site(timing={"stop_delay": 0, "minimum_run": 0})
    await home.set(rig, "charge_mode", "solar")
    await home.run(30)
    home.sun_w = 0
    await home.run(40)
    assert (offer(rig), rig.sim.current_limit) == (0, 6)
    assert rig.sim.single_phase != rig.sim.profile.old
    return rig


@pytest.mark.parametrize(("profile", "via"), FAST_WAYS)
async def test_a_current_from_the_app_lifts_our_stop(home, profile, via):
    rig = await stopped_at_6_a(home, profile, via)
    rig.sim.set("amp", 14)
    await home.run(40)
    assert (rig.sim.currents, status(rig)) == ((14, 14, 14), "overridden")


@pytest.mark.parametrize("via", ["local_http", "custom_mqtt"])
@pytest.mark.parametrize("in_the_app", [True, False])
async def test_allowing_brings_back_the_owner_s_current_and_phases(home, via, in_the_app):
    rig = await stopped_at_6_a(home, via=via)
    if in_the_app:
        rig.sim.set("frc", 0)
    else:
        await home.set(rig, "allow_charging", True)
    await home.run(40)
    assert (rig.sim.power_w, rig.sim.get("psm"), status(rig)) == (11_040, 0, "overridden")


@pytest.mark.parametrize(("profile", "via"), FAST_WAYS)
async def test_a_deleted_charger_is_handed_back(home, hass_storage, profile, via):
    rig = await stopped_at_6_a(home, profile, via)
    await home.finish(home.hass.config_entries.async_remove(rig.entry.entry_id))
    rig.sim.advance(10)
    assert (offer(rig), rig.sim.single_phase, home.issues) == (16, False, {})
    home.rigs.clear()
    await home.run(15)
    assert hass_storage["go_echarger.smart_charging"]["data"] == {}


async def test_a_disabled_charger_is_handed_back_and_keeps_its_mode(home):
    rig = await stopped_at_6_a(home)
    disable = home.hass.config_entries.async_set_disabled_by
    await disable(rig.entry.entry_id, ConfigEntryDisabler.USER)
    rig.sim.advance(10)
    assert offer(rig) == 16
    await disable(rig.entry.entry_id, None)
    await home.run(20)
    assert (offer(rig), status(rig)) == (0, "waiting_for_surplus")


async def test_a_deleted_site_hands_back_a_charger_that_is_not_loaded(home):
    rig = await stopped_at_6_a(home)
    await home.hass.config_entries.async_unload(rig.entry.entry_id)
    await home.remove()
    rig.sim.advance(10)
    assert offer(rig) == 16


async def test_a_charger_that_is_deleted_out_of_reach_leaves_a_notice(home):
    rig = await stopped_at_6_a(home, "041")
    await rig.server.stop()
    await home.hass.config_entries.async_remove(rig.entry.entry_id)
    settings = "charging_current 16, allow_charging True"
    assert sorted(home.issues["not_handed_back"]["settings"]) == sorted(settings)


async def test_a_spent_wear_budget_does_not_keep_a_stop_of_ours(home):
    rig = await home.charger("041")
    for _ in range(30):
        await rig.set("allow_charging", False)
        await rig.set("allow_charging", True)
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    assert offer(rig) == 0
    await home.set(rig, "charge_mode", "manual")
    assert offer(rig) == 16


async def test_the_status_gives_the_charger_s_own_reason(home):
    rig = await home.charger()
    home.sun_w = 12_000
    await home.site()
    await home.set(rig, "charge_mode", "solar")
    for key, value, undo, shown, reason in (
        ("acs", 1, 0, "waiting_for_authorization", "authorization_needed"),
        ("dwo", 1, None, "held_by_charger", "energy_limit"),
    ):
        rig.sim.set(key, value)
        await home.run(200, step=20)
        attributes = rig.get("smart_charging_status").attributes
        assert (status(rig), attributes["charger_reason"]) == (shown, reason)
        rig.sim.set(key, undo)
    assert rig.sim.writes == []
