"""Where today is on the horizon."""

import re
from dataclasses import dataclass
from datetime import date
from numbers import Integral

from hydropyomo.errors import InputError
from hydropyomo.stages.calendar import Calendar, parse_date

When = int | str | date  # a stage from 1, or a day


@dataclass(frozen=True)
class Today:
    stage: int  # from 0
    calendar: Calendar  # in the year, or the cycle, that it is in
    year: int | None = None  # known only from a date
    notes: tuple[str, ...] = ()
    day: date | None = None

    @classmethod
    def of(cls, calendar: Calendar, when: When, source: str, first: int = 1) -> "Today":
        """`first` is the number of the calendar's first stage."""
        if isinstance(when, str) and re.fullmatch(r"-?[0-9]{1,9}", when.strip()):
            when = int(when)
        if not isinstance(when, str | date):
            if not isinstance(when, Integral) or not first <= when < first + calendar.stages:
                last = first + calendar.stages - 1
                raise InputError(f"{source}: there is no stage {when}. Choose {first} to {last}.")
            return cls(int(when) - first, calendar)
        day = parse_date(when.strip() if isinstance(when, str) else when.isoformat()[:10])
        try:
            stage = calendar.stage_of(day)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        calendar = calendar.around(stage, day)
        late = (
            f"{day} is within the {calendar.word}. It is planned whole, as if from {calendar.start(stage)}."
        )
        return cls(stage, calendar, day.year, (late,) * (day != calendar.start(stage)), day)

    @property
    def season(self) -> int:
        """That in which its stage begins."""
        return self.calendar.pieces[self.stage][0].slot % self.calendar.per_year
