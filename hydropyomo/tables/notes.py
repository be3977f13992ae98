"""Say what was understood of a record, for `check`."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from hydropyomo.tables.layout.layouts import Layout
from hydropyomo.tables.record import Record
from hydropyomo.tables.time.aggregation import Averaged
from hydropyomo.tables.time.clocks import DAY
from hydropyomo.tables.time.stamps import PERIODS, Instants, Seasons, season_of, step_name
from hydropyomo.tables.units.quantities import Quantity
from hydropyomo.tables.units.series import Series
from hydropyomo.tables.units.unit import Choice
from hydropyomo.tables.usage import Usage, on_lines, runs

UNUSED = ("dropped rows", "unused rows", "unused columns")
TOPICS = ("format", "layout", "period", "averaging", "units", "gaps", "incomplete years", *UNUSED)


def _steps(series: Series) -> str:
    stamps = series.stamps
    return ", then ".join(map(step_name, stamps.steps[:4])) if isinstance(stamps, Instants) else stamps.step


class Notes:
    def __init__(self) -> None:
        self.said: dict[str, dict[str, None]] = {topic: {} for topic in TOPICS}
        self.warnings: list[str] = []
        self.usages: dict[str, Usage] = {}  # by file

    def add(self, topic: str, note: str) -> None:
        self.said[topic][note] = None

    def add_file(self, layout: Layout, read: list[Series]) -> None:
        table = layout.table
        commas = any(mark == "," for mark in table.numbers.marks.values())
        self.add("format", table.form + ", decimal commas" * commas)
        times = ", ".join(table.columns[column] for column in sorted(set(layout.times.at.values())))
        for series in read:
            self.add("layout", f"{series.layout}; {_steps(series)}, by {times or 'position'}")
            if isinstance(series.stamps, Instants) and series.stamps.shifted:
                self.add("averaging", "each time was taken as the end of its interval")
        if (
            "date" in layout.times.at
            and not {"year", "week"} <= layout.times.at.keys()
            and read[0].stamps.step == "weekly"
        ):
            self.add(
                "averaging",
                f"each date was taken as the {'last' if layout.times.closing else 'first'} day of its week",
            )
        self.usages[table.source] = layout.usage()
        # A matrix may well end in mid-year.
        if table.short and not ("matrix" in read[0].layout and table.short == (table.lines[-1],)):
            self.warnings.append(
                f"{table.source}: too few cells on {on_lines(table.short)}. The last columns were taken "
                "as empty; check that no other cell is missing."
            )
        if table.long:
            self.warnings.append(
                f"{table.source}: one comma too many on {on_lines(table.long)}. It was taken to end the row; "
                "check that it does not split a number."
            )
        self.warnings += layout.warnings

    def add_unit(self, choice: Choice, quantity: Quantity) -> None:
        if quantity.inflow:
            origin = {"stated": " (as the file states)", "assumed": " (assumed; set unit)"}.get(
                choice.origin, ""
            )
            converted = choice.unit.per is not None or choice.unit.size != 1
            self.add("units", choice.spelling + origin + f", converted to {quantity.unit}" * converted)

    def add_series(self, series: Series, part: Averaged, per_year: int, added: bool) -> None:
        period, stamps = PERIODS[per_year], series.stamps
        if not isinstance(stamps, Seasons) or stamps.per_year != per_year:
            rule = "; weeks count from 1 January, and week 52 has 8 or 9 days" * (per_year == 52)
            self.add(
                "averaging",
                f"{stamps.step} values were {'added' if added else 'averaged'} to {period}s{rule}",
            )
        if isinstance(stamps, Seasons) and (stamps.number == 53).any():
            self.add("averaging", "week 53 was taken into week 52")
        if isinstance(stamps, Instants):
            self._add_instants(series, stamps, part, per_year)
        if part.partial:
            self.warnings.append(
                f"{series.source}: {series.name} lacks up to a tenth of its values in {part.partial} "
                f"{period}{'s' * (part.partial > 1)}. The mean of the rest was used."
            )

    def _add_instants(self, series: Series, stamps: Instants, part: Averaged, per_year: int) -> None:
        period = PERIODS[per_year]
        if wide := [step_name(step) for step in stamps.steps if step > DAY]:
            self.warnings.append(
                f"{series.source}: some rows of {series.name} are {wide[0]}, among finer ones. Each was "
                "taken to hold until the next. Remove them if they are single readings."
            )
        if not part.thin:
            return
        year, number = season_of(stamps.seconds // DAY, per_year)
        slot = (year - part.first_year) * per_year + number - 1
        lines = np.unique(np.asarray(stamps.lines)[np.isin(slot, part.thin) & ~np.isnan(series.values)])
        if usage := self.usages.get(series.source):
            reason = f"too few to make a {period}"
            self.usages[series.source] = usage.without(
                reason, np.union1d(usage.rows.get(reason, lines), lines)
            )
        # A file may well start and end within a season, and one between whole ones is listed as a gap.
        held = np.flatnonzero(~np.isnan(part.values.ravel()))
        lost = [at for at in part.thin if len(held) and not held[0] < at < held[-1]]
        if lost and (lost[0] < held[0] - 1 or lost[-1] > held[-1] + 1):
            years = f" of {runs(sorted({part.first_year + at // per_year for at in lost}))}" * stamps.dated
            count = f"{len(lost)} {period}{'s' * (len(lost) > 1)}{years}"
            self.warnings.append(
                f"{series.source}: {series.name} has too few values in {count}, which were left out. "
                f"Give values for nine tenths of each {period}, or remove those rows."
            )

    def attach(self, record: Record) -> Record:
        per_year, period = record.seasons_per_year, PERIODS[record.seasons_per_year]
        missing = np.isnan(record.values).reshape(-1, len(record.series))
        held = np.flatnonzero(~missing.all(axis=1))

        def when(slot: int) -> str:
            return f"{record.first_year + slot // per_year} {period} {slot % per_year + 1}"

        self.add("period", f"{when(held[0])} to {when(held[-1])}")
        for name, column in zip(record.series, missing[held[0] : held[-1] + 1].T, strict=True):
            if count := int(column.sum()):
                first = when(held[0] + int(column.argmax()))
                self.add("gaps", f"{name}: {count} {period}{'s' * (count > 1)}, from {first}")
        if years := [
            y
            for y, gap in zip(record.years, missing.reshape(len(record.values), -1), strict=True)
            if gap.any()
        ]:
            self.add("incomplete years", runs(years))
        for usage in self.usages.values():
            for topic, note in usage.notes().items():
                self.add(topic, f"{Path(usage.source).name}: " * (len(self.usages) > 1) + note)
        for topic in ("gaps", *UNUSED):
            self.said[topic] = self.said[topic] or {"none": None}
        notes = tuple((topic, "; ".join(said)) for topic, said in self.said.items() if said)
        warnings = tuple(dict.fromkeys(self.warnings))
        return replace(record, notes=notes, warnings=warnings, usages=tuple(self.usages.values()))
