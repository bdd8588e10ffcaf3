"""A go-e charger, its car and a Controller, served on real sockets. See docs/simulator.md."""

from .car import Car
from .charger import FAULTS, MISSING, Charger, Session
from .clamps import WIRINGS, Clamp
from .cloud import CloudServer
from .cloud_mqtt import CloudMqttService
from .control import ControlledHttpServer
from .controller import Controller
from .controller_server import ControllerServer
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
    "WIRINGS",
    "Car",
    "Charger",
    "Clamp",
    "CloudMqttService",
    "CloudServer",
    "ControlledHttpServer",
    "Controller",
    "ControllerServer",
    "GridOperatorServer",
    "HttpServer",
    "ModbusServer",
    "Mosquitto",
    "MqttLink",
    "Session",
    "pause",
    "run_in_real_time",
]
