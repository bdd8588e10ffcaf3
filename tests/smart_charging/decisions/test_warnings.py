"""When a missed departure is announced."""

from custom_components.go_echarger.goe.enums import ChargingReason
from custom_components.go_echarger.smart_charging.decisions.modes.planned import PlanRun
from custom_components.go_echarger.smart_charging.decisions.modes.state import ModeState
from custom_components.go_echarger.smart_charging.decisions.modes.wake import Sleep, Waker
from custom_components.go_echarger.smart_charging.decisions.warnings import new_shortfall

from . import build
from .build import DEADLINE, NOW, case, plan, table

SHORT, ASLEEP = plan(short_wh=700), {"sleep": Sleep.PAUSED, "draws": 0, "busy_at": NOW - 90}


def held(seconds, reason=ChargingReason.OCPP):
    return {"held_since": NOW - seconds, "charging_reason": reason, "draws": 0}


@table(
    case("a plan that arrives gives none", None),
    case("one that falls short does", 700, plan=SHORT),
    case("but only once", None, plan=plan(short_wh=700, warned=(DEADLINE,))),
    case("not after a person has taken over", None, plan=SHORT, owner="override"),
    case("nor while the car may yet be recognized", None, plan=SHORT, awaits_recognition=True),
    case("a hold may pass", None, **held(299)),
    case("after 5 minutes all is missing", 5000, **held(300)),
    case("overheating passes by itself", None, **held(300, ChargingReason.OVERHEATED)),
    case("too little to notice is not told", None, plan=plan(50, surely_missing_wh=0), **held(300)),
    case("a car that cannot be woken", 5000, tries=3, **ASLEEP),
    case("not while a try is left", None, tries=2, **ASLEEP),
)
def test_the_missing_energy(given, expected):
    modes = ModeState(plan_run=PlanRun(due_since=0), waker=Waker(**build.take(given, Waker)))
    planned = given.pop("plan", plan())
    found = new_shortfall(NOW, build.charger(**given), planned, modes)
    assert found == (expected and (DEADLINE, expected))
