"""Find the column that holds a series' values when no header names it, and the units stated for it."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice

from hydropyomo.tables.columns import Picked, column_of
from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import kind
from hydropyomo.tables.layout.qualifiers import holds_units, is_qualifier, suits
from hydropyomo.tables.layout.table import Table
from hydropyomo.tables.units.labels import Stated, bare_name, is_unit, name_in
from hydropyomo.tables.units.quantities import Quantity
from hydropyomo.tables.words import Cell, fold, names_another_measure, names_values, quoted, role, text

_CODES = re.compile(r"\b(flags?|quality|qualifier|calidad|qualidade|kvalitet)\b")


def numeric_columns(table: Table, columns: Sequence[int], rows: Picked) -> list[int]:
    """Those that may hold values."""
    found = []
    for column in columns:
        header = table.columns[column]
        if not role(header) and not is_qualifier(table, column):
            kinds = map(kind, _cells(table, column, rows))
            first = list(islice((each for each in kinds if each not in ("empty", "gap")), 9))
            if 2 * first.count("number") > len(first) or (not first and names_values(header)):
                found.append(column)
    return found


def _cells(table: Table, column: int, rows: Picked) -> Iterator[Cell]:
    """From the first on. Past the first rows, each distinct cell of a stretch stands for its like."""
    yield from (table.rows[row][column] for row in rows[:100])
    for start in range(100, len(rows), 10_000):
        yield from table.coded(column, rows[start : start + 10_000]).distinct


def unnamed_column(table: Table, numeric: list[int], quantity: Quantity, sure: bool) -> int | None:
    """`sure` says that these rows are known to hold the series, whatever the column is called."""
    worded = [c for c in numeric if any(names_values(bare_name(label)) for label in table.labels(c))]
    if len(worded) == 1 and (sure or len(numeric) == 1 or "00060" in table.columns[worded[0]]):
        return worded[0]
    verdicts = {column: suits(" ".join(table.labels(column)), quantity) for column in numeric[:20]}
    if len(numeric) == 1 and (sure or not any(map(name_in, table.labels(numeric[0])))):
        header = table.columns[numeric[0]]
        if quantity.inflow and not verdicts[numeric[0]] and names_another_measure(header):
            message = f'holds {quoted(header)}, which is no flow. If it is one, name it "flow".'
            raise fault(table.source, None, message)
        return numeric[0]
    measured = [column for column in numeric if not _CODES.search(fold(table.columns[column]))]
    if sure and 0 < len(measured) < len(numeric):
        return unnamed_column(table, measured, quantity, sure)
    if sure and numeric and all(_are_equal(table, numeric[0], other) for other in numeric[1:]):
        return numeric[0]
    if sure and [*verdicts.values()].count(False) == len(numeric) - 1:
        return next((column for column, verdict in verdicts.items() if verdict), None)
    return None


def _are_equal(table: Table, first: int, second: int) -> bool:
    """As a gauge's original and corrected values are, where nothing was corrected."""
    return bool(column_of(table.rows, first) == column_of(table.rows, second))


class UnitCells:
    """The rows and the columns of a table that hold nothing but units."""

    def __init__(self, table: Table, times: Collection[int], others: Sequence[int]) -> None:
        self.table = table
        self.columns = [column for column in others[:40] if holds_units(table, column)]
        values = len(table.columns) - len(times)
        self.rows = [
            row
            for row in table.headers[1:]
            if any(role(row[c]) == "unit" or row[c] in ("-", "[-]", "(-)") for c in times)
            or (all(row[c] == "" for c in times) and (2 * sum(map(is_unit, row)) >= values or values == 1))
        ]

    def stated(self, name: str, labels: list[str], columns: Sequence[int], rows: Picked) -> Stated:
        """All that is said of the unit of these cells, over which these labels stand."""
        stated, beside = Stated(), self.columns
        units = [row[c] for row in self.rows for c in columns if row[c] != name and kind(row[c]) == "text"]
        if len(beside) > 1:  # each stands after its own values
            beside = [column for column in beside if column > columns[0]][:1]
        units += sorted(
            {text(cell) for column in beside for cell in self.table.coded(column, rows).distinct}
        )[:20]
        for label in labels:
            if label not in units:
                stated.add_label(label, name)
        for unit in dict.fromkeys(units):
            if kind(unit) not in ("empty", "gap"):
                stated.add_unit(unit[1:-1] if unit[0] + unit[-1] in ("()", "[]") else unit, sure=True)
        return stated
