"""Tell when a forecast was issued from when it is valid, and keep the issue that holds today."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.tables.ensembles.reshaping import cells_in, part_of, with_column
from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import kind
from hydropyomo.tables.layout.table import Table
from hydropyomo.tables.options import SeriesOptions
from hydropyomo.tables.time.clocks import DAY, HOUR
from hydropyomo.tables.time.dates import read_dates
from hydropyomo.tables.words import fold, quoted, role, text

_ISSUED = re.compile(
    r"issu|\binit|\bref(erence)? ?(time|date)|\bbas(e|is) ?(time|date)|\brun|\bt0\b|origin|publi|creat"
    r"|generat|analysis|emision|emissao|rodada|\bas of\b|\bmade\b|\bcycle\b"
)
_VALID = re.compile(r"valid|value ?(date|time)|target|verif")
_LEAD = re.compile(r"(forecast |fcst )?(lead ?(time)?|step|horizon|period)( in)? ?(h|hr|hour|d|day|week)?s?")
_SPAN = re.compile(r"(\d{1,5})(?:\.0+)? ?(h|d|w)?[a-z]*(?:,? (\d\d?):(\d\d):00)?")
_SECONDS = {"h": HOUR, "d": DAY, "w": 7 * DAY}


def one_issue(
    table: Table, options: SeriesOptions, choose: Callable[[Ints], int], warnings: list[str]
) -> Table:
    """Without the times of issue and the lead times. `choose` picks among the seconds of several issues."""
    dates = [column for column in range(len(table.columns)) if _holds_dates(table, column)]
    leads = [c for c, name in enumerate(table.columns) if c not in dates and _LEAD.fullmatch(fold(name))]
    others = [c for c, name in enumerate(table.columns) if role(name) in ("week", "month", "season", "day")]
    others = [column for column in others if column not in dates + leads]
    issued = _issue_columns(table, dates, others)
    by_lead = len(dates) == 1 and bool(leads) and not others and _repeats(table, dates[0], leads[0])
    if not (issued := dates if by_lead else issued):
        return table
    column = max(issued, key=lambda each: len(table.coded(each).distinct))
    rows, cells = np.arange(len(table.rows)), table.coded(column)
    if len(cells.distinct) > 1 or by_lead:
        seconds = _seconds(table, column, options, [each for each in dates if each not in issued])
        times = np.unique(seconds)
        rows = np.flatnonzero(seconds == times[choose(times)])
        if len(times) > 1:
            other = text(cells[int(np.flatnonzero(seconds != seconds[rows[0]])[-1])])
            warnings.append(
                f"{table.source}: holds {len(times)} issues, of which that of {text(cells[rows[0]])} was "
                f"used. Pick one as in where = {{ {quoted(table.columns[column])} = {quoted(other)} }}."
            )
        if by_lead:
            valid = (seconds + _leads(table, leads[0])).astype("datetime64[s]").astype(str).tolist()
            is_utc = re.search(r"(Z|UTC|\+00:?(00)?)$", text(cells[0]) + table.columns[column])
            written = [each + "Z" * bool(is_utc) for each in valid]
            return part_of(with_column(table, column, "date", written), leads, rows)
    return part_of(table, issued + leads * bool({*dates, *others} - {*issued}), rows)


def _holds_dates(table: Table, column: int) -> bool:
    cells = [text(table.rows[row][column]) for row in (0, -1)]
    compact = r"(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}"
    return all(
        (kind(cell) == "date" and len(cell) > 5 and not re.match(r"\d\d?:", cell))
        or re.fullmatch(compact, cell)
        for cell in cells
    )


def _issue_columns(table: Table, dates: Sequence[int], others: Sequence[int]) -> list[int]:
    """By their headers; or else as one issue has many valid times, which the next issue has again."""
    valid = [column for column in dates if _VALID.search(fold(table.columns[column]))]
    rest = [column for column in dates if column not in valid]
    named = [column for column in rest if _ISSUED.search(fold(table.columns[column]))]
    if named and (len(named) < len(dates) or any(_repeats(table, named[0], each) for each in others)):
        return named
    if valid:
        return [column for column in rest if _repeats(table, column, valid[0])]
    if len(dates) == 1:  # beside the weeks or months
        return [
            c
            for c in dates
            if len(table.coded(c).distinct) == 1 and any(_repeats(table, c, o) for o in others)
        ]
    by_count = sorted(dates, key=lambda column: len(table.coded(column).distinct))
    return [
        column
        for column in by_count[:-1]
        if _repeats(table, column, by_count[-1])
        and (_repeats(table, by_count[-1], column) or len(table.coded(column).distinct) == 1)
    ]


def _repeats(table: Table, column: int, other: int) -> bool:
    """Whether one of a column's cells goes with several of another's."""
    first, second = table.coded(column), table.coded(other)
    return len(np.unique(first.codes * len(second.distinct) + second.codes)) > len(first.distinct)


def _seconds(table: Table, column: int, options: SeriesOptions, valid: Sequence[int]) -> Ints:
    """The valid times are read along with them, as they may show the order of day and month."""
    cells = [cell for each in (column, *valid[:1]) for cell in cells_in(table, each)]
    lines = np.resize(table.lines, len(cells))
    dates = read_dates(table.source, cells, lines, options.date_order, False, table.epoch)
    return dates.seconds[: len(table.rows)]


def _leads(table: Table, column: int) -> Ints:
    cells, header = table.coded(column), table.columns[column]
    stated = _LEAD.fullmatch(fold(header))
    seconds = []
    for code, cell in enumerate(cells.distinct):
        found = _SPAN.fullmatch(text(cell).lower())
        if not found or not (unit := found[2] or (stated and stated[5] and stated[5][0])):
            remedy = 'Give whole numbers, and name the column "lead_hours", "lead_days" or "lead_weeks".'
            message = f"{quoted(cell)} under {quoted(header)} is no length of time. {remedy}"
            raise fault(table.source, table.lines[cells.first(code)], message)
        seconds.append(int(found[1]) * _SECONDS[unit] + int(found[3] or 0) * HOUR + int(found[4] or 0) * 60)
    return cells.spread(seconds)
