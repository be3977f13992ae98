"""Join what the files hold of an hourly column, bring it to standard time, and cut it into weather years."""

from calendar import isleap
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydropyomo.arrays import Floats, frozen
from hydropyomo.tables.faults import fault
from hydropyomo.tables.hourly_parts import Part
from hydropyomo.tables.layout.by_hour import stand_ins
from hydropyomo.tables.time.clocks import HOUR
from hydropyomo.tables.time.rows import Rows, hour_name, hour_names, joined, new_year
from hydropyomo.tables.time.standard import standard_offset, without_summer, year_without_summer
from hydropyomo.tables.time.weather_years import (
    YEAR_HOURS,
    by_year,
    filled,
    whole_years,
    without_empty_leap_day,
)
from hydropyomo.tables.usage import on_lines
from hydropyomo.tables.words import quoted

ROUNDING = 1e-3  # of their size, by which two copies of a value may differ


@dataclass(frozen=True, eq=False)
class HourlyColumn:
    """Hours count from 1 January 00:00, in standard time. Those that the file lacks are NaN."""

    values: Floats  # [year, 8784]; a common year's last 24 are NaN
    years: tuple[int, ...] | None  # rising; None where the file names no year
    leap: tuple[bool, ...]  # for each year: whether its hours include 29 February
    source: str  # the file, as messages name it
    synthetic: bool = False


def hourly_column(name: str, parts: Sequence[Part], fill_hours: int, warnings: list[str]) -> HourlyColumn:
    """Gaps of up to `fill_hours` are filled."""
    sources, dated = [part.source for part in parts], parts[0].dated
    source = ", ".join(dict.fromkeys(sources))
    if other := next((part for part in parts if part.dated != dated), None):
        named, bare = (parts[0], other) if dated else (other, parts[0])
        remedy = 'Add a column "year", or leave one file out.'
        raise fault(bare.source, None, f"names no year for {quoted(name)}, but {named.source} does. {remedy}")
    parts = [replace(p, rows=replace(p.rows, files=p.rows.files + n)) for n, p in enumerate(parts)]
    of_file: list[str] = []  # what holds for all the file's columns is said once
    of_column: list[str] = []
    rows = _dated(parts, of_file) if dated else _undated(parts, of_file)
    years = by_year(_once(name, rows, sources, dated, warnings))
    if not years or all(np.isnan(hours).all() for hours in years.values()):
        raise fault(source, None, f"has no value of {quoted(name)} for a whole hour. Check the column.")
    years = {year: hours for year, hours in years.items() if not np.isnan(hours).all()}
    years, dated = whole_years(years, dated, of_file)
    years = {year: without_empty_leap_day(hours) for year, hours in years.items()}
    if fill_hours:
        years = filled(years, fill_hours, dated, of_column)
    warnings += [f"{source}: {each}" for each in of_file]
    warnings += [f"{source}: {quoted(name)} {each}" for each in of_column]
    values = np.full((len(years), YEAR_HOURS), np.nan)
    for row, hours in zip(values, years.values(), strict=True):
        row[: len(hours)] = hours
    leap = tuple(len(hours) == YEAR_HOURS for hours in years.values())
    synthetic = any(part.synthetic for part in parts)
    return HourlyColumn(frozen(values), tuple(years) if dated else None, leap, source, synthetic)


def _dated(parts: Sequence[Part], said: list[str]) -> Rows:
    """Files on one clock are taken together, as a file for July does not show that it is in summer time."""
    least = min((part.offset for part in parts if part.offset is not None), default=0)
    standard, local = [], dict[str | None, list[Rows]]()
    for part in parts:
        if part.offset is not None:
            wanted = standard_offset(part.zone, part.rows.seconds) if part.zone else least
            standard.append(part.rows.moved(wanted - part.offset))
        else:
            (standard if part.steady else local.setdefault(part.zone, [])).append(part.rows)
    return joined([*standard, *(without_summer(joined(rows), zone, said) for zone, rows in local.items())])


def _undated(parts: Sequence[Part], said: list[str]) -> Rows:
    """The years of each file follow those of the file before."""
    found, last = [], 2000
    for part in parts:
        years = part.rows.years
        for year in np.unique(years).tolist():
            last = int(stand_ins([isleap(year)], last)[0])
            rows = part.rows[years == year].moved(new_year(last) - new_year(year))
            found.append(rows if part.steady else year_without_summer(rows, said))
    return joined(found)


def _once(name: str, rows: Rows, sources: Sequence[str], dated: bool, warnings: list[str]) -> Rows:
    """Without the copies of rows. Two values for one time are refused."""
    rows = rows[~np.isnan(rows.values)]
    _, first, own = np.unique(rows.seconds, return_index=True, return_inverse=True)
    is_copy = first[own] != np.arange(len(own))
    copies, originals = rows[is_copy], rows[first[own][is_copy]]
    if not is_copy.any():
        return rows
    size = np.abs(rows.values[np.isfinite(rows.values)]).mean()
    differ = ~np.isclose(copies.values, originals.values, ROUNDING, ROUNDING * size)
    if (differ := differ | (copies.lengths != originals.lengths)).any():
        at = int(differ.argmax())
        here, there = sources[copies.files[at]], sources[originals.files[at]]
        raise fault(
            here,
            copies.lines[at],
            f"gives {quoted(name)} another value for {hour_name(copies.seconds[at] // HOUR, dated)} than "
            f"line {originals.lines[at]}{f' of {there}' * (there != here)} does. Remove one."
            + " If the clock went back then, set time_zone."
            * (dated and there == here),
        )
    for file in np.unique(copies.files):
        some = copies[copies.files == file]
        warnings.append(
            f"{sources[file]}: repeats {hour_names(np.unique(some.seconds // HOUR), dated)} on "
            f"{on_lines(np.unique(some.lines))}, with the same values. The repeat was left out."
        )
    return rows[~is_copy]
