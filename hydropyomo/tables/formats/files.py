"""Tell a file's format and encoding from its content."""

import codecs
import re
from collections.abc import Collection
from pathlib import Path

from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import plain
from hydropyomo.tables.formats.delimiters import split_text
from hydropyomo.tables.formats.grid import Grid
from hydropyomo.tables.formats.workbook import OLD_EXCEL, ZIP, read_sheet
from hydropyomo.tables.limits import MAX_FILE_BYTES
from hydropyomo.tables.options import TableOptions

_MARKS = (  # UTF-32's mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_STRAY = re.compile(r"[\udc80-\udcff]")
_FOREIGN = {
    b"\x1f\x8b": "compressed",
    b"%PDF-": "a PDF",
    b"PAR1": "a Parquet file",
    b"<?xml": "XML",
    b"<!doctype": "a web page",
    b"<html": "a web page",
}


def read_grid(path: Path, options: TableOptions, wanted: Collection[str] = ()) -> Grid:
    """`wanted` names columns, which may tell the sheet of a workbook."""
    source, content = str(path), _content(path)
    first_line = (options.header_row or options.data_row) if options.data_row else 1
    if content.startswith((ZIP, OLD_EXCEL)):
        grid = read_sheet(source, content, options.sheet, wanted)
        grid.start_at(first_line)
        return grid
    for start, what in _FOREIGN.items():
        if content[:16].lower().startswith(start.lower()):
            raise fault(source, None, f"is {what}. Save the table as CSV or as a plain .xlsx workbook.")
    text, encoding = _decode(source, content, options.encoding)
    return split_text(source, text, encoding, options.delimiter, first_line)


def _content(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise fault(str(path), None, "is not a file. Name the table itself.")
        if path.stat().st_size > MAX_FILE_BYTES:
            message = f"is past the limit of {MAX_FILE_BYTES >> 20} MB. Keep only the sites that you need."
            raise fault(str(path), None, message)
        return path.read_bytes()
    except OSError as error:
        raise fault(str(path), None, f"cannot be read ({error.strerror}).") from error


def _decode(source: str, content: bytes, declared: str | None) -> tuple[str, str]:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    known = marked or declared or _unmarked_utf16(content[:2000])
    try:
        if known and "escape" in codecs.lookup(known).name:  # Python's own, and no code page
            raise LookupError(known)
        text, encoding = (content.decode(known), known) if known else _undeclared(content)
    except LookupError:
        raise fault(source, None, f'encoding = "{known}" is unknown. Try "cp1252".') from None
    except ValueError:
        remedy = 'Save it as UTF-8, or set encoding, as in "cp850".'
        raise fault(source, None, f"is not text in {known or 'UTF-8 or Windows-1252'}. {remedy}") from None
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise fault(source, None, "is not a table in text. Save it as CSV or as an .xlsx workbook.")
    return plain(text), encoding


def _undeclared(content: bytes) -> tuple[str, str]:
    """UTF-8, in which any stray byte is Windows-1252, as editing on two systems leaves it."""
    text = content.decode("utf-8", "surrogateescape")
    if not _STRAY.search(text):
        return text, "UTF-8"
    if re.search(rb"[\x80-\xff]{4}", content) and re.search(f"{_STRAY.pattern}{{3}}", text):
        raise ValueError("whole words of stray bytes are another alphabet")
    return _STRAY.sub(lambda found: bytes([ord(found[0]) - 0xDC00]).decode("cp1252"), text), "Windows-1252"


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "UTF-16-LE" if odd > even else "UTF-16-BE"
    return None
