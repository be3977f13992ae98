"""The order of a profile's undated rows: that of a column that numbers them, or the file's."""

import json
import re
from collections.abc import Collection

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.tables.columns import Picked
from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import kind
from hydropyomo.tables.layout.table import Table
from hydropyomo.tables.layout.time_columns import TimeColumns
from hydropyomo.tables.time.clocks import DAY, HOUR
from hydropyomo.tables.time.stamps import Instants, Listed, Stamps, year_start
from hydropyomo.tables.words import TIME_ROLES, fold, key, quoted, role, text

WEEK_HOURS = 168
_HOUR = re.compile(r"h(ou)?r|hora|stunde|heure|timme")
_WHOLE = re.compile(r"(?i)(?:(?:t|h|hr|hour)[ _]?)?\d{1,8}")
_STAGE = re.compile(r"\b(stages?|step|etapa|paso|passo|estagio)\b")
_SEASON = re.compile(r"\b(season|estacion|estacao)\b")
_TIME_WORD = re.compile(r"\b(time|date|quarter|trimestre|semestre|fortnight|quincena|dekad|epoch|mtu|period)")
_TIME_LIKE = re.compile(
    r".*(\b(19|20)\d\d\b.*\d|\d.*\b(19|20)\d\d\b|\d:\d\d).*|\d\d?[-/]\d\d?|\d\d?[-/ ][^\W\d]{3}"
)


def listed(
    times: TimeColumns, rows: Picked, taken: Collection[int], named: bool, stages: int | None
) -> Stamps | None:
    """None if the rows are dated, or are weeks or months. `taken` are the columns of values."""
    table, at = times.table, times.at
    lines = table.lines_of(rows)
    if len(rows) == 1 and {key(table.rows[rows[0]][column]) for column in at.values()} == {"all"}:
        return Listed(lines, np.zeros(times.per_year or 52, np.int64))
    counter = _counter(times, rows, taken, named)
    if counter is None and times.found:
        return None
    if instants := _hours_or_days(times, rows, counter, stages):
        return instants
    doubt = unread_time(times, rows, {*taken, *[counter] * (counter is not None)})
    if doubt:
        times.warnings.append(f"{table.source}: {doubt} Each row was taken as one season or stage, in order.")
    if counter is None:
        if not doubt and len(rows) >= WEEK_HOURS:
            remedy = 'Add one, or number them under "hour" or "day".'
            doubt = f"has {len(rows):,} rows and no column of times. {remedy}"
        return Listed(lines, np.arange(len(rows)), doubt=doubt)
    times.counter = counter
    header = fold(table.columns[counter])
    is_season = _SEASON.search(header) or role(header) in ("week", "month")
    counts = "stages" if _STAGE.search(header) else "seasons" if is_season else "either"
    if not doubt and counts == "either" and len(rows) >= WEEK_HOURS:
        doubt = f"{quoted(table.columns[counter])} only numbers the rows. {_rename(table, counter)}"
    return Listed(lines, _order(table, counter, rows), counts, table.columns[counter], doubt=doubt)


def _hours_or_days(
    times: TimeColumns, rows: Picked, counter: int | None, stages: int | None
) -> Instants | None:
    """Rows that are merely numbered count from 1 January. A year's hours need no column at all."""
    table, count = times.table, len(rows)
    name, column = next(iter(times.at.items())) if len(times.at) == 1 else (None, counter)
    step = DAY if name == "day" else HOUR
    is_year = count * step in (365 * DAY, 366 * DAY) and count != stages
    if name in ("hour", "day") and column is not None:
        says_so = name == "day" or bool(_HOUR.search(fold(table.columns[column])))
        is_long = count * step >= WEEK_HOURS * HOUR and count * step % DAY == 0
        is_other = count in (stages, times.per_year) and not (says_so and name == "hour")
        if not is_long or is_other or not _is_whole(table, column, rows):
            return None
        if not says_so and count > 366 * 24:
            times.warnings.append(
                f"{table.source}: {quoted(table.columns[column])} was taken to count hours. If it does, name "
                'it "hour". If it counts shorter steps, give dates and times instead.'
            )
    elif (
        len(times.at) > 1
        or not is_year
        or (column is None and unread_time(times, rows, times.taken))
        or (column is not None and not _is_whole(table, column, rows))
    ):
        return None
    times.counter = column
    order = np.arange(count) if column is None else np.argsort(_order(table, column, rows))
    return Instants(
        year_start(leap=count * step == 366 * DAY) + step * order, step, table.lines_of(rows), dated=False
    )


def _rename(table: Table, column: int) -> str:
    names = json.dumps([*table.columns[:column], "hour"], ensure_ascii=False)
    return f'If it counts hours from 1 January, set column_names = {names}; if days, write "day" there.'


def _is_whole(table: Table, column: int, rows: Picked) -> bool:
    cells = map(text, table.coded(column, rows).distinct)
    return all(map(_WHOLE.fullmatch, cells))


def _numbers(table: Table, column: int, rows: Picked) -> Ints:
    cells = table.coded(column, rows)
    return cells.spread(int(re.sub(r"\D", "", text(cell))) for cell in cells.distinct)


def _counter(times: TimeColumns, rows: Picked, taken: Collection[int], named: bool) -> int | None:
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
        beyond = _numbers(table, column, rows).max() > highest
        return column if beyond and (named or _STAGE.search(fold(table.columns[column]))) else None
    if not named or at or 0 in taken or not _is_whole(table, 0, rows):
        return None
    numbers = np.sort(_numbers(table, 0, rows))
    first = min(numbers[0], 1) if len(rows) >= WEEK_HOURS else 1
    return 0 if (numbers == first + np.arange(len(rows))).all() else None


def _order(table: Table, column: int, rows: Picked) -> np.ndarray:
    numbers = _numbers(table, column, rows)
    order = np.argsort(numbers, kind="stable")
    due = min(numbers.min(), 1) + np.arange(len(rows))
    if (odd := numbers[order] != due).any():
        at = int(odd.argmax())
        message = f"is numbered {numbers[order[at]]}, where {due[at]} is due. Give each number once"
        raise fault(table.source, table.lines[rows[order[at]]], f"{message}, or pick rows with where.")
    return order


def unread_time(
    times: TimeColumns, rows: Picked, used: Collection[int | None], may_count: bool = True
) -> str:
    """What to say of a column that seems to hold times which were not understood; or nothing."""
    table = times.table
    for column, header in enumerate(table.columns[:20]):
        cells = [*dict.fromkeys(text(table.rows[row][column])[:80] for row in rows[:100])]
        worded = role(header) in TIME_ROLES or column in times.at.values() or _TIME_WORD.search(fold(header))
        timed = all(_TIME_LIKE.fullmatch(c) and not re.fullmatch(r"[-+\d]*[.,]?\d*", c) for c in cells)
        labelled = (
            column == 0 and len(cells) == len(rows[:100]) and all(kind(cell) == "text" for cell in cells)
        )
        if column not in used and len(cells) > 1 and (worded or timed or labelled):
            remedy = "Write times as 2024-01-31 or 2024-01-31 13:00."
            if (
                may_count
                and len(rows) >= WEEK_HOURS
                and _is_whole(table, column, rows)
                and np.ptp(numbers := _numbers(table, column, rows)) == len(rows) - 1
                and numbers.min() <= 1
            ):
                remedy = _rename(table, column)
            what = f"the column {quoted(header)} is not understood as a date or a season"
            return f"{what}, as in {quoted(cells[0])}. {remedy}"
    return ""
