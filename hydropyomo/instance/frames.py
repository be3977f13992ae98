"""Let pandas objects stand for files, so that they pass through the one reader and its checks."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from hydropyomo.errors import InputError
from hydropyomo.instance.document.overrides import split_range
from hydropyomo.instance.origin import Overrides


def as_csv(table: pd.DataFrame | pd.Series) -> bytes:
    """An index goes in as columns, unless it only counts the rows."""
    frame = table.to_frame("value") if isinstance(table, pd.Series) else table
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    if isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.rename_axis("date")
    text: str = frame.to_csv(index=any(frame.index.names), lineterminator="\n")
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
    return {
        key: _file(value, folder, contents)
        if key == "file" and isinstance(value, pd.DataFrame)
        else with_files(value, folder, contents)
        for key, value in keys.items()
    }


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
        if any(value.index.names) or isinstance(value.index, pd.DatetimeIndex | pd.PeriodIndex):
            return {"file": _file(value, folder, contents), "column": "value"}
        return value.sort_index().tolist() if pd.api.types.is_integer_dtype(value.index) else value.tolist()

    overrides: list[tuple[str, Any]] = []
    for key, value in changes.items():
        parts = split_range(key)[0]
        if isinstance(value, pd.DataFrame) and (parts == ["inflows"] or parts[:-1] == ["records"]):
            overrides += [(f"{key}.file", _file(value, folder, contents)), (f"{key}.files", None)]
        else:
            overrides.append((key, written(with_files({parts[-1]: value}, folder, contents)[parts[-1]])))
    return tuple(overrides), contents
