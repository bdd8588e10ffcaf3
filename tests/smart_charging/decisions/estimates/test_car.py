"""What a reading says about the load, and what is learned from it."""

from custom_components.go_echarger.goe.enums import CarState
from custom_components.go_echarger.smart_charging.decisions.estimates.car import (
    Car,
    Offer,
    measure,
    watch,
)

from .. import build
from ..build import NOW, case, table


@table(
    case("currents give the power", {"watts": 2400}, current_l1=10, voltage_l1=240),
    case("2 V are not followed", {"watts": 2300}, current_l1=10, voltage_l1=232),
    case("the power gives currents", {"amps": (10, 10, 10), "is_guess": False}, power_w=6900),
    case("with neither the offer is a guess", {"amps": (16, 16, 16), "is_guess": True}),
    case(
        "a meter at 0 is believed", {"watts": 0, "unmeasured_a": 16}, current_l1=0, voltage_l1=230
    ),
    case("a finished car draws nothing", {"watts": 0}, car_state=CarState.FINISHED),
)
def test_the_load(given, expected):
    car = measure(Car(), NOW, build.reading(**given).state, Offer(16))
    assert build.fields(car.load, expected) == expected


@table(
    case("the phases that it uses", {"phases": 2}, car_phases=2),
    case("2 A less is following", {"car_limit_a": None}, draws=14),
    case("more than that is its limit", {"car_limit_a": 13.9}, draws=13.9),
    case("once it has had 30 s", {"car_limit_a": None}, draws=10, raised_at=NOW - 29),
    case("it may insist on more", {"insists_on": 19}, draws=19, offered_at=NOW - 20),
    case("but has 20 s to obey", {"insists_on": 0}, draws=19, offered_at=NOW - 19),
    case("a minute without current ignores the offer", {"ignored_offer": True}, idle=True),
    case("less does not", {"ignored_offer": False}, draws=0, busy_at=NOW - 59),
    case("2 A more is no disobedience", {"insists_on": 0}, draws=18),
)
def test_what_is_learned(given, expected):
    car = build.car(**given)._replace(traits=Car().traits)
    assert build.fields(watch(car, NOW, Offer(16), is_held=False).traits, expected) == expected
