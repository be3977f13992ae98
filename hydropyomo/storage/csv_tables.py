"""Write tables as CSV that a spreadsheet opens without running any of it, and read them back exactly."""

import re
from collections.abc import Callable, Collection, Iterable
from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydropyomo.storage.atomic import replacing

ENCODING = "utf-8-sig"  # without the mark, Excel garbles accented names
MANY_ROWS, AT_ONCE = 1000, 200_000
# pandas reads every digit only when asked to, until 3.1, which deprecates the asking.
EXACT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}

# What a spreadsheet takes for a formula, and where it may begin a cell inside our text: one that splits at
# semicolons or tabs does not see our quotes. Apostrophes count too, so that `unguard` is exact.
_FORMULA = r"""[\s"']*[-=+@]"""
_BREAK = r"(?<=[;\t\r\n])"
_UNGUARDED = re.compile(rf"\A(?=[\t\r\n]|\s*'|{_FORMULA})|{_BREAK}(?={_FORMULA})")
_GUARDED = re.compile(rf"\A'|{_BREAK}'(?={_FORMULA})")


def guard(value: Any) -> Any:
    """Put an apostrophe wherever a spreadsheet could find a formula in text. Numbers pass unchanged."""
    return value if isinstance(value, Number) else _UNGUARDED.sub("'", str(value))


def unguard(text: str) -> str:
    """The inverse of `guard`."""
    return _GUARDED.sub("", text)


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with its index as columns, unless that only numbers the rows."""
    numbered = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    return frame.reset_index(drop=numbered, allow_duplicates=True)


def dump_csv(parts: Iterable[pd.DataFrame], path: Path) -> list[str]:
    """Write the parts as one table, which is never held whole. Returns the names of its columns of text."""
    text: dict[str, None] = {}
    with path.open("w", encoding=ENCODING, newline="") as handle:
        for number, part in enumerate(map(flat, parts)):
            for place, (name, kind) in enumerate(part.dtypes.items()):
                if not pd.api.types.is_numeric_dtype(kind):
                    part.isetitem(place, part.iloc[:, place].map(guard, na_action="ignore"))
                    text[name] = None
            quick = len(part) >= MANY_ROWS and part.shape[1] > 1 and all(map(_is_plain, part.dtypes))
            # With this line end, text that holds either a carriage return or a line feed is quoted.
            by_pandas = part[: 0 if quick else None].rename(columns=guard)
            by_pandas.to_csv(handle, header=not number, index=False, lineterminator="\r\n")
            for first in range(0, len(part) * quick, AT_ONCE):
                cells = (_cells(column) for _, column in part[first : first + AT_ONCE].items())
                handle.write("\r\n".join(map(",".join, zip(*cells, strict=True))) + "\r\n")
    return list(text)


def _is_plain(kind: Any) -> bool:
    if isinstance(kind, pd.CategoricalDtype):
        return all(isinstance(each, str) for each in kind.categories)
    return kind in (np.dtype(np.float64), np.dtype(np.int64))


def _cells(column: pd.Series) -> list[str]:
    """As pandas writes them, but several times faster: most values repeat, and each is formatted once."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, names = column.cat.codes.to_numpy(), [*column.cat.categories, ""]
        texts = [
            '"' + each.replace('"', '""') + '"' if re.search(r'[,"\r\n]', each) else each for each in names
        ]
    else:
        codes, bits = pd.factorize(column.to_numpy().view(np.int64))
        texts = [repr(each) if each == each else "" for each in bits.view(column.dtype).tolist()]
    cells: list[str] = np.array(texts, object)[codes].tolist()
    return cells


def write_csv(frame: pd.DataFrame, path: str | Path) -> None:
    """Replace `path` with the table, atomically."""
    with replacing(Path(path)) as scratch:
        dump_csv([frame], scratch)


def read_csv(path: Path, text: Collection[str], restore: Callable[[str], str] = unguard) -> pd.DataFrame:
    """The columns in `text` stay text, as a plant may be named "001" or "NA"."""
    kinds = dict.fromkeys(map(guard, text), str)
    table = pd.read_csv(path, encoding=ENCODING, dtype=kinds, keep_default_na=False, na_values=[""], **EXACT)
    for name in table.columns.intersection(list(kinds)):
        table[name] = table[name].map({each: restore(each) for each in table[name].dropna().unique()})
    return table.rename(columns=restore)
