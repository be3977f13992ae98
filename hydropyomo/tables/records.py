"""Read a historical record, in m3/s or MW, on the calendar of the stages."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.tables.aggregation import Averaged, average, season_days
from hydropyomo.tables.dates import DAY
from hydropyomo.tables.grid import check_size, fault
from hydropyomo.tables.layouts import Layout, Series
from hydropyomo.tables.notes import Notes
from hydropyomo.tables.options import SeriesOptions
from hydropyomo.tables.record import Record
from hydropyomo.tables.stamps import PERIODS, Seasons
from hydropyomo.tables.table import Table, read_timed_table
from hydropyomo.tables.units import CUMECS, EXAMPLES, Unit, parse_unit, units_in
from hydropyomo.tables.words import key, quoted, says_synthetic

SECONDS = {"week": 7 * DAY, "month": 365 * DAY / 12, "year": 365 * DAY}


@dataclass(frozen=True)
class Found:
    source: str
    preamble: str
    series: Series


def read_record(
    files: Path | Mapping[str, Path],
    series: Sequence[str],
    *,
    seasons_per_year: int | None,
    unit: str | None,
    options: SeriesOptions,
    unitless: Collection[str] = (),
    season_hours: Floats | None = None,
) -> Record:
    """The named series, from one file or from a file for each.

    `seasons_per_year` is 52, 12, or None for the record's own. `unitless` series are not converted.
    A volume is spread over `season_hours`, so that a stage receives exactly that volume.
    """
    paths = {name: files[name] if isinstance(files, Mapping) else files for name in series}
    source = ", ".join(dict.fromkeys(map(str, paths.values())))
    if not series:
        raise InputError("A record needs at least one series. Name one.")
    if unit is not None and parse_unit(unit) is None:
        raise fault(source, None, f"unit = {quoted(unit)} is unknown. Use one such as {EXAMPLES}.")
    notes = Notes()
    found: dict[str, Found] = {}
    for path in dict.fromkeys(paths.values()):
        names = [name for name in paths if paths[name] == path]
        table = read_timed_table(path, options, names)
        table.numbers.warnings = notes.warnings
        layout = Layout(table, names, options, seasons_per_year)
        read = layout.read(alone=isinstance(files, Mapping) and not _names_another(table, names, series))
        notes.add_file(layout, read, several=len(set(paths.values())) > 1)
        found |= {each.name: Found(table.source, table.preamble, each) for each in read}
    own = [each.series.stamps.per_year for each in found.values() if isinstance(each.series.stamps, Seasons)]
    per_year = seasons_per_year or min(own, default=52)
    parts: dict[str, Averaged] = {}
    for name in paths:
        used = None if name in unitless else _unit(found[name], unit, notes)
        parts[name] = _convert(found[name], used, per_year, season_hours)
        check_size(source, cells=sum(part.values.size for part in parts.values()))
        notes.add_series(found[name].source, found[name].series, parts[name], per_year)
    first, values = _stack(source, [parts[name] for name in series])
    synthetic = any(
        says_synthetic(line) for text in {f.preamble for f in found.values()} for line in text.split("\n")
    )
    return notes.attach(Record(source, tuple(series), first, values, synthetic))


def _names_another(table: Table, names: list[str], series: Sequence[str]) -> bool:
    """Whether a site's file is plainly another site's."""
    others = {key(name) for name in series if name not in names}
    return any(key(cell) in others for cell in (*table.columns, *table.rows[0]) if isinstance(cell, str))


def _unit(found: Found, declared: str | None, notes: Notes) -> Unit:
    """The declared unit, which the file must not contradict; or the file's own."""
    source, name = found.source, quoted(found.series.name)
    stated = {spelling: unit for spelling in found.series.units if (unit := parse_unit(spelling))}
    spelling = declared or next(iter(stated), "m3/s")
    unit = parse_unit(spelling) or CUMECS
    for other, its_unit in stated.items():
        if not unit.agrees_with(its_unit) and not _same_for_a_row(unit, its_unit, found.series):
            against = f"unit = {quoted(spelling)}" if declared else f"also {quoted(spelling)}"
            message = f"states {name} in {quoted(other)}, but {against}. Correct the one that is wrong."
            raise fault(source, None, message)
    unit = next((own for own in stated.values() if unit.per == "row" and own.per), unit)
    mentioned = {} if stated else units_in(found.preamble)
    if mentioned and not any(unit.agrees_with(other) for other in mentioned):
        doubt = f"its heading mentions {quoted(next(iter(mentioned.values())))}"
        if declared is None:
            raise fault(source, None, f"{doubt}, and no unit is declared. Set unit.")
        notes.warnings.append(f"{source}: {doubt}, but it was read in {spelling}. Check unit.")
    if declared is None and unit.energy:
        raise fault(
            source, None, f"states {name} as energy. If that is meant, set unit = {quoted(spelling)}."
        )
    origin = "" if declared else " (as the file states)" if stated or mentioned else " (assumed; set unit)"
    target = "MW" if unit.energy else "m3/s"
    notes.add(
        "units", spelling + origin + f", converted to {target}" * (unit.per is not None or unit.size != 1)
    )
    return unit


