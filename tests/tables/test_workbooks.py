"""Sheets, dates and formulas of .xlsx, .xls and .ods workbooks."""

import io
import zipfile
from datetime import date, datetime, timedelta

import pytest
import xlsxwriter
from workbooks import WRITERS, ods_of

from hydropyomo.errors import InputError
from hydropyomo.tables import read_table
from hydropyomo.tables.formats.sheets import Percentage

FLOWS = [["year", "week", "a"], [2001, 1, 5], [2001, 2, 6]]
each_format = pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)


@each_format
def test_the_sheet_is_the_only_one_that_has_the_series(record, write):
    content = write(notes=[["Read me"]], plants=[["name", "mw"], ["gas", 9]], flows=FLOWS)
    assert record(content).values[0, 1, 0] == 6


@each_format
def test_two_such_sheets_need_a_choice(record, write):
    content = write(old=FLOWS, new=[FLOWS[0], [2001, 1, 7]])
    with pytest.raises(InputError, match='Set sheet to one of "old", "new"'):
        record(content)
    assert [record(content, sheet=sheet).values[0, 0, 0] for sheet in ("NEW", 1)] == [7, 5]
    with pytest.raises(InputError, match='Did you mean "new"'):
        record(content, sheet="news")


@each_format
def test_dates_and_times(record, write):
    rows = [[datetime(2003, 1, 1) + timedelta(hours=n), n] for n in range(168)]
    assert record(write(s=[["time", "a"], *rows])).values[0, 0, 0] == 83.5


@each_format
@pytest.mark.parametrize("line", [2, 4])
def test_a_formula_without_a_result_is_not_a_gap(record, write, line):
    rows = [*FLOWS[: line - 1], [2001, 3, "=C3*2"], *FLOWS[line - 1 :]]
    with pytest.raises(InputError, match=f"line {line}: a formula has no saved result"):
        record(write(s=rows))


def by_xlsxwriter(fill):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([*FLOWS, [2001, 3, 0], [2001, 4], [2001, 5]]):
            sheet.write_row(number, 0, row)
        fill(sheet)
    return content.getvalue()


def test_the_zero_saved_for_a_formula_is_no_result(record):
    with pytest.raises(InputError, match="line 5: a formula has no saved result"):
        record(by_xlsxwriter(lambda sheet: sheet.write_formula("C5", "=C3*2")))
    with pytest.raises(InputError, match="line 5: a formula has no saved result"):
        record(by_xlsxwriter(lambda sheet: sheet.write_array_formula("C5:C6", "{=C2:C3*2}")))
    given = by_xlsxwriter(lambda sheet: sheet.write_formula("C5", "=C3*2", None, 12))
    assert record(given).values[0, :4, 0].tolist() == [5, 6, 0, 12]


def test_a_zero_that_a_spreadsheet_calculated_is_a_result(record):
    content, saved = io.BytesIO(), by_xlsxwriter(lambda sheet: sheet.write_formula("C5", "=C3*0"))
    with zipfile.ZipFile(io.BytesIO(saved)) as before, zipfile.ZipFile(content, "w") as after:
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(b' fullCalcOnLoad="1"', b""))
    assert record(content.getvalue()).values[0, 3, 0] == 0


def repeated(rows, columns):
    cell = f'<t:table-cell o:value-type="float" o:value="7" t:number-columns-repeated="{columns}"/>'
    return ods_of(f'<t:table><t:table-row t:number-rows-repeated="{rows}">{cell}</t:table-row></t:table>')


def test_repeated_cells_are_laid_out_within_the_limits(save):
    assert read_table(save(repeated(3, 2))).rows == [[7, 7]] * 3
    with pytest.raises(InputError, match="limit of 10,000,000 cells"):
        read_table(save(repeated(1_000_000, 10_000)))


def formatted(rows, number_format, mac=False):
    """An .xlsx workbook and an .xls one, whose first column has this format."""
    import xlwt

    new, old, content = io.BytesIO(), xlwt.Workbook(), io.BytesIO()
    old.dates_1904, style, first = mac, xlwt.easyxf(num_format_str=number_format), old.add_sheet("s")
    with xlsxwriter.Workbook(new, {"date_1904": mac}) as book:
        sheet, shown = book.add_worksheet(), book.add_format({"num_format": number_format})
        for r, (cell, value) in enumerate(rows):
            sheet.write(r, 0, cell, shown), sheet.write(r, 1, value)
            first.write(r, 0, cell, style), first.write(r, 1, value)
    old.save(content)
    return new.getvalue(), content.getvalue()


@pytest.mark.parametrize(
    ("number_format", "saved", "share"),
    [
        (r"0.0%_);\(0.0%\)", 0.6, True),
        ("0.00%_ ", 0.6, True),
        ("0.0%_);[Red](0.0%)", 0.6, True),
        ('0.0%;-0.0%;"-"', 0.6, True),
        (r"0.0\%", 60, True),
        ('0.0" %"', 60, True),
        ("0.0_%", 0.6, False),
    ],
)
def test_a_percentage_is_read_as_it_is_shown(save, number_format, saved, share):
    for content in formatted([["full", "name"], [saved, "upper"]], number_format):
        cell = read_table(save(content)).rows[0][0]
        assert cell == pytest.approx(0.6) and isinstance(cell, Percentage) == share


@pytest.mark.parametrize(
    ("year", "mac", "number_format"),
    [(1990, True, "General"), (1904, True, "yyyy-mm-dd"), (1900, False, "mmm-yy")],
)
def test_days_count_from_the_workbooks_own_first(record, year, mac, number_format):
    def serial(day):  # Excel counts a 29 February 1900
        return (day - date(1904, 1, 1)).days if mac else (day - date(1899, 12, 31)).days + (day.month > 2)

    for content in formatted(
        [["date", "a"], *([serial(date(year, m, 1)), m] for m in range(1, 13))], number_format, mac
    ):
        found = record(content)
        assert found.first_year == year and found.values.ravel().tolist() == [*range(1, 13)]


def test_strict_open_xml_is_read(record, workbook):
    usual = zipfile.ZipFile(
        io.BytesIO(workbook(s=[["year", "month", "a"], *([1990, m, m] for m in range(1, 13))]))
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as strict:
        for name in usual.namelist():
            part = usual.read(name)
            for kind in (b"spreadsheetml", b"officeDocument"):
                part = part.replace(
                    b"schemas.openxmlformats.org/%s/2006" % kind, b"purl.oclc.org/ooxml/%s" % kind
                )
            strict.writestr(name, part)
    assert record(content.getvalue()).values.ravel().tolist() == [*range(1, 13)]
