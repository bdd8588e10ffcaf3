"""The command line behind scripts/demo."""

import argparse
import asyncio
import os
import signal
import socket
import sys
import tempfile
from contextlib import AsyncExitStack, suppress
from pathlib import Path

from tests.simulator import Mosquitto

from . import controller, isolation
from .configuration import LOOPBACK
from .errors import DemoError
from .onboarding import PASSWORD, USERNAME
from .run import Demo, run_demo

NOT_ISOLATED = """\
No network namespace can be made here. Home Assistant still serves on loopback only, but it
listens for mDNS on your network."""


def parse_arguments() -> argparse.Namespace:
    """Read the command line."""
    parser = argparse.ArgumentParser(
        prog="scripts/demo", description="Start Home Assistant with simulated go-e chargers."
    )
    option = parser.add_argument
    option("--port", type=int, default=8123, help="on loopback; 0 is any free one (default: 8123)")
    option("--config", type=Path, metavar="DIRECTORY", help="keep the configuration here")
    option("--language", choices=("en", "de"), default="en")
    return parser.parse_args()


def listen(port: int) -> socket.socket:
    """Take the port that the browser will use."""
    try:
        return socket.create_server((LOOPBACK, port))
    except (OSError, OverflowError) as error:
        raise DemoError(f"Cannot use port {port}, so choose one with --port: {error}") from error


def announce(demo: Demo) -> None:
    """Say where to log in, and what is there."""
    print("\nSimulated chargers:")
    for charger in demo.chargers.values():
        serial, firmware = charger.simulator.serial, charger.simulator.profile.firmware
        print(f"  {serial}  firmware {firmware:<5}  {charger.model.connection}")
    if "mqtt" not in demo.chargers:
        print(f"  For one more, on MQTT: {Mosquitto.INSTALL}")
    print(f"And a go-e Controller, {controller.SERIAL}, which measures the house.")
    if demo.home:
        print("The history and the sessions are made up. See the notification for what to try.")
    print(f"Log: {demo.process.log_path}\n")
    print(f"Open {demo.client.url} and log in as {USERNAME}, password {PASSWORD}. Ctrl-C stops.")


async def serve(options: argparse.Namespace, port: int, outside: socket.socket | None) -> None:
    """Run until a signal comes, or Home Assistant is shut down from its interface."""
    task = asyncio.current_task()
    assert task

    def stop() -> None:
        # A second signal must not cut the shutdown short.
        if not task.cancelling():
            task.cancel()

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, stop)

    async with AsyncExitStack() as stack:
        directory = options.config or Path(
            stack.enter_context(tempfile.TemporaryDirectory(prefix="go-echarger-demo-"))
        )
        print("Starting Home Assistant ...")
        demo = await stack.enter_async_context(
            run_demo(directory, port=port, language=options.language, lived_in=True)
        )
        if outside:
            await stack.enter_async_context(isolation.relay(outside, port))
        announce(demo)
        await demo.process.wait()


def main() -> None:
    """Move into a network namespace where that is possible, and run there."""
    options = parse_arguments()
    outside = isolation.inherited_listener()
    listener = outside or listen(options.port)
    port = listener.getsockname()[1]
    if not outside:
        if isolation.can_isolate():
            isolation.restart_isolated(listener)
        if os.environ.get("CI") == "true":
            raise DemoError("No network namespace can be made, and CI needs one.")
        print(NOT_ISOLATED)
        listener.close()
    with suppress(asyncio.CancelledError):
        asyncio.run(serve(options, port, outside))


if __name__ == "__main__":
    try:
        main()
    except DemoError as error:
        sys.exit(str(error))
