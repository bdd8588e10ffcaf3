"""The charger's Modbus TCP server."""

import asyncio
import struct
import time
from dataclasses import dataclass

from . import registers
from .charger import Charger
from .faults import ROUTER_PAGE
from .registers import UNKNOWN, Layout
from .server import TcpServer

READ_HOLDING, READ_INPUT, WRITE_ONE, WRITE_MANY = 3, 4, 6, 16
ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, DEVICE_FAILURE, NO_SUCH_UNIT = 1, 2, 3, 4, 11


@dataclass
class ModbusRequest:
    function: int
    address: int
    count: int
    unit: int
    time: float


class ModbusServer(TcpServer[ModbusRequest]):
    def __init__(
        self,
        charger: Charger,
        byte_swap: bool = False,
        word_swap: bool = False,
        string_swap: bool = False,
        host: str = "127.0.0.1",
        port: int = 0,
        unit_id: int = 1,
    ) -> None:
        if charger.profile.version < 40:
            raise ValueError("Modbus came with firmware 040")
        super().__init__(host, port)
        self.byte_swap = byte_swap
        self.word_swap = word_swap
        self.string_swap = string_swap
        self.unit_id = unit_id
        self._charger = charger

    @property
    def charger(self) -> Charger:
        return self._charger

    @charger.setter
    def charger(self, charger: Charger) -> None:
        """Put another charger at this address, which breaks the connections to the first."""
        if self._server:
            self._charger.restart_listeners.remove(self.disconnect)
            charger.restart_listeners.append(self.disconnect)
            self.disconnect()
        self._charger = charger

    async def start(self) -> None:
        if self._server is None:
            await super().start()
            self.charger.restart_listeners.append(self.disconnect)

    async def stop(self) -> None:
        if self._server:
            self.charger.restart_listeners.remove(self.disconnect)
        await super().stop()

    def inject(self, fault: str, count: int | None = 1) -> None:
        if fault == "deep":
            raise ValueError("Nothing nests in Modbus")
        super().inject(fault, count)

    async def _exchange(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> bool:
        transaction, protocol, length, unit = struct.unpack(">HHHB", await reader.readexactly(7))
        if protocol or not 2 <= length <= 254:
            return False
        pdu = await reader.readexactly(length - 1)
        function, address, count = struct.unpack(">BHH", pdu[:5].ljust(5, b"\0"))
        count = 1 if function == WRITE_ONE else count
        request = ModbusRequest(function, address, count, unit, time.time())
        self.requests.append(request)

        fault = self._reply_faults.take()
        with self._in_flight():
            await asyncio.sleep(self.slow_seconds if fault == "slow" else 0)
        match fault:
            case "hang":
                return True
            case "drop":
                return False
            case "html":
                writer.write(b"HTTP/1.1 400 Bad Request\r\n\r\n" + ROUTER_PAGE)
                return False
            case "huge":
                writer.write(struct.pack(">HHHBB", transaction, 0, 0xFFFF, unit, function))
                for _ in range(0, self.huge_bytes, 2**16):
                    writer.write(b"x" * 2**16)
                    await writer.drain()
                    await asyncio.sleep(0)
                return False
            case "empty":
                answer = bytes([function, 0])
            case "wrong_type":
                answer = b"\x01\x01\x00"  # The answer to a read of coils.
            case "error_500":
                answer = _exception(function, DEVICE_FAILURE)
            case _:
                answer = self._answer(request, pdu)
        if answer[0] in (WRITE_ONE, WRITE_MANY) and self._write_faults.take():
            self.charger.restart()
            return False
        frame = struct.pack(">HHHB", transaction, 0, len(answer) + 1, unit) + answer
        writer.write(frame[: len(frame) - len(answer) // 2] if fault == "cut_off" else frame)
        return fault != "cut_off"

    def _answer(self, request: ModbusRequest, pdu: bytes) -> bytes:
        layout = Layout(self.byte_swap, self.word_swap, self.string_swap)
        if request.unit != self.unit_id:
            return _exception(request.function, NO_SUCH_UNIT)
        if request.function in (READ_HOLDING, READ_INPUT):
            return self._read(request, layout)
        if request.function in (WRITE_ONE, WRITE_MANY):
            return self._write(request, pdu, layout)
        return _exception(request.function, ILLEGAL_FUNCTION)

    def _read(self, request: ModbusRequest, layout: Layout) -> bytes:
        if not 1 <= request.count <= 125:
            return _exception(request.function, ILLEGAL_VALUE)
        span = range(request.address, request.address + request.count)
        known = inputs = registers.inputs(self.charger, layout)
        if request.function == READ_HOLDING:
            known = registers.holdings(self.charger.read(), layout)
        if not any(address in known for address in span):
            return _exception(request.function, ILLEGAL_ADDRESS)
        # A holding read is lost from the first input register on.
        lost = min((at for at in span if at in inputs and at not in known), default=span.stop)
        words = [layout.wire(known.get(at, UNKNOWN)) if at < lost else UNKNOWN for at in span]
        return struct.pack(f">BB{len(words)}H", request.function, 2 * len(words), *words)

    def _write(self, request: ModbusRequest, pdu: bytes, layout: Layout) -> bytes:
        charger, function = self.charger, request.function
        data = pdu[3:] if function == WRITE_ONE else pdu[6:]
        if not data or len(data) != 2 * request.count:
            return _exception(function, ILLEGAL_VALUE)
        words = [layout.wire(word) for word in struct.unpack(f">{request.count}H", data)]
        commands = registers.split_commands(layout, request.address, words)
        if function != (WRITE_ONE if charger.profile.old else WRITE_MANY):
            charger.writes.extend(commands)
            return _exception(function, ILLEGAL_FUNCTION)
        if not all(registers.is_writable(charger, *command) for command in commands):
            charger.writes.extend(commands)
            return _exception(function, ILLEGAL_ADDRESS)
        accepted = [registers.command(charger, *command) for command in commands]
        if not all(accepted) and not charger.profile.old:
            return _exception(function, ILLEGAL_VALUE)
        return pdu[:5]


def _exception(function: int, code: int) -> bytes:
    return bytes([function | 0x80, code])
