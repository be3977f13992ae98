"""Read a historical record, in m3/s or MW, on the calendar of the stages."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.tables.columns import spaced
from hydropyomo.tables.conversion import Converted, convert
from hydropyomo.tables.days import by_day
from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import kind
from hydropyomo.tables.formats.grid import check_size
from hydropyomo.tables.layout.layouts import Layout
from hydropyomo.tables.layout.table import Table, read_timed_table
from hydropyomo.tables.notes import Notes
from hydropyomo.tables.options import SeriesOptions
from hydropyomo.tables.record import Measure, Record
from hydropyomo.tables.time.aggregation import season_days
from hydropyomo.tables.time.stamps import PERIODS, Seasons
from hydropyomo.tables.units.choice import quantity_held
from hydropyomo.tables.units.quantities import FACTOR, Quantity
from hydropyomo.tables.units.series import Series
from hydropyomo.tables.units.unit import is_energy
from hydropyomo.tables.words import key, quoted, says_synthetic


def read_record(
    files: Path | Mapping[str, Path],
    series: Sequence[str],
    *,
    seasons_per_year: int | None,
    unit: str | None,
    options: SeriesOptions,
    unitless: Collection[str] = (),
    season_hours: Floats | None = None,
    measures: Mapping[str, Measure] | None = None,
    flat: Collection[str] = (),
    with_days: bool = False,
) -> Record:
    """The named series, from one file or from a file for each.

    `seasons_per_year` is 52, 12, or None for the record's own. `unitless` series are not converted,
    unless they have `measures`. A volume is spread over `season_hours`, so that a stage receives exactly that
    volume. A `flat` series serves several load blocks alike.
    """
    if not series:
        raise InputError("A record needs at least one series. Name one.")
    paths = {name: files[name] if isinstance(files, Mapping) else files for name in series}
    source, notes = ", ".join(dict.fromkeys(map(str, paths.values()))), Notes()
    measured = measures_of(series, unit, unitless, measures)
    wanted = {name: each.quantity for name, each in measured.items()}
    found = _read_files(paths, wanted, options, seasons_per_year, isinstance(files, Mapping), notes)
    own = [each.stamps.per_year for each in found.values() if isinstance(each.stamps, Seasons)]
    per_year = seasons_per_year or min(own, default=52)
    parts: dict[str, Converted] = {}
    for name in paths:
        if not found[name].stamps.dated:
            message = 'has no years. Add a column "year", or name it with column_names.'
            raise fault(found[name].source, None, message)
        parts[name] = on_seasons(found[name], measured[name], per_year, season_hours, notes)
        if name in flat and (step := found[name].finer_than(per_year)):
            notes.warnings.append(
                f"{found[name].source}: every block gets the same mean of the rows ({step}) of "
                f"{quoted(name)}, as nothing says which hours belong to which block. Peaks within a stage "
                "are lost. Give each block a number of its own: under scale beside series, or in the key "
                "that the series scales."
            )
        check_size(source, cells=sum(part.values.size for part in parts.values()))
    first, values = stack(source, [parts[name] for name in series])
    headings = {each.heading for each in found.values()}
    synthetic = any(says_synthetic(line) for heading in headings for line in heading.split("\n"))
    record = notes.attach(Record(source, tuple(series), first, values, synthetic))
    record = replace(record, units={name: part.choice for name, part in parts.items()})
    if not with_days:
        return record
    days = [by_day(found[name], first, values[..., column]) for column, name in enumerate(series)]
    return replace(record, days=np.stack(days, axis=-1))


def series_in(path: Path, names: Collection[str], options: SeriesOptions) -> list[str]:
    """Those of these series that a file has, as a column or as the name in some rows."""
    table = read_timed_table(path, options, dict.fromkeys(names, FACTOR))
    worded = [
        c
        for c in range(len(table.columns))
        if any(
            kind(cell) not in ("number", "date")
            for cell in table.coded(c, spaced(len(table.rows), 50)).distinct
        )
    ]
    cells = (cell for column in worded for cell in table.coded(column).distinct)
    texts = {key(cell) for cell in cells if isinstance(cell, str) and not cell[:1].isdigit()}
    return [name for name in names if table.find(name) is not None or key(name) in texts]


def measures_of(
    series: Sequence[str], unit: str | None, unitless: Collection[str], measures: Mapping[str, Measure] | None
) -> dict[str, Measure]:
    inflow = Measure(Quantity("rate", "MW" if is_energy(unit) else "m3/s", inflow=True), unit, False)
    plain = {name: Measure(FACTOR, None, False) if name in unitless else inflow for name in series}
    return {name: (measures or {}).get(name, each) for name, each in plain.items()}


def _read_files(
    paths: Mapping[str, Path],
    wanted: Mapping[str, Quantity],
    options: SeriesOptions,
    per_year: int | None,
    one_each: bool,
    notes: Notes,
) -> dict[str, Series]:
    """`where` applies to each file that has its column, and at least one must."""
    found: dict[str, Series] = {}
    files, unused = list(dict.fromkeys(paths.values())), set(options.where)
    for path in files:
        own = {name: wanted[name] for name in paths if paths[name] == path}
        layout = Layout(path, own, options, per_year)
        due = {
            n
            for n in options.where
            if layout.table.find(n) is not None or (path == files[-1] and n in unused)
        }
        layout.keep({name: value for name, value in options.where.items() if name in due})
        unused -= due
        read = layout.read(alone=one_each and not _names_another(layout.table, own, wanted))
        notes.add_file(layout, read)
        found |= {each.name: each for each in read}
    return found


def _names_another(table: Table, names: Collection[str], series: Collection[str]) -> bool:
    """Whether a site's file is plainly another site's."""
    others = {key(name) for name in series if name not in names}
    return any(key(cell) in others for cell in (*table.columns, *table.rows[0]) if isinstance(cell, str))


def on_seasons(
    series: Series, measure: Measure, per_year: int, hours: Floats | None, notes: Notes
) -> Converted:
    quantity = quantity_held(series, measure.quantity, measure.unit, measure.scaled)
    source, stamps, name = series.source, series.stamps, quoted(series.name)
    own = stamps.per_year if isinstance(stamps, Seasons) else 0
    if own == 12 and per_year == 52:
        message = "is monthly, but the stages are weeks. Use monthly stages, or a finer record."
        raise fault(source, None, message)
    if np.isinf(series.values).any():
        line = stamps.lines[int(np.isinf(series.values).argmax())]
        raise fault(source, line, f"{name} is infinite. Write a number, or NA for a gap.")
    part = convert(series, quantity, measure.unit, per_year, notes)
    if np.isnan(part.values).all():
        message = f"has no value of {name} for a whole {PERIODS[per_year]}. Check the column, and gaps."
        raise fault(source, None, message)
    notes.add_unit(part.choice, quantity)
    if not part.power:
        return part
    if hours is None or len(hours) != per_year:
        days = season_days(part.first_year, len(part.values), per_year)
        hours = np.full(days.shape, 168.0) if own == per_year == 52 else days.astype(np.float64) * 24
    return replace(part, values=part.values / hours)


def stack(source: str, parts: list[Converted]) -> tuple[int, Floats]:
    """The series side by side, from the first year with a value to the last."""
    held = [part.first_year + np.flatnonzero(~np.isnan(part.values).all(axis=1)) for part in parts]
    first, last = int(min(years[0] for years in held)), int(max(years[-1] for years in held))
    shape = (last - first + 1, parts[0].values.shape[1], len(parts))
    check_size(source, cells=shape[0] * shape[1] * shape[2])
    values = np.full(shape, np.nan)
    for column, (part, years) in enumerate(zip(parts, held, strict=True)):
        values[years - first, :, column] = part.values[years - part.first_year]
    return first, values
