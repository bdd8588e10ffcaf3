"""RFID cards: their sensors, and whose session it is."""

import pytest

from ..simulator import Car
from .visits import arrive, come_back, go_offline, kinds, leave, sessions, visit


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


@pytest.mark.parametrize(
    ("via", "api_v2"), [("local_http", True), ("local_http", False), ("modbus", True)]
)
@pytest.mark.parametrize("learned", [(2,), (2, 3)])
async def test_new_hardware_names_the_card_although_it_credits_another(lab, via, api_v2, learned):
    rig = await lab.serve("v3", via)
    rig.sim.api_v2, rig.sim.credits_next_slot = api_v2, True
    rig.sim.set("acs", 1)
    for slot in learned:
        rig.sim.learn_card(slot, f"Driver {slot}")
    await rig.add()
    await arrive(rig, 2500, card=2)
    await rig.polls(30, 60)
    await leave(rig)
    assert rig.sim.cards[2].energy_wh == pytest.approx(2500)
    assert [session["card"] for session in await sessions(rig)] == [2]


async def test_an_unseen_visit_goes_to_no_slot_without_a_card(lab):
    rig = await lab.add("v3")
    rig.sim.credits_next_slot = True
    await go_offline(rig)
    rig.sim.plug_in(Car(2500))
    rig.sim.present_card(2)
    await rig.poll(1800)
    rig.sim.unplug()
    await come_back(rig)
    await rig.polls(20)
    assert [(s["card"], s["energy_kwh"]) for s in await sessions(rig)] == [(None, 2.5)]
