"""What sessions take from the site: the solar share, prices and the vehicle."""

import copy

import pytest

from tests.simulator import Car
from tests.smart_charging.home import Home, evening_out

from .sunny_home import CAR_W, PRICE, charge, finish, set_prices, sunny
from .visits import sessions

TRACKER = "go_echarger.session_tracker.012340"
COST = {"current_session_cost", "last_session_cost"}
SOLAR = {"solar_energy", "current_session_solar_energy", "last_session_solar_energy"}
EFFECTIVE = {"current_session_effective_cost", "last_session_effective_cost"}
VEHICLE = {"current_session_vehicle", "last_session_vehicle"}


def optional_sensors(rig):
    return rig.entities.keys() & (COST | SOLAR | EFFECTIVE | VEHICLE)


def share(session):
    return session["solar_kwh"] / session["energy_kwh"]


HALF = pytest.approx(0.49, abs=0.025)
"""The first seconds of a charge count as bought, until the meter has shown otherwise."""


@pytest.mark.long
async def test_a_charger_that_is_read_seldom_has_a_solar_share_too(lab):
    home, rig = await sunny(lab, "cloud")
    await charge(home, rig, 1500)
    rig.sim.unplug()
    await home.run(1500)
    assert share((await sessions(rig))[-1]) == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize(("form", "export_price"), [({"export_price": 0.08}, 0.08), ({}, 0)])
async def test_a_half_solar_charge(lab, events, form, export_price):
    home, rig = await sunny(lab, **form)
    await charge(home, rig, 400)
    assert 0 < rig.number("solar_energy") <= rig.number("current_session_solar_energy")
    session = await finish(home, rig)

    energy, solar = session["energy_kwh"], session["solar_kwh"]
    assert share(session) == HALF
    assert session["cost"] == pytest.approx(energy * 0.3, abs=0.001)
    effective = solar * export_price + (energy - solar) * 0.3
    assert session["effective_cost"] == pytest.approx(effective, abs=0.001)
    assert rig.number("last_session_solar_energy") == rig.number("solar_energy") == solar
    assert rig.number("last_session_effective_cost") == session["effective_cost"]
    assert rig.get("last_session_effective_cost").attributes["unit_of_measurement"] == "EUR"
    assert rig.get("solar_energy").attributes["state_class"] == "total_increasing"
    assert events[-1].data.items() >= session.items()


async def test_the_site_s_price_of_each_moment_and_a_charger_s_own(lab):
    home, rig = await sunny(lab)
    other = await home.charger(car=False)
    await other.options(price=1)
    set_prices(home, 0.2, 0.6, after_s=200)
    other.sim.plug_in(Car())
    await charge(home, rig, 400)
    other.sim.unplug()
    session = await finish(home, rig)
    assert session["cost"] / session["energy_kwh"] == pytest.approx(0.4, abs=0.015)
    (own,) = await sessions(other)
    assert own["cost"] == pytest.approx(own["energy_kwh"], abs=0.001)
    assert share(own) == pytest.approx(0.25, abs=0.03)


async def test_an_export_price_that_is_unavailable_is_not_free(lab):
    lab.hass.states.async_set("sensor.export", 0.1, {"unit_of_measurement": "EUR/kWh"})
    home, rig = await sunny(lab, export_price_sensor="sensor.export")
    await charge(home, rig)
    assert 0 < rig.number("current_session_effective_cost") < rig.number("current_session_cost")
    home.put("sensor.export", "unavailable")
    await home.run(60)
    session = await finish(home, rig)
    assert (share(session), session["effective_cost"]) == (HALF, None)
    assert session["cost"] > 0


async def test_sensors_exist_only_with_what_they_need(lab):
    home = Home(lab)
    rig = await home.charger(car=False)
    assert optional_sensors(rig) == set()
    await home.site()
    assert optional_sensors(rig) == SOLAR
    await home.remove()
    assert optional_sensors(rig) == set()

    set_prices(home, 0.3)
    await home.site(grid={}, price_sensor=PRICE)
    await home.run(10)
    assert optional_sensors(rig) == COST
    await home.remove()
    await home.site(price_sensor=PRICE)
    await home.run(10)
    await home.reload()
    assert optional_sensors(rig) == COST | SOLAR | EFFECTIVE
    assert rig.state("solar_energy") == "0.0"
    await rig.options(price=0.3)
    await home.remove()
    assert optional_sensors(rig) == COST


