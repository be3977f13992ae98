"""The weeks that a JADE folder covers, and its files that go by week."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.importers.csv_files import Draft, Row, Sheet

WEEKS = 52


def week_of(row: Row, year: str | int = "YEAR", week: str | int = "WEEK") -> int:
    """Weeks since the year 0."""
    return row.whole(year, 1, 9999) * WEEKS + row.whole(week, 1, WEEKS) - 1


def spelled(week: int) -> str:
    return f"week {week % WEEKS + 1} of {week // WEEKS}"


def by_week(rows: Iterable[Row]) -> dict[int, Row]:
    """Rows that hold a year and a week."""
    found: dict[int, Row] = {}
    for row in rows:
        week = week_of(row, *(("YEAR", "WEEK") if "WEEK" in row.columns else (0, 1)))
        if (first := found.setdefault(week, row)) is not row:
            raise row.fault(f"{spelled(week)} is on line {first.line} too. Remove one.")
    return found


def dated(sheet: Sheet) -> list[Row]:
    """The rows of a file that has further header rows, without those."""
    return [row for row in sheet.rows if row.text(0).upper() not in ("YEAR", "INFLOW_REGION", "CO2_CONTENT")]


@dataclass
class Weeks:
    span: range
    blocks: list[str]
    outages: dict[str, Floats] = field(default_factory=dict)  # MW by stage, by name in upper case
    used: set[str] = field(default_factory=set)

    def rows(self, sheet: Sheet, rows: Iterable[Row], what: str = "") -> list[Row]:
        """One row for each stage."""
        found = by_week(rows)
        if missing := [week for week in self.span if week not in found]:
            raise sheet.fault(f"has no row for {what}{spelled(missing[0])}, which demand.csv covers. Add it.")
        return [found[week] for week in self.span]

    def datum(self, values: Sequence[float] | Floats) -> Any:
        """Values by stage, in the shortest form that an instance file takes."""
        listed = np.asarray(values, float).tolist()
        if len(set(listed)) == 1:
            return listed[0]
        return np.roll(listed, self.span[0] % WEEKS).tolist() if len(listed) == WEEKS else {"stages": listed}

    def block_datum(self, values: Floats) -> Any:
        """Values [stage, block], likewise."""
        if (values == values[:, :1]).all():
            return self.datum(values[:, 0])
        return {block: self.datum(column) for block, column in zip(self.blocks, values.T, strict=True)}

    def by_block(self, rows: Iterable[Row]) -> Floats:
        return np.array([[row.number(block) for block in self.blocks] for row in rows])

    def read_outages(self, draft: Draft, name: str) -> None:
        if draft.has(name):
            sheet = draft.read(name, "YEAR", "WEEK")
            rows = self.rows(sheet, sheet.rows)
            for column in (column for column in sheet.header.columns if column not in ("YEAR", "WEEK")):
                self.outages[column] = np.array([row.number(column) for row in rows])

    def outage(self, name: str) -> Floats:
        self.used.add(name.upper())
        return self.outages.get(name.upper(), np.zeros(len(self.span)))

    def in_service(self, row: Row, name: str) -> Floats:
        """A row's capacity by stage, less its outages."""
        capacity = row.number("CAPACITY")
        left = capacity - self.outage(name)
        if capacity < 0:
            raise row.fault(f"CAPACITY should be at least 0, not {capacity:g}.")
        if (over := left < -1e-9).any():
            when = spelled(self.span[int(np.argmax(over))])
            raise row.fault(f"the outage of {name} in {when} is above its capacity. Mend either one.")
        return np.maximum(left, 0)
