"""RFID cards: their sensors, and whose session it is."""

import pytest

from .visits import kinds, sessions, visit


@pytest.mark.parametrize("profile", ["041", "v3", "gemini"])
async def test_a_card_learned_later_gets_a_sensor_under_its_name(lab, hass, profile):
    rig = await lab.add(profile)
    assert "card_4_energy" not in rig.entities
    rig.sim.learn_card(4, "Anna")
    await rig.polls(20)
    assert rig.get("card_4_energy").name == "go-e Charger 012345 Anna energy"
    assert rig.get("card_4_energy").attributes["state_class"] == "total_increasing"

    await visit(rig, 1000, card=4)
    rig.sim.learn_card(4, "Ben")
    await rig.polls(20)
    assert rig.number("card_4_energy") == 1
    assert rig.get("card_4_energy").name == "go-e Charger 012345 Ben energy"
    assert (await sessions(rig))[0]["card_name"] == "Anna"
    assert "C0FFEE" not in str(hass.states.async_all())

    rig.sim.cards[3].learned = False
    await rig.polls(20)
    assert rig.state("card_4_energy") == "unavailable"


async def test_a_glitch_does_not_move_a_cards_energy(lab):
    rig = await lab.add("041")
    await visit(rig, 3000, card=1)
    for tenths in ("0", "900000", "29"):
        rig.sim.overrides["eca"] = tenths
        await rig.poll()
        assert rig.number("card_1_energy") == 3
        rig.sim.overrides.clear()
        await rig.poll()
    assert rig.number("card_1_energy") == 3


@pytest.mark.parametrize(("profile", "key"), [("041", "ast"), ("gemini", "acs")])
async def test_each_use_of_a_card_is_one_authorization(lab, events, profile, key):
    rig = await lab.add(profile)
    rig.sim.set(key, 1)
    rig.sim.learn_card(2, "Anna")
    await rig.polls(20)
    for card in (2, 2, 1):
        await visit(rig, 600, card)

    assert [session["card"] for session in await sessions(rig)] == [2, 2, 1]
    assert kinds(events) == ["plugged_in", "authorized", "started", "finished", "unplugged"] * 3
    assert [event.data["card_name"] for event in events[1:5]] == ["Anna"] * 4


async def test_a_card_shown_before_plugging_in(lab, events):
    rig = await lab.add("gemini")
    rig.sim.present_card(1)
    await rig.poll()
    assert (events[0].data["card"], events[0].data["energy_kwh"]) == (1, None)
    await visit(rig, 300)
    assert (await sessions(rig))[0]["card"] == 1
    assert kinds(events).count("authorized") == 1


async def test_the_last_card_is_not_charged_for_open_access(lab):
    rig = await lab.add("041")
    await visit(rig, 900, card=1)
    rig.sim.overrides["uby"] = "1"
    await visit(rig, 900)
    assert [session["card"] for session in await sessions(rig)] == [1, None]


async def test_the_cards_counters_overrule_a_wrong_slot(lab):
    rig = await lab.add("041")
    rig.sim.learn_card(3, "Ben")
    await rig.poll()
    rig.sim.overrides["uby"] = "2"
    await visit(rig, 2500, card=3)
    assert (await sessions(rig))[0]["card_name"] == "Ben"