async def test_the_cost_sensors_appear_when_the_site_s_price_does(lab, hass):
    home, rig = await sunny(lab, price=None)
    assert optional_sensors(rig) == SOLAR
    options = {**home.entry.options, "two_rate": {"day_price": 0.25}}
    hass.config_entries.async_update_entry(home.entry, options=options)
    await home.reload()
    assert optional_sensors(rig) == COST | SOLAR | EFFECTIVE
    await charge(home, rig, 60)
    session = await finish(home, rig)
    assert rig.number("last_session_cost") == pytest.approx(session["energy_kwh"] / 4, abs=0.001)


@pytest.mark.parametrize(("gap_s", "known"), [(120, True), (400, False)])
async def test_a_meter_that_is_away(lab, gap_s, known):
    home, rig = await sunny(lab)
    await charge(home, rig)
    home.metering, before_wh = False, rig.sim.session_wh
    home.put("sensor.grid", "unavailable")
    await home.run(gap_s)
    home.metering, gap_wh = True, rig.sim.session_wh - before_wh
    await home.run(120)
    session = await finish(home, rig)
    assert (session["solar_kwh"] is not None, session["effective_cost"] is not None) == (known,) * 2
    counted_kwh = session["energy_kwh"] - (0 if known else gap_wh / 1000)
    assert rig.number("solar_energy") / counted_kwh == HALF


@pytest.mark.parametrize(("away_s", "known"), [(60, True), (900, False)])
async def test_a_charger_that_is_away(lab, away_s, known):
    home, rig = await sunny(lab)
    await charge(home, rig)
    await rig.server.stop()
    await home.run(away_s, step=15)
    await rig.server.start()
    await home.run(180)
    session = await finish(home, rig)
    assert (session["solar_kwh"] and share(session)) == (HALF if known else None)
    assert session["cost"] == pytest.approx(session["energy_kwh"] * 0.3, abs=0.001)


async def test_reloads_lose_nothing(lab):
    home, rig = await sunny(lab, export_price=0.3)
    await charge(home, rig)
    await home.reload()
    await home.run(60)
    await rig.reload()
    await home.run(60)
    session = await finish(home, rig)
    assert share(session) == HALF
    cost = pytest.approx(session["energy_kwh"] * 0.3, abs=0.001)
    assert (session["cost"], session["effective_cost"]) == (cost, cost)
    assert rig.number("solar_energy") == session["solar_kwh"]


async def test_a_site_that_comes_or_goes_mid_session(lab):
    home = Home(lab)
    home.sun_w = 2 * CAR_W
    rig = await home.charger(car=False)
    await charge(home, rig, 180)
    set_prices(home, 0.3)
    before_wh = rig.sim.session_wh
    await home.site(price_sensor=PRICE)
    await home.run(120)
    since_kwh = pytest.approx((rig.sim.session_wh - before_wh) / 1000, abs=0.02)
    session = await finish(home, rig)
    assert session["solar_kwh"] is session["effective_cost"] is session["cost"] is None
    assert (rig.number("solar_energy"), session["priced_cost"] / 0.3) == (since_kwh, since_kwh)

    await charge(home, rig)
    await home.remove()
    await home.run(360)
    session = await finish(home, rig)
    assert session["solar_kwh"] is session["cost"] is None
    await charge(home, rig, 30)
    assert (await finish(home, rig))["currency"] is None


async def test_a_first_fixed_price_covers_the_bought_part_too(lab):
    home, rig = await sunny(lab, price=None)
    await charge(home, rig)
    await rig.options(price=0.4)
    await home.run(60)
    session = await finish(home, rig)
    bought_kwh = session["energy_kwh"] - session["solar_kwh"]
    assert session["effective_cost"] == pytest.approx(bought_kwh * 0.4, abs=0.001)


