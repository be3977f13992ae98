"""Read what an operator has observed: the lakes, the recent inflows and a forecast."""

import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from hydropyomo.algebra.extensions import Extension
from hydropyomo.algebra.state_space import state_space
from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.hydrology.paths import MEMORY
from hydropyomo.instance.frames import as_csv
from hydropyomo.instance.system import Instance
from hydropyomo.policy.initial_values import unsigned_series
from hydropyomo.progress import log
from hydropyomo.stages.today import Today
from hydropyomo.tables.forecasts import Member, as_forecast, read_members
from hydropyomo.tables.levels import read_levels

Levels: TypeAlias = Mapping[str, float | str] | pd.Series | str | PathLike[str]
Storages: TypeAlias = Levels | list[Levels] | None  # of a list, the later ones win
PERCENTAGE = r"(-?\d*\.?\d+) *%"
TableLike: TypeAlias = str | PathLike[str] | pd.DataFrame
FileOptions: TypeAlias = Mapping[str, Any] | None


def kept_options(**tables: FileOptions) -> dict[str, Any]:
    """Those that were given, as the arguments that a folder of results keeps."""
    return {f"{table}_options": dict(options) for table, options in tables.items() if options}


def _refuse(options: FileOptions) -> None:
    if options:
        raise InputError(f"This file takes no option {next(iter(options))}. Leave it out.")


def levels_of(
    instance: Instance,
    storage: Storages,
    extensions: Sequence[Extension],
    storage_options: FileOptions = None,
) -> dict[str, Any]:
    """By name, with percentages of the capacity worked out. A lone percentage is for every reservoir."""
    _refuse(storage_options)
    if storage is None or isinstance(storage, list):
        return {k: v for each in storage or () for k, v in levels_of(instance, each, extensions).items()}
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


def read_forecast(
    instance: Instance, forecast: TableLike, today: Today, options: FileOptions = None
) -> Floats:
    """[member, stage, series]"""
    _refuse(options)
    source, members = _members(instance, forecast, "the forecast", (today.stage, today.season))
    values = as_forecast(source, members, instance.series, today.season, today.calendar.per_year)
    for member in members:
        if (
            today.year is not None
            and member.year is not None
            and abs(member.year - today.year) > (today.season in (0, 51))
        ):
            raise InputError(
                f"{source}: starts in {member.year}, but today is in {today.year}. Give this year's."
            )
    if not (stages := today.stages_of(values)).shape[1]:
        raise InputError(f"{source}: ends before today's stage does. Give rows for the whole of it.")
    return stages


def read_recent(
    instance: Instance, recent: TableLike, today: Today, options: FileOptions = None
) -> tuple[Floats, Floats | None]:
    """[stage, series] up to the stage before today's, and today's own values if the table has them."""
    _refuse(options)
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
    is_whole = before < count and len(calendar.pieces[today.stage]) == 1
    now = member.values[before] if is_whole and np.isfinite(member.values[before]).all() else None
    return member.values[:before][-MEMORY * year :], now


def _members(
    instance: Instance, table: TableLike, what: str, today: tuple[int, int]
) -> tuple[str, list[Member]]:
    if not instance.series:
        raise InputError(f"{instance.source}: has no uncertain series for {what} to give. Leave that out.")
    aliases = {node.name: node.inflow for node in instance.nodes if node.inflow}
    hours, calendar = instance.horizon.season_hours, instance.horizon.calendar
    hours = calendar.hours_of(np.arange(calendar.per_year)) if hours is None else hours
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
