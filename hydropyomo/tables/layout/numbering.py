"""The order of a profile's undated rows: that of a column that numbers them, or the file's."""

import re
from collections.abc import Collection

import numpy as np

from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import kind
from hydropyomo.tables.layout.table import Table
from hydropyomo.tables.layout.time_columns import TimeColumns
from hydropyomo.tables.time.clocks import DAY, HOUR
from hydropyomo.tables.time.stamps import Instants, Listed, Stamps, year_start
from hydropyomo.tables.words import TIME_ROLES, fold, key, quoted, role, text

_STAGE = re.compile(r"\b(stages?|step|etapa|paso|passo|estagio)\b")
_SEASON = re.compile(r"\b(season|estacion|estacao)\b")
_TIME_WORD = re.compile(r"\b(time|date|quarter|trimestre|semestre|fortnight|quincena|dekad|epoch|mtu|period)")
_TIME_LIKE = re.compile(
    r".*(\b(19|20)\d\d\b.*\d|\d.*\b(19|20)\d\d\b|\d:\d\d).*|\d\d?[-/]\d\d?|\d\d?[-/ ][^\W\d]{3}"
)


def listed(times: TimeColumns, rows: list[int], taken: Collection[int], named: bool) -> Stamps | None:
    """None if the rows are dated, or are weeks or months. `taken` are the columns of values."""
    table, at = times.table, times.at
    lines = [table.lines[row] for row in rows]
    if len(rows) == 1 and {key(table.rows[rows[0]][column]) for column in at.values()} == {"all"}:
        return Listed(lines, np.zeros(times.per_year or 52, np.int64))
    counter = _counter(times, rows, taken, named)
    if counter is None and times.found:
        return None
    if len(at) == 1 and (step := {"hour": HOUR, "day": DAY}.get(next(iter(at)))):
        column = next(iter(at.values()))
        if len(rows) * step in (365 * DAY, 366 * DAY) and _is_whole(table, column, rows):
            start = year_start(leap=len(rows) * step > 365 * DAY)
            seconds = start + step * np.argsort(_order(table, column, rows))
            return Instants(seconds, step, lines, dated=False)
    _warn_of_times(times, rows, {*taken, *[counter] * (counter is not None)})
    if counter is None:
        return Listed(lines, np.arange(len(rows)))
    header = fold(table.columns[counter])
    is_season = _SEASON.search(header) or role(header) in ("week", "month")
    counts = "stages" if _STAGE.search(header) else "seasons" if is_season else "either"
    return Listed(lines, _order(table, counter, rows), counts, table.columns[counter])


def _is_whole(table: Table, column: int, rows: list[int]) -> bool:
    return all((cell := text(table.rows[row][column])).isdecimal() and len(cell) < 9 for row in rows)


def _counter(times: TimeColumns, rows: list[int], taken: Collection[int], named: bool) -> int | None:
    """The column that only numbers the rows: a stage, a nameless index, or weeks that run past a year."""
    table, at = times.table, times.at
    if at.keys() & {"date", "year", "day"}:
        return None
    stages = [c for c, name in enumerate(table.columns) if role(name) == "season"]
    nameless = [0] * (bool(table.headers) and not table.labels(0))
    for column in [at[name] for name in ("week", "month") if name in at][:1] or stages or nameless:
        if column in taken or not _is_whole(table, column, rows):
            return None
        highest = {at.get("week"): 53, at.get("month"): 12}.get(column, -1)
        beyond = max(int(text(table.rows[row][column])) for row in rows) > highest
        return column if beyond and (named or _STAGE.search(fold(table.columns[column]))) else None
    firsts = {text(table.rows[row][0]) for row in rows}
    counts = firsts == {str(number + 1) for number in range(len(rows))}
    return 0 if counts and named and not at and 0 not in taken else None


def _order(table: Table, column: int, rows: list[int]) -> np.ndarray:
    numbers = np.array([int(text(table.rows[row][column])) for row in rows])
    order = np.argsort(numbers, kind="stable")
    due = min(numbers.min(), 1) + np.arange(len(rows))
    if (odd := numbers[order] != due).any():
        at = int(odd.argmax())
        message = f"is numbered {numbers[order[at]]}, where {due[at]} is due. Give each number once"
        raise fault(table.source, table.lines[rows[order[at]]], f"{message}, or pick rows with where.")
    return order


def _warn_of_times(times: TimeColumns, rows: list[int], used: Collection[int | None]) -> None:
    table = times.table
    for column, header in enumerate(table.columns[:20]):
        cells = {text(table.rows[row][column])[:80] for row in rows[:100]}
        worded = role(header) in TIME_ROLES or column in times.at.values() or _TIME_WORD.search(fold(header))
        timed = all(_TIME_LIKE.fullmatch(c) and not re.fullmatch(r"[-+\d]*[.,]?\d*", c) for c in cells)
        labelled = column == 0 and len(cells) == len(rows) and all(kind(cell) == "text" for cell in cells)
        if column not in used and len(cells) > 1 and (worded or timed or labelled):
            times.warnings.append(
                f"{table.source}: the column {quoted(header)} is not understood as a date or a season, "
                "so each row was taken as one season or stage, in order. Write dates as 2024-01-31."
            )
            return
