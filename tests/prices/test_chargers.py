"""The chargers' own price list."""

import time

import pytest

from custom_components.go_echarger.goe.codecs.api_v2 import CODEC
from custom_components.go_echarger.goe.model import MarketPrice
from custom_components.go_echarger.prices.slot import Slot

from ..simulator import Charger
from .providers import START, ask, at, prices_of


def charger(profile, cents, interval_s=3600):
    sim = Charger(profile)
    sim.epoch, sim.market_prices, sim.market_interval_s = START, cents, interval_s
    return sim


def list_requests(rig):
    return [each for each in rig.server.requests if "awpl" in each.query]


@pytest.mark.parametrize("via", ["local_http", "cloud"])
@pytest.mark.parametrize("profile", ["v3", "gemini", "core"])
async def test_both_shapes_become_real_prices(lab, site_prices, profile, via):
    rig = await lab.add(charger(profile, [10, -5]), via)
    rig.server.requests.clear()
    await rig.polls(2)
    prices = site_prices(price_surcharge=0.1, price_tax=20)
    assert await ask(prices) == [Slot(at(0), at(1), 0.24), Slot(at(1), at(2), 0.06)]
    assert (prices.price_at(time.time()), prices.currency, prices.is_real) == (0.24, "EUR", True)
    assert rig.server.requests
    assert not list_requests(rig)


async def test_without_surcharge_or_tax_the_list_only_orders_a_plan(lab, site_prices):
    rig = await lab.add(charger("gemini", [10, -5]))
    prices = site_prices()
    slots = await ask(prices)
    assert prices_of(slots) == [0.1, -0.05]
    assert (prices.price_at(time.time()), prices.currency, prices.is_real) == (None, None, False)
    assert site_prices(price_tax=0).price_at(time.time()) == 0.1
    assert prices_of(await ask(site_prices(two_rate={"day_price": 0.3}))) == [0.3]

    await rig.reload()
    assert await ask(prices) is slots
    await lab.hass.config_entries.async_unload(rig.entry.entry_id)
    assert await ask(prices) is slots


async def test_a_surcharge_without_any_list_is_a_failure(lab, site_prices):
    rig = await lab.add("gemini")
    prices = site_prices(price_surcharge=0.1)
    assert (await ask(prices), prices.failed) == ((), False)
    assert (await ask(prices, after=120), prices.failed) == ((), True)
    assert not list_requests(rig)


async def test_the_list_is_renewed_every_half_hour_and_keeps_polls_small(lab):
    sim = charger("gemini_2", [12.345] * 44, interval_s=900)
    rig = await lab.add(sim)
    await rig.plug_in()
    sim.market_prices = [12.345] * 140
    rig.server.requests.clear()
    await rig.polls(361)
    assert len(rig.coordinator.data.market_prices) == 138
    assert len(list_requests(rig)) == 1
    assert sum(each.reply_bytes for each in rig.server.requests) / 361 < 600


@pytest.mark.parametrize("fault", ["hang", "error_500", "cut_off"])
async def test_a_charger_that_fails_on_the_list_works_and_is_left_in_peace(lab, fault):
    rig = await lab.add(charger("gemini", [10] * 24))
    rig.server.faults_by_key["awpl"] = fault
    rig.server.requests.clear()
    for _ in range(4):
        rig.sim.restart()
        for _ in range(3):
            await rig.poll()
            assert rig.state("car_state") == "idle"
    assert len(list_requests(rig)) == 2
    assert rig.coordinator.data.market_prices is None


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ({"start": 900, "interval": 900, "marketprice": [None, 2]}, (MarketPrice(1800, 2700, 2),)),
        ([7, {"start": 9, "end": 9, "marketprice": 1}, {"start": 9, "marketprice": 1}], None),
        ({"start": 900, "interval": 0, "marketprice": [1]}, None),
        ({"start": 900, "interval": 900, "marketprice": 1}, None),
        ("text", None),
    ],
)
def test_what_makes_no_sense_is_left_out(value, expected):
    assert CODEC.decode({"awpl": value}).market_prices == expected
