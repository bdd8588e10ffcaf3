"""Run chargers on loopback until interrupted: python -m tests.simulator --help."""

import argparse
import asyncio
import json
import signal
from contextlib import AsyncExitStack, suppress
from functools import partial
from itertools import cycle
from typing import Any

from . import reports
from .charger import Charger
from .cloud import CloudServer
from .cloud_mqtt import CloudMqttService
from .control import ControlledHttpServer
from .controller import Controller
from .controller_server import ControllerServer
from .grid_operator import GridOperatorServer
from .modbus import ModbusServer
from .mosquitto import Mosquitto
from .mqtt_link import MqttLink
from .profiles import PROFILES
from .real_time import Cars, run_in_real_time, tend_car, tend_controller
from .wattpilot import WATTPILOTS

PROTOCOLS = ("modbus", "mqtt", "cloud", "grid_operator", "cloud_mqtt")
KEPT_WRITES = 1000


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m tests.simulator",
        description="Simulate go-e chargers on loopback. Prints their addresses as one JSON line.",
    )
    option = parser.add_argument
    option("--profile", nargs="+", action="extend", choices=PROFILES, help="default: gemini")
    option("--report", metavar="FILE", help="play the charger of a diagnostics file or a check")
    option("--count", type=int, help="number of chargers, taking the profiles in turn")
    option("--serial", default="012345", help="of the first charger; the others count up")
    option("--protocol", nargs="+", action="extend", choices=PROTOCOLS, help="besides local HTTP")
    option("--port", type=int, default=0, help="first HTTP port; the others count up")
    option("--modbus-port", type=int, default=0, help="first Modbus port; the others count up")
    option("--broker-port", type=int, help="use this broker on loopback instead of starting one")
    option("--car", choices=("commute", "always", "none"), default="commute")
    option("--speed", type=float, default=1, help="simulated seconds per second; 0 stands still")
    option("--step", type=float, metavar="SECONDS", help="move time only with each status or delta")
    option("--every", type=float, default=1, metavar="SECONDS", help="between two deltas")
    option("--jitter", type=float, default=0, metavar="VOLTS")
    option("--seed", type=int, default=0)
    option("--hang", type=int, default=0, metavar="N", help="the last N chargers never answer")
    option("--keep-alive", action="store_true", help="keep HTTP connections open")
    option("--password", default="charger-password", help="of each WebSocket")
    option("--binary", action="store_true", help="send MessagePack on the WebSocket")
    option("--wattpilot", choices=WATTPILOTS, help="new hardware plays this Fronius device")
    option("--controller", action="store_true", help="add a Controller that measures the chargers")
    option("--controller-port", type=int, default=0)
    options = parser.parse_args()
    options.profile = options.profile or ["gemini"]
    options.protocol = options.protocol or []
    options.count = options.count or len(options.profile)
    options.reports = []
    if options.report:
        try:
            options.reports = reports.load(options.report)
        except reports.ReportError as error:
            parser.exit(2, f"{error}.\n")
        options.count, options.car = len(options.reports), "none"
        options.protocol += [each.connection for each in options.reports]
    if not options.serial.isdecimal() or options.speed < 0 or (options.step or 0) < 0:
        parser.error("--serial takes digits, and time cannot run backwards")
    if {"mqtt", "cloud_mqtt"} & set(options.protocol) and not (
        options.broker_port or Mosquitto.available()
    ):
        parser.error(f"MQTT needs Mosquitto: {Mosquitto.INSTALL}")
    return options


def step(charger: Charger, seconds: float, cars: Cars) -> None:
    charger.advance(seconds)
    tend_car(charger, cars)


