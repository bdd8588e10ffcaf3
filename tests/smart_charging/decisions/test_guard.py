"""The guard: it lowers until no limit can be passed, and lets through only what fits."""

from math import inf

from custom_components.go_echarger.smart_charging.decisions.guard import (
    GuardInput,
    guard,
    guard_input,
)

from . import build
from .build import CAP, CURRENT, FUSE, NO_METER, case, table, target


def car(amps=16, **given):
    return {"amps": amps} | given


def guarded(room, a=None, b=None, limit=FUSE, **views):
    """Unless told otherwise, a car draws what it is offered, and its target is the same."""
    targets, inputs, uses = {}, {}, {}
    for key, given in ({"a": a or car()} | ({"b": b} if b else {})).items():
        usual = {"phases": 3, "minimum": 6, "can_stop": True, "priority": 5}
        rest = dict(given)
        inputs[key] = each = GuardInput(**usual | build.take(rest, GuardInput))
        targets[key] = target(rest.pop("wants", each.amps), rest.pop("on", each.phases))
        drawn, volts = rest.pop("draws", each.amps), 230 if limit is CAP else None
        uses[key] = build.use(drawn, phases=each.phases, volts=volts, **rest)
    return list(guard(targets, inputs, [build.budget(room, uses, limit, **views)]).values())


UNSURE, FIRST, RISING = car(certain=False), car(priority=6), car(6, wants=16)
STUCK, UP = car(minimum=16, can_stop=False), car(phases=1, on=3)


@table(
    case("a load right at the limit stays", [16], room=16),
    case("rounding is no excess", [16], room=15.995),
    case("a tenth too much costs an amp", [15], room=15.9),
    case("the minimum stays while it fits", [6], room=6),
    case("below the minimum the car pauses", [0], room=5.9),
    case("lowering goes by the worst reading", [11], room=11, at_best=20),
    case("pausing goes by the best reading", [6], room=3, at_best=6),
    case("what cannot stop gets the minimum", [6], room=3, a=car(can_stop=False)),
    case("what cannot be lowered is stopped", [0], room=11, a=car(minimum=16)),
    case("the others make up for one that does neither", [16, 8], room=24, a=STUCK, b=FIRST),
    case("an unused offer is no load", [16], room=10, a=car(draws=10)),
    case("an offer comes down below what is drawn", [8], room=8, a=car(draws=10)),
    case("a car at 1 A is not charging", [16], room=-5, a=car(draws=1)),
    case("a car above 1 A is", [0], room=-5, a=car(draws=1.1)),
    case("equals come down together", [12, 12], room=24, b=car()),
    case("the larger draw gives first", [10, 12], room=22, a=car(10), b=car()),
    case("the lower priority gives first", [8, 16], room=24, b=FIRST),
    case("all are lowered before one pauses", [6, 6], room=12, b=FIRST),
    case("the lower priority pauses first", [0, 6], room=11, b=FIRST),
    case("a wanted reduction is counted on", [16, 8], room=24, b=car(wants=8)),
    case("a wanted stop is counted on", [16, 0], room=16, b=car(wants=0)),
    case("a stop that cannot work is not", [10, 0], room=16, b=car(wants=0, can_stop=False)),
    case("a car surely on the line gives first", [16, 12], room=28, a=UNSURE, b=car()),
    case("each that may be on it gives all", [12, 12], room=28, a=UNSURE, b=UNSURE),
    case("an unsure reduction is not counted on", [8, 8], room=24, b=UNSURE | {"wants": 8}),
    case("an unsure car keeps a minimum that fits", [6], room=6, a=UNSURE),
    case("an unsure car pauses if it does not", [0], room=5.9, a=UNSURE),
    case("4.2 kW leaves 6 A on three phases", [6], room=4200, limit=CAP),
    case("an increase that just fits is made", [16], room=16, a=RISING),
    case("an increase is cut to whole amps", [15], room=15.9, a=RISING),
    case("an increase goes by the recent peak", [10], room=20, for_increases=10, a=RISING),
    case("no room for more takes nothing away", [6], room=20, for_increases=2, a=RISING),
    case("a start needs the minimum", [6], room=6, a=car(0, wants=16)),
    case("there is no start below it", [0], room=5.9, a=car(0, wants=16)),
    case("what another gives up is not free yet", [6, 6], room=22, a=car(wants=6), b=RISING),
    case("the higher priority rises first", [8, 16], room=24, a=RISING, b=RISING | {"priority": 6}),
    case("of equals the lower rises first", [10, 16], room=26, a=car(10, wants=16), b=RISING),
    case("plenty of room raises nobody", [8], room=99, a=car(8)),
    case("an unsure switch up takes all anew", [16, 8], room=40, a=UP | UNSURE | FIRST, b=RISING),
)
def test_currents(given, expected):
    assert [each.amps for each in guarded(**given)] == expected


