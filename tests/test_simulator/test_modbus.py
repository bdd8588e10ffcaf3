import asyncio
import math
import struct

import pytest

from tests.simulator import MISSING, Charger, ModbusServer

from .support import charging, until


async def raw(server: ModbusServer, pdu: bytes, unit: int = 1) -> bytes:
    reader, writer = await asyncio.open_connection(server.host, server.port)
    writer.write(struct.pack(">HHHB", 7, 0, len(pdu) + 1, unit) + pdu)
    writer.write_eof()
    try:
        return await reader.read()
    finally:
        writer.close()


async def read(server: ModbusServer, function: int, address: int, count: int) -> bytes:
    """The registers' bytes, or the one byte of an exception."""
    frame = await raw(server, struct.pack(">BHH", function, address, count))
    return frame[8:] if frame[7] & 0x80 else frame[9:]


async def write(server: ModbusServer, address: int, data: bytes) -> bytes:
    pdu = struct.pack(">BHHB", 16, address, len(data) // 2, len(data)) + data
    return (await raw(server, pdu))[7:]


@pytest.mark.parametrize(
    ("order", "volts", "name"),
    [
        ({}, "00e60000", b"go-e"),
        ({"word_swap": True}, "000000e6", b"go-e"),
        ({"byte_swap": True}, "e6000000", b"oge-"),
        ({"string_swap": True}, "00e60000", b"oge-"),
    ],
)
async def test_orders(order: dict[str, bool], volts: str, name: bytes) -> None:
    async with ModbusServer(Charger("v3"), **order) as server:
        assert (await read(server, 4, 108, 2)).hex() == volts
        assert await read(server, 4, 310, 2) == name


async def test_gaps_and_mixed_blocks() -> None:
    charger = charging("v3")
    async with ModbusServer(charger) as server:
        assert await read(server, 4, 101, 6) == b"\0\x20" + b"\xff" * 6 + b"055."
        assert await read(server, 3, 206, 1) == b"\0\x80"
        assert await read(server, 3, 204, 3) == b"\0\0" + b"\xff" * 4
        charger.reported_total_wh = MISSING
        assert await read(server, 4, 128, 2) == b"\xff" * 4
        assert (await raw(server, b"\x04\0\x64\0\x01", unit=2))[7:] == b"\x84\x0b"


async def test_the_newer_registers() -> None:
    charger = charging("v3", 0)
    charger.present_card(2)
    charger.advance(60)
    async with ModbusServer(charger, byte_swap=True) as server:  # Wholly little-endian.
        assert await read(server, 3, 333, 4) == struct.pack("<d", math.inf)
        assert await read(server, 4, 336, 4) == struct.pack("<d", charger.session_wh)
        await write(server, 332, struct.pack("<HdH", 1, 2500.5, 2))
        assert [charger.get(key) for key in ("psm", "dwo", "frc")] == [1, 2500.5, 2]
        await write(server, 333, struct.pack("<d", math.inf))
        assert charger.get("dwo") is None
        assert await write(server, 337, b"\x09\0") == b"\x90\x03"
        assert await write(server, 333, b"\0\0") == b"\x90\x02"


@pytest.mark.parametrize("profile", ["042", "v3_legacy"])
async def test_older_firmware_lacks_them(profile: str) -> None:
    async with ModbusServer(Charger(profile)) as server:
        assert await read(server, 3, 332, 6) == await read(server, 4, 332, 40) == b"\x02"


def test_firmware_033_has_no_modbus() -> None:
    with pytest.raises(ValueError, match="040"):
        ModbusServer(Charger("033"))


@pytest.mark.parametrize(
    "fault", ["hang", "cut_off", "empty", "wrong_type", "html", "error_500", "huge", "drop"]
)
async def test_faults(fault: str) -> None:
    request, good = b"\x04\0\x64\0\x01", bytes.fromhex("0007000000050104020001")
    async with ModbusServer(Charger("v3")) as server:
        server.huge_bytes = 2**17
        server.inject(fault)
        assert await raw(server, request) != good
        assert await raw(server, request) == good


async def test_a_restart_breaks_every_connection() -> None:
    charger = Charger("v3")
    async with ModbusServer(charger) as server:
        _, idle = await asyncio.open_connection(server.host, server.port)
        await until(lambda: server.open_connections == 1)
        server.inject("restart_during_write")
        assert await write(server, 299, b"\0\x08") == b""
        await until(lambda: server.open_connections == 0)
        idle.close()
    assert (server.connections, charger.restarts, charger.writes) == (2, 1, [(299, 8)])
