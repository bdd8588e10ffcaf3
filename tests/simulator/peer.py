"""One client's open WebSocket."""

import asyncio
import secrets
from contextlib import suppress
from typing import Any

from .frames import CLOSE, frame


class Peer:
    def __init__(self, writer: asyncio.StreamWriter) -> None:
        self.tokens = (secrets.token_hex(16), secrets.token_hex(16))
        self.key: str | None = None
        """What the client logged in with."""
        self.shown: dict[str, Any] | None = None
        """The status as the client knows it, once it has had a full one."""
        self.abandoned = False
        """The device has let go of the socket, which may still be open."""
        self._writer = writer
        self._end: asyncio.TimerHandle | None = None

    async def send(self, opcode: int, payload: bytes) -> None:
        if not self.abandoned and not self._writer.is_closing():
            self._writer.write(frame(opcode, payload))
            with suppress(OSError):
                await self._writer.drain()

    async def close(self, code: int) -> None:
        await self.send(CLOSE, code.to_bytes(2))
        self.abandoned = True
        self._writer.close()

    def abandon(self, open_for_s: float) -> None:
        """Say nothing more, and break the connection after a while."""
        self.abandoned = True
        self._end = self._end or asyncio.get_running_loop().call_later(open_for_s, self.abort)

    def abort(self) -> None:
        self.abandoned = True
        self._writer.transport.abort()

    def forget(self) -> None:
        """The connection has ended."""
        if self._end:
            self._end.cancel()
