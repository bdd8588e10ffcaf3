"""Modbus TCP, over one connection that is opened again when it breaks."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence
from contextvars import ContextVar
from typing import Any

from pymodbus.client import AsyncModbusTcpClient
from pymodbus.exceptions import ModbusException
from pymodbus.pdu import ModbusPDU

from .. import firmware
from ..codecs import modbus, registers
from ..codecs.registers import BLOCKS, Block, Layout
from ..commands import Raw, Write
from ..enums import Generation
from ..errors import CommandError, CommunicationError, GoeError, InvalidReplyError, NoReplyError
from .base import Connection

TIMEOUT_S = 5
_POLLS_PER_SURVEY = 6
_ILLEGAL_FUNCTION = 1
_ILLEGAL_ADDRESS = 2

# pymodbus logs each failed attempt. An outage is logged once, further up, so its records are
# dropped while they are ours; other integrations' pass.
_OURS: ContextVar[bool] = ContextVar("go_echarger_modbus", default=False)
logging.getLogger("pymodbus.logging").addFilter(
    lambda record: record.levelno <= logging.DEBUG or not _OURS.get()
)


class Modbus(Connection):
    """Reads the measurements on every poll, and the settings when the state changes."""

    codec = modbus.CODEC

    def __init__(
        self,
        host: str,
        port: int,
        unit: int,
        *,
        swap_bytes: bool | None = None,
        high_word_first: bool | None = None,
    ) -> None:
        self._host, self._port, self._unit = host, port, unit
        self._orders = (swap_bytes, high_word_first)
        self._client: AsyncModbusTcpClient | None = None
        self._lock = asyncio.Lock()
        self._waiting: asyncio.Timeout | None = None
        self._closed = False
        self._blocks = list(BLOCKS)
        self._words: dict[str, Sequence[int]] = {}
        self._layout = Layout()
        self._polls = _POLLS_PER_SURVEY
        self._new = False
        self._single_writes = False

    async def close(self) -> None:
        """Close the socket for good."""
        self._closed = True
        self._disconnect()

    async def read(self) -> Raw:
        """Read the fast blocks, and the others when they are due."""
        async with self._lock:
            self._polls += 1
            signals = self._signals()
            try:
                await self._read(lambda block: block.fast and not block.new_only)
                self._new = firmware.generation(self._status().get("fwv")) is Generation.NEW
                await self._read(lambda block: block.fast and block.new_only)
                if self._polls >= _POLLS_PER_SURVEY or signals != self._signals():
                    await self._read(lambda block: not block.fast)
                    self._polls = 0
                return self._status()
            except GoeError:
                # It may come back with other firmware, which has other registers.
                self._polls, self._blocks = _POLLS_PER_SURVEY, list(BLOCKS)
                raise

    async def reread(self, keys: Sequence[str]) -> Raw:
        """Read the blocks that hold some keys; with none, all of them."""
        if not keys:
            return await self.read()
        async with self._lock:
            await self._read(lambda block: any(r.key in keys for r in block.registers))
            return self._status()

    async def send(self, write: Write) -> None:
        """Write by function 16, or by function 6 where the charger does not know that."""
        address, words = registers.pack(write.key, write.value, self._layout)

        def request(client: AsyncModbusTcpClient) -> Awaitable[ModbusPDU]:
            if self._single_writes and len(words) == 1:
                return client.write_register(address, words[0], device_id=self._unit)
            return client.write_registers(address, words, device_id=self._unit)

        async with self._lock:
            try:
                answer = await self._request(request)
            except NoReplyError:
                # Old firmware may ignore a function it lacks, so the next command tries the other.
                self._single_writes = not self._single_writes and not self._new
                raise
            if answer.isError() and answer.exception_code == _ILLEGAL_FUNCTION:
                self._single_writes = not self._single_writes
                answer = await self._request(request)
        if answer.isError():
            raise CommandError("refused", reason=f"Modbus exception {answer.exception_code}")

    def _signals(self) -> list[Any]:
        """What changes when a card, the contactor or the charger itself does."""
        return [self._words.get(key) for key in ("car", "alw", "sse", "psm")]

    def _status(self) -> Raw:
        self._layout = registers.detect(self._words, self._layout, *self._orders)
        return registers.unpack(self._words, self._layout)

    async def _read(self, wanted: Callable[[Block], bool]) -> None:
        for block in [b for b in self._blocks if wanted(b) and (self._new or not b.new_only)]:
            await self._read_block(block)

    async def _read_block(self, block: Block) -> None:
        answer = await self._request(
            lambda client: (
                client.read_holding_registers if block.holding else client.read_input_registers
            )(block.address, count=block.count, device_id=self._unit)
        )
        if answer.isError() and answer.exception_code == _ILLEGAL_ADDRESS:
            # Earlier firmware lacks some registers. Halving the block finds the ones it has.
            halves = block.halves()
            index = self._blocks.index(block)
            self._blocks[index : index + 1] = halves
            for register in block.registers:
                self._words.pop(register.key, None)
            for half in halves:
                await self._read_block(half)
            return
        if answer.isError() or len(answer.registers) != block.count:
            raise InvalidReplyError
        for register in block.registers:
            start = register.address - block.address
            self._words[register.key] = answer.registers[start : start + register.length]

    async def _request(
        self, request: Callable[[AsyncModbusTcpClient], Awaitable[ModbusPDU]]
    ) -> ModbusPDU:
        token = _OURS.set(True)
        try:
            client = await self._connected()
            async with asyncio.timeout(TIMEOUT_S) as self._waiting:
                return await request(client)
        except ModbusException, OSError:
            # A late answer would be taken for the next one's, so the connection starts afresh.
            self._waiting = None
            self._disconnect()
            # pymodbus reports a cancellation as one of its own errors.
            if (task := asyncio.current_task()) and task.cancelling():
                raise asyncio.CancelledError from None
            raise NoReplyError from None
        finally:
            self._waiting = None
            _OURS.reset(token)

    def _connection_changed(self, connected: bool) -> None:
        """Stop waiting for an answer once the socket has closed, which pymodbus would not."""
        if not connected and self._waiting and not self._waiting.expired():
            self._waiting.reschedule(0)

    async def _connected(self) -> AsyncModbusTcpClient:
        if self._client and self._client.connected:
            return self._client
        self._disconnect()
        if self._closed:
            raise CommunicationError
        # No retries, which would repeat a write, and no reconnecting behind our back.
        client = self._client = AsyncModbusTcpClient(
            self._host,
            port=self._port,
            timeout=TIMEOUT_S + 1,
            retries=0,
            reconnect_delay=0,
            trace_connect=self._connection_changed,
        )
        if not await client.connect():
            raise CommunicationError
        return client

    def _disconnect(self) -> None:
        if self._client:
            self._client.close()
            self._client = None
