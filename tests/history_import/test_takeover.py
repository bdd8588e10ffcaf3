"""Giving our sensor the old entity id: what the recorder does, and that the notice says so."""

import pytest
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.translation import async_get_translations

from ..lab import DOMAIN, fails_with
from ..markdown import shown
from .home import OLD


async def take_over(home):
    """Remove the old sensor, and return the entity id that ours had before it took that one's."""
    await home.install_ours()
    await home.remove_old()
    await home.finish_hour()
    former = home.ours
    await home.rename(OLD)
    return former


async def notice(home):
    """Return the only notice's kind and figures, having checked that its text can be shown."""
    (issue,) = home.notices
    for language in ("en", "de"):
        texts = await async_get_translations(home.hass, language, "issues", {DOMAIN})
        text = texts[f"component.{DOMAIN}.issues.{issue.translation_key}.description"]
        assert OLD in text.format(**issue.translation_placeholders)
    return issue.translation_key, issue.translation_placeholders


@pytest.mark.parametrize("how", [{}, {"unit": "Wh", "per_wh": 1}], ids=["kWh", "Wh"])
async def test_the_same_counter_carries_on_in_any_true_unit(home, how):
    await home.install_old(**how)
    await home.hours(2)
    await take_over(home)
    await home.hours(3)
    assert await home.dashboard() == [2, 0, 3]
    assert not home.notices


@pytest.mark.parametrize(
    ("how", "kind", "jump"),
    [
        ({"per_wh": 1}, "takeover_mixed_units", 1236),
        ({"unit": "Wh"}, "takeover_mixed_units", 1234.764),
        ({"per_wh": 0.00108}, "takeover_jump", -98.88),
        ({"per_wh": 0.00115}, "takeover_jump", 1236),
        ({"since_wh": 1_230_000}, "takeover_jump", 1230),
    ],
    ids=["Wh as kWh", "kWh as Wh", "factor 1.08", "factor 1.15", "session"],
)
async def test_a_jump_is_announced(home, how, kind, jump):
    await home.install_old(**how)
    await home.hours(2)
    await take_over(home)
    found, figures = await notice(home)
    await home.hours(0, 1)
    assert (await home.dashboard())[-2:] == [jump, 1]
    assert (found, figures["energy"]) == (kind, f"{jump:.1f}")


async def test_after_the_purge_the_sum_starts_again(home):
    await home.past([(1214, 0), (1234, 20)], ago=24 * 11)
    await take_over(home)
    kind, figures = await notice(home)
    await home.hours(0, 1)
    assert await home.dashboard() == [0, 20, -20, 1]
    assert (kind, figures["energy"]) == ("takeover_jump", "-20.0")


async def test_another_kind_of_unit_stops_the_statistics(home):
    await home.past([(1231, 0), (1234, 3)], unit="L")
    await home.past([(1231, 0), (1234, 3)], "sensor.other")
    await take_over(home)
    assert (await notice(home))[0] == "takeover_not_energy"
    await home.hours(1)
    assert len(await home.dashboard()) == 2
    with fails_with("history_target_not_energy"):
        await home.copy("sensor.other")
    er.async_get(home.hass).async_remove(OLD)
    await home.hass.async_block_till_done()
    assert not home.notices


async def test_an_old_unit_stays_text_in_the_notice(home):
    await home.past([(1231, 0), (1234, 3)], unit="k*W*h <net>")
    await take_over(home)
    assert shown((await notice(home))[1]["unit"]) == "k*W*h <net>"


async def test_the_way_back_that_the_notice_describes(home):
    await home.install_old(per_wh=1)
    await home.hours(2)
    former = await take_over(home)
    await home.hours(3)
    assert home.notices
    await home.rename(former)
    assert not home.notices
    await home.copy(source_unit="Wh")
    await home.hours(1)
    assert await home.dashboard() == [2, 0, 4]


async def test_an_old_statistic_that_already_has_our_id(home):
    ours = "sensor.go_e_charger_012345_total_energy"
    await home.install_old(entity_id=ours, per_wh=1)
    await home.hours(2)
    await home.remove_old()
    await home.install_ours()
    assert home.ours == ours
    assert [issue.translation_key for issue in home.notices] == ["takeover_mixed_units"]


async def test_the_check_waits_for_a_reading(home):
    await home.install_old(per_wh=1)
    await home.hours(2)
    await home.install_ours()
    await home.remove_old()
    await home.hass.config_entries.async_unload(home.rig.entry.entry_id)
    await home.rename("sensor.on_the_way")
    await home.rename(OLD)
    assert not home.notices
    await home.rig.reload()
    await home.checks_done()
    assert (await notice(home))[0] == "takeover_mixed_units"


async def test_an_ordinary_rename_takes_the_copied_history_along(home):
    await home.past([(1231, 0), (1234, 3)])
    await home.install_ours()
    await home.copy()
    await home.hours(2)
    await home.rename("sensor.garage")
    er.async_get(home.hass).async_update_entity("sensor.garage", name="Garage")
    await home.hours(1)
    assert await home.dashboard() == [0, 3, 2, 1]
    assert not home.notices