class Site:
    """The chargers of one run and the servers in front of them."""

    def __init__(self, options: argparse.Namespace, stack: AsyncExitStack) -> None:
        self.options = options
        self.addresses: dict[str, Any] = {"chargers": []}
        self.http: list[ControlledHttpServer] = []
        self._meter: ControllerServer | None = None
        self._socket_options = {
            "password": options.password,
            "binary": options.binary,
            "every": options.every,
        }
        self._stack = stack
        self._others: list[Any] = []
        self._vendors: list[CloudServer | GridOperatorServer | CloudMqttService] = []

    async def start(self) -> None:
        options = self.options
        if {"mqtt", "cloud_mqtt"} & set(options.protocol):
            self.addresses["broker_port"] = options.broker_port
            if not options.broker_port:
                broker = await self._stack.enter_async_context(Mosquitto())
                self.addresses |= {"broker_port": broker.port, "cloud_mqtt": broker.websocket_url}
        for name, kind in (("cloud", CloudServer), ("grid_operator", GridOperatorServer)):
            if name in options.protocol:
                self._vendors.append(vendor := await self._start(kind()))
                self.addresses[name] = vendor.url
        if "cloud_mqtt" in options.protocol:
            service = CloudMqttService(self.addresses["broker_port"], interval=1)
            self._vendors.append(await self._start(service))
        for index, profile in zip(range(options.count), cycle(options.profile)):
            self.addresses["chargers"].append(await self._add_charger(index, profile))
        if options.controller:
            self.addresses["controller"] = await self._add_controller()

    def tick(self, seconds: float) -> None:
        """Let the Controller measure, and keep the logs from growing."""
        if self._meter:
            tend_controller(self._meter.controller, [http.charger for http in self.http], seconds)
            self._meter.clear_logs()
            del self._meter.controller.writes[:-KEPT_WRITES]
        for server in self.http:
            server.forget_requests()
            del server.charger.writes[:-KEPT_WRITES]
        for other in self._others:
            other.requests.clear()

    async def _start[T](self, service: T) -> T:
        self._others.append(service)
        return await self._stack.enter_async_context(service)

    async def _add_controller(self) -> dict[str, Any]:
        controller = Controller()
        meter = ControllerServer(
            controller, port=self.options.controller_port, **self._socket_options
        )
        self._meter = await self._stack.enter_async_context(meter)
        self.tick(0)
        return {"serial": controller.serial, "address": meter.address, "url": meter.url}

    async def _add_charger(self, index: int, profile: str) -> dict[str, Any]:
        options = self.options
        serial = str(int(options.serial) + index).zfill(len(options.serial))
        report = options.reports[index] if options.reports else None
        charger = (
            report.charger(serial) if report else Charger(profile, serial, options.seed + index)
        )
        charger.jitter = options.jitter
        tend_car(charger, options.car)

        http = ControlledHttpServer(
            charger, port=options.port and options.port + index, **self._socket_options
        )
        http.wattpilot = None if charger.profile.old else options.wattpilot
        http.keep_alive = options.keep_alive
        if options.step is not None:
            http.before_status = partial(step, charger, options.step, options.car)
        if hangs := index >= options.count - options.hang:
            http.inject("hang", None)
        self.http.append(await self._stack.enter_async_context(http))
        entry = {
            "serial": serial,
            "profile": charger.profile.name,
            "address": http.address,
            "url": http.url,
        }
        entry |= {"port": http.port, "hangs": hangs}
        if report:
            entry["connection"] = report.connection

        if "modbus" in options.protocol and charger.profile.version >= 40:
            port = options.modbus_port and options.modbus_port + index
            entry["modbus_port"] = (await self._start(ModbusServer(charger, port=port))).port
        if "mqtt" in options.protocol:
            interval = 5 if charger.profile.old else 1
            link = MqttLink(charger, self.addresses["broker_port"], interval=interval)
            entry["topic"] = (await self._start(link)).prefix
        for vendor in self._vendors:
            entry["token"] = f"sim{serial}".ljust(32, "x")
            vendor.add(charger, entry["token"])
        return entry


async def serve(options: argparse.Namespace) -> None:
    task = asyncio.current_task()
    assert task
    for stop in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(stop, task.cancel)
    async with AsyncExitStack() as stack:
        site = Site(options, stack)
        await site.start()
        print(json.dumps(site.addresses), flush=True)
        await run_in_real_time(
            [server.charger for server in site.http],
            cars=options.car,
            speed=options.speed if options.step is None else 0,
            on_tick=site.tick,
        )


if __name__ == "__main__":
    with suppress(asyncio.CancelledError):
        asyncio.run(serve(parse_arguments()))
