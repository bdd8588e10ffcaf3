"""A WebSocket in front of a broker's plain port.

Mosquitto's own moves on only at ticks of 100 ms real time, for which simulated time cannot wait.
"""

import asyncio
import re
from contextlib import closing, suppress

from .frames import BINARY, frame, read_frame, upgrade
from .server import TcpServer

_KEY = re.compile(rb"^Sec-WebSocket-Key: *(\S+)", re.IGNORECASE | re.MULTILINE)


class MqttWebSocket(TcpServer[None]):
    def __init__(self, host: str, port: int, broker_port: int) -> None:
        super().__init__(host, port)
        self._broker_port = broker_port

    async def _exchange(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> bool:
        if not (key := _KEY.search(await reader.readuntil(b"\r\n\r\n"))):
            return False
        from_broker, to_broker = await asyncio.open_connection(self.host, self._broker_port)
        writer.write(upgrade(key[1].decode(), "Sec-WebSocket-Protocol: mqtt"))
        async with asyncio.TaskGroup() as group:
            group.create_task(_unwrap(reader, to_broker))
            group.create_task(_wrap(from_broker, writer))
        return False


async def _unwrap(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    """Pass on what a client's frames hold, until one is not binary."""
    with closing(writer), suppress(OSError, asyncio.IncompleteReadError):
        while (received := await read_frame(reader))[0] == BINARY:
            writer.write(received[1])


async def _wrap(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    with closing(writer), suppress(OSError):
        while data := await reader.read(0xFFFF):
            writer.write(frame(BINARY, data))
            await writer.drain()
