"""One series as its file gives it."""

from dataclasses import dataclass

from hydropyomo.arrays import Floats
from hydropyomo.tables.labels import Stated
from hydropyomo.tables.stamps import Stamps


@dataclass(frozen=True)
class Series:
    source: str
    name: str  # as the instance calls it
    stamps: Stamps
    values: Floats
    layout: str
    labels: tuple[str, ...]  # all that stands over its values, or beside them
    stated: Stated  # the units among those
    heading: str  # the titles and comments above the table
    lone: bool  # the table holds no other numbers, so its heading speaks of these
    shows_percent: bool
