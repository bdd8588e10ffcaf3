"""The Modbus register map: raw words to and from keys that API v1's rows can read."""

import math
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

from .. import firmware
from ..enums import Generation
from ..errors import InvalidReplyError
from .values import serial

UNKNOWN = 0xFFFF
_FINE = 1000
"""New hardware counts power this much finer than the specification says."""


class Kind(Enum):
    """How a value is laid out."""

    INTEGER = auto()
    SIGNED = auto()
    """A measurement. The specification has no sign, but the meter can read just below 0."""
    FLOAT = auto()
    TEXT = auto()
    MAC = auto()
    IP = auto()


@dataclass(frozen=True, slots=True)
class Register:
    """One value, at a zero-based address."""

    key: str
    address: int
    length: int = 1
    kind: Kind = Kind.INTEGER


@dataclass(frozen=True, slots=True)
class Block:
    """Registers of one kind that a single request reads."""

    holding: bool
    registers: tuple[Register, ...]
    fast: bool = False
    """Read on every poll."""
    new_only: bool = False

    @property
    def address(self) -> int:
        """The first address."""
        return self.registers[0].address

    @property
    def count(self) -> int:
        """The number of words, gaps included."""
        return self.registers[-1].address + self.registers[-1].length - self.address

    def halves(self) -> list[Block]:
        """Return two smaller blocks, or none for a single register."""
        middle = len(self.registers) // 2
        parts = (self.registers[:middle], self.registers[middle:]) if middle else ()
        return [replace(self, registers=part) for part in parts]


def _run(
    address: int, keys: str, length: int = 1, kind: Kind = Kind.INTEGER
) -> tuple[Register, ...]:
    return tuple(
        Register(key, address + n * length, length, kind) for n, key in enumerate(keys.split())
    )


CARD_KEYS = tuple(f"card{slot}" for slot in range(1, 11))

# No block spans a register of the other kind: new hardware answers such a read with -1.
BLOCKS = (
    Block(
        False,
        (
            *_run(100, "car cbl"),
            Register("fwv", 105, 2, Kind.TEXT),
            Register("err", 107),
            *_run(108, "u1 u2 u3 i1 i2 i3 p", 2, Kind.SIGNED),
            Register("pf", 126, 2, Kind.SIGNED),
            Register("eto", 128, 2),
            Register("dws", 132, 2, Kind.SIGNED),
            *_run(144, "un p1 p2 p3 f1 f2 f3 fn", 2, Kind.SIGNED),
        ),
        fast=True,
    ),
    Block(
        False,
        (
            Register("mac", 301, 3, Kind.MAC),
            Register("sse", 304, 6, Kind.TEXT),
            Register("host", 310, 5, Kind.TEXT),
            Register("ip", 315, 4, Kind.IP),
            Register("subnet", 319, 4, Kind.IP),
            Register("gateway", 323, 4, Kind.IP),
        ),
        fast=True,
    ),
    Block(True, _run(200, "alw ast"), fast=True),
    Block(True, _run(299, "amx amp"), fast=True),
    Block(
        True,
        (Register("psm", 332), Register("dwo", 333, 4, Kind.FLOAT), Register("frc", 337)),
        fast=True,
        new_only=True,
    ),
    Block(False, _run(202, "adi uby")),
    Block(False, _run(205, "pha")),
    Block(True, _run(204, "ust")),
    Block(True, _run(206, "lbr lse aho afi azo ama al1 al2 al3 al4 al5 cdi nmo")),
    Block(
        False,
        tuple(Register(key, 332 + 4 * n, 4, Kind.FLOAT) for n, key in enumerate(CARD_KEYS)),
        new_only=True,
    ),
)
REGISTERS = {register.key: register for block in BLOCKS for register in block.registers}
WRITABLE = frozenset(r.key for block in BLOCKS if block.holding for r in block.registers)
_LATER = frozenset(r.key for block in BLOCKS if block.new_only for r in block.registers)

type Words = Mapping[str, Sequence[int]]
"""Each register's words as they came."""


@dataclass(frozen=True, slots=True)
class Layout:
    """The orders, which are settings on new hardware. The defaults are the specification's."""

    swap_bytes: bool = False
    high_word_first: bool = False
    swap_text: bool = False


def _swapped(word: int) -> int:
    return (word & 0xFF) << 8 | word >> 8


