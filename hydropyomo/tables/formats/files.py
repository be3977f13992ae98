"""Tell a file's format from its content."""

import re
from collections.abc import Collection, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import BinaryIO

from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.delimiters import split_text
from hydropyomo.tables.formats.encodings import Text
from hydropyomo.tables.formats.grid import Grid
from hydropyomo.tables.formats.html import html_sheets
from hydropyomo.tables.formats.workbook import OLD_EXCEL, ZIP, grid_of, read_sheet
from hydropyomo.tables.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES
from hydropyomo.tables.options import TableOptions

_FOREIGN = {b"\x1f\x8b": "compressed", b"%PDF-": "a PDF", b"PAR1": "a Parquet file"}
_PAGE = re.compile(r"<(?:!doctype html|html|head|meta|body|style|table|div)[\s>]", re.IGNORECASE)
_SAVE = "Save the table as CSV or as a plain .xlsx workbook."


def read_grid(path: Path, options: TableOptions, wanted: Collection[str] = (), in_bulk: bool = False) -> Grid:
    """`wanted` names columns, which may tell the sheet of a workbook. `in_bulk` allows `Grid.bulk`."""
    source = str(path)
    try:
        if path.exists() and not path.is_file():
            raise fault(source, None, "is not a file. Name the table itself.")
        if path.stat().st_size > MAX_FILE_BYTES:
            message = f"is past the limit of {MAX_FILE_BYTES >> 30} GB. Keep only the sites that you need."
            raise fault(source, None, message)
        with path.open("rb") as handle:
            return _read(source, handle, options, wanted, in_bulk)
    except OSError as error:
        # Windows denies any reading of a file that a spreadsheet has open.
        remedy = " Close any program that has it open, and check who may read it."
        denied = isinstance(error, PermissionError)
        raise fault(source, None, f"cannot be read ({error.strerror}).{remedy * denied}") from error


def _read(
    source: str, handle: BinaryIO, options: TableOptions, wanted: Collection[str], in_bulk: bool
) -> Grid:
    first_line = (options.header_row or options.data_row) if options.data_row else 1
    start = handle.read(2000)
    handle.seek(0)
    for mark, what in _FOREIGN.items():
        if start.startswith(mark):
            raise fault(source, None, f"is {what}. {_SAVE}")
    if start.startswith((ZIP, OLD_EXCEL)):
        grid = read_sheet(source, handle.read(), options.sheet, wanted)
    else:
        text = Text(source, handle, start, options.encoding)
        first = "".join(islice(parts := text.parts(), 2))  # the first may be only a blank line
        parts, opening = chain([first], parts), first.lstrip()[:2000]
        if opening.startswith("<?xml") and "<html" not in opening.lower():
            raise fault(source, None, f"is XML. {_SAVE}")
        if not (opening.startswith("<") and _PAGE.search(opening)):
            top = max(options.header_row or 0, options.data_row or 0) if in_bulk else None
            grid = split_text(source, parts, options.delimiter, first_line, top)
            grid.form = f"{text.encoding}, {grid.form}"
            return grid
        if not (sheets := html_sheets(source, _page(source, parts))):
            raise fault(source, None, f"is a web page with no table. {_SAVE}")
        grid = grid_of(source, "web page", sheets, options.sheet, wanted)
    grid.start_at(first_line)
    return grid


def _page(source: str, parts: Iterator[str]) -> str:
    kept, size = [], 0
    for part in parts:
        if (size := size + len(part)) > MAX_UNPACKED_BYTES:
            raise fault(
                source, None, f"is a web page past the limit of {MAX_UNPACKED_BYTES >> 20} MB. {_SAVE}"
            )
        kept.append(part)
    return "".join(kept)
