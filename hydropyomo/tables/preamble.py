"""Tell an agency's notes on a gauge from its data, where some notes look like data or like a header."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import groupby

from hydropyomo.tables.cells import kind
from hydropyomo.tables.grid import Grid
from hydropyomo.tables.headers import MOST_TITLE_ROWS, Row, filled, is_words
from hydropyomo.tables.words import TIME_ROLES, key, role, text


def end_of_preamble(grid: Grid, wanted: Collection[str]) -> int | None:
    """The first line after such notes, if there are any."""
    top = [filled(row) for row in grid.rows[:MOST_TITLE_ROWS]]
    dated = [len(row) > 1 and kind(row[0]) == "date" for row in top]
    runs = [list(run) for is_dated, run in groupby(range(len(top)), dated.__getitem__) if is_dated]
    if not runs or not (body := max(runs, key=len))[0]:
        return None
    above, rows = top[: body[0]], [top[index] for index in body]
    announced = len(above[-1]) == 1 and text(above[-1][0]).endswith(":")  # as by "Values:"
    start = 0
    if strays := [index for index in range(len(above)) if dated[index]]:
        unlike = {_form(top[index]) for index in strays}.isdisjoint(map(_form, rows))
        if 2 * len(strays) >= len(above) or not (unlike or (announced and 3 * len(strays) <= len(above))):
            return None
        if (
            any(
                _is_header(row, above) and _form(top[strays[0]])[1] == len(row) == len(rows[0])
                for row in above[: strays[0]][-1:]
            )
            and not announced
        ):
            return None  # the first rows of the table itself
        start = strays[-1] + 1
    if _is_metadata(above[start:], rows, wanted) or (
        announced and not any(_is_header(r, above) for r in above[start:])
    ):
        start = len(above)
    return grid.lines[start] if start else None


def _form(row: Row) -> tuple[str, int]:
    return re.sub(r"\d+", "0", text(row[0])), len(row)


def _is_header(row: Row, above: list[Row]) -> bool:
    """ "data" is Portuguese for a date, but not where it starts several rows."""
    is_unique = sum(other[0] == row[0] for other in above) == 1
    return (
        len(row) > 1
        and role(row[0]) in TIME_ROLES
        and is_unique
        and is_words(row[:2])
        and ":" not in text(row[0])
    )


def _is_metadata(above: list[Row], rows: list[Row], wanted: Collection[str]) -> bool:
    """Whether rows such as "station,name,Thames" stand over a date and a value, and none names these."""
    width = Counter(map(len, rows)).most_common(1)[0][0]
    names = {key(name) for name in wanted}
    if width > 3 or any(_is_header(row, above) or (len(row) == 2 and key(row[1]) in names) for row in above):
        return False
    if len(above) < 3 or sum(kind(cell) == "number" for cell in rows[0]) > 1:
        return False
    last = above[-1]
    is_entry = len(last) > 1 and (text(last[0]).endswith(":") or last[0] == above[-2][0])
    return is_entry or (not is_words(last) and sum(len(row) > 2 for row in above) > 1)