@table(
    case("a cut names its limit", target(11, limit=FUSE, ends_excess=True), room=11),
    case("a wanted cut is urgent too", target(8, ends_excess=True), room=11, a=car(wants=8)),
    case("but not without an excess", target(8), room=16, a=car(wants=8)),
    case("a held increase is not urgent", target(10, limit=FUSE), room=10, a=RISING),
    case("the safe current holds", target(6, limit=NO_METER), room=99, a=car(safe=6)),
    case("it switches no phases", target(6, 1, limit=NO_METER), room=99, a=UP | {"safe": 6}),
    case("a target at the safe current stays", target(16), room=99, a=car(safe=16)),
    case("more phases get what fits", target(6, limit=CAP), room=4140, limit=CAP, a=UP),
    case("or the car stays on one", target(16, 1, limit=CAP), room=4100, limit=CAP, a=UP),
    case("an excess ends a switch up", target(11, 1, limit=FUSE, ends_excess=True), room=11, a=UP),
    case("an unsure switch up risks the minimum", target(6, limit=FUSE), room=18, a=UP | UNSURE),
    case("but not one down", target(11, 1, limit=FUSE, ends_excess=True), room=11, a=car(on=1)),
)
def test_whole_targets(given, expected):
    assert guarded(**given) == [expected]


@table(
    case("the tighter of two lines holds", 9, rooms=(12, 9), amps=16),
    case("whichever comes first", 9, rooms=(9, 12), amps=16),
    case("and for an increase too", 9, rooms=(9, 12), amps=6),
)
def test_several_limits(given, expected):
    whole, one = build.site(amps=given["amps"])
    inputs = {"a": guard_input(one.charger, build.request(), whole)}
    budgets = [build.budget(room, {"a": build.use(given["amps"])}) for room in given["rooms"]]
    assert guard({"a": target(16)}, inputs, budgets)["a"].amps == expected


OUT = {"limits_unwatched": True}


@table(
    case("watched limits need no safe current", {"safe": inf, "minimum": 6, "priority": 5}),
    case("nothing rises while meters are awaited", {"safe": 10}, amps=10, limits_awaited=True),
    case("a meter that is out means the safe current", {"safe": 6}, **OUT),
    case("or the car's higher minimum", {"safe": 8}, minimum=8, **OUT),
    case("a safe current of 0 pauses", {"safe": 0}, safe_current=0, **OUT),
    case("an idle car is left alone", {"safe": 16}, idle=True, **OUT),
    case("and so is an empty charger", {"safe": inf}, visit=None, **OUT),
    case("a request may be below the minimum", {"minimum": 7}, minimum=10, asks=build.request(7)),
    case("a stop is no minimum", {"minimum": 6}, asks=build.request(0)),
    case("a refused current stays", {"minimum": 16}, refused=[CURRENT], asks=build.request(7)),
    case("a plan's place is its priority", {"priority": 4.5}, asks=build.request(priority=4.5)),
)
def test_what_the_guard_is_told(given, expected):
    request = given.pop("asks", build.request())
    whole, one = build.site(**given)
    assert build.fields(guard_input(one.charger, request, whole), expected) == expected
