"""Why new hardware does or does not charge: its `modelStatus`."""

from enum import IntEnum
from typing import TYPE_CHECKING

from .settings import V2_SCHEDULES

if TYPE_CHECKING:
    from .charger import Charger


class Reason(IntEnum):
    OVERHEATED = 1
    ACCESS_CONTROL = 2
    FORCED_ON = 3
    FORCED_OFF = 4
    SCHEDULE = 5
    ENERGY_LIMIT = 6
    NEXT_TRIP = 10
    SURPLUS = 12
    DEFAULT = 15
    ECO_WAITING = 17
    NEXT_TRIP_DONE = 18
    SIMULATED_UNPLUG = 22
    PHASE_SWITCH = 23
    FAULT = 26
    OCPP = 28


CHARGING = frozenset({Reason.FORCED_ON, Reason.NEXT_TRIP, Reason.SURPLUS, Reason.DEFAULT})


def decide(charger: Charger) -> Reason:
    settings = charger.settings
    if charger.fault:
        return Reason.OVERHEATED if charger.fault == "overheated" else Reason.FAULT
    if charger.switching_phases:
        return Reason.PHASE_SWITCH
    if charger.simulating_unplug:
        return Reason.SIMULATED_UNPLUG
    if charger.awaiting_authorization:
        return Reason.ACCESS_CONTROL
    if settings["frc"] == 1:
        return Reason.FORCED_OFF
    if charger.held_by_ocpp:
        return Reason.OCPP
    if settings["frc"] == 2:
        return Reason.FORCED_ON
    if _schedule_forbids(charger):
        return Reason.SCHEDULE
    if charger.has_charged(charger.energy_limit_wh):
        return Reason.ENERGY_LIMIT
    if settings["lmo"] == 4:
        surplus = charger.surplus_w
        enough = surplus is not None and surplus >= settings["fst"]
        return Reason.SURPLUS if enough else Reason.ECO_WAITING
    if settings["lmo"] == 5:
        return Reason.NEXT_TRIP_DONE if charger.has_charged(settings["ate"]) else Reason.NEXT_TRIP
    return Reason.DEFAULT


def has_schedule(charger: Charger) -> bool:
    return not charger.profile.old and any(charger.settings[key]["control"] for key in V2_SCHEDULES)


def _schedule_forbids(charger: Charger) -> bool:
    if not has_schedule(charger):
        return False
    now = charger.local_time
    schedule = charger.settings[V2_SCHEDULES[max(0, now.weekday() - 4)]]
    if not schedule["control"]:
        return False
    clock = (now.hour, now.minute)
    inside = False
    for span in schedule["ranges"]:
        begin, end = ((span[edge]["hour"], span[edge]["minute"]) for edge in ("begin", "end"))
        inside |= begin <= clock < end if begin <= end else not end <= clock < begin
    return inside != (schedule["control"] in (1, 3))
