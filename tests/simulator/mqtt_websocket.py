"""A WebSocket in front of a broker's plain port.

Mosquitto's own moves on only at ticks of 100 ms real time, for which simulated time cannot wait.
"""

import asyncio
import base64
import hashlib
import re
import struct
from contextlib import closing, suppress
from itertools import cycle

from .server import TcpServer

_GUID = b"258EAFA5-E914-47DA-95CA-C5AB0DC85B11"
"""From RFC 6455."""
_KEY = re.compile(rb"^Sec-WebSocket-Key: *(\S+)", re.IGNORECASE | re.MULTILINE)
_FINAL, _BINARY = 0x80, 0x02


class MqttWebSocket(TcpServer[None]):
    def __init__(self, host: str, port: int, broker_port: int) -> None:
        super().__init__(host, port)
        self._broker_port = broker_port

    async def _exchange(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> bool:
        if not (key := _KEY.search(await reader.readuntil(b"\r\n\r\n"))):
            return False
        from_broker, to_broker = await asyncio.open_connection(self.host, self._broker_port)
        writer.write(
            b"HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
            b"Sec-WebSocket-Protocol: mqtt\r\nSec-WebSocket-Accept: %b\r\n\r\n"
            % base64.b64encode(hashlib.sha1(key[1] + _GUID).digest())
        )
        async with asyncio.TaskGroup() as group:
            group.create_task(_unwrap(reader, to_broker))
            group.create_task(_wrap(from_broker, writer))
        return False


async def _unwrap(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    """Pass on what a client's frames hold, until one is not binary."""
    with closing(writer), suppress(OSError, asyncio.IncompleteReadError):
        while (head := await reader.readexactly(2))[0] & 0x0F == _BINARY:
            length = head[1] & 0x7F
            if length >= 126:
                length = int.from_bytes(await reader.readexactly(2 if length == 126 else 8))
            mask, data = await reader.readexactly(4), await reader.readexactly(length)
            writer.write(bytes(byte ^ bits for byte, bits in zip(data, cycle(mask))))


async def _wrap(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    with closing(writer), suppress(OSError):
        while data := await reader.read(0xFFFF):
            length = bytes([len(data)]) if len(data) < 126 else struct.pack(">BH", 126, len(data))
            writer.write(bytes([_FINAL | _BINARY]) + length + data)
            await writer.drain()
