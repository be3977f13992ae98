"""The weeks that a JADE folder covers, and its files that go by week."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.errors import suggest
from hydropyomo.importers.csv_files import Draft, Row, Sheet
from hydropyomo.keys.problems import brief

WEEKS = 52
NUMBERS = [str(week + 1) for week in range(WEEKS)]
YEARS = [str(year) for year in range(1900, 2300)]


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


def newest(draft: Draft, current: str, older: str) -> str | None:
    """The file that JADE would read, of two layouts."""
    if draft.has(current) and draft.has(older):
        draft.opened.add(older)
        draft.left_out.append(f"{older}, as JADE reads {current} in its place.")
    return next(filter(draft.has, (current, older)), None)


def chosen(row: Row, column: str | int, known: Sequence[str], kind: str) -> list[str]:
    """The names that a cell picks, in JADE's notation: `all;!SI`, `peak` or `1-10;40`."""
    position = {name.upper(): index for index, name in enumerate(known)}
    picked: set[int] = set()
    for part in (part.strip() for part in row.text(column).split(";")):
        text = part.removeprefix("!")
        ends = [known[0], known[-1]] if text.upper() == "ALL" else [text]
        ends = text.split("-", 1) if ends[0].upper() not in position else ends
        ends = [str(int(end)) if re.fullmatch(r"0[0-9]{1,4}", end) else end.strip() for end in ends]
        if unknown := [end for end in ends if end.upper() not in position]:
            hint = f"Give {known[0]} to {known[-1]}." if known[0].isdigit() else suggest(unknown[0], known)
            raise row.fault(f"no {kind} is named {brief(unknown[0])}. {hint}")
        if not (between := set(range(position[ends[0].upper()], position[ends[-1].upper()] + 1))):
            raise row.fault(f"the range {brief(text)} runs backwards. Give two, with a semicolon between.")
        picked = picked - between if part.startswith("!") else picked | between
    return [known[index] for index in sorted(picked)]


@dataclass
class Weeks:
    span: range
    blocks: list[str]
    hours: Floats = field(init=False)  # [stage, block]
    outages: dict[str, Floats] = field(default_factory=dict)  # MW [stage, block], by name in upper case
    used: set[str] = field(default_factory=set)
    averaged: list[str] = field(default_factory=list)  # those whose outage differs by block

    def rows(self, sheet: Sheet, rows: Iterable[Row], what: str = "") -> list[Row]:
        """One row for each stage."""
        found = by_week(rows)
        if missing := [week for week in self.span if week not in found]:
            raise sheet.fault(
                f"has no row for {what}{spelled(missing[0])}, which the horizon covers. Add it."
            )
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

    def covered(self, row: Row, blocks: str | int | None) -> Floats:
        """1 in each stage and block that a row's YEAR, WEEK and column of `blocks` pick, and otherwise 0."""
        span = np.array(self.span)
        years = YEARS if row.text("YEAR").upper() != "ALL" else [str(y) for y in np.unique(span // WEEKS)]
        on = np.isin(span // WEEKS, [int(year) for year in chosen(row, "YEAR", years, "year")])
        on &= np.isin(span % WEEKS + 1, [int(week) for week in chosen(row, "WEEK", NUMBERS, "week")])
        names = self.blocks if blocks is None else chosen(row, blocks, self.blocks, "load block")
        return np.outer(on, np.isin(self.blocks, names)).astype(float)

    def read_outages(self, draft: Draft, current: str, older: str) -> None:
        if (file := newest(draft, current, older)) == older:
            sheet = draft.read(older, "YEAR", "WEEK")
            rows = self.rows(sheet, sheet.rows)
            for name in (column for column in sheet.header.columns if column not in ("YEAR", "WEEK")):
                self.outages[name] = np.array([[row.number(name)] * len(self.blocks) for row in rows])
        elif file:
            given: dict[str, Floats] = {}
            for row in draft.read(current, "YEAR", "WEEK").rows:  # then a block, a name and its MW
                name, on = row.name(3).upper(), self.covered(row, 2)
                given[name] = given.get(name, 0.0) + on
                if given[name].max() > 1:
                    raise row.fault(
                        f"an earlier line gives an outage of {row.text(3)} at that time. Merge them."
                    )
                self.outages[name] = self.outages.get(name, 0.0) + on * row.number(4)

    def outage(self, name: str) -> Floats:
        self.used.add(name.upper())
        return self.outages.get(name.upper(), np.zeros_like(self.hours))

    def in_service(self, row: Row, name: str) -> Floats:
        """A row's capacity by stage, less its outages. Limits go by stage, so blocks weigh by their hours."""
        capacity = row.number("CAPACITY")
        left = capacity - self.outage(name)
        if capacity < 0:
            raise row.fault(f"CAPACITY should be at least 0, not {capacity:g}.")
        if (over := (left < -1e-9).any(axis=1)).any():
            when = spelled(self.span[int(np.argmax(over))])
            raise row.fault(f"the outage of {name} in {when} is above its capacity. Mend either one.")
        if (left == left[:, :1]).all():
            return np.maximum(left[:, 0], 0)
        self.averaged.append(name)
        mean = (left * self.hours).sum(axis=1) / self.hours.sum(axis=1)
        return np.maximum(np.where((left == left[:, :1]).all(axis=1), left[:, 0], mean), 0)
