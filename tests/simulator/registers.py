"""The Modbus register map."""

import math
import struct
from dataclasses import dataclass

from . import api_v1, api_v2, meter
from .charger import MISSING, Charger, Missing
from .settings import V1_LEVELS, RefusedError

UNKNOWN = 0xFFFF
ENERGY_LIMIT = 333

_V1_SETTINGS = {
    200: "alw",
    201: "ast",
    204: "ust",
    206: "lbr",
    207: "lse",
    208: "aho",
    209: "afi",
    210: "azo",
    211: "ama",
    **dict(enumerate(V1_LEVELS, 212)),
    217: "cdi",
    218: "nmo",
    299: "amx",
    300: "amp",
}
_V2_SETTINGS = {332: ("psm", 55.5), ENERGY_LIMIT: ("dwo", 55.5), 337: ("frc", 55.6)}
"""The key, and the firmware that brought the register."""


@dataclass(frozen=True)
class Layout:
    """How values lie in registers. The default is the low word first, each word big-endian."""

    byte_swap: bool = False
    word_swap: bool = False
    string_swap: bool = False

    def wire(self, word: int) -> int:
        """A word as it travels. Applying this twice gives the word back."""
        return (word >> 8 | word << 8) & 0xFFFF if self.byte_swap else word

    def long(self, value: int | Missing) -> list[int]:
        return [UNKNOWN] * 2 if value is MISSING else self._split(struct.pack(">I", value % 2**32))

    def double(self, value: float) -> list[int]:
        return self._split(struct.pack(">d", value))

    def to_double(self, words: list[int]) -> float:
        return struct.unpack(">d", struct.pack(">4H", *self._ordered(words)))[0]

    def string(self, data: bytes, registers: int) -> list[int]:
        padded = data[: 2 * registers].ljust(2 * registers, b"\0")
        return list(struct.unpack(f"{'<' if self.string_swap else '>'}{registers}H", padded))

    def _split(self, data: bytes) -> list[int]:
        return self._ordered(list(struct.unpack(f">{len(data) // 2}H", data)))

    def _ordered(self, words: list[int]) -> list[int]:
        return words if self.word_swap else words[::-1]


def _spread(blocks: dict[int, list[int]]) -> dict[int, int]:
    return {at: word for start, words in blocks.items() for at, word in enumerate(words, start)}


def _word(charger: Charger, key: str, value: int) -> list[int]:
    """One register, after the charger's overrides. What is no number reads as all ones."""
    value = charger.overrides.get(key, value)
    return [value if isinstance(value, int) else UNKNOWN]


def _number(charger: Charger, key: str, value: float | None) -> float | None:
    """A value after the charger's overrides, of which only numbers count."""
    override = charger.overrides.get(key)
    return override if isinstance(override, int | float) else value


def _long(charger: Charger, key: str, value: int | Missing) -> int | Missing:
    value = charger.overrides.get(key, value)
    return value if isinstance(value, int) else MISSING


def _as_registers(nrg: list[float | None], finer: int) -> list[int | Missing]:
    """Measurements in the units of API v1, of which the powers are so many times finer."""
    return [
        MISSING if value is None else round(value * (finer if 7 <= place <= 11 else 1))
        for place, value in enumerate(nrg)
    ]


def _v2_settings(charger: Charger) -> dict[int, str]:
    version = charger.profile.version
    return {address: key for address, (key, since) in _V2_SETTINGS.items() if version >= since}


def inputs(charger: Charger, layout: Layout) -> dict[int, int]:
    profile = charger.profile
    values = api_v1.measurements(charger)
    nrg = values["nrg"]
    if not profile.old:
        # A thousand times finer than documented: 0.1 W for a phase and 0.01 W for the total.
        exact = meter.readings(charger)
        nrg[7:12] = [*(round(watts * 10) for watts in exact[7:11]), round(exact[11] * 100)]
        if charger.wrong_total_power and charger.phases_in_use == 1:
            nrg[11] //= 3
    if isinstance(reported := charger.overrides.get("nrg"), list):
        nrg = _as_registers(reported, finer=1 if profile.old else 1000)
    longs = {
        **dict(zip((108, 110, 112, 144, 114, 116, 118, 146, 148, 150), nrg, strict=False)),
        **dict(zip((120, 152, 154, 156, 158), nrg[11:], strict=True)),
        126: _long(charger, "pf", max(values["nrg"][12:])),
        128: _long(charger, "eto", values["eto"]),
        132: _long(charger, "dws", values["dws"]),
    }
    shorts = {100: "car", 101: "cbl", 107: "err", 202: "adi", 203: "uby", 205: "pha"}
    blocks = {
        **{address: _word(charger, key, values[key]) for address, key in shorts.items()},
        **{address: layout.long(value) for address, value in longs.items()},
        105: layout.string(profile.firmware.encode(), 2),
        301: layout.string(b"\x02\x47\x4f" + charger.serial.encode()[-3:], 3),
        304: layout.string(charger.serial.encode(), 6),
        310: layout.string(b"go-echarger", 5),
        315: [127, 0, 0, 1],
        319: [255, 0, 0, 0],
        323: [127, 0, 0, 1],
    }
    if profile.version >= 55.5:
        card = b"\xc0\xff\xee" + bytes([charger.last_card]) if charger.last_card else b""
        blocks[327] = layout.string(card, 5)
    if profile.version >= 55.6:
        for slot, stored in enumerate(charger.cards):
            blocks[332 + 4 * slot] = layout.double(
                _number(charger, f"card{slot + 1}", stored.energy_wh)
            )
    return _spread(blocks)


def holdings(charger: Charger, layout: Layout) -> dict[int, int]:
    values = api_v1.settings(charger)
    blocks = {address: _word(charger, key, values[key]) for address, key in _V1_SETTINGS.items()}
    for address, key in _v2_settings(charger).items():
        value = charger.settings[key]
        if address == ENERGY_LIMIT:
            value = _number(charger, key, value)
            blocks[address] = layout.double(math.inf if value is None else value)
        else:
            blocks[address] = _word(charger, key, value)
    return _spread(blocks)


def split_commands(layout: Layout, start: int, words: list[int]) -> list[tuple[int, float]]:
    """The (register, value) pairs in one write."""
    commands: list[tuple[int, float]] = []
    offset = 0
    while offset < len(words):
        if start + offset == ENERGY_LIMIT and len(words) - offset >= 4:
            commands.append((ENERGY_LIMIT, layout.to_double(words[offset : offset + 4])))
            offset += 4
        else:
            commands.append((start + offset, words[offset]))
            offset += 1
    return commands


def is_writable(charger: Charger, address: int, value: float) -> bool:
    if address == ENERGY_LIMIT and not isinstance(value, float):
        return False  # Only part of the number was written.
    return address in _V1_SETTINGS or address in _v2_settings(charger)


def command(charger: Charger, address: int, value: float) -> bool:
    """Write one register, and say whether the charger accepted it."""

    def execute() -> None:
        if address in _V1_SETTINGS:
            api_v1.write(charger, _V1_SETTINGS[address], value)
        else:
            api_v2.write(charger, _V2_SETTINGS[address][0], None if value == math.inf else value)

    try:
        charger.command(address, value, execute)
    except RefusedError:
        return False
    return True
