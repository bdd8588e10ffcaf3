"""Run the demo in a network namespace, and still let a browser outside reach it.

A socket stays in the namespace that it was made in. So the demo listens on the machine's
loopback, starts itself again under scripts/isolated with that socket, and relays it inwards.
"""

import asyncio
import contextlib
import os
import socket
import subprocess
import sys
from collections.abc import AsyncIterator
from typing import NoReturn

from .configuration import LOOPBACK, ROOT

ISOLATED = ROOT / "scripts" / "isolated"
LISTENER_VARIABLE = "GO_ECHARGER_LISTENER"


def is_isolated() -> bool:
    """Return whether this process runs under scripts/isolated."""
    return "GO_ECHARGER_NAMESPACE" in os.environ


def can_isolate() -> bool:
    """Return whether this system lets this user make a network namespace."""
    return subprocess.run([ISOLATED, "true"], capture_output=True).returncode == 0


def restart_isolated(listener: socket.socket) -> NoReturn:
    """Replace this process by the same command in a namespace, which inherits the listener."""
    listener.set_inheritable(True)
    os.environ[LISTENER_VARIABLE] = str(listener.fileno())
    os.execv(ISOLATED, [ISOLATED, *sys.orig_argv])


def inherited_listener() -> socket.socket | None:
    """Return the listener that `restart_isolated` passed in, if it did."""
    descriptor = os.environ.pop(LISTENER_VARIABLE, None)
    return None if descriptor is None else socket.socket(fileno=int(descriptor))


@contextlib.asynccontextmanager
async def relay(listener: socket.socket, port: int) -> AsyncIterator[None]:
    """Pass the listener's connections on to a loopback port in this namespace."""

    async def connect(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer), contextlib.suppress(OSError):
            inner_reader, inner_writer = await asyncio.open_connection(LOOPBACK, port)
            await asyncio.gather(_copy(reader, inner_writer), _copy(inner_reader, writer))

    server = await asyncio.start_server(connect, sock=listener)
    try:
        yield
    finally:
        server.close()
        server.abort_clients()


async def _copy(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    with contextlib.closing(writer), contextlib.suppress(OSError):
        while data := await reader.read(65536):
            writer.write(data)
            await writer.drain()
