"""The sheets of an OpenDocument spreadsheet.

A few bytes of this format can repeat a cell a billion times, so it is read as a stream, within the limits.
"""

import datetime
import re
import zipfile
from functools import partial
from xml.etree.ElementTree import Element, iterparse

from hydropyomo.tables.formats.cells import UNCALCULATED
from hydropyomo.tables.formats.grid import check_size
from hydropyomo.tables.formats.sheets import Percentage, Rows, Sheet, cell_of
from hydropyomo.tables.time.spellings import EXCEL_EPOCH
from hydropyomo.tables.words import Cell

OFFICE, STYLE, TABLE, TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
Runs = list[tuple[Cell, int]]  # the cells of a row, each with the times that it is repeated
Block = tuple[int, int, Runs]  # equal rows: the number of the first, their count and their cells


def ods_sheets(source: str, archive: zipfile.ZipFile) -> list[Sheet]:
    sheets: list[Sheet] = []
    blocks: list[Block] = []
    runs: Runs = []
    hidden, line, epoch = set(), 1, EXCEL_EPOCH
    with archive.open("content.xml") as handle:
        for _, element in iterparse(handle):
            if element.tag in (f"{TABLE}table-cell", f"{TABLE}covered-table-cell"):
                runs.append((_cell(element), _repeats(element, "columns")))
            elif element.tag == f"{TABLE}table-row":
                while runs and runs[-1][0] == "":
                    runs.pop()
                if runs:
                    blocks.append((line, _repeats(element, "rows"), runs))
                runs, line = [], line + _repeats(element, "rows")
            elif element.tag == f"{TABLE}table":
                visible = element.get(f"{TABLE}style-name") not in hidden
                sheets.append(
                    Sheet(element.get(f"{TABLE}name", ""), visible, partial(_rows, source, blocks), epoch)
                )
                blocks, line = [], 1
            elif element.tag == f"{TABLE}null-date":
                epoch = datetime.date.fromisoformat(element.get(f"{TABLE}date-value", str(epoch))[:10])
            elif element.tag == f"{STYLE}style":
                if any(part.get(f"{TABLE}display") == "false" for part in element):
                    hidden.add(element.get(f"{STYLE}name", ""))
            else:
                continue
            element.clear()
    return sheets


def _repeats(element: Element, what: str) -> int:
    return max(int(element.get(f"{TABLE}number-{what}-repeated", 1)), 1)


def _rows(source: str, blocks: list[Block]) -> Rows:
    widths = [sum(count for _, count in runs) for _, _, runs in blocks]
    cells = sum(width * count for width, (_, count, _) in zip(widths, blocks, strict=True))
    check_size(source, sum(count for _, count, _ in blocks), max(widths, default=0), cells)
    for first, count, runs in blocks:
        row = [cell for cell, times in runs for _ in range(times)]
        for line in range(first, first + count):
            yield line, row.copy()


def _cell(element: Element) -> Cell:
    kind = element.get(f"{OFFICE}value-type")
    shown = " ".join(_text(paragraph) for paragraph in element.findall(f"{TEXT}p"))
    if shown.startswith(("#", "Err:")) and f"{TABLE}formula" in element.attrib:
        return shown  # an error, whose value is saved as 0
    if kind in ("float", "currency", "percentage") and (value := element.get(f"{OFFICE}value")):
        # A spreadsheet that calculates a result also saves how it looks.
        if float(value) or shown or f"{TABLE}formula" not in element.attrib:
            if kind == "float" and "%" in shown:  # a sign that its format only adds
                return Percentage(float(value) / 100)
            return Percentage(value) if kind == "percentage" else float(value)
    elif kind == "date":
        return cell_of(datetime.datetime.fromisoformat(element.attrib[f"{OFFICE}date-value"]))
    elif found := re.fullmatch(r"PT(\d+)H(\d+)M([\d.]+)S", element.get(f"{OFFICE}time-value", "")):
        hours, minutes, seconds = map(float, found.groups())
        return cell_of(datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds))
    if f"{TABLE}formula" in element.attrib and element.find(f"{TEXT}p") is None and kind != "string":
        return UNCALCULATED
    return cell_of(shown or element.get(f"{OFFICE}string-value"))


def _text(element: Element) -> str:
    """Spaces, tabs and line breaks are elements with nothing in them."""
    inner = ((_text(part) or " ") + (part.tail or "") for part in element)
    return (element.text or "") + "".join(inner)
