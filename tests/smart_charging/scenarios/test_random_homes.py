"""What has to hold in any home, whatever its meters, cars, people and other integrations do."""

import random
from math import inf

import pytest

from benchmarks.site import fuse as evenings

from ...simulator import Car
from ..home import fuse, offer, status
from ..others import FAULTS, FIELDS
from ..plans import begin_at, warnings
from .random_homes import Bay, Play, Script, draw

POLL_S = 6
RAMP_S = 20


def seeds(few, many):
    """Return a few seeds for every run, and more for a full one."""
    return [*range(few), *(pytest.param(n, marks=pytest.mark.slow) for n in range(few, many))]


async def check(play):
    """Hold a play to the ceiling and the fuse in every second, and then to a hand-back."""
    bays, above_s, shown_s = play.script.bays, {}, [0, 0, 0]
    async for _ in play.seconds():
        for index, bay in enumerate(bays):
            # Only a new limit, a take-over or a restart makes the present current too high.
            is_above = bay.rig.sim.offered_current > bay.ceiling
            above_s[index] = above_s.get(index, 0) + 1 if is_above else 0
            assert above_s[index] <= 2 * POLL_S, (play.now, index)
        for line in range(3):
            shown_s[line] = shown_s[line] + 1 if excess_shows(play, line) else 0
            assert shown_s[line] <= POLL_S, (play.now, line)
        assert not {"guard_failed", "modes_failed"} & play.home.issues.keys()

    await play.home.hass.config_entries.async_remove(play.home.entry.entry_id)
    for bay in bays:
        theirs = {key: value for key, value in bay.theirs.items() if value is not None}
        assert {key: bay.settings[key] for key in theirs} == theirs


def excess_shows(play, line):
    """Return whether cars keep the fuse passed, although the meter or their own sum shows it."""
    script, meter = play.script, play.meters[f"sensor.grid_l{line + 1}"]
    cars_a = sum(bay.heading_for(line) for bay in script.bays)
    if not (script.fuse and cars_a) or play.now - play.disturbed_at <= RAMP_S:
        return False
    total_a = play.home.house_a[line] + cars_a - play.home.sun_w / 690
    settled_s = play.now - max(play.disturbed_at + RAMP_S, play.house_changed_at)
    is_metered = play.now < meter.freezes_at and settled_s > meter.interval + meter.lag
    sure = [bay for bay in script.bays if bay.declared or bay.rig.sim.phases_in_use == 3]
    sure_a = sum(bay.heading_for(line) for bay in sure)
    return max(sure_a, total_a if is_metered else 0) > script.fuse + 0.5


@pytest.mark.parametrize("seed", seeds(8, 48))
async def test_the_ceiling_and_the_fuse_hold_and_all_is_handed_back(
    home, others, hass_storage, seed
):
    await check(Play(home, others, hass_storage, draw(seed)))


async def test_an_excess_ends_although_a_car_is_not_on_the_phase_where_it_is_assumed(
    home, others, hass_storage
):
    """Its charger measures nothing, so turning it down looks as if it should help."""
    bays = [Bay(), Bay(measures=False, car_phases=1)]
    script = Script(bays, 20, {}, {}, None, [(4, "load", 1, 14)])
    await check(Play(home, others, hass_storage, script))


@pytest.mark.parametrize("seed", seeds(2, 12))
async def test_a_plan_that_is_feasible_with_its_reserve_is_met(home, others, seed):
    chance, _ = random.Random(seed), begin_at(home, 5)
    pick, at_risk = chance.choice, warnings(home)
    car = Car(phases=pick([3, 1, 2]), max_current=pick([16, 10]), sleeps_after_s=pick([inf, 600]))
    current, heater_from = pick([16, 10, 13]), pick([inf, chance.randrange(7200)])
    # A heater of 3 kW leaves 10 A of the fuse, and waking or measuring takes some minutes.
    amps = min(current, car.max_current, 16 if heater_from == inf else 10)
    possible_kwh = amps * car.phases * 230 * (7200 - 900) / 3600 / 1000
    target_kwh = max(1, int(chance.uniform(0.1, 1) * possible_kwh))
    rig = await home.charger(pick(["gemini", "041"]), car=False, amps=current)
    others.faults = {field: pick([None, *FAULTS]) for field in FIELDS}
    await home.site(**others.site_form, **fuse(25))
    await rig.set("plan_target", target_kwh)
    await rig.set("charge_mode", "planned")
    rig.sim.plug_in(car)
    restart_at = chance.randrange(2, 240) * 30
    for now in range(0, 7200, 30):
        if now == restart_at:
            await home.hass.config_entries.async_reload(home.entry.entry_id)
        home.house_a = [1 + 13 * (now >= heater_from), 1, 1]
        home.lab.clock.jump(29)
        rig.sim.advance(29)
        await home.tick()
    assert target_kwh * 1000 <= rig.sim.session_wh <= target_kwh * 1000 + 200
    assert (offer(rig), status(rig), at_risk()) == (0, "target_reached", [])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "chargers", "faults"),
    [
        pytest.param(1, 2, {"measures": False}, id="car below an unmeasured offer"),
        pytest.param(1, 4, {}, id="switch down is overtaken"),
        pytest.param(2, 6, {}, id="car on its way up"),
        pytest.param(1, 3, {}, id="two excesses between regular steps"),
        pytest.param(2, 2, {"grid_sign": -1}, id="an appliance seems to prove a wrong sign"),
        pytest.param(3, 4, {"grid_sign": -1}, id="false export beside unknown wiring"),
        pytest.param(10, 1, {"grid_sign": -1}, id="switch up with unknown wiring"),
    ],
)
def test_evenings_at_a_shared_fuse(seed, chargers, faults):
    evening = evenings.run(seed, chargers, **faults)
    assert evening.excesses > 0
    assert (evening.unanswered, evening.harmful) == (0, 0)
