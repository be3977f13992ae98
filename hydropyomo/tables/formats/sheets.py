"""What the formats of workbook share: a sheet, and the values of its cells."""

import datetime
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import plain, tidy
from hydropyomo.tables.limits import MAX_UNPACKED_BYTES
from hydropyomo.tables.time.spellings import EXCEL_EPOCH
from hydropyomo.tables.words import Cell

MAC_EPOCH = datetime.date(1904, 1, 1)
Rows = Iterator[tuple[int, list[Cell]]]  # each with its number, from 1


class Percentage(float):
    """A number that its cell shows as a percentage: 0.95 for 95%."""


@dataclass(frozen=True)
class Sheet:
    title: str
    visible: bool
    rows: Callable[[], Rows]
    epoch: datetime.date = EXCEL_EPOCH


@lru_cache(maxsize=256)
def _codes(number_format: str) -> list[tuple[str, str]]:
    """Of each section of a format, for positive numbers first: its codes, and the text that it adds."""
    sections = [["", ""]]
    for part in re.findall(r'"[^"]*"|\[[^\]]*\]|[\\_*].|.', number_format):
        if part == ";":
            sections.append(["", ""])
        elif part[0] not in "[_*":
            sections[-1][len(part) > 1] += part
    return [(codes.lower(), added) for codes, added in sections]


def as_shown(value: float, number_format: str) -> float:
    """A % among a format's codes shows 0.6 as 60%. One in its text shows 60 as 60%."""
    sections = _codes(number_format)
    codes, added = sections[value < 0 and len(sections) > 1]
    return Percentage(value) if "%" in codes else Percentage(value / 100) if "%" in added else value


def shows_date(number_format: str) -> bool:
    return bool(re.search("[dy]", _codes(number_format)[0][0]))


def cell_of(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.datetime):  # Excel keeps 01:00 as 00:59:59.997
        written = (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
        return written.removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return tidy(plain(" ".join(str(value).splitlines())))


def check_archive(source: str, archive: zipfile.ZipFile) -> None:
    """zipfile never unpacks more than a part's stated size, so the stated sizes can be trusted."""
    parts = archive.infolist()
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        limit = MAX_UNPACKED_BYTES >> 20
        raise fault(source, None, f"unpacks past the limit of {limit} MB. Save the sheet alone, or as CSV.")
    for part in parts:
        # Some writers of .ods give the manifest, which is not read, a harmless DOCTYPE.
        if part.filename.endswith((".xml", ".rels")) and part.filename != "META-INF/manifest.xml":
            with archive.open(part) as handle:
                if b"<!DOCTYPE" in handle.read(4096):
                    raise fault(source, None, "declares XML entities, as no workbook does. Save it again.")