def detect(
    words: Words, last: Layout, swap_bytes: bool | None, high_word_first: bool | None
) -> Layout:
    """Find the orders that were not given. Where the values do not tell, the last ones hold."""
    if swap_bytes is None:
        # The car state, and failing that the current, is a small number other than 0.
        small = (words[key][0] for key in ("car", "amp") if key in words)
        hint = next((w for w in small if 0 < w <= 32 or 0 < _swapped(w) <= 32), None)
        swap_bytes = last.swap_bytes if hint is None else hint > 32
    if high_word_first is None:
        # A mains voltage fills one word and leaves the other 0.
        high_word_first = last.high_word_first
        for first, second in (words[key] for key in ("u1", "un", "u2", "u3") if key in words):
            voltage = _swapped(first | second) if swap_bytes else first | second
            if not (first and second) and 80 <= voltage <= 500:
                high_word_first = not first
                break
    # The host name starts with "go-e". If it was changed, text is taken to follow the bytes.
    host = _bytes(words.get("host", ()), swap=False).lower()
    swap_text = host.startswith(b"oge-") or (swap_bytes and not host.startswith(b"go-e"))
    return Layout(swap_bytes, high_word_first, swap_text)


def _bytes(words: Sequence[int], *, swap: bool) -> bytes:
    return struct.pack(f"{'<' if swap else '>'}{len(words)}H", *words)


def _value(register: Register, words: Sequence[int], layout: Layout) -> Any:
    if register.kind is Kind.TEXT:
        return _bytes(words, swap=layout.swap_text).strip(b"\0 ").decode("ascii", "replace")
    if register.kind is Kind.MAC:
        return _bytes(words, swap=layout.swap_text).hex(":") if any(words) else None
    if register.kind is Kind.IP:
        return ".".join(str(word & 0xFF or word >> 8) for word in words) if any(words) else None
    data = _bytes(words if layout.high_word_first else words[::-1], swap=layout.swap_bytes)
    if register.kind is Kind.FLOAT:
        value = struct.unpack(">d", data)[0]
        return None if value == math.inf else value
    return int.from_bytes(data, signed=register.kind is Kind.SIGNED)


def unpack(words: Words, layout: Layout) -> dict[str, Any]:
    """Return the status that the registers hold."""
    raw: dict[str, Any] = {}
    for key, value in words.items():
        # All ones is a null. In a register that came with later firmware, it can be a gap too.
        if min(value) != UNKNOWN:
            raw[key] = _value(REGISTERS[key], value, layout)
        elif key not in _LATER:
            raw[key] = None
    if raw.get("car") is None or not serial(raw.get("sse")):
        raise InvalidReplyError
    volts, amps, powers, factors = (
        [raw.pop(key, None) for key in keys.split()]
        for keys in ("u1 u2 u3 un", "i1 i2 i3", "p1 p2 p3 p", "f1 f2 f3 fn")
    )
    raw["nrg"] = [*volts, *amps, *_powers(raw.get("fwv"), volts, amps, powers), *factors]
    return raw


def _powers(version: Any, volts: list[Any], amps: list[Any], powers: list[Any]) -> list[Any]:
    """Return the power of L1 to N in 0.1 kW, and the total in 0.01 kW."""
    *phases, total = powers
    apparent_w = max(v or 0 for v in volts) * sum(a or 0 for a in amps) / 10
    # A power of -1 is all ones, like a null. A phase without current adds nothing either way.
    addends = [0 if p is None and a == 0 else p for p, a in zip(phases, amps, strict=True)]
    summed = 0 if None in addends else 10 * sum(addends)
    divisor = _power_divisor(version, apparent_w, summed)
    reversed_plug = (volts[3] or 0) > (volts[0] or 0)
    if summed and divisor == _FINE and not reversed_plug:
        # New hardware's total is wrong while it charges on one phase; its phases are right.
        total = summed / _FINE
    elif total is not None:
        total /= _power_divisor(version, apparent_w, total)
    # There is no register for the power on N, which a reversed plug moves to L1: it is the rest.
    rest = total / 10 if reversed_plug and total is not None else None
    return [*(None if p is None else p / divisor for p in phases), rest, total]


def _power_divisor(version: Any, apparent_w: float, power: int) -> int:
    """Return what turns a power into 0.01 kW, judged by voltage times current where that tells."""
    if power and apparent_w > 200:
        ratio = power * 10 / apparent_w
        if ratio > 20 or 0.1 < ratio < 2:
            return _FINE if ratio > 20 else 1
    return _FINE if firmware.generation(version) is Generation.NEW else 1


def pack(key: str, value: float | None, layout: Layout) -> tuple[int, list[int]]:
    """Return the address and words that write a value."""
    register = REGISTERS[key]
    if register.kind is Kind.FLOAT:
        data = struct.pack(">d", math.inf if value is None else value)
    else:
        data = int(value or 0).to_bytes(2)
    words = list(struct.unpack(f"{'<' if layout.swap_bytes else '>'}{register.length}H", data))
    return register.address, words if layout.high_word_first else words[::-1]
