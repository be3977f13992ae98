"""Print text, tables and JSON on standard output. Nothing is read as markup."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from math import isfinite
from pathlib import Path
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

from hydropyomo.cli.text import cell, printable

PAGE_WIDTH = 120  # where there is no terminal to measure
SHORT_TEXT = 24  # a column up to this wide is never wrapped


def say(*lines: str) -> None:
    print(*map(printable, lines), sep="\n")


def show_rows(
    title: str, head: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = (0,)
) -> None:
    """The columns in `left` are text. A narrow terminal wraps long text, and never cuts a number."""
    console = Console(file=sys.stdout, markup=False, emoji=False, highlight=False)
    body = [[printable(text) for text in row] for row in (head, *rows)]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    least = 0
    for place, column in enumerate(zip(*body, strict=True)):
        width = max(len(line) for text in column for line in text.split("\n"))
        wraps = place in left and width > SHORT_TEXT
        justify: Any = "left" if place in left else "right"
        table.add_column(column[0], justify=justify, no_wrap=not wraps, overflow="fold")
        least += 2 + (SHORT_TEXT if wraps else width)
    for row in body[1:]:
        table.add_row(*row)
    console.width = max(console.width if console.is_terminal else PAGE_WIDTH, least)
    if title:
        console.print(printable(title), style="bold", soft_wrap=True)
    console.print(table, "")


def show_table(title: str, frame: pd.DataFrame) -> None:
    flat = _flat(frame)
    left = [place for place, kind in enumerate(flat.dtypes) if not pd.api.types.is_numeric_dtype(kind)]
    rows = [
        [cell(None if value is pd.NA else _plain(value)) for value in row] for row in flat.to_numpy(object)
    ]
    show_rows(title, [str(name) for name in flat.columns], rows, left)


def show_json(content: Any) -> None:
    """A table becomes a list of rows, and a number that is not finite becomes null."""
    print(json.dumps(_plain(content), allow_nan=False, default=str))


def deliver(title: str, table: pd.DataFrame, as_json: bool, saved: Path | None = None) -> None:
    """The end of a command whose result is one table."""
    if as_json:
        show_json(table)
        return
    show_table(title, table)
    if saved:
        say(f"Saved in {saved}")


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.reset_index(drop=frame.index.names == [None], allow_duplicates=True)


def _plain(value: Any) -> Any:
    if isinstance(value, pd.DataFrame):
        return _plain(_flat(value).to_dict("records"))
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return None if isinstance(value, float) and not isfinite(value) else value
