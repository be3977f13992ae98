"""Read a forecast: the members of an ensemble, each with its series for the coming stages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.tables.ensembles.issues import one_issue
from hydropyomo.tables.ensembles.members import IN_COLUMNS, by_member, from_columns
from hydropyomo.tables.ensembles.reshaping import part_of, read_with_times_down
from hydropyomo.tables.ensembles.spans import as_rates, carried_back, means_between, unit_of, within_days
from hydropyomo.tables.ensembles.times import Now, Times
from hydropyomo.tables.faults import fault
from hydropyomo.tables.layout.layouts import Layout
from hydropyomo.tables.layout.selection import rows_where
from hydropyomo.tables.layout.table import Table, read_timed_table
from hydropyomo.tables.notes import Notes
from hydropyomo.tables.own_options import ForecastOptions, RecentOptions, of_records, own_measure
from hydropyomo.tables.record import Measure
from hydropyomo.tables.record_files import on_seasons, stack
from hydropyomo.tables.time.clocks import DAY
from hydropyomo.tables.time.stamps import Instants, first_day, season_of
from hydropyomo.tables.units.series import Series
from hydropyomo.tables.words import key, quoted

Given = list[tuple[Series, Measure]]  # a member's series, each with its unit


@dataclass(frozen=True, eq=False)
class Member:
    name: str
    year: int | None  # of its first row
    first: int  # its first season or stage, from 0
    values: Floats  # [season or stage, series]; gaps are NaN, but not at the ends


def read_members(
    path: Path,
    measures: Mapping[str, Measure],
    aliases: Mapping[str, str],
    now: Now,
    options: RecentOptions,
    notes: Notes,
) -> dict[str, Given]:
    """A table that names no members has one. `aliases` gives the series that another name stands for."""
    ahead, names = isinstance(options, ForecastOptions), {**aliases, **{name: name for name in measures}}
    table = (read_with_times_down if ahead else read_timed_table)(path, options, names)
    where = {k: v for k, v in of_records(measures, "where").get("where", {}).items() if _has(table, k, v)}
    if where := where | options.where:
        table = part_of(table, rows=rows_where(table, np.arange(len(table.rows)), where, len(table.columns)))
    named = getattr(options, "members", None)
    table = one_issue(table, options, now.latest, notes.warnings) if ahead else table
    table, groups = by_member(table, named, names)
    if ahead and "" in groups:
        table, groups = from_columns(table, names, named == IN_COLUMNS, notes.warnings) or (table, groups)
    headers = {
        name: next(
            (n for n in (name, *(a for a in aliases if aliases[a] == name)) if table.find(n) is not None),
            name,
        )
        for name in measures
    }
    wanted = {headers[name]: each.quantity for name, each in measures.items()}
    layout = Layout(table, wanted, options.model_copy(update={"scale": None}), now.per_year)
    layout.keep({name: value for name, value in where.items() if table.find(name) is not None})
    layout.times = times = Times(table, set(layout.named.values()), options, now.per_year)
    times.now, times.ahead, members = now, ahead, dict[str, Given]()
    timed, free = len(table.rows) - len(layout.untimed), layout.free
    for member, rows in groups.items():
        layout.free = free  # from which reading a long table takes its column of sites
        layout.rows, members[member] = rows[rows < timed] if rows[0] < timed else rows, []
        for name, series in zip(measures, layout.read(), strict=True):
            measure, scale = own_measure(series, measures, name, options, notes.warnings)
            members[member].append((replace(series, values=scale * series.values), measure))
    notes.warnings += [*layout.warnings, *times.warnings]
    return members


def _has(table: Table, name: str, value: str | int) -> bool:
    column = table.find(name)
    return column is not None and key(str(value)) in map(key, table.coded(column).distinct)


def by_season(name: str, given: Given, now: Now, notes: Notes) -> Member:
    parts = []
    for series, measure in given:
        whole, amounts = series, unit_of(series, measure, [])[0].per == "row"
        if isinstance(series.stamps, Instants):
            year, number = season_of(series.stamps.seconds.min(keepdims=True) // DAY, now.per_year)
            begins, ends = (DAY * int(first_day(year, number + k, now.per_year)[0]) for k in (0, 1))
            if number[0] - 1 == now.season and now.edges is None:
                whole = _from_its_start(series, amounts, begins, ends, notes)
        parts.append(on_seasons(within_days(whole, amounts), measure, now.per_year, now.season_hours, notes))
    first, values = stack(given[0][0].source, parts)
    return _trimmed(name, first if given[0][0].stamps.dated else None, values.reshape(-1, len(parts)))


def by_stage(name: str, given: Given, now: Now, edges: Ints, notes: Notes) -> Member | None:
    """Over stages that follow one another by their hours. None if it covers none of them."""
    columns = []
    for series, measure in given:
        rates = as_rates(series, measure, now.begins, now.per_year, notes.warnings)
        columns.append(means_between(_from_its_start(rates, False, now.begins, now.ends, notes), edges))
    return None if np.isnan(columns).all() else _trimmed(name, None, np.stack(columns, axis=1))


def _trimmed(name: str, year: int | None, values: Floats) -> Member:
    held = np.flatnonzero(~np.isnan(values).all(axis=1))
    return Member(name, year, int(held[0]), values[held[0] : held[-1] + 1])


def _from_its_start(series: Series, amounts: bool, begins: int, ends: int, notes: Notes) -> Series:
    if (longer := carried_back(series, amounts, begins, ends)) is None:
        return series
    notes.warnings.append(
        f"{series.source}: starts after today's stage has begun, so its first days stand for the whole "
        f"{'week' if ends - begins == 7 * DAY else 'stage'}. Add the days that were observed, if any."
    )
    return longer


def as_forecast(
    source: str,
    members: Sequence[Member],
    series: Sequence[str],
    today: int,
    cycle: int,
    period: str,
    notes: Notes,
) -> Floats:
    """[member, stage, series] from `today`, a season or a stage, of which a `cycle` has so many."""
    ahead = {}
    for each in members:
        over = (today - each.first) % cycle
        if over >= len(each.values) or 2 * over > cycle:
            who = f"member {quoted(each.name)} " * bool(each.name)
            message = f"{who}starts in {period} {each.first + 1}, but today is in {period} {today + 1}."
            raise fault(source, None, f"{message} Give a forecast from this {period}, or another --stage.")
        if over:
            notes.warnings.append(
                f"{source}: starts before today's {period}, and only the rest of it was used."
            )
        ahead[each.name] = each.values[over:]
    longest = max(map(len, ahead.values()))
    short = [name for name, values in ahead.items() if len(values) < longest]
    if len(short) == 1 and len(ahead) >= 10:  # as the run at a high resolution that comes with an ensemble
        notes.warnings.append(
            f"{source}: member {quoted(short[0])} ends before the others, and was left out."
        )
        del ahead[short[0]]
    first, usual = next(iter(ahead.items()))
    for name, values in ahead.items():
        who = f"member {quoted(name)} " * bool(name)
        if len(values) != len(usual):
            lengths = f"{len(values)} {period}{'s' * (len(values) > 1)}"
            other = f"member {quoted(first)} has {len(usual)}"
            raise fault(
                source, None, f"{who}has {lengths}, but {other}. Give every member the same {period}s."
            )
        if (gaps := np.argwhere(~np.isfinite(values))).size:
            when = f"{period} {(today + gaps[0][0]) % cycle + 1}"
            raise fault(
                source, None, f"{who}has no value of {quoted(series[gaps[0][1]])} in {when}. Fill it in."
            )
    return np.array(list(ahead.values()))
