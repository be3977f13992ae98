"""Find the column that holds a series' values when no header names it, and the units stated for it."""

from collections.abc import Collection, Sequence
from itertools import islice

from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import kind
from hydropyomo.tables.layout.qualifiers import holds_units, is_qualifier, suits
from hydropyomo.tables.layout.table import Table
from hydropyomo.tables.units.labels import Stated, bare_name, is_unit, name_in
from hydropyomo.tables.units.quantities import Quantity
from hydropyomo.tables.words import names_another_measure, names_values, quoted, role, text


def numeric_columns(table: Table, columns: Sequence[int], rows: list[int]) -> list[int]:
    """Those that may hold values."""
    found = []
    for column in columns:
        header = table.columns[column]
        if not role(header) and not is_qualifier(table, column):
            kinds = (kind(table.rows[row][column]) for row in rows)
            first = list(islice((each for each in kinds if each not in ("empty", "gap")), 9))
            if 2 * first.count("number") > len(first) or (not first and names_values(header)):
                found.append(column)
    return found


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
    if sure and [*verdicts.values()].count(False) == len(numeric) - 1:
        return next((column for column, verdict in verdicts.items() if verdict), None)
    return None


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

    def stated(self, name: str, labels: list[str], columns: Sequence[int], rows: list[int]) -> Stated:
        """All that is said of the unit of these cells, over which these labels stand."""
        stated, beside = Stated(), self.columns
        units = [row[c] for row in self.rows for c in columns if row[c] != name and kind(row[c]) == "text"]
        if len(beside) > 1:  # each stands after its own values
            beside = [column for column in beside if column > columns[0]][:1]
        units += sorted({text(self.table.rows[row][column]) for column in beside for row in rows})[:20]
        for label in labels:
            if label not in units:
                stated.add_label(label, name)
        for unit in dict.fromkeys(units):
            if kind(unit) not in ("empty", "gap"):
                stated.add_unit(unit[1:-1] if unit[0] + unit[-1] in ("()", "[]") else unit, sure=True)
        return stated
