"""Pick series out of a table: wide, long, or a matrix. Records and profiles are both read here."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.errors import suggest
from hydropyomo.tables.columns import Picked, spaced
from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import kind
from hydropyomo.tables.formats.sheets import Percentage
from hydropyomo.tables.layout.matrix_layouts import Matrices
from hydropyomo.tables.layout.numbering import listed, unread_time
from hydropyomo.tables.layout.qualifiers import Qualifiers
from hydropyomo.tables.layout.selection import groups_of, rows_where
from hydropyomo.tables.layout.sites import find_sites, site_key
from hydropyomo.tables.layout.table import Table, read_timed_table
from hydropyomo.tables.layout.time_columns import TimeColumns
from hydropyomo.tables.layout.value_columns import UnitCells, numeric_columns, unnamed_column
from hydropyomo.tables.options import SeriesOptions
from hydropyomo.tables.time.stamps import RepeatedTime, Stamps
from hydropyomo.tables.units.labels import bare_name, name_in
from hydropyomo.tables.units.quantities import Quantity
from hydropyomo.tables.units.series import Series
from hydropyomo.tables.usage import Usage
from hydropyomo.tables.words import names_values, quoted, role, text

NAME_COLUMNS = 'Name the columns with column_names, as in ["year", "week", "upper"].'


class Layout:
    Times = TimeColumns

    def __init__(
        self,
        source: Path | Table,
        wanted: Mapping[str, Quantity],
        options: SeriesOptions,
        per_year: int | None,
    ) -> None:
        self.table = table = (
            source if isinstance(source, Table) else read_timed_table(source, options, wanted)
        )
        self.wanted, self.may_list = wanted, False
        self.named = {name: column for name in wanted if (column := table.find(name)) is not None}
        # A title over the week's column, such as "Site, Bonete", does not make it a series.
        self.named = {n: c for n, c in self.named.items() if not role(table.columns[c]) or role(n)}
        self.times = self.Times(table, set(self.named.values()), options, per_year)
        self.warnings = table.numbers.warnings = self.times.warnings
        self.free = [c for c in range(len(table.columns)) if c not in self.times.at.values()]
        self.grouping = max(self.times.at.values(), default=0)  # the columns before the time group the rows
        self.rows: Picked = self._timed_rows()
        self.untimed = table.lines[len(self.rows) :]
        self.chosen: list[int] = []
        self.options = options
        self.stages: int | None = None  # that undated rows may stand for
        self._last: tuple[Picked, Stamps] | None = None
        self._used_columns, self._used_rows = set[int | None](), np.zeros(len(table.rows), bool)

    def _timed_rows(self) -> Ints:
        """Rows at the foot with no time at all are totals that lack a label."""
        count, times = len(self.table.rows), list(self.times.at.values())
        while times and count > 1 and all(self.table.rows[count - 1][c] == "" for c in times):
            count -= 1
        return np.arange(count)

    def usage(self) -> Usage:
        """What the series that have been read leave of the table."""
        usage = self.table.usage(
            {*self._used_columns, *self.times.at.values(), *self.chosen, self.times.counter}
        )
        usage = replace(usage, dropped=tuple(sorted([*usage.dropped, *map(int, self.untimed)])))
        left = ~self._used_rows[: len(self._used_rows) - len(self.untimed)]
        picked = np.zeros(len(left), bool)
        picked[self.rows] = True
        for reason, rows in (("not picked by where", ~picked), ("of other sites or measures", left & picked)):
            usage = usage.without(reason, self.table.lines_of(np.flatnonzero(rows)))
        return usage

    def keep(self, where: Mapping[str, str | int]) -> None:
        self.rows = rows_where(self.table, self.rows, where, self.grouping)
        self.chosen = [column for name in where if (column := self.table.find(name)) is not None]

    def read(self, alone: bool = False, may_list: bool = False) -> list[Series]:
        """`alone` says that the file was named for its one series, whatever the file calls it.

        With `may_list`, rows that carry no date count in order.
        """
        table, names, self.may_list = self.table, list(self.wanted), may_list
        self.times.typical = may_list
        if len(self.named) == len(names):
            return [self._series(name, self.rows, "wide", True, None) for name in names]
        site, groups = find_sites(table, self.free, self.rows, names)
        if self.named or (site is None and len(names) > 1):
            missing = next(name for name in names if name not in self.named)
            remedy = NAME_COLUMNS * (not table.headers)
            if Matrices(self.times, self.free).likely:
                remedy = "A matrix holds one series: give each its own file, with files = { ... }."
            raise table.lacks(missing, remedy)
        is_found = site_key(names[0]) in groups
        if site is None or (
            len(groups) == 1 and (alone or (site in self.chosen and len(names) == 1 and not is_found))
        ):
            return [self._series(names[0], self.rows, "one series", alone or site is not None, site)]
        cells = groups_of(table, site, True)
        for name in names:
            if site_key(name) not in groups:
                sites = [quoted(cells[rows[0]])[1:-1] for rows in list(groups.values())[:1000]]
                where = f"{quoted(name)}, as a column or under {quoted(table.columns[site])}"
                raise fault(table.source, None, f"has no {where}. {suggest(name, [*sites, *table.columns])}")
        if "" in groups:
            raise fault(table.source, table.lines[groups[""][0]], "names no site. Name one on every row.")
        self.free = [column for column in self.free if column != site]
        return [self._series(name, groups[site_key(name)], "long", True, site) for name in names]

    def _series(self, name: str, rows: Picked, layout: str, sure: bool, site: int | None) -> Series:
        table = self.table
        # A site's name may carry its unit.
        labels = [] if site is None else [*filter(name_in, map(text, table.coded(site, rows).distinct))]
        unnamed = name not in self.named or names_values(name)
        rows, described = self._qualifiers.narrow(name, rows, self.wanted[name], unnamed, self.warnings)
        try:
            matrix = None if name in self.named else Matrices(self.times, self.free).read(rows)
            stamps = matrix.stamps if matrix else self._stamps(rows)
        except RepeatedTime as repeat:
            raise repeat.explained(self._difference(*repeat.lines)) from None
        values: Floats
        if matrix:
            columns, values, layout = matrix.columns, matrix.values, matrix.layout
        else:
            columns = [self.named[name] if name in self.named else self._unnamed(name, rows, layout, sure)]
            values = table.numbers.read(columns[0], rows)
            layout += f" in {quoted(table.columns[columns[0]])}" * (layout == "one series")
        is_price = (self.wanted[name].unit or "").startswith("$")
        values = table.numbers.without_sentinels(values, stamps.lines, name, self.may_list or is_price)
        if (scale := self._scale(name)) != 1:
            values = values * scale
        self._used_columns.update(columns, self._unit_cells.columns, self._qualifiers.telling, [site])
        self._used_rows[rows] = True
        over = [*columns, *self.times.at.values()] if matrix else columns
        labels = [*dict.fromkeys([*labels, *described, *(label for c in over for label in table.labels(c))])]
        cells = (table.rows[row][columns[0]] for row in rows[:100])
        return Series(
            table.source,
            name,
            stamps,
            values,
            layout,
            tuple(labels),
            self._unit_cells.stated(name, labels, columns, rows),
            table.preamble,
            table.footer,
            lone=bool(matrix) or self._is_lone,
            shows_percent=any(isinstance(cell, Percentage) or text(cell).endswith("%") for cell in cells),
        )

    def _scale(self, name: str) -> float:
        scale = self.options.scale
        return scale.get(name, 1.0) if isinstance(scale, dict) else 1.0 if scale is None else scale

    @cached_property
    def _others(self) -> list[int]:
        """The columns that hold neither times nor named series."""
        return sorted(set(self.free).difference(self.named.values()))

    @cached_property
    def _qualifiers(self) -> Qualifiers:
        return Qualifiers(self.table, self._others[:20], self.chosen, self.grouping)

    @cached_property
    def _unit_cells(self) -> UnitCells:
        return UnitCells(self.table, self.times.at.values(), self._others)

    @cached_property
    def _is_lone(self) -> bool:
        return len(self.named) + len(self._numeric(self.rows)) <= 1

    def _numeric(self, rows: Picked) -> list[int]:
        return numeric_columns(self.table, [c for c in self._others if c not in self.chosen], rows)

    def _unnamed(self, name: str, rows: Picked, layout: str, sure: bool) -> int:
        table, numeric = self.table, self._numeric(rows)
        if (column := unnamed_column(table, numeric, self.wanted[name], sure)) is not None:
            return column
        if sure and table.headers and numeric and (len(numeric) > 1 or layout == "long"):
            listed = ", ".join(quoted(table.columns[column]) for column in numeric[:8])
            names = json.dumps([*table.columns[: numeric[0]], "value"], ensure_ascii=False)
            remedy = (
                f'Name that one "value". For {quoted(table.columns[numeric[0]])}, set column_names = {names}.'
            )
            raise fault(
                table.source,
                None,
                f"does not show which of {listed} holds the values of {quoted(name)}. {remedy}",
            )
        if layout == "long":
            raise fault(table.source, None, 'does not show which column holds the values. Name it "value".')
        comma = ' For one column with decimal commas, set delimiter = ";".' * (
            not self.times.at and table.numbers.delimiter == ","
        )
        raise table.lacks(name, (NAME_COLUMNS + comma) * (not table.headers))

    def _stamps(self, rows: Picked) -> Stamps:
        if self._last and np.array_equal(self._last[0], rows):
            return self._last[1]
        stamps = (
            listed(self.times, rows, self.named.values(), bool(self.named), self.stages)
            if self.may_list
            else None
        )
        if stamps is None and not self.times.found:
            columns = ", ".join(quoted(name) for name in self.table.columns[:6])
            message = f"has no date, nor a year with a week or month, among its columns ({columns})."
            remedy = f"Add a date, a week or a month column. {NAME_COLUMNS} Or set data_row"
            remedy += " or delimiter." if self.table.numbers.delimiter else "."
            if doubt := unread_time(self.times, rows, {*self.named.values(), *self.times.at.values()}, False):
                remedy = doubt[0].upper() + doubt[1:]
            raise fault(self.table.source, None, f"{message} {remedy}")
        self._last = rows, stamps or self.times.read(rows)
        return self._last[1]

    def _difference(self, first: int, second: int) -> tuple[str, str] | None:
        """A column of few values in which two lines differ, and the first line's value."""
        table = self.table
        for column in self.free[:20]:
            if len(table.coded(column, spaced(len(table.rows), 1000)).distinct) > 1000:
                continue
            cells = groups_of(table, column, column < self.grouping)
            one, other = (cells[row] for row in np.searchsorted(table.lines, [first, second]))
            few = len(cells.distinct) <= min(len(table.rows) // 4, 200) or kind(one) == kind(other) == "text"
            is_value = column in self.named.values() or names_values(bare_name(table.columns[column]))
            if one != other and few and not is_value and len(self.free) > 1:
                return table.columns[column], text(one)
        return None
