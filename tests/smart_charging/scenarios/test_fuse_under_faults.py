"""The fuse, on evidence that is odd, late or wrong, and with controls that fail."""

import pytest

from ...simulator import MISSING, Car
from ..home import CURRENTS, fuse, offer, protected, status

ZEROS = [0] * 16
NO_CURRENT = [230, 230, 230, *ZEROS[3:]]
ONLY_POWER = [230, 230, 230, 0, 0, 0, 0, 3680, 3680, 3680, 0, 11_040, 100, 100, 100, 0]


@pytest.mark.parametrize(
    "odd",
    [
        {"nrg": ZEROS},
        {"nrg": NO_CURRENT},
        {"nrg": ONLY_POWER},
        {"nrg": None},
        {"nrg": MISSING},
        {"car": MISSING},
        {"car": 1},
        {"car": None},
        {"car": 99},
        {"frc": None},
        {"frc": 1},
        {"amp": None},
        {"amp": 6},
        {"psm": 1},
        {"cbl": 0},
        {"modelStatus": 2},
    ],
    ids=str,
)
@pytest.mark.parametrize("from_the_start", [True, False])
async def test_no_single_odd_value_takes_a_charger_out_of_protection(home, odd, from_the_start):
    rig = await home.charger()
    if from_the_start:
        rig.sim.overrides = odd
        await rig.reload()
    await home.site(**fuse(25))
    rig.sim.overrides = odd
    await home.run(40, step=10)
    home.house_a = [15, 0, 0]
    await home.meter_update()
    assert offer(rig) <= 10
    for _ in range(10):
        await home.run(10, step=10)
        assert max(home.amps) <= 25


async def test_a_charger_that_measures_nothing_gets_its_current_back(home):
    rig = await home.charger()
    rig.sim.overrides = {"nrg": ZEROS}
    await home.site(**fuse(25))
    await home.run(20)
    home.house_a = [15, 0, 0]
    await home.run(20)
    assert (offer(rig), status(rig)) == (6, "limited_by_fuse"), "its car may be below the offer"
    await home.run(60)
    assert (offer(rig), status(rig)) == (9, "limited_by_fuse")
    home.house_a = [1, 0, 0]
    await home.run(70, step=10)
    assert (offer(rig), status(rig)) == (16, "manual")


async def test_the_chargers_own_sum_does_not_wait_for_a_slow_meter(home):
    await home.charger()
    second = await home.charger(car=False)
    home.house_a = [1, 1, 1]
    await home.site(**fuse(20))
    for sensor in ("sensor.grid", *CURRENTS.values()):
        home.sensors[sensor].every_s = 60
    await home.run(65)
    second.sim.plug_in()
    await home.run(5)
    assert sum(offer(rig) for rig in home.rigs) <= 19
    assert home.hass.states.get("sensor.grid_l1").state == "17.0"


@pytest.mark.parametrize(("refused", "left"), [("amp", 0), ("frc", 6)])
async def test_the_control_that_still_works_is_used(home, refused, left):
    rig = await home.charger()
    await home.site(**fuse(25))
    rig.sim.refused_keys = {refused}
    home.house_a = [15 if refused == "amp" else 22, 0, 0]
    await home.run(10)
    assert offer(rig) == left


async def test_a_car_that_ignores_the_current_is_stopped(home):
    rig = await home.charger(car=Car(ramp_a_per_s=4))
    await home.site(**fuse(25))
    rig.sim.car.ramp_a_per_s = 1e-9
    home.house_a = [15, 0, 0]
    await home.run(30)
    assert (offer(rig), status(rig)) == (0, "paused_by_fuse")


async def test_a_charger_that_cannot_be_protected_says_so(home):
    rig = await home.charger()
    await home.site(**fuse(25))
    assert protected(rig) is True
    rig.sim.refuse_writes = True
    home.house_a = [15, 0, 0]
    await home.run(10)
    assert (status(rig), protected(rig)) == ("command_failed", False)

    rig.sim.refuse_writes = False
    rig.sim.overrides = {"amp": MISSING, "frc": MISSING}
    await home.remove()
    await rig.reload()
    await home.site(**fuse(25))
    assert (status(rig), protected(rig)) == ("unprotected", False)


async def test_a_forced_start_is_put_back_after_a_pause(home):
    rig = await home.charger()
    rig.sim.set("frc", 2)
    await home.site(**fuse(25))
    await home.run(10)
    home.house_a = [24, 0, 0]
    await home.run(10)
    assert offer(rig) == 0
    home.house_a = [0, 0, 0]
    await home.run(100, step=10)
    assert (offer(rig), rig.sim.get("frc")) == (16, 2)
