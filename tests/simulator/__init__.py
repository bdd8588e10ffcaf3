"""A go-e charger and its car, served on real sockets. See docs/simulator.md."""

from .car import Car
from .charger import FAULTS, MISSING, Charger, Session
from .cloud import CloudServer
from .cloud_mqtt import CloudMqttService
from .control import ControlledHttpServer
from .grid_operator import GridOperatorServer
from .local_http import HttpServer
from .modbus import ModbusServer
from .mosquitto import Mosquitto
from .mqtt_link import MqttLink
from .profiles import PROFILES
from .real_time import run_in_real_time
from .server import pause

__all__ = [
    "FAULTS",
    "MISSING",
    "PROFILES",
    "Car",
    "Charger",
    "CloudMqttService",
    "CloudServer",
    "ControlledHttpServer",
    "GridOperatorServer",
    "HttpServer",
    "ModbusServer",
    "Mosquitto",
    "MqttLink",
    "Session",
    "pause",
    "run_in_real_time",
]
