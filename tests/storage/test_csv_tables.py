import csv

import pandas as pd
import pytest

from hydropyomo import InputError
from hydropyomo.storage.csv_tables import unguard, write_csv

FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1", "  =1", "'quoted"]


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as handle:
        return list(csv.reader(handle))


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
        {"name": ["Itaipú", "a\r=b", None], "x": [-1.5, 0.1 + 0.2, 3], "mixed": [-2, "-", 1]}
    )
    write_csv(frame.iloc[[0, 1, 2]], tmp_path / "t.csv")
    assert rows(tmp_path / "t.csv") == [
        ["name", "x", "mixed"],
        ["Itaipú", "-1.5", "-2"],
        ["a\r=b", "0.30000000000000004", "'-"],
        ["", "3.0", "1"],
    ]


def test_a_place_that_cannot_be_written_is_an_input_error(tmp_path):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(InputError, match="cannot be written"):
        write_csv(pd.DataFrame({"a": [1]}), tmp_path / "file" / "t.csv")
    assert (tmp_path / "file").read_text() == "mine"
