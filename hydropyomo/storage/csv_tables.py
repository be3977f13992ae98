"""Write tables as CSV that a spreadsheet opens without running any of it."""

from pathlib import Path
from typing import Any

import pandas as pd

from hydropyomo.storage.atomic import replacing

ENCODING = "utf-8-sig"  # without the mark, Excel garbles accented names

# A spreadsheet takes these for the start of a formula. The apostrophe is here so that `unguard` is exact.
_ACTIVE = ("=", "+", "-", "@", "'", "\t", "\r", "\n")


def guard(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would evaluate. Numbers pass unchanged."""
    if isinstance(value, str) and (value.startswith(_ACTIVE) or value.lstrip().startswith(_ACTIVE)):
        return f"'{value}"
    return value


def unguard(value: Any) -> Any:
    """The inverse of `guard`."""
    return value.removeprefix("'") if isinstance(value, str) else value


def for_sheet(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with its text guarded and its index as columns, unless that only numbers the rows."""
    numbered = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    flat = frame.reset_index(drop=numbered, allow_duplicates=True)
    for place, kind in enumerate(flat.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            flat.isetitem(place, flat.iloc[:, place].map(guard, na_action="ignore"))
    return flat.rename(columns=guard)


def write_csv(frame: pd.DataFrame, path: str | Path) -> None:
    """Replace `path` with the table, atomically."""
    with replacing(Path(path)) as scratch:
        # With this line end, text that holds either a carriage return or a line feed is quoted.
        for_sheet(frame).to_csv(scratch, index=False, encoding=ENCODING, lineterminator="\r\n")
