"""Months on an axis of stages. Stage k of an instance, from 1, runs from k - 0.5 to k + 0.5."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import Formatter, Locator

from hydropyomo.arrays import Floats
from hydropyomo.instance.system import Instance
from hydropyomo.stages.calendar import MONTHS, Calendar
from hydropyomo.tables.time.stamps import ANY_YEAR, first_day

LABEL_INCHES = 0.46
STEPS = (1, 2, 3, 4, 6, 12, 24, 60, 120, 240, 600, 1200, 6000)  # months between ticks
FEW_DAYS = 72  # up to which ticks are the first days of stages that are shorter than a month


def edges(instance: Instance) -> Floats:
    """[stage + 1]: where each stage starts, and where the last one ends."""
    return np.arange(0.5, instance.horizon.stages + 1, dtype=np.float64)


def months(axes: Axes, instance: Instance) -> None:
    """Each label starts at the first day of its month. There are as many as the panel's width allows."""
    dates = _Dates(instance.horizon.calendar, axes)
    axes.set_xlim(0.5, instance.horizon.stages + 0.5)
    axes.xaxis.set_major_locator(dates)
    axes.xaxis.set_major_formatter(_Labels(dates))
    axes.tick_params(axis="x", length=4, pad=1)
    axes.xaxis.majorTicks[0].label1.set_horizontalalignment("left")  # later ticks copy the first


class _Dates(Locator):
    def __init__(self, calendar: Calendar, axes: Axes) -> None:
        self.calendar, self.axes = calendar, axes
        self.year = ANY_YEAR if calendar.first_year is None else calendar.first_year
        self.days = calendar.days
        self.labels: dict[float, str] = {}

    def __call__(self) -> Sequence[float]:
        inches = self.axes.bbox.width / self.axes.figure.dpi
        stages = self.calendar.stages
        is_short = self.days[-1] - self.days[0] <= FEW_DAYS and self.days[1] - self.days[0] < 28
        marks = self._weeks(inches) if is_short else self._months(inches)
        self.labels, shown = {}, None
        names_years = self.calendar.first_year is not None or self.calendar.years > 1
        for day, text, year in marks:
            x = float(np.interp(day, self.days, np.arange(stages + 1)))
            if (stages - x) / stages * inches < LABEL_INCHES / 2 - 0.1:  # it would run off the panel
                continue
            if names_years and year != shown:
                text += (
                    f"\n{year}" if self.calendar.first_year is not None else f"\nyr {year - self.year + 1}"
                )
            self.labels[x + 0.5], shown = text, year
        return list(self.labels)

    def _weeks(self, inches: float) -> list[tuple[int, str, int]]:
        step = int(np.ceil(1.15 * LABEL_INCHES * self.calendar.stages / inches))
        dates = self.days[:-1:step].astype(np.int64).astype("datetime64[D]").tolist()
        return [
            (day, f"{date.day} {MONTHS[date.month - 1][:3]}", date.year)
            for day, date in zip(self.days[:-1:step], dates, strict=True)
        ][: None if (self.calendar.stages - 1) % step or step == 1 else -1]

    def _months(self, inches: float) -> list[tuple[int, str, int]]:
        span = 12 * self.calendar.years
        step = next((each for each in STEPS if span / each * LABEL_INCHES <= inches), STEPS[-1])
        years, month = np.divmod(np.arange(0, span + 24, step).astype(int), 12)
        days = first_day(self.year + years, month + 1, 12)
        return [
            (day, MONTHS[number][:3], self.year + int(later))
            for day, number, later in zip(days, month, years, strict=True)
            if self.days[0] <= day < self.days[-1]
        ]


class _Labels(Formatter):
    def __init__(self, dates: _Dates) -> None:
        self.dates = dates

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.dates.labels.get(x, "")
