"""Whether a time opens its hour or its week, or closes it."""

import re
from collections.abc import Iterable

import numpy as np

from hydropyomo.tables.columns import Picked
from hydropyomo.tables.layout.table import Table
from hydropyomo.tables.time.clocks import DAY
from hydropyomo.tables.time.dates import Dates
from hydropyomo.tables.time.lengths import distinct
from hydropyomo.tables.time.stamps import Instants, Seasons, from_dates, starts_a_step_late
from hydropyomo.tables.words import fold, quoted, role, season_label

_ENDING = re.compile(r"\b(end|ending|ended|fin|fim|ende)\b|(interval|period|hour|week)end|end(time|date)")
_STARTING = re.compile(r"start|begin|inicio|debut")
_CONFIRM = 'Set stamps = "start" to confirm that, or stamps = "end".'


def says_closing(headers: str, declared: str | None) -> bool | None:
    if declared:
        return declared == "end"
    return False if _STARTING.search(fold(headers)) else True if _ENDING.search(fold(headers)) else None


def doubt_start(source: str, stamps: Instants, dates: Dates, warnings: list[str]) -> None:
    is_open = stamps.length < DAY and not (stamps.shifted or dates.from_start or dates.ranges)
    if is_open and dates.offsets is None and starts_a_step_late(distinct(stamps.seconds)):
        warnings.append(
            f"{source}: starts one step after midnight, as it would if each time ended its interval. "
            f"Each was taken to start it. {_CONFIRM}"
        )


def closing_column(
    table: Table, columns: Iterable[int], rows: Picked, dates: Dates, opening: Seasons, warnings: list[str]
) -> int | None:
    """A column that numbers the weeks, in whatever language, and shows that each date is its week's last."""
    for column in columns:
        cells = table.coded(column, rows)
        if not 2 < len(cells.distinct) <= 53 or not all(labels := list(map(season_label, cells.distinct))):
            continue
        number = cells.spread(label[0] for label in labels if label)
        if (number == opening.number).mean() > 0.5:
            break
        closing = from_dates(table.source, dates, opening.lines, True)
        if isinstance(closing, Seasons) and (number == closing.number).mean() > 0.9:
            return column
        if role(table.columns[column]) == "week" and number[0] > 1 and (np.diff(number) == 1).mean() > 0.9:
            warnings.append(
                f"{table.source}: its dates and {quoted(table.columns[column])} disagree, and each date was "
                f"taken as the first day of its week. {_CONFIRM}"
            )
    return None