@pytest.mark.parametrize("log_is_newer", [False, True])
async def test_the_total_does_not_fall_in_a_crash(lab, hass, hass_storage, log_is_newer):
    home, rig = await sunny(lab)
    await charge(home, rig, 500)
    shown, on_disk = rig.number("solar_energy"), copy.deepcopy(hass_storage[TRACKER])
    if log_is_newer:
        await finish(home, rig)
    await hass.config_entries.async_unload(rig.entry.entry_id)
    hass_storage[TRACKER] = on_disk
    await hass.config_entries.async_setup(rig.entry.entry_id)
    await home.settle()
    assert rig.number("solar_energy") == shown > 0.3


@pytest.mark.parametrize("solar", [0, 1])
async def test_a_charger_that_is_read_every_quarter_of_an_hour(lab, solar):
    home, rig = await sunny(lab, "cloud")
    home.sun_w = 2 * CAR_W * solar
    await home.run(300, step=60)
    rig.sim.plug_in(Car())
    await home.run(3600, step=60)
    rig.sim.unplug()
    await home.run(2700, step=60)
    (session,) = await sessions(rig)
    assert session["cost"] == pytest.approx(session["energy_kwh"] * 0.3, abs=0.001)
    assert share(session) == pytest.approx(solar, abs=0.01)


async def test_a_correction_gives_the_whole_session_to_that_vehicle(lab, events):
    home, rig = await sunny(lab)
    assert not optional_sensors(rig) & VEHICLE
    await home.vehicle(name="Zoe")
    await charge(home, rig, 30)
    assert rig.state("current_session_vehicle") == "Zoe"
    await home.vehicle(name="Bus")
    await home.run(10)
    await home.set(rig, "vehicle", "Bus")
    assert rig.state("current_session_vehicle") == "Bus"
    await home.reload()
    await rig.reload()
    await home.run(30)
    session = await finish(home, rig)
    assert session["vehicle"] == rig.state("last_session_vehicle") == events[-1].data["vehicle"]
    assert session["vehicle"] == "Bus"
    assert session["solar_kwh"] > 0


async def test_a_guest_has_no_vehicle(lab):
    home, rig = await sunny(lab)
    await home.vehicle(name="Zoe")
    await charge(home, rig, 30)
    await home.set(rig, "vehicle", "guest")
    assert (await finish(home, rig))["vehicle"] is None


@pytest.mark.long
@pytest.mark.parametrize("sun_w", [0, 3000, 6000])
async def test_the_house_battery_gives_what_it_was_filled_with(lab, sun_w):
    home, rig = await sunny(lab, export_price=0.05, battery={"battery_power": "sensor.battery"})
    set_prices(home, 0.1, 0.4, after_s=4 * 3600)
    home.sun_w, home.battery_w = sun_w, -6000
    await home.run(4 * 3600, step=120)
    await home.reload()
    home.sun_w, home.battery = 0, evening_out
    await home.run(60)
    await charge(home, rig, 900)
    session, solar = await finish(home, rig), sun_w / 6000
    assert share(session) == pytest.approx(solar, abs=0.04)
    price = session["effective_cost"] / session["energy_kwh"]
    assert price == pytest.approx(0.05 * solar + 0.1 * (1 - solar), abs=0.015)


@pytest.mark.long
@pytest.mark.parametrize("charged_s", [1210, 1330, 1490])
async def test_a_short_crash_is_bridged_without_any_sun(lab, hass, hass_storage, charged_s):
    home, rig = await sunny(lab)
    home.sun_w = 0
    await charge(home, rig, charged_s)
    on_disk = copy.deepcopy(hass_storage[TRACKER])
    await hass.config_entries.async_unload(rig.entry.entry_id)
    hass_storage[TRACKER] = on_disk
    await home.run(180, step=60)
    await hass.config_entries.async_setup(rig.entry.entry_id)
    await home.run(120)
    session = await finish(home, rig)
    cost = pytest.approx(session["energy_kwh"] * 0.3, abs=0.005)
    assert (session["solar_kwh"], session["cost"], session["effective_cost"]) == (0, cost, cost)
