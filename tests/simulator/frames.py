"""The server's half of RFC 6455, which can also be made to stall or break off."""

import asyncio
import base64
import hashlib
import struct
from itertools import cycle

TEXT, BINARY, CLOSE, PING, PONG = 0x1, 0x2, 0x8, 0x9, 0xA
_FINAL = 0x80
_GUID = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11"


def upgrade(key: str, *headers: str) -> bytes:
    """The reply that accepts a client's `Sec-WebSocket-Key`."""
    accept = base64.b64encode(hashlib.sha1((key + _GUID).encode()).digest()).decode()
    lines = ["HTTP/1.1 101 Switching Protocols", "Upgrade: websocket", "Connection: Upgrade"]
    return "\r\n".join([*lines, f"Sec-WebSocket-Accept: {accept}", *headers, "", ""]).encode()


def frame(opcode: int, payload: bytes) -> bytes:
    if len(payload) < 126:
        return bytes([_FINAL | opcode, len(payload)]) + payload
    layout, marker = (">BBH", 126) if len(payload) < 2**16 else (">BBQ", 127)
    return struct.pack(layout, _FINAL | opcode, marker, len(payload)) + payload


async def read_frame(reader: asyncio.StreamReader) -> tuple[int, bytes]:
    """A client's next opcode and payload. No client that is served here splits a message."""
    first, second = await reader.readexactly(2)
    length = second & 0x7F
    if length >= 126:
        length = int.from_bytes(await reader.readexactly(2 if length == 126 else 8))
    mask, data = await reader.readexactly(4), await reader.readexactly(length)
    return first & 0x0F, bytes(byte ^ bits for byte, bits in zip(data, cycle(mask)))
