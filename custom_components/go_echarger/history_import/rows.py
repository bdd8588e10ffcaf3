"""A long list of rows that the garbage collector need not look at."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from typing import overload

from .model import Row


class CompactRows(Sequence[Row]):
    """Rows kept as plain numbers.

    Ten years as objects would set off full collections, each of which stops the event loop
    for as long as it takes to walk all of Home Assistant.
    """

    def __init__(self, rows: Iterable[Row] = ()) -> None:
        self._columns = [array("d") for _ in Row._fields]
        for row in rows:
            self.append(row)

    def append(self, row: Row) -> None:
        """Add a row at the end."""
        starts, states, sums = self._columns
        starts.append(row.start)
        states.append(row.state)
        sums.append(row.sum)

    def __len__(self) -> int:
        return len(self._columns[0])

    def __iter__(self) -> Iterator[Row]:
        return map(Row, *self._columns, strict=True)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> CompactRows: ...
    def __getitem__(self, index: int | slice) -> Row | CompactRows:
        if isinstance(index, int):
            return Row(*(column[index] for column in self._columns))
        part = CompactRows()
        part._columns = [column[index] for column in self._columns]
        return part
