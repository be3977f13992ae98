"""The cells of a column, worked on all at once.

A short table is a list of rows. A long one is `Stored` as Arrow's columns, in about the size of its file.
Both are read through each cell's code among the distinct ones, so a rule runs once for each of those.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.tables.words import Cell

Picked = Sequence[int] | Ints  # rows of a table, or lines of a file
Column = Any  # a list of cells, or an Arrow array of text


class _Lazy(Sequence[Any]):
    def __init__(self, count: int, item: Callable[[int], Any]) -> None:
        self.length, self.item = count, item

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[Any]:
        return map(self.item, range(self.length))

    def __getitem__(self, index: Any) -> Any:
        picked = range(self.length)[index]
        return list(map(self.item, picked)) if isinstance(index, slice) else self.item(picked)


class Stored(_Lazy):
    """Rows that are kept as columns."""

    def __init__(self, columns: list[Column]) -> None:
        self.columns = columns
        width = len(columns)
        super().__init__(len(columns[0]), lambda row: _Lazy(width, lambda c: columns[c][row].as_py()))


@dataclass(frozen=True)
class Coded:
    distinct: list[Cell]  # in the order in which they first come
    codes: Ints

    def __getitem__(self, row: int) -> Cell:
        return self.distinct[self.codes[row]]

    def spread(self, values: Iterable[Any], dtype: type = np.int64) -> np.ndarray:
        """For each row, from a value for each distinct cell."""
        return np.array(list(values), dtype)[self.codes]

    def first(self, code: int) -> int:
        return int((self.codes == code).argmax())

    def among(self, rows: Picked) -> list[Cell]:
        """The distinct cells of these rows."""
        codes, firsts = np.unique(self.codes[rows], return_index=True)
        return [self.distinct[code] for code in codes[firsts.argsort()]]

    def keep(self, rows: Picked, cells: Iterable[Cell]) -> Ints:
        """Those of these rows that hold one of these cells."""
        rows, wanted = np.asarray(rows, np.int64), set(cells)
        return rows[np.array([cell in wanted for cell in self.distinct])[self.codes[rows]]]


def column_of(rows: Sequence[Sequence[Cell]], column: int, picked: Picked | None = None) -> Column:
    if not isinstance(rows, Stored):
        return [row[column] for row in rows] if picked is None else [rows[r][column] for r in picked]
    if picked is None or (len(picked) == len(rows) and (np.diff(picked) == 1).all()):
        return rows.columns[column]
    return rows.columns[column].take(np.asarray(picked, np.int64))


def is_stored(cells: Column) -> bool:
    return not isinstance(cells, Sequence)


def cell_at(cells: Column, row: int) -> Cell:
    cell: Cell = cells[row].as_py() if is_stored(cells) else cells[row]
    return cell


def coded(cells: Column) -> Coded:
    if is_stored(cells):
        found = cells.dictionary_encode()
        return Coded(found.dictionary.to_pylist(), found.indices.to_numpy())
    known: dict[Cell, int] = {}
    codes = np.array([known.setdefault(cell, len(known)) for cell in cells], np.int64)
    return Coded(list(known), codes)


def spaced(count: int, most: int) -> Ints:
    """The first rows, and as many again from all the rest."""
    return np.union1d(np.arange(min(count, most)), np.arange(0, count, count // most + 1))
