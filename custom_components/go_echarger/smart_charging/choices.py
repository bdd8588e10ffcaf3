"""What a person can choose through entities and actions. Each choice is decided on at once."""

import time

from ..errors import invalid
from .decisions import charge_point
from .decisions.charge_modes import Mode
from .decisions.charge_point import ChargePoint
from .decisions.model import OneOff, Preferences, VehiclePreferences
from .decisions.ownership import Owner
from .preview import preview
from .site import Site


def choose(site: Site, serial: str, preferences: Preferences) -> None:
    """Take a charger's new preferences."""
    _keep(site, serial, charge_point.choose(site.chargers.points[serial], time.time(), preferences))


def choose_mode(site: Site, serial: str, mode: Mode) -> None:
    """Take a mode, which also ends an override."""
    _keep(site, serial, charge_point.choose_mode(site.chargers.points[serial], time.time(), mode))


def begin_charge_now(site: Site, serial: str, name: str) -> None:
    """Give a visit full power, or raise if it would end at once. `name` is the charger's."""
    now = time.time()
    point = charge_point.begin_charge_now(site.chargers.points[serial], now)
    if point.ownership.owner is Owner.CHARGER:
        raise invalid("charge_now_built_in_mode", name=name)
    if preview(site, serial, now).is_full:
        raise invalid("charge_now_full", name=name)
    _keep(site, serial, point)


def end_charge_now(site: Site, serial: str) -> None:
    """Go back to the mode."""
    _keep(site, serial, charge_point.end_charge_now(site.chargers.points[serial], time.time()))


def choose_one_off(site: Site, serial: str, one_off: OneOff | None) -> None:
    """Take a target for one time, or drop it."""
    point = site.chargers.points[serial]
    _keep(site, serial, charge_point.choose_one_off(point, time.time(), one_off))


def choose_vehicle(site: Site, serial: str, vehicle: str | None) -> None:
    """Take a person's word on a charger's vehicle, which is then at no other."""
    points = site.chargers.points
    for other, point in points.items():
        if vehicle and point.vehicle_choice and point.vehicle_choice.vehicle == vehicle:
            points[other] = point._replace(vehicle_choice=None)
    _keep(site, serial, charge_point.choose_vehicle(points[serial], vehicle))


def choose_for_vehicle(site: Site, vehicle: str, preferences: VehiclePreferences) -> None:
    """Take a vehicle's new preferences."""
    site.vehicles.preferences[vehicle] = preferences
    site.step()


def _keep(site: Site, serial: str, point: ChargePoint) -> None:
    site.chargers.points[serial] = point
    site.step()
