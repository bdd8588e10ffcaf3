"""What every codec is made of: rows that read, and writers that write."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from operator import ne
from typing import Any

from ..commands import Raw, Write
from ..model import ChargerState, Setting

_ABSENT = object()


@dataclass(frozen=True, slots=True)
class Row:
    """Reads some state fields. It returns all of its fields each time, and never raises."""

    keys: tuple[str, ...]
    """Every wire key that the result depends on."""
    read: Callable[[Raw], Mapping[str, Any]]
    offers: tuple[str, ...] = ()
    """The fields that a charger has if it sends the first key, whatever the value."""
    applies: Callable[[Raw], bool] | None = None
    """Tells the chargers on which the first key means these fields from those on which not."""


def row(name: str, key: str, parse: Callable[[Any], Any], null: Any = None) -> Row:
    """Return a row for one field from one key. `null` is what a JSON null stands for."""

    def read(raw: Raw) -> Mapping[str, Any]:
        value = raw.get(key, _ABSENT)
        return {name: null if value is None else None if value is _ABSENT else parse(value)}

    return Row((key,), read, (name,))


@dataclass(frozen=True, slots=True)
class Writer:
    """Turns a checked value into writes."""

    plan: Callable[[Any, ChargerState], Sequence[Write]]
    supported: Callable[[ChargerState], bool]
    choices: Callable[[ChargerState], Sequence[Any]] | None = None


type MakeWrite = Callable[[str, Any, ChargerState], Write]


def reported(setting: Setting) -> Callable[[ChargerState], bool]:
    """Return the usual test of support: the charger sends the setting's key."""
    return lambda state: state.has(setting)


def direct_writers(
    make: MakeWrite, table: Mapping[Setting, tuple[str, Callable[[Any], Any] | Mapping[int, Any]]]
) -> dict[Setting, Writer]:
    """Return writers for settings that are one key, given an encoder or the key's codes."""

    def writer(
        setting: Setting, key: str, encoding: Callable[[Any], Any] | Mapping[int, Any]
    ) -> Writer:
        if callable(encoding):
            return Writer(lambda v, state: [make(key, encoding(v), state)], reported(setting))
        codes = {value: code for code, value in encoding.items()}
        return Writer(
            lambda v, state: [make(key, codes[v], state)], reported(setting), lambda _: list(codes)
        )

    return {setting: writer(setting, *entry) for setting, entry in table.items()}


class Codec:
    """One protocol's keys."""

    def __init__(
        self,
        name: str,
        rows: Iterable[Row],
        writers: Mapping[Setting, Writer],
        parameter: Callable[[str, Any, ChargerState, bool], Write],
        *,
        public_keys: Iterable[str],
        other_keys: Iterable[str],
        faulty_firmware: Iterable[tuple[int, int]] = (),
        without_lacking: Callable[[Raw], Raw] = lambda raw: raw,
    ) -> None:
        self.name = name
        self.rows = tuple(rows)
        self.writers = writers
        self.parameter = parameter
        """Checks a raw key and value; the last argument says that a risk was accepted."""
        self.public_keys = frozenset(public_keys)
        """The keys that hold nothing secret or personal."""
        self.faulty_firmware = frozenset(faulty_firmware)
        """Versions on which this protocol's writes are known to fail."""
        self._without_lacking = without_lacking
        """Leaves out of a status the keys that a charger sends although it lacks them."""
        readers = defaultdict(list)
        for entry in self.rows:
            for key in entry.keys:
                readers[key].append(entry)
        self.readers: Mapping[str, Sequence[Row]] = dict(readers)
        self.known_keys = frozenset((*readers, *other_keys))
        """The keys that are read, and the `other_keys`, of which no more is needed."""

    def serial(self, raw: Raw) -> str | None:
        """Return the serial number in a status, without decoding the rest."""
        serial: str | None = self._serial_row.read(raw)["serial"]
        return serial

    @cached_property
    def _serial_row(self) -> Row:
        return next(row for row in self.rows if "serial" in row.offers)

    def decode(self, raw: Raw) -> ChargerState:
        """Return the state that a status describes. A bad field fails alone."""
        raw = self._without_lacking(raw)
        values: dict[str, Any] = {}
        offered: list[str] = []
        for entry in self.rows:
            values.update(entry.read(raw))
            if entry.keys[0] in raw and (entry.applies is None or entry.applies(raw)):
                offered += entry.offers
        return ChargerState(offered=frozenset(offered), **values)

    def changes(self, before: Raw, raw: Raw) -> Mapping[str, Any]:
        """Return the fields of decode(raw) that can differ from those of decode(before)."""
        before, raw = self._without_lacking(before), self._without_lacking(raw)
        if len(before) != len(raw):
            return vars(self.decode(raw))
        values: dict[str, Any] = {}
        # One pass at C speed. A charger keeps the order of its keys, so pairs line up.
        differs = map(ne, raw.items(), before.items(), strict=True)
        for key, former_key in compress(zip(raw, before, strict=True), differs):
            if key != former_key:
                return vars(self.decode(raw))
            for entry in self.readers.get(key, ()):
                if entry.applies:
                    return vars(self.decode(raw))
                values.update(entry.read(raw))
        return values
