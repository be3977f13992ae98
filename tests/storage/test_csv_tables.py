import csv
import random
import re
from pathlib import Path

import pandas as pd
import pytest

from hydropyomo import InputError
from hydropyomo.storage.csv_tables import read_csv, unguard, write_csv

FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", "\tx", "\rx", "  =1", "'quoted"]


def rows(path, delimiter=","):
    with path.open(encoding="utf-8-sig", newline="") as handle:
        return list(csv.reader(handle, delimiter=delimiter))


@pytest.mark.parametrize("kind", [object, "string", "category"])
def test_formulas_become_text_in_cells_headers_and_the_index(tmp_path, kind):
    frame = pd.DataFrame({"=head": pd.array(FORMULAS, dtype=kind)}, pd.Index(FORMULAS, name="@name"))
    before = frame.copy()
    write_csv(frame, tmp_path / "t.csv")
    head, *body = rows(tmp_path / "t.csv")
    assert head == ["'@name", "'=head"]
    assert body == [[f"'{text}"] * 2 for text in FORMULAS]
    assert [unguard(row[1]) for row in body] == FORMULAS
    pd.testing.assert_frame_equal(frame, before)


def test_numbers_and_ordinary_names_are_unchanged(tmp_path):
    frame = pd.DataFrame(
        {"name": ["Itaipú", "a\rb; c-d", None], "x": [-1.5, 0.1 + 0.2, 3], "mixed": [-2, "-", 1]}
    )
    write_csv(frame.iloc[[0, 1, 2]], tmp_path / "t.csv")
    assert rows(tmp_path / "t.csv") == [
        ["name", "x", "mixed"],
        ["Itaipú", "-1.5", "-2"],
        ["a\rb; c-d", "0.30000000000000004", "'-"],
        ["", "3.0", "1"],
    ]


def test_no_way_of_splitting_finds_a_formula_and_all_text_reads_back(tmp_path):
    draw = random.Random(0)
    names = ["x;=3+3", "x\t@a", "a\n-b", 'x;"=1', "x; +1", "x;'=1", "001", "NA"]
    names += ["".join(draw.choices("=+-@;;\t\r\n,'\" a1", k=draw.randint(1, 7))) for _ in range(3000)]
    frame = pd.DataFrame({"a;=b": names, "x": 1.5, "last": names[::-1]})
    write_csv(frame, path := tmp_path / "t.csv")
    cells = [cell for mark in ",;\t" for row in rows(path, mark) for cell in row]
    # A spreadsheet may also be told to split at several marks, and to take no notice of quotes.
    cells += re.split(r"[;\t\r\n]", path.read_text("utf-8-sig"))
    assert not [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@"))]
    assert read_csv(path, ["a;=b", "last"]).to_dict("list") == frame.to_dict("list")


def test_what_is_written_as_text_is_guarded_as_text(tmp_path):
    write_csv(pd.DataFrame({"swept": [["a;=1"], Path("=b.csv")]}), tmp_path / "t.csv")
    assert rows(tmp_path / "t.csv")[1:] == [["['a;'=1']"], ["'=b.csv"]]


def test_a_place_that_cannot_be_written_is_an_input_error(tmp_path):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(InputError, match="cannot be written"):
        write_csv(pd.DataFrame({"a": [1]}), tmp_path / "file" / "t.csv")
    assert (tmp_path / "file").read_text() == "mine"


def test_a_long_table_is_written_as_a_short_one_is(tmp_path, monkeypatch):
    draw = random.Random(1)
    numbers = [0.0, -0.0, 3.0, 0.1 + 0.2, 1e16, -1e-7, 5e-324, float("nan"), float("inf")]
    names = pd.Categorical(draw.choices(["a", "b,c", 'd"e', "f\ng", "h\ri", "=j", " ", "", None], k=1500))
    frame = pd.DataFrame({"name": names, "path": range(1500), "x": draw.choices(numbers, k=1500)})
    monkeypatch.setattr("hydropyomo.storage.csv_tables.AT_ONCE", 700)
    write_csv(frame, tmp_path / "quick.csv")
    monkeypatch.setattr("hydropyomo.storage.csv_tables.MANY_ROWS", 10**9)
    write_csv(frame, tmp_path / "pandas.csv")
    assert (tmp_path / "quick.csv").read_bytes() == (tmp_path / "pandas.csv").read_bytes()
