"""Encodings, workbooks and limits."""

import io
import tracemalloc
import zipfile

import pytest

from hydropyomo.errors import InputError
from hydropyomo.tables import TableOptions, read_table
from hydropyomo.tables.limits import MAX_FILE_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES

FLOWS = [["year", "week", "a"], [2001, 1, 5], [2001, 2, 6]]


def test_a_code_page_is_declared(save):
    path = save(b"name,mw\n" + "Братск".encode("cp1251") + b",4500\n")
    with pytest.raises(InputError, match="set encoding"):
        read_table(path)
    assert read_table(path, TableOptions(encoding="cp1251")).rows[0][0] == "Братск"
    with pytest.raises(InputError, match="unknown"):
        read_table(path, TableOptions(encoding="zip"))


def test_names_are_the_same_however_their_accents_were_saved(save):
    content = "name,mw\nJosé,1\nJose\u0301,2\n".encode() + "José,3\n".encode("cp1252")
    assert [row[0] for row in read_table(save(content)).rows] == ["José"] * 3


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "damaged or password-protected"),
        (b"<!DOCTYPE html>", "web page"),
        (b"PK\x03\x04 cut short", "not a whole .xlsx"),
        (b"ab\0\0\0\x01cd", "not a table"),
    ],
)
def test_a_foreign_file_is_named(save, content, message):
    with pytest.raises(InputError, match=message):
        read_table(save(content))


def test_a_missing_file_or_a_folder(tmp_path):
    for path, message in ((tmp_path / "none", "cannot be read"), (tmp_path, "not a file")):
        with pytest.raises(InputError, match=message):
            read_table(path)


def peak_of_refusal(path, message):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read_table(path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_large_file_is_refused_unread(save):
    with (path := save("")).open("wb") as handle:
        handle.truncate(MAX_FILE_BYTES + 1)
    assert peak_of_refusal(path, "limit of 1 GB") < 1e6


def test_a_zip_bomb_is_refused_unpacked(save):
    content = io.BytesIO()
    with (
        zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as part,
    ):
        for _ in range(MAX_UNPACKED_BYTES // 2**20 + 1):
            part.write(bytes(2**20))
    assert peak_of_refusal(save(content.getvalue()), "unpacks past the limit") < 5e6


def test_too_many_rows_are_refused_unsplit(save):
    assert peak_of_refusal(save("1,2\n" * (MAX_ROWS + 1)), "rows") < 3 * 4 * MAX_ROWS


def test_one_wide_row_cannot_blow_a_table_up(save):
    path = save(",".join(f"c{n}" for n in range(10_000)) + "\n" + "1,2\n" * 2000)
    assert peak_of_refusal(path, "cells") < 2e7


def test_a_mistyped_year_cannot_blow_a_record_up(record):
    with pytest.raises(InputError, match="line 4: the year 20001 is more than 100 years"):
        record([*FLOWS, [20001, 3, 5]])
    with pytest.raises(InputError, match="limit of 10,000 years"):
        record([FLOWS[0], *([year, 1, 5] for year in range(2000, 13_000, 50))])