def _same_for_a_row(one: Unit, other: Unit, series: Series) -> bool:
    """hm3 and hm3/day are one unit in a daily series."""
    if isinstance(series.stamps, Seasons):
        return False
    length = series.stamps.length
    rates = [replace(u, size=u.size / length, per=None) if u.per == "row" else u for u in (one, other)]
    return rates[0].agrees_with(rates[1])


def _convert(found: Found, unit: Unit | None, per_year: int, season_hours: Floats | None) -> Averaged:
    source, series, stamps = found.source, found.series, found.series.stamps
    name, own = quoted(series.name), stamps.per_year if isinstance(stamps, Seasons) else 0
    if not stamps.dated:
        raise fault(source, None, 'has no years. Add a column "year", or name it with column_names.')
    if own == 12 and per_year == 52:
        raise fault(
            source, None, "is monthly, but the stages are weeks. Use monthly stages, or a finer record."
        )
    if np.isinf(series.values).any():
        line = stamps.lines[int(np.isinf(series.values).argmax())]
        raise fault(source, line, f"{name} is infinite. Write a number, or NA for a gap.")
    unit = unit or CUMECS
    if unit.per == "stage" and own != per_year:
        message = f"is {stamps.step}, so its values are not for a stage. Give the unit for a row, as in hm3."
        raise fault(source, None, message)
    amounts = unit.per is not None and unit.per in ("row", "stage", PERIODS.get(own))
    part = average(source, stamps, series.values, per_year, amounts)
    if np.isnan(part.values).all():
        message = f"has no value of {name} for a whole {PERIODS[per_year]}. Check the column, and gaps."
        raise fault(source, None, message)
    seconds: Floats | float = SECONDS.get(unit.per or "", 1.0)
    if amounts and season_hours is not None and len(season_hours) == per_year:
        seconds = season_hours * 3600
    elif amounts:
        days = season_days(part.first_year, len(part.values), per_year)
        seconds = SECONDS["week"] if own == per_year == 52 else days.astype(np.float64) * DAY
    return replace(part, values=part.values * (unit.size / seconds))


def _stack(source: str, parts: list[Averaged]) -> tuple[int, Floats]:
    """The series side by side, from the first year with a value to the last."""
    held = [part.first_year + np.flatnonzero(~np.isnan(part.values).all(axis=1)) for part in parts]
    first, last = int(min(years[0] for years in held)), int(max(years[-1] for years in held))
    shape = (last - first + 1, parts[0].values.shape[1], len(parts))
    check_size(source, cells=shape[0] * shape[1] * shape[2])
    values = np.full(shape, np.nan)
    for column, (part, years) in enumerate(zip(parts, held, strict=True)):
        values[years - first, :, column] = part.values[years - part.first_year]
    return first, values
