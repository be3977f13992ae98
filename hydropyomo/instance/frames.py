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


def as_files(changes: Mapping[str, Any], folder: Path) -> tuple[Overrides, dict[Path, bytes]]:
    """The changes as overrides, and the content of the files that those name."""
    if not isinstance(changes, Mapping):
        raise InputError('Give the changes as a dictionary, such as {"thermal.gas.max_mw": 50}.')
    contents: dict[Path, bytes] = {}

    def file(table: pd.DataFrame | pd.Series) -> str:
        content = as_csv(table)
        name = f"pandas-{hashlib.sha256(content).hexdigest()[:8]}.csv"
        contents[folder / name] = content
        return name

    def written(value: Any) -> Any:
        if isinstance(value, pd.DataFrame):  # a column for each load block
            value = dict(value.items())
        if isinstance(value, Mapping):
            return {name: written(each) for name, each in value.items()}
        if not isinstance(value, pd.Series):
            return value
        if any(value.index.names) or isinstance(value.index, pd.DatetimeIndex | pd.PeriodIndex):
            return {"file": file(value), "column": "value"}
        return value.sort_index().tolist() if pd.api.types.is_integer_dtype(value.index) else value.tolist()

    overrides: list[tuple[str, Any]] = []
    for key, value in changes.items():
        if isinstance(value, pd.DataFrame) and split_range(key)[0] == ["inflows"]:
            overrides += [("inflows.files", None), ("inflows.file", file(value))]
        else:
            overrides.append((key, written(value)))
    return tuple(overrides), contents
