"""A go-e charger and its car, served on real sockets. See docs/simulator.md."""

from .car import Car
from .charger import FAULTS, MISSING, Charger, Session
from .local_http import HttpServer
from .profiles import PROFILES

__all__ = ["FAULTS", "MISSING", "PROFILES", "Car", "Charger", "HttpServer", "Session"]
