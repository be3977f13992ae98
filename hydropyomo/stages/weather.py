"""Hourly columns, side by side in weather years and cut into stages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.stages.calendar import MONTHS
from hydropyomo.tables.hourly import HourlyColumn

NO_YEAR = -1


@dataclass(frozen=True, eq=False)
class Weather:
    columns: Mapping[str, HourlyColumn] = field(default_factory=dict)
    years: tuple[int, ...] = (NO_YEAR,)  # which stands for one that no file names
    rows: Mapping[str, Ints] = field(default_factory=dict)  # of each column, for each weather year
    hours: Sequence[Ints] = ()  # [stage], as `hours_of_year` gives them
    synthetic: bool = False

    @classmethod
    def of(cls, columns: Mapping[str, HourlyColumn], hours: Sequence[Ints], synthetic: bool) -> "Weather":
        """No column costs another a year: where it lacks one, it gives its own in turn."""
        named = [each.years for each in columns.values() if each.years and len(each.years) > 1]
        years = sorted({year for each in named for year in each})
        years += [NO_YEAR] * (max((len(each.values) for each in columns.values()), default=1) - len(years))
        rows = {}
        for name, column in columns.items():
            places = {year: row for row, year in enumerate(column.years or ())}
            rows[name] = own = np.array([places.get(year, -1) for year in years])
            own[own < 0] = np.arange((own < 0).sum()) % len(column.values)
        return cls(
            columns, tuple(years), rows, hours, synthetic or any(each.synthetic for each in columns.values())
        )

    @property
    def labels(self) -> list[int]:
        """What each weather year goes by: its own number, or else its position from 1."""
        return [k + 1 if year == NO_YEAR else year for k, year in enumerate(self.years)]

    def values(self, name: str, stage: int) -> Floats:
        """[weather year, hour]"""
        column, rows = self.columns[name], self.rows[name]
        return column.values[rows[:, None], self.hours[stage][np.array(column.leap, int)[rows]]]

    def summary(self, name: str) -> tuple[Floats, str | None]:
        """A column's mean, lowest and highest values [3, stage], and the first hour that it lacks."""
        stages = (self.values(name, stage) for stage in range(len(self.hours)))
        ends = np.array([(each.mean(), each.min(), each.max()) for each in stages]).T
        for stage in np.flatnonzero(np.isnan(ends[0]))[:1].tolist():
            year, hour = np.argwhere(np.isnan(self.values(name, stage)))[0]
            column, row = self.columns[name], int(self.rows[name][year])
            since = int(self.hours[stage][int(column.leap[row]), hour])
            when = datetime(2000 if column.leap[row] else 2001, 1, 1) + timedelta(hours=since)
            which = (
                f" {column.years[row]}" if column.years else f" of year {row + 1}" * (len(column.leap) > 1)
            )
            return ends, f"{when.day} {MONTHS[when.month - 1]}{which} at {when:%H:%M}"
        return ends, None
