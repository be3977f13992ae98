"""The rows of one column, from one file or from several, each with its time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.tables.time.clocks import DAY, HOUR
from hydropyomo.tables.time.stamps import first_day, year_and_day

MONTH_NAMES = "January February March April May June July August September October November December"
MOST_NAMED = 5


@dataclass(frozen=True)
class Rows:
    seconds: Ints  # since 1970, at which each starts
    lengths: Ints
    values: Floats
    lines: Ints
    files: Ints  # the number of each row's file

    def __getitem__(self, picked: np.ndarray | slice) -> "Rows":
        return Rows(*(each[picked] for each in vars(self).values()))

    def moved(self, seconds: Ints | int) -> "Rows":
        return replace(self, seconds=self.seconds + seconds)

    @property
    def years(self) -> Ints:
        return year_and_day(self.seconds // DAY)[0]


def joined(parts: Sequence[Rows]) -> Rows:
    return Rows(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def new_year(year: int) -> int:
    """Its first second since 1970."""
    return int(first_day(np.array([year]), np.array([1]), 12)[0]) * DAY


def hour_name(hour: int, dated: bool) -> str:
    """Of an hour since 1970, such as "24 January 2019 14:00"."""
    moment = np.datetime64(int(hour) * HOUR, "s").item()
    month = MONTH_NAMES.split()[moment.month - 1]
    return f"{moment.day} {month}{f' {moment.year}' * dated} {moment.hour:02}:00"


def hour_names(hours: Ints, dated: bool) -> str:
    """Of rising hours, with those that follow each other as a span."""
    spans = np.split(hours, np.flatnonzero(np.diff(hours) != 1)[:MOST_NAMED] + 1)
    shown = (
        " to ".join(dict.fromkeys(hour_name(hour, dated) for hour in span[[0, -1]]))
        for span in spans[:MOST_NAMED]
    )
    return ", ".join(shown) + f" and {len(spans[-1]):,} more" * (len(spans) > MOST_NAMED)
