"""Read what an operator has observed: the lakes, the recent inflows and a forecast."""

import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from hydropyomo.algebra.extensions import Extension
from hydropyomo.algebra.state_space import state_space
from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.instance.frames import as_csv
from hydropyomo.instance.system import Instance
from hydropyomo.policy.rivers import forecast_in, recent_in
from hydropyomo.progress import log
from hydropyomo.stages.today import Today
from hydropyomo.tables.levels import read_levels
from hydropyomo.tables.own_options import (
    ForecastOptions,
    Own,
    RecentOptions,
    StorageOptions,
    checked,
    of_records,
    settled,
    with_defaults,
)

Levels: TypeAlias = Mapping[str, float | str] | pd.Series | str | PathLike[str]
Storages: TypeAlias = Levels | list[Levels] | None  # of a list, the later ones win
PERCENTAGE = r"(-?\d*\.?\d+) *%"
TableLike: TypeAlias = str | PathLike[str] | pd.DataFrame
FileOptions: TypeAlias = Mapping[str, Any] | None
_NAMES = "|".join(ForecastOptions.model_fields | StorageOptions.model_fields)
OPTION = re.compile(rf"\b({_NAMES}) = |(?:[Ss]et|[Cc]heck|with|Correct) ({_NAMES})\b")
# In place of the remedies that only a record can take.
_OF_SERIES = {
    r"A matrix holds one series: give .*": "Name each column for its series.",
    r", or give each site a file of its own": "",
    r"If that is meant, set unit = .*": "Give flows of water, as the reservoirs are stated in water.",
    r"Use monthly stages, or a finer record": "Give weekly or daily rows",
}
_OF_MEMBERS = {
    r"(has no column .*|are both named .*)": r'\1 If each column is a member, set members = "columns".',
    r'(They differ under ("[^"]*"): .*)': r"\1 If those are members, set members = \2.",
}
REMEDIES = {"storage": {}, "recent": _OF_SERIES, "forecast": _OF_SERIES | _OF_MEMBERS}


def kept_options(**tables: FileOptions) -> dict[str, Any]:
    """Those that were given, as the arguments that a folder of results keeps."""
    return {f"{table}_options": dict(options) for table, options in tables.items() if options}


class Kept(dict[str, Any]):
    """Options from an earlier outlook, whose storage may already be worked out."""


def levels_of(
    instance: Instance,
    storage: Storages,
    extensions: Sequence[Extension],
    storage_options: FileOptions = None,
) -> dict[str, Any]:
    """By name, with percentages of the capacity worked out. A lone percentage is for every reservoir."""
    parts = storage if isinstance(storage, list) else [storage] * (storage is not None)
    if storage_options and not isinstance(storage_options, Kept) and not any(map(_is_file, parts)):
        raise InputError(
            "--storage-option says how to read a file. Name one with --storage, or leave it out."
        )
    if storage is None or isinstance(storage, list):
        each_one = (levels_of(instance, each, extensions, Kept(storage_options or {})) for each in parts)
        return {name: level for each in each_one for name, level in each.items()}
    space = state_space(instance, extensions)
    if isinstance(storage, str) and not _is_file(storage):
        storage = dict.fromkeys(instance.reservoirs, storage)
    elif isinstance(storage, str | PathLike):
        storage = _levels_in(
            instance, Path(storage), dict(zip(space.names, space.units, strict=True)), storage_options
        )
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


def _is_file(storage: object) -> bool:
    return isinstance(storage, str | PathLike) and not re.fullmatch(PERCENTAGE, str(storage).strip())


def _levels_in(instance: Instance, path: Path, units: dict[str, str], given: FileOptions) -> dict[str, Any]:
    def read(options: StorageOptions) -> tuple[dict[str, Any], list[str]]:
        warnings: list[str] = []
        return read_levels(path, units, floors, options, warnings), warnings

    floors = {name: float(each.minimum.min()) for name, each in instance.reservoirs.items()}
    own = checked(StorageOptions, given, "--storage-option", units)
    with _told(path, "", "storage") as (_, said):
        levels, warnings = settled(read, own, instance.measures)
        said += warnings
    return levels


def read_forecast(
    instance: Instance, forecast: TableLike, today: Today, options: FileOptions = None
) -> Floats:
    """[member, stage, series]"""
    own = _options(instance, ForecastOptions, options, "forecast")
    with _told(forecast, "the forecast", "forecast") as (path, said):
        values, warnings = settled(partial(forecast_in, instance, path, today), own, instance.measures, True)
        said += warnings
    return values


def read_recent(
    instance: Instance, recent: TableLike, today: Today, options: FileOptions = None
) -> tuple[Floats, Floats | None]:
    """[season, series] up to the season before today's, and today's own values if the table has them."""
    own = _options(instance, RecentOptions, options, "recent")
    own = with_defaults(own, of_records(instance.measures, "stamps"))
    with _told(recent, "the recent inflows", "recent") as (path, said):
        values, warnings = settled(partial(recent_in, instance, path, today), own, instance.measures, True)
        said += warnings
    return values


def _options(instance: Instance, kind: type[Own], given: FileOptions, table: str) -> Own:
    if not instance.series:
        raise InputError(f"{instance.source}: has no uncertain series for --{table} to give. Leave that out.")
    own = checked(kind, given, f"--{table}-option", instance.series)
    # In so few rows, a lone -1 is a price and no marker.
    return with_defaults(own, {"gaps": []} | of_records(instance.measures, "gaps", "time_zone"))


@contextmanager
def _told(table: TableLike, what: str, flag: str) -> Iterator[tuple[Path, list[str]]]:
    """Its file and a list for warnings. Those and any error say how this table is given an option."""

    def worded(message: str) -> str:
        for pattern, remedy in REMEDIES[flag].items():
            message = re.sub(pattern, remedy, message)
        if found := OPTION.search(message.replace(str(path), "")):
            name = found[1] or found[2]
            message += f" Give that as --{flag}-option {name}=..., or in Python under {flag}_options."
        return message.replace(str(path), what) if isinstance(table, pd.DataFrame) else message

    with _as_file(table) as path:
        try:
            yield path, (said := list[str]())
        except InputError as error:
            raise InputError(worded(str(error))) from None
    for warning in dict.fromkeys(said):
        log.warning(worded(warning))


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
