"""The historical record, on the calendar of the stages."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from hydropyomo.arrays import Floats
from hydropyomo.tables.options import SeriesOptions
from hydropyomo.tables.units.quantities import Quantity
from hydropyomo.tables.units.unit import Choice
from hydropyomo.tables.usage import Usage


@dataclass(frozen=True, eq=False)
class Record:
    """Named series by year and season. Flows are mean m3/s (mean MW when stated in energy); gaps are NaN."""

    source: str  # the file, as messages name it
    series: tuple[str, ...]
    first_year: int
    values: Floats  # [year, season, series]; years are consecutive
    synthetic: bool = False
    notes: tuple[tuple[str, str], ...] = ()  # (topic, what the reader understood), for `check`
    warnings: tuple[str, ...] = ()
    days: Floats | None = None  # [year, season, day, series], for stages that cover a part of a season
    usages: tuple[Usage, ...] = ()  # what it leaves of each of its files
    units: Mapping[str, Choice] = field(default_factory=dict)  # in which each series was read

    @property
    def years(self) -> range:
        return range(self.first_year, self.first_year + len(self.values))

    @property
    def rows(self) -> Floats:
        """[season since its first new year, series]"""
        return self.values.reshape(-1, len(self.series))

    @property
    def rows_by_day(self) -> Floats | None:
        return None if self.days is None else self.days.reshape(-1, *self.days.shape[2:])

    @property
    def seasons_per_year(self) -> int:
        return int(self.values.shape[1])


@dataclass(frozen=True)
class Measure:
    """What a series stands for."""

    quantity: Quantity
    unit: str | None  # as declared
    scaled: bool  # it is multiplied by a scale, so it may be in units of the user's own
    options: SeriesOptions | None = None  # those of its record
