"""Let pandas objects stand for files, so that they pass through the one reader and its checks."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hydropyomo.errors import InputError
from hydropyomo.instance.document.overrides import split_range
from hydropyomo.instance.origin import Overrides
from hydropyomo.tables.formats.cells import kind


def as_csv(table: pd.DataFrame | pd.Series) -> bytes:
    """An index goes in as columns, unless it only counts the rows."""
    frame = table.to_frame("value") if isinstance(table, pd.Series) else table
    frame = frame.set_axis(_timed(frame.index))
    text: str = frame.to_csv(index=_is_labelled(frame.index), lineterminator="\n")
    return text.encode()


def _file(table: pd.DataFrame | pd.Series, folder: Path, contents: dict[Path, bytes]) -> str:
    content = as_csv(table)
    name = f"pandas-{hashlib.sha256(content).hexdigest()[:8]}.csv"
    contents[folder / name] = content
    return name


def with_files(keys: Any, folder: Path, contents: dict[Path, bytes]) -> Any:
    """The keys with a name for each DataFrame that stands for a `file`, whose content joins `contents`."""
    if not isinstance(keys, Mapping):
        return keys

    def named(value: Any) -> Any:
        is_table = isinstance(value, pd.DataFrame)
        return _file(value, folder, contents) if is_table else with_files(value, folder, contents)

    def entry(key: str, value: Any) -> Any:
        if key == "files" and isinstance(value, Mapping):
            return {name: named(each) for name, each in value.items()}
        if key == "files" and isinstance(value, list | tuple):
            return list(map(named, value))
        return named(value) if key == "file" else with_files(value, folder, contents)

    return {key: entry(key, value) for key, value in keys.items()}


def _timed(index: pd.Index) -> pd.Index:
    """An index of any kind of date, or of the names of months or weeks, under a name for the reader."""
    if isinstance(index, pd.MultiIndex) or not len(index):
        return index
    labels = pd.Index([each.left if isinstance(each, pd.Interval) else each for each in index[:100]])
    if isinstance(labels, pd.PeriodIndex):
        return pd.PeriodIndex(list(index)).to_timestamp().rename("date")
    if labels.inferred_type in ("date", "datetime", "datetime64"):
        starts = pd.IntervalIndex(list(index)).left if isinstance(index[0], pd.Interval) else index
        return starts.rename("date")
    kinds = {kind(each) if isinstance(each, str) else None for each in labels}
    name = "date" if kinds == {"date"} else "season" if kinds == {"label"} else None
    return index.rename(index.name or name)


def _is_labelled(index: pd.Index) -> bool:
    return any(index.names) or isinstance(index, pd.MultiIndex)


def as_files(changes: Mapping[str, Any], folder: Path) -> tuple[Overrides, dict[Path, bytes]]:
    """The changes as overrides, and the content of the files that those name."""
    if not isinstance(changes, Mapping):
        raise InputError('Give the changes as a dictionary, such as {"thermal.gas.max_mw": 50}.')
    contents: dict[Path, bytes] = {}

    def written(value: Any) -> Any:
        if isinstance(value, pd.DataFrame):  # a column for each load block
            value = dict(value.items())
        if isinstance(value, Mapping):
            return {name: written(each) for name, each in value.items()}
        if not isinstance(value, pd.Series):
            return value
        if _is_labelled(_timed(value.index)):
            return {"file": _file(value, folder, contents), "column": "value"}
        return value.sort_index().tolist() if pd.api.types.is_integer_dtype(value.index) else value.tolist()

    overrides: list[tuple[str, Any]] = []
    for key, value in changes.items():
        parts = split_range(key)[0]
        if isinstance(value, pd.DataFrame) and (
            parts in (["inflows"], ["hourly"]) or parts[:-1] == ["records"]
        ):
            overrides += [(f"{key}.file", _file(value, folder, contents)), (f"{key}.files", None)]
        else:
            overrides.append((key, written(with_files({parts[-1]: value}, folder, contents)[parts[-1]])))
    return tuple(overrides), contents
