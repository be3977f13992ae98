"""One series as its file gives it."""

from dataclasses import dataclass, replace

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.tables.time.clocks import DAY
from hydropyomo.tables.time.stamps import Instants, Seasons, Stamps, first_day, season_of
from hydropyomo.tables.units.labels import Stated
from hydropyomo.tables.units.unit import Unit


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
    footer: str  # the notes below it
    lone: bool  # the table holds no other numbers, so its heading speaks of these
    shows_percent: bool

    def finer_than(self, per_year: int) -> str | None:
        """The step of its rows, such as "hourly", if their values differ within a season."""
        stamps, known = self.stamps, ~np.isnan(self.values)
        if isinstance(stamps, Instants):
            days = stamps.seconds // DAY
        elif isinstance(stamps, Seasons) and stamps.per_year > per_year:
            days = first_day(stamps.year, stamps.number, stamps.per_year) + 3
        else:
            return None
        (year, number), values = season_of(days[known], per_year), self.values[known]
        _, first, own = np.unique(year * 100 + number, return_index=True, return_inverse=True)
        return stamps.step if (values != values[first][own]).any() else None

    def same_unit(self, one: Unit, other: Unit) -> bool:
        """hm3 and hm3/day are one unit in a daily series, as MWh and MW are in an hourly one."""
        if one.agrees_with(other) or not isinstance(self.stamps, Instants) or len(self.stamps.steps) > 1:
            return one.agrees_with(other)
        length = self.stamps.length
        one, other = (
            replace(u, size=u.size / length, per=None) if u.per == "row" else u for u in (one, other)
        )
        return one.agrees_with(other)
