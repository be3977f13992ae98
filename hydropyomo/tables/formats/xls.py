"""The sheets of an Excel 97-2003 workbook, through xlrd."""

import datetime
import io
from functools import partial
from typing import Any

from hydropyomo.tables.formats.cells import UNCALCULATED
from hydropyomo.tables.formats.sheets import MAC_EPOCH, Rows, Sheet, as_shown, cell_of, shows_date
from hydropyomo.tables.time.spellings import EXCEL_EPOCH
from hydropyomo.tables.words import Cell


class _Silence(io.StringIO):
    """Takes xlrd's remarks, which would go to standard output, and stops it if they never end."""

    def write(self, remark: str) -> int:
        if self.tell() > 1_000_000:
            raise ValueError("the workbook is damaged throughout")
        return super().write(remark)


def xls_sheets(content: bytes) -> list[Sheet]:
    import xlrd

    _check_chains(content)
    book = xlrd.open_workbook(
        file_contents=content, logfile=_Silence(), on_demand=True, ragged_rows=True, formatting_info=True
    )
    epoch = MAC_EPOCH if book.datemode else EXCEL_EPOCH
    return [
        Sheet(title, not book._sheet_visibility[index], partial(_rows, book, index), epoch)
        for index, title in enumerate(book.sheet_names())
    ]


def _check_chains(content: bytes) -> None:
    """xlrd follows the chain of a small stream's sectors without looking for a loop."""
    from xlrd.compdoc import CompDoc

    document = CompDoc(content, logfile=_Silence())
    for entry in document.dirlist:
        if entry.name.lower() in ("workbook", "book") and entry.tot_size < document.min_size_std_stream:
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("the sectors form a loop")
                seen.add(sector)
                sector = document.SSAT[sector]


def _rows(book: Any, index: int) -> Rows:
    sheet = book.sheet_by_index(index)
    for row in range(sheet.nrows):
        yield row + 1, [_cell(book, cell) for cell in sheet.row(row)]
    book.unload_sheet(index)


def _cell(book: Any, cell: Any) -> Cell:
    import xlrd

    shown = (
        book.format_map.get(book.xf_list[cell.xf_index].format_key)
        if cell.ctype in (xlrd.XL_CELL_DATE, xlrd.XL_CELL_NUMBER)
        else None
    )
    number_format = (shown and shown.format_str) or ""
    is_day = shows_date(number_format) and (book.datemode or cell.value == 1)  # the first that Excel knows
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value <= 1 and not is_day:
        return cell_of(datetime.timedelta(days=cell.value))
    if cell.ctype == xlrd.XL_CELL_DATE:
        return cell_of(xlrd.xldate_as_datetime(cell.value, book.datemode))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[cell.value])
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return cell_of(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return as_shown(cell.value, number_format)
    # A library such as xlwt names no user, and saves empty text as the result of every formula.
    if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value and book.user_name.strip() in ("", "None"):
        return UNCALCULATED
    return cell_of(cell.value)
