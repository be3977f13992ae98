"""Say what was understood of a record, for `check`."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from hydropyomo.tables.layout.layouts import Layout
from hydropyomo.tables.record import Record
from hydropyomo.tables.time.aggregation import Averaged
from hydropyomo.tables.time.stamps import PERIODS, Seasons
from hydropyomo.tables.units.quantities import Quantity
from hydropyomo.tables.units.series import Series
from hydropyomo.tables.units.unit import Choice

TOPICS = ("format", "layout", "period", "averaging", "units", "gaps", "incomplete years", "dropped rows")
MOST_RUNS = 8


def runs(numbers: Iterable[int]) -> str:
    """Rising numbers as "1-3, 7"."""
    spans: list[list[int]] = []
    for number in numbers:
        if spans and number == spans[-1][1] + 1:
            spans[-1][1] = number
        else:
            spans.append([number, number])
    shown = ", ".join(f"{a}-{b}" if a < b else f"{a}" for a, b in spans[:MOST_RUNS])
    return shown + f" and {sum(b - a + 1 for a, b in spans[MOST_RUNS:])} more" * (len(spans) > MOST_RUNS)


def _lines(numbers: Iterable[int]) -> str:
    listed = runs(numbers)
    return f"line{'s' * (not listed.isdigit())} {listed}"


class Notes:
    def __init__(self) -> None:
        self.said: dict[str, dict[str, None]] = {topic: {} for topic in TOPICS}
        self.warnings: list[str] = []

    def add(self, topic: str, note: str) -> None:
        self.said[topic][note] = None

    def add_file(self, layout: Layout, read: list[Series], several: bool) -> None:
        table = layout.table
        commas = any(mark == "," for mark in table.numbers.marks.values())
        self.add("format", table.form + ", decimal commas" * commas)
        times = ", ".join(table.columns[column] for column in sorted(set(layout.times.at.values())))
        for series in read:
            self.add("layout", f"{series.layout}; {series.stamps.step}, by {times or 'position'}")
        if "date" in layout.times.at and "week" not in layout.times.at and read[0].stamps.step == "weekly":
            self.add(
                "averaging",
                f"each date was taken as the {'last' if layout.times.closing else 'first'} day of its week",
            )
        if dropped := sorted([*table.dropped, *layout.untimed]):
            self.add("dropped rows", f"{Path(table.source).name}: " * several + _lines(dropped))
        # A matrix may well end in mid-year.
        if table.short and not ("matrix" in read[0].layout and table.short == (table.lines[-1],)):
            self.warnings.append(
                f"{table.source}: too few cells on {_lines(table.short)}. The last columns were taken "
                "as empty; check that no other cell is missing."
            )
        if table.long:
            self.warnings.append(
                f"{table.source}: one comma too many on {_lines(table.long)}. It was taken to end the row; "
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
        if part.partial:
            self.warnings.append(
                f"{series.source}: {series.name} lacks up to a tenth of its values in {part.partial} "
                f"{period}{'s' * (part.partial > 1)}. The mean of the rest was used."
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
        for topic in ("gaps", "dropped rows"):
            self.said[topic] = self.said[topic] or {"none": None}
        notes = tuple((topic, "; ".join(said)) for topic, said in self.said.items() if said)
        return replace(record, notes=notes, warnings=tuple(dict.fromkeys(self.warnings)))
