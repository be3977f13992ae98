"""When the rows of a forecast hold. A few rows say less than a record does, so today says the rest."""

from dataclasses import dataclass, replace

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.tables.columns import Picked
from hydropyomo.tables.ensembles.spans import Spans, widening
from hydropyomo.tables.faults import fault
from hydropyomo.tables.layout.closing import says_closing
from hydropyomo.tables.layout.time_columns import TimeColumns
from hydropyomo.tables.time.clocks import DAY
from hydropyomo.tables.time.lengths import WEEK
from hydropyomo.tables.time.stamps import ANY_YEAR, Instants, Seasons, numbered, season_of
from hydropyomo.tables.words import key


@dataclass(frozen=True, eq=False)
class Now:
    """Today's stage. Times are in seconds since 1970."""

    stage: int  # from 0
    season: int
    season_hours: Floats
    begins: int
    ends: int
    has_year: bool  # or else those two are in a year that stands in
    day: int | None = None  # the start of today, if it was given as a date
    edges: Ints | None = None  # of all the stages, where those follow one another by their hours

    @property
    def per_year(self) -> int:
        return len(self.season_hours)

    def latest(self, issues: Ints) -> int:
        """Of these times in order, the last that today's operator can have."""
        if self.has_year:
            return max(int(np.searchsorted(issues, self.ends if self.day is None else self.day + DAY)) - 1, 0)
        ago = (self.season + 1 - season_of(issues // DAY, self.per_year)[1]) % self.per_year
        return int(np.flatnonzero(ago == ago.min())[-1])


class Times(TimeColumns):
    """Their weeks may have no year, a lone date no length, and their steps may widen."""

    now: Now
    ahead: bool  # a forecast, whose longer steps are no gaps

    def read(self, rows: Picked) -> Seasons | Instants:
        table, at, now, lines = self.table, self.at, self.now, self.table.lines_of(rows)
        if "date" in at and not {"year", "week"} <= at.keys():
            return self._dated(rows, lines)
        if "season" in at and "date" not in at and key(table.columns[at["season"]]) == "stage":
            stages = self._whole("season", rows) - 1
            if now.edges is None:
                return self._counted(ANY_YEAR, now.season + stages - now.stage, lines)
            return self._on_edges(stages, now.edges, lines)
        if not at.keys() & {"year", "day", "date"}:
            own, number = self.seasons(rows)
            if len(np.unique(number)) == len(number) and number.max() <= own == now.per_year:
                # In any order. They start after the widest gap in the year; a whole year, with its first row.
                order = np.sort(number)
                first = (
                    order[np.diff(order, prepend=order[-1] - own).argmax()] if len(order) < own else number[0]
                )
                years = ANY_YEAR + (number < first)
            else:
                years = ANY_YEAR + np.cumsum(np.diff(number, prepend=number[0]) < 0)
            return replace(numbered(table.source, own, years, number, lines), dated=False)
        return super().read(rows)

    def _dated(self, rows: Picked, lines: Ints) -> Seasons | Instants:
        dates, now = self._dates(rows, lines), self.now
        days = dates.seconds // DAY
        step = np.diff(np.sort(days)).min() if len(days) > 1 else None
        closing = says_closing(self.table.columns[self.at["date"]], self.options.stamps)
        spans = widening(days * DAY) if self.ahead and step and not closing else None
        if dates.weeks is not None:
            return super().read(rows)
        if spans is not None:
            return Spans(days * DAY, DAY, lines, spans=spans)
        if step is None and now.edges is not None:  # the stage that starts then
            stage = np.searchsorted(now.edges, days * DAY, "right") - 1
            if now.edges[stage[0]] == days[0] * DAY:
                return self._on_edges(stage, now.edges, lines)
        elif step is None or (step == 7 and now.per_year == 52 and now.edges is None):
            return self._weekly_dates(days - 6 * bool(closing and now.per_year == 52), lines)
        elif step == 7:
            return Spans((days - 6 * bool(closing)) * DAY, DAY, lines, spans=np.full(len(days), WEEK))
        elif step and now.edges is not None and np.isin(days * DAY, now.edges).all():
            stages = np.searchsorted(now.edges, days * DAY)
            if (np.diff(np.sort(stages)) == 1).all() and len(np.unique(np.diff(np.sort(days)))) > 2:
                return self._on_edges(stages, now.edges, lines)
        stamps = super().read(rows)
        if not isinstance(stamps, Instants) or not self.ahead:
            return stamps
        if stamps.shifted:
            return stamps
        spans = widening(stamps.seconds)
        return (
            stamps
            if spans is None
            else Spans(stamps.seconds, stamps.length, lines, clock=stamps.clock, spans=spans)
        )

    def _on_edges(self, stages: Ints, edges: Ints, lines: Ints) -> Spans:
        if (odd := (stages < 0) | (stages >= len(edges) - 1)).any():
            message = f"there is no stage {stages[odd][0] + 1}. Remove the row."
            raise fault(self.table.source, lines[odd.argmax()], message)
        numbered(self.table.source, 52, stages // 52, stages % 52 + 1, lines)  # which refuses a repeat
        return Spans(edges[stages], DAY, lines, spans=np.diff(edges)[stages])

    def _weekly_dates(self, days: Ints, lines: Ints) -> Seasons:
        """A week that starts on another day than the calendar's overlaps two, and may stand for either."""
        per_year, today = self.now.per_year, self.now.season
        counts = (days - days.min()) // 7
        years, numbers = season_of(days[:, None] + np.array([0, 6 * (per_year == 52)]), per_year)
        # The first row that overlaps today's week is taken for it.
        hits = np.argwhere((numbers - 1 == today)[np.argsort(days)])
        row, pick = (np.argsort(days)[hits[0][0]], hits[0][1]) if len(hits) else (days.argmin(), 0)
        seasons = numbers[row, pick] - 1 + counts - counts[row]
        return replace(self._counted(int(years[row, pick]), seasons, lines), dated=True)

    def _counted(self, year: int, seasons: Ints, lines: Ints) -> Seasons:
        years, number = np.divmod(seasons, self.now.per_year)
        found = numbered(self.table.source, self.now.per_year, year + years, number + 1, lines)
        return replace(found, dated=False)
