"""Read a datum that varies in time, such as demand."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.errors import suggest
from hydropyomo.tables.aggregation import average
from hydropyomo.tables.grid import fault
from hydropyomo.tables.layouts import Layout, Series
from hydropyomo.tables.options import SeriesOptions
from hydropyomo.tables.stamps import PERIODS, Seasons
from hydropyomo.tables.table import Table, read_timed_table
from hydropyomo.tables.words import key, quoted, role, text


def read_profile(
    path: Path,
    column: str,
    *,
    seasons_per_year: int | None,
    options: SeriesOptions,
    where: Mapping[str, str] | None = None,
    first_season: int | None = None,
) -> Floats:
    """A year of values from its first season on; or, for any other length, the values in order of time.

    Values of another length are by stage, so they must start in `first_season` (from 1) if that is given.
    """
    table = read_timed_table(path, options, [column])
    layout = Layout(table, [column], options, seasons_per_year)
    for name, value in (where or {}).items():
        layout.rows = _matching(table, layout.rows, name, value)
    times = [table.rows[row][c] for row in layout.rows[:2] for c in layout.times.at.values()]
    if column in layout.named and len(layout.rows) == 1 and {key(cell) for cell in times} == {"all"}:
        return np.repeat(_listed(layout, column, None), seasons_per_year or 52)
    counter = _counter(layout, seasons_per_year)
    if counter is not None or not (layout.times.found or (layout.times.at and not layout.named)):
        return _listed(layout, column, counter)
    return _by_season(table.source, layout.read()[0], seasons_per_year, first_season)


def _matching(table: Table, rows: list[int], name: str, value: str) -> list[int]:
    if (column := table.find(name)) is None:
        raise table.lacks(name)
    cells = dict.fromkeys(table.rows[row][column] for row in rows)
    same = {c for c in cells if text(c) == value} or {c for c in cells if key(c) == key(value)}
    if not same:
        hint = suggest(value, [quoted(cell)[1:-1] for cell in cells])
        raise fault(table.source, None, f"no row has {quoted(value)} under {quoted(name)}. {hint}")
    return [row for row in rows if table.rows[row][column] in same]


def _counter(layout: Layout, per_year: int | None) -> int | None:
    """The column that only numbers the rows: a stage, a nameless index, or weeks that run past a year."""
    table, at = layout.table, layout.times.at
    if at.keys() & {"date", "year", "day"}:
        return None
    stages = [c for c, name in enumerate(table.columns) if role(name) == "season"]
    nameless = [0] * (bool(table.headers) and not table.labels(0))
    for column in [at[name] for name in ("week", "month") if name in at][:1] or stages or nameless:
        cells = [text(table.rows[row][column]) for row in layout.rows]
        if column in layout.named.values() or not all(cell.isdecimal() and len(cell) < 9 for cell in cells):
            return None
        highest = {at.get("week"): 53, at.get("month"): 12}.get(column, -1)
        return column if max(map(int, cells)) > highest and layout.named else None
    firsts = {text(table.rows[row][0]) for row in layout.rows}
    counts = firsts == {str(number + 1) for number in range(len(layout.rows))}
    return 0 if counts and layout.named and not at and 0 not in layout.named.values() else None


def _listed(layout: Layout, name: str, counter: int | None) -> Floats:
    table, rows = layout.table, layout.rows
    column = layout.named.get(name, 0 if len(table.columns) == 1 and not table.headers else None)
    if column is None:
        remedy = (
            'Name the columns with column_names. For one column with decimal commas, set delimiter = ";".'
        )
        raise table.lacks(name, remedy * (not table.headers))
    if counter is not None:
        number = {row: int(text(table.rows[row][counter])) for row in rows}
        rows = sorted(rows, key=number.__getitem__)
        for expected, row in enumerate(rows, min(number[rows[0]], 1)):
            if number[row] != expected:
                message = f"is numbered {number[row]}, where {expected} is due. Give each number once"
                raise fault(table.source, table.lines[row], f"{message}, or pick rows with where.")
    lines = [table.lines[row] for row in rows]
    values = table.numbers.without_sentinels(table.numbers.read(column, rows), lines, name)
    if np.isnan(values).any():
        line = lines[int(np.isnan(values).argmax())]
        raise fault(table.source, line, f"has no value of {quoted(name)}. Fill it in.")
    return values


def _by_season(source: str, series: Series, per_year: int | None, first_season: int | None) -> Floats:
    stamps = series.stamps
    per_year = per_year or (stamps.per_year if isinstance(stamps, Seasons) else 52)
    period, name = PERIODS[per_year], quoted(series.name)
    with np.errstate(invalid="ignore"):  # "inf" is a limit's way to say none
        part = average(source, stamps, series.values, per_year)
    values = part.values.ravel()
    held = np.flatnonzero(~np.isnan(values))
    if isinstance(stamps, Seasons) and (empty := np.isnan(series.values) & (stamps.number < 53)).any():
        raise fault(source, stamps.lines[int(empty.argmax())], f"has no value of {name}. Fill it in.")
    if not len(held):
        raise fault(source, None, f"has no value of {name} for a whole {period}. Give more rows.")
    if len(gaps := held[0] + np.flatnonzero(np.isnan(values[held[0] : held[-1]]))):
        when = (
            f"{period} {gaps[0] % per_year + 1}"
            + f" of {part.first_year + gaps[0] // per_year}" * stamps.dated
        )
        raise fault(source, None, f"lacks values of {name} in {when}. Fill them in.")
    start = int(held[0]) % per_year
    if len(held) == per_year:
        return np.roll(values[held], start)
    if first_season not in (None, start + 1):
        message = f"starts in {period} {start + 1}, but the horizon starts in {period} {first_season}."
        raise fault(source, None, f"{message} Give one whole year, or one value for each stage.")
    return values[held]
