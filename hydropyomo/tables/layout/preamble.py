"""Tell an agency's notes on a gauge from its data, where some notes look like data or like a header."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import groupby

from hydropyomo.tables.formats.cells import kind
from hydropyomo.tables.formats.grid import Grid
from hydropyomo.tables.layout.frame import MOST_TITLE_ROWS, Row, filled, is_words
from hydropyomo.tables.units.labels import name_in
from hydropyomo.tables.words import TIME_ROLES, is_calendar_year, key, role, text


def end_of_preamble(grid: Grid, wanted: Collection[str]) -> int:
    """The first row after such notes, or 0 if there are none."""
    top = [filled(row) for row in grid.rows[:MOST_TITLE_ROWS]]
    dated = [kind(row[0]) == "date" for row in grid.rows[:MOST_TITLE_ROWS]]
    runs = [list(run) for is_dated, run in groupby(range(len(top)), dated.__getitem__) if is_dated]
    if not runs or not (body := max(runs, key=len))[0]:
        return 0
    if 2 * sum(dated[body[0] :]) <= len(top) - body[0]:  # the data are not dated in their first column
        return 0
    above, rows = top[: body[0]], [top[index] for index in body]
    strays = [index for index in range(len(above)) if dated[index]]
    start = strays[-1] + 1 if strays else 0
    headers = [index for index, row in enumerate(above) if _is_header(row, above)]
    header = next((index for index in headers if index >= start), None)
    announced = len(above[-1]) == 1 and text(above[-1][0]).endswith(":")  # as by "Values:"
    if strays:
        unlike = {_form(top[index]) for index in strays}.isdisjoint(map(_form, rows))
        introduced = (announced or header is not None) and 3 * len(strays) <= len(above)
        are_data = strays[0] - 1 in headers and not announced
        if 2 * len(strays) >= len(above) or are_data or not (unlike or introduced):
            return 0
    if header is not None:
        return header if strays else 0
    return len(above) if announced or _is_metadata(above[start:], rows, wanted) else start


def _form(row: Row) -> tuple[str, int]:
    return re.sub(r"\d+", "0", text(row[0])), len(row)


def _is_header(row: Row, above: list[Row]) -> bool:
    """ "data" is Portuguese for a date, but not where it starts several rows."""
    if len(row) < 2 or role(row[0]) not in TIME_ROLES or role(row[0]) == "season":
        return False
    return sum(other[0] == row[0] for other in above) == 1 and is_words(row[:2]) and ":" not in text(row[0])


def _is_metadata(above: list[Row], rows: list[Row], wanted: Collection[str]) -> bool:
    """Whether rows such as "station,name,Thames" stand over a date and a value, and none names these."""
    width, names = Counter(map(len, rows)).most_common(1)[0][0], {key(name) for name in wanted}
    if len(above) < 3 or width > 3 or sum(kind(cell) == "number" for cell in rows[0]) > 1:
        return False
    pairs = [row for row in above if len(row) == 2 and role(row[0]) != "unit"]
    if any(key(name_in(value)) in names or name_in(value) != text(value) for _, value in pairs):
        return False  # one of them names the series, or its unit
    last = above[-1]
    is_entry = text(last[0]).endswith(":") or last[0] == above[-2][0] or role(last[0]) == "unit"
    return len(last) > 1 and (is_entry or not is_words(last))


def lower_names(grid: Grid) -> None:
    """Where each site's name has a row of its own above its years, put it beside the first of them."""
    rows = grid.rows
    named = [
        i
        for i in range(len(rows) - 1)
        if rows[i + 1][0] == ""
        and rows[i][0] != ""
        and len(filled(rows[i])) == 1
        and kind(rows[i][0]) == "text"
        and any(kind(cell) == "date" or is_calendar_year(cell) for cell in rows[i + 1][1:2])
    ]
    if len(named) > 1:
        for index in named:
            rows[index + 1][0] = rows[index][0]
        kept = sorted(set(range(len(rows))).difference(named))
        grid.rows, grid.lines = [rows[i] for i in kept], [grid.lines[i] for i in kept]
