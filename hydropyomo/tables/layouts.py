"""Pick series out of a table: wide, long, or a matrix of years and seasons."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.errors import suggest
from hydropyomo.tables.cells import kind
from hydropyomo.tables.grid import fault
from hydropyomo.tables.options import SeriesOptions
from hydropyomo.tables.stamps import PERIODS, Stamps, numbered
from hydropyomo.tables.table import Table
from hydropyomo.tables.time_columns import TimeColumns, is_calendar_year, year_in
from hydropyomo.tables.units import split_unit
from hydropyomo.tables.words import key, names_values, quoted, role, season_label, text

NAME_COLUMNS = 'Name the columns with column_names, as in ["year", "week", "upper"].'


@dataclass(frozen=True)
class Series:
    """One series as the file gives it."""

    name: str
    stamps: Stamps
    values: Floats
    layout: str
    units: tuple[str, ...]  # as the file spells them


class Layout:
    def __init__(self, table: Table, names: Sequence[str], options: SeriesOptions, per_year: int | None):
        self.table, self.names = table, names
        self.named = {name: column for name in names if (column := table.find(name)) is not None}
        # A title over the week's column, such as "Site, Bonete", does not make it a series.
        self.named = {n: c for n, c in self.named.items() if not role(table.columns[c]) or role(n)}
        self.times = TimeColumns(table, set(self.named.values()), options, per_year)
        self.free = [c for c in range(len(table.columns)) if c not in self.times.at.values()]
        self.rows = self._timed_rows()

    def _timed_rows(self) -> list[int]:
        """Rows at the foot with no time at all are totals that lack a label."""
        rows, times = list(range(len(self.table.rows))), list(self.times.at.values())
        while times and len(rows) > 1 and all(self.table.rows[rows[-1]][c] == "" for c in times):
            rows.pop()
        return rows

    def read(self, alone: bool = False) -> list[Series]:
        """`alone` says that the file was named for its one series, whatever the file calls it."""
        table, names = self.table, self.names
        if len(self.named) == len(set(names)):
            stamps = self._stamps(self.rows)
            return [self._column(name, self.named[name], self.rows, stamps, "wide") for name in names]
        site, groups = self._sites()
        if self.named or (site is None and len(names) > 1):
            missing = next(name for name in names if name not in self.named)
            remedy = NAME_COLUMNS * (not table.headers)
            if self._season_columns() or self._year_columns():
                remedy = "A matrix holds one series: give each its own file, with files = { ... }."
            raise table.lacks(missing, remedy)
        if site is None or (alone and len(groups) == 1):
            return [self._unnamed(names[0], self.rows, "one series", alone)]
        for name in names:
            if _site_key(name) not in groups:
                sites = [quoted(table.rows[rows[0]][site])[1:-1] for rows in groups.values()]
                where = f"{quoted(name)}, as a column or under {quoted(table.columns[site])}"
                raise fault(table.source, None, f"has no {where}. {suggest(name, [*sites, *table.columns])}")
        if "" in groups:
            raise fault(table.source, table.lines[groups[""][0]], "names no site. Name one on every row.")
        self.free = [column for column in self.free if column != site]
        return [self._unnamed(name, groups[_site_key(name)], "long", True) for name in names]

    def _sites(self) -> tuple[int | None, dict[str, list[int]]]:
        """The column that names each row's series, and the rows of each."""
        table, wanted = self.table, {_site_key(name) for name in self.names}
        best: tuple[int | None, dict[str, list[int]]] = (None, {})
        for column in self.free[:20]:
            says_so = role(table.columns[column]) in ("site", "name", "season")
            if not says_so and kind(table.rows[0][column]) not in ("text", "label") and column > 2:
                continue
            keys = {cell: _site_key(text(cell)) for cell in {row[column] for row in table.rows}}
            by_content = kind(table.rows[0][column]) != "number" or wanted == set(keys.values())
            holds_them = bool(wanted & set(keys.values())) and (says_so or by_content)
            if holds_them or (says_so and best[0] is None):
                best = (column, {})
                for row in self.rows:
                    best[1].setdefault(keys[table.rows[row][column]], []).append(row)
            if holds_them:
                break
        return best

    def _unnamed(self, name: str, rows: list[int], layout: str, sure: bool) -> Series:
        """The one series in these rows."""
        table = self.table
        if matrix := self._matrix(name, rows):
            return matrix
        stamps = self._stamps(rows)
        numeric = [c for c in self.free if not role(table.columns[c]) and self._is_numeric(c, rows)]
        worded = [c for c in numeric if any(names_values(split_unit(label)[0]) for label in table.labels(c))]
        bare = [c for c in numeric if not any(split_unit(label)[0] for label in table.labels(c))]
        if len(worded) == 1 and (sure or len(numeric) == 1 or "00060" in table.columns[worded[0]]):
            return self._column(name, worded[0], rows, stamps, layout)
        if len(numeric) == 1 and (sure or bare):
            return self._column(name, numeric[0], rows, stamps, layout)
        if layout == "long":
            raise fault(table.source, None, 'does not show which column holds the values. Name it "value".')
        raise table.lacks(name, NAME_COLUMNS * (not table.headers))

    def _is_numeric(self, column: int, rows: list[int]) -> bool:
        kinds = (kind(self.table.rows[row][column]) for row in rows)
        first = [
            found for found, _ in zip((k for k in kinds if k not in ("empty", "gap")), range(9), strict=False)
        ]
        return 2 * first.count("number") > len(first) or (
            not first and names_values(self.table.columns[column])
        )

    def _stamps(self, rows: list[int]) -> Stamps:
        if not self.times.found:
            columns = ", ".join(quoted(name) for name in self.table.columns[:6])
            message = f"has no date, nor a year with a week or month, among its columns ({columns})."
            raise fault(self.table.source, None, f"{message} {NAME_COLUMNS} Or set header_row or delimiter.")
        return self.times.read(rows)

    def _column(self, name: str, column: int, rows: list[int], stamps: Stamps, layout: str) -> Series:
        numbers = self.table.numbers
        values = numbers.without_sentinels(numbers.read(column, rows), stamps.lines, name)
        if layout == "one series":
            layout += f" in {quoted(self.table.columns[column])}"
        return Series(name, stamps, values, layout, self._units([column], rows if layout != "wide" else []))

    def _units(self, columns: Sequence[int], rows: list[int]) -> tuple[str, ...]:
        table = self.table
        stated = [split_unit(label)[1] for column in columns for label in table.labels(column)]
        for column in self.free[:20]:
            if role(table.columns[column]) == "unit":
                stated += sorted({text(table.rows[row][column]) for row in rows or self.rows})
        return tuple(dict.fromkeys(filter(None, stated)))

    def _season_columns(self) -> tuple[int, dict[int, int]] | None:
        """The seasons in a year, and the season of each column that has one."""
        table = self.table
        if not table.headers and "year" in self.times.at and len(self.free) in (12, 52, 53):
            return min(len(self.free), 52), {column: n for n, column in enumerate(self.free, 1)}
        for header in table.headers:
            labels = {c: label for c in self.free if (label := season_label(split_unit(header[c])[0]))}
            numbers = sorted(number for number, _ in labels.values())
            periods = {period for _, period in labels.values()}
            first = min(numbers, default=2)
            if (
                first <= 1
                and len(numbers) in (12, 52, 53)
                and numbers == [*range(first, first + len(numbers))]
            ):
                weekly = len(numbers) > 12 or "week" in periods
                return 52 if weekly else 12, {column: label[0] for column, label in labels.items()}
        return None

    def _year_columns(self) -> dict[int, str]:
        for header in self.table.headers:
            labels = {c: split_unit(header[c])[0].removeprefix("X") for c in self.free}
            if years := {column: label for column, label in labels.items() if is_calendar_year(label)}:
                return years
        return {}

    def _matrix(self, name: str, rows: list[int]) -> Series | None:
        table, times = self.table, self.times
        lines = np.array([table.lines[row] for row in rows])
        if "year" in times.at and not times.found and (found := self._season_columns()):
            per_year, columns = found[0], list(found[1])
            year, number = np.meshgrid(times.years(rows), list(found[1].values()), indexing="ij")
            values = np.column_stack([table.numbers.read(column, rows) for column in columns])
            line, label = np.repeat(lines, len(columns)), table.rows[rows[0]][times.at["year"]]
            layout = f"matrix, a row for each year and a column for each {PERIODS[per_year]}"
        elif (
            times.found and not times.at.keys() & {"year", "date", "day"} and (years := self._year_columns())
        ):
            (per_year, seasons), columns = times.seasons(rows), list(years)
            year, number = np.meshgrid(
                [year_in(each) or 0 for each in years.values()], seasons, indexing="ij"
            )
            values = np.array([table.numbers.read(column, rows) for column in columns])
            line, label = np.tile(lines, len(columns)), years[columns[0]]
            layout = f"matrix, a row for each {PERIODS[per_year]} and a column for each year"
        else:
            return None
        stamps = numbered(table.source, per_year, year.ravel(), number.ravel(), line.tolist())
        values = table.numbers.without_sentinels(values.ravel(), stamps.lines, name)
        return Series(
            name,
            times.calendar(stamps, label),
            values,
            layout,
            self._units([*columns, *times.at.values()], rows),
        )


def _site_key(name: str) -> str:
    """A spreadsheet drops the zeros that lead a gauge's number."""
    return key(split_unit(name)[0] or name).lstrip("0") or key(name)
