"""Place a forecast or the recent inflows on the horizon, and hold them against the record."""

from pathlib import Path

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.hydrology.paths import MEMORY
from hydropyomo.instance.system import Instance
from hydropyomo.policy.initial_values import unsigned_series
from hydropyomo.stages.calendar import EPOCH
from hydropyomo.stages.today import Today
from hydropyomo.tables.ensembles.times import Now
from hydropyomo.tables.forecasts import Given, as_forecast, by_season, by_stage, read_members
from hydropyomo.tables.notes import Notes
from hydropyomo.tables.own_options import RecentOptions
from hydropyomo.tables.time.clocks import DAY

FAR = 5.0  # times the record's highest value, or as many times below its lowest


def forecast_in(
    instance: Instance, path: Path, today: Today, options: RecentOptions
) -> tuple[Floats, list[str]]:
    now, notes = _now(instance, today), Notes()
    given, series = _members(instance, path, now, options, notes), instance.series
    if now.edges is None:
        members = [by_season(name, each, now, notes) for name, each in given.items()]
        values = as_forecast(
            str(path), members, series, now.season, now.per_year, today.calendar.period, notes
        )
        for each in members:
            year = each.year and each.year + (each.first > now.season)
            if today.year is not None and year and abs(year - today.year) > (now.season in (0, 51)):
                raise InputError(
                    f"{path}: starts in {each.year}, but today is in {today.year}. Give this year's."
                )
    else:
        members = [m for name, each in given.items() if (m := by_stage(name, each, now, now.edges, notes))]
        if len(members) < len(given):
            stage = today.calendar.label(today.stage)
            raise InputError(f"{path}: does not cover today's {stage}. Give rows for the whole of it.")
        values = as_forecast(str(path), members, series, now.stage, 4 * len(now.edges), "stage", notes)
    return values, notes.warnings + _against_record(instance, path, values)


def recent_in(
    instance: Instance, path: Path, today: Today, options: RecentOptions
) -> tuple[tuple[Floats, Floats | None], list[str]]:
    now, notes, period = _now(instance, today), Notes(), today.calendar.period
    given, *others = _members(instance, path, now, options, notes).values()
    if others:
        raise InputError(f"{path}: has several members, and there is one past. Remove that column.")
    member, year = by_season("", given, now, notes), now.per_year
    count = len(member.values)
    before = count - 1 + (today.season - (member.first + count - 1)) % year  # rows that come before today
    if today.year is not None and member.year is not None:
        before = (today.calendar.start(today.stage).year - member.year) * year + today.season - member.first
    if not 0 <= before <= count:
        last = divmod(member.first + count - 1, year)
        ends = f"{period} {last[1] + 1}" + (f" of {member.year + last[0]}" if member.year else "")
        raise InputError(
            f"{path}: ends in {ends}, but today is in {period} {today.season + 1}"
            f"{f' of {today.year}' * bool(today.year)}. Give rows up to the {period} before, or this one."
        )
    own = member.values[before : before + 1]
    if now.edges is not None:
        found = by_stage("", given, now, now.edges[now.stage : now.stage + 2], notes)
        own = found.values if found else own[:0]
    past = member.values[:before][-MEMORY * year :]
    warnings = notes.warnings + _against_record(instance, path, np.concatenate([past, own]))
    return (past, own[0] if len(own) and np.isfinite(own).all() else None), warnings


def _now(instance: Instance, today: Today) -> Now:
    calendar, hours = today.calendar, instance.horizon.season_hours
    hours = instance.horizon.calendar.hours_of(np.arange(calendar.per_year)) if hours is None else hours
    dated = calendar.own_days
    edges = np.round((calendar.days if dated is None else dated) * DAY).astype(np.int64)
    return Now(
        today.stage,
        today.season,
        hours,
        int(edges[today.stage]),
        int(edges[today.stage + 1]),
        today.year is not None or (calendar.first_year is not None and calendar.has_end),
        None if today.day is None else (today.day - EPOCH).days * DAY,
        None if dated is None else edges,
    )


def _members(
    instance: Instance, path: Path, now: Now, options: RecentOptions, notes: Notes
) -> dict[str, Given]:
    aliases = {node.name: node.inflow for node in instance.nodes if node.inflow}
    return read_members(path, instance.measures, aliases, now, options, notes)


def _against_record(instance: Instance, path: Path, values: Floats) -> list[str]:
    """Warnings of values [..., series] so far outside the record that their unit is likely another."""
    warnings = []
    for source in instance.sources:
        written = source.chain.outcomes or () if source.chain else ()
        tables = [source.record.rows] if source.record else [each.values for row in written for each in row]
        for name, known in zip(source.series, np.concatenate(tables).T, strict=True) if tables else ():
            own = values[..., instance.series.index(name)]
            own, known = own[np.isfinite(own)], known[np.isfinite(known)]
            if name in unsigned_series(instance) and (own < 0).any():
                raise InputError(f'{path}: "{name}" has negative values, as no power can. Correct them.')
            if not own.any():
                continue
            # A river that runs dry has no lowest flow to fall below.
            lowest = max(known.min() / FAR, np.median(known) / FAR**3)
            if np.abs(own).max() > FAR * np.abs(known).max() or np.abs(own).mean() < lowest:
                unit = f" {instance.series_units[name]}".rstrip()
                warnings.append(
                    f'{path}: "{name}" runs from {own.min():.4g} to {own.max():.4g}{unit}, far outside the '
                    f"record's {known.min():.4g} to {known.max():.4g}. If its unit is another, set unit."
                )
    return warnings
