"""Read what an operator says of today: its date, the lakes, the recent inflows and a forecast."""

import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from hydropyomo.algebra.extensions import Extension
from hydropyomo.algebra.problems import check_stage
from hydropyomo.algebra.state_space import state_space
from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.hydrology.paths import MEMORY
from hydropyomo.instance.frames import as_csv
from hydropyomo.instance.records import season_hours
from hydropyomo.instance.system import Instance
from hydropyomo.policy.situation import unsigned_series
from hydropyomo.progress import log
from hydropyomo.stages.calendar import parse_date
from hydropyomo.tables.forecasts import Member, as_forecast, read_members
from hydropyomo.tables.levels import read_levels

When = int | str | date  # a stage from 1, or a day
Levels: TypeAlias = Mapping[str, float | str] | pd.Series | str | PathLike[str]
Storages: TypeAlias = Levels | list[Levels] | None  # of a list, the later ones win
PERCENTAGE = r"(-?\d*\.?\d+) *%"
TableLike: TypeAlias = str | PathLike[str] | pd.DataFrame


@dataclass(frozen=True)
class Today:
    stage: int  # from 0
    season: int
    first_year: int | None  # of the horizon that it is in
    year: int | None  # known only from a date
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, instance: Instance, when: When) -> "Today":
        calendar = instance.horizon.calendar
        if isinstance(when, str) and re.fullmatch(r"-?[0-9]{1,9}", when.strip()):
            when = int(when)
        if not isinstance(when, str | date):
            check_stage(instance, when)
            return cls(int(when) - 1, calendar.season(when - 1), calendar.first_year, None)
        day = parse_date(when.strip() if isinstance(when, str) else when.isoformat()[:10])
        try:
            stage = calendar.stage_of(day)
        except InputError as error:
            raise InputError(f"{instance.source}: {error}") from None
        calendar = replace(calendar, first_year=calendar.year_with(stage, day))
        late = (
            f"{day} is within the {calendar.period}. It is planned whole, as if from {calendar.start(stage)}."
        )
        return cls(
            stage,
            calendar.season(stage),
            calendar.first_year,
            day.year,
            (late,) * (day != calendar.start(stage)),
        )


def levels(instance: Instance, storage: Storages, extensions: Sequence[Extension]) -> dict[str, Any]:
    """By name, with percentages of the capacity worked out. A lone percentage is for every reservoir."""
    if storage is None or isinstance(storage, list):
        return {k: v for each in storage or () for k, v in levels(instance, each, extensions).items()}
    space = state_space(instance, extensions)
    if isinstance(storage, str) and re.fullmatch(PERCENTAGE, storage.strip()):
        storage = dict.fromkeys(instance.reservoirs, storage)
    elif isinstance(storage, str | PathLike):
        storage = read_levels(Path(storage), dict(zip(space.names, space.units, strict=True)))
    given, sizes = dict(storage), dict(zip(space.names, space.highest.tolist(), strict=True))
    sizes |= {name: each.largest for name, each in instance.reservoirs.items()}
    for name, level in given.items():
        if isinstance(level, str) and name in sizes and (found := re.fullmatch(PERCENTAGE, level.strip())):
            if not 0 <= float(found[1]) <= 100 or not np.isfinite(sizes[name]):
                remedy = (
                    "Give from 0% to 100%."
                    if np.isfinite(sizes[name])
                    else "It has no capacity: give an amount."
                )
                raise InputError(f"The storage of {name} is {level}. {remedy}")
            given[name] = float(found[1]) / 100 * sizes[name]
    return given


def read_forecast(instance: Instance, forecast: TableLike, today: Today) -> Floats:
    """[member, stage, series]"""
    source, members = _members(instance, forecast, "the forecast", (today.stage, today.season))
    values = as_forecast(source, members, instance.series, today.season, instance.horizon.seasons_per_year)
    for member in members:
        if (
            today.year is not None
            and member.year is not None
            and abs(member.year - today.year) > (today.season in (0, 51))
        ):
            raise InputError(
                f"{source}: starts in {member.year}, but today is in {today.year}. Give this year's."
            )
    return values


def read_recent(instance: Instance, recent: TableLike, today: Today) -> tuple[Floats, Floats | None]:
    """[stage, series] up to the stage before today's, and today's own values if the table has them."""
    calendar = instance.horizon.calendar
    source, (member, *others) = _members(instance, recent, "the recent inflows", (today.stage, today.season))
    if others:
        raise InputError(f"{source}: has several members, and there is one past. Remove that column.")
    count, year = len(member.values), calendar.per_year
    before = count - 1 + (today.season - (member.season + count - 1)) % year  # rows that come before today
    if today.year is not None and member.year is not None:
        before = (today.year - member.year) * year + today.season - member.season
    if not 0 <= before <= count:
        last = divmod(member.season + count - 1, year)
        ends = f"{calendar.period} {last[1] + 1}" + (f" of {member.year + last[0]}" if member.year else "")
        raise InputError(
            f"{source}: ends in {ends}, but today is in {calendar.period} {today.season + 1}"
            f"{f' of {today.year}' * bool(today.year)}. Give rows up to the {calendar.period} "
            "before, or this one."
        )
    now = member.values[before] if before < count and np.isfinite(member.values[before]).all() else None
    return member.values[:before][-MEMORY * year :], now


def _members(
    instance: Instance, table: TableLike, what: str, today: tuple[int, int]
) -> tuple[str, list[Member]]:
    if not instance.series:
        raise InputError(f"{instance.source}: has no uncertain series for {what} to give. Leave that out.")
    aliases = {node.name: node.inflow for node in instance.nodes if node.inflow}
    hours = season_hours(instance.horizon)
    assert hours is not None
    with _as_file(table) as path:
        source = what if isinstance(table, pd.DataFrame) else str(path)
        try:
            members, warnings = read_members(path, instance.measures, aliases, today, hours)
        except InputError as error:
            raise InputError(str(error).replace(str(path), source)) from None
    for warning in warnings:
        log.warning(warning.replace(str(path), source))
    for column, name in enumerate(instance.series):
        if name in unsigned_series(instance) and any((each.values[:, column] < 0).any() for each in members):
            raise InputError(f'{source}: "{name}" has negative values, as no power can. Correct them.')
    return source, members


@contextmanager
def _as_file(table: TableLike) -> Iterator[Path]:
    if not isinstance(table, pd.DataFrame):
        yield Path(table)
        return
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "table.csv")).write_bytes(as_csv(table))
        yield path


def content_of(table: TableLike) -> tuple[str, bytes]:
    """A name and the bytes, for a folder of results to keep."""
    if isinstance(table, pd.DataFrame):
        return "table.csv", as_csv(table)
    return Path(table).name, Path(table).read_bytes()
