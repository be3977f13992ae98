"""Stored work opens after git has turned its line ends, and a real edit is still noticed."""

import hashlib
import random
import shutil
from pathlib import Path

import pandas as pd
import pytest
from windows import check_out

import hydropyomo as hp
from hydropyomo.algebra.extensions import digest_of
from hydropyomo.storage.checksums import file_digest, matches
from hydropyomo.storage.documents import read_document, write_document
from hydropyomo.storage.single_files import require_unedited, write_file
from hydropyomo.storage.study_folder import StudyFolder

FIXTURES = Path(__file__).parents[1] / "fixtures"
either = pytest.mark.parametrize("end", [b"\r\n", b"\n"], ids=["CRLF", "LF"])


def test_any_text_matches_with_other_line_ends_and_with_no_other_change(tmp_path, monkeypatch):
    monkeypatch.setattr("hydropyomo.storage.checksums.CHUNK", 3)
    chance, path = random.Random(0), tmp_path / "t"
    for _ in range(200):
        ends = chance.choice([[b"\n"], [b"\r\n"], [b"\n", b"\r\n"]])
        lines = [b"x" * chance.randrange(5) for _ in range(chance.randrange(1, 6))]
        path.write_bytes(text := b"".join(line + chance.choice(ends) for line in lines))
        kept = [file_digest(path)]
        assert matches(path, kept) and (len(ends) > 1 or kept == [hashlib.sha256(text).hexdigest()])
        for end in (b"\n", b"\r\n"):
            path.write_bytes(turned := end.join(lines) + end)
            assert matches(path, kept)
            for edited in (turned[:-1], turned + end, turned.replace(end, b" " + end, 1), b"y" + turned):
                path.write_bytes(edited)
                assert not matches(path, kept)


def test_a_binary_file_is_damaged_by_other_line_ends(tmp_path):
    (path := tmp_path / "t.parquet").write_bytes(b"PAR1\n\0\n")
    kept = [file_digest(path)]
    path.write_bytes(b"PAR1\r\n\0\r\n")
    assert not matches(path, kept)


@either
@pytest.mark.parametrize("released", [False, True])
def test_a_results_folder_opens_and_is_replaced(tmp_path, monkeypatch, end, released):
    monkeypatch.setattr("hydropyomo.report.page.report_html", lambda *_: "<p>\nreport")
    folder = shutil.copytree(FIXTURES / "results-1", tmp_path / "r")
    result = hp.simulate(hp.load(folder / "instance"), hp.load_policy(folder), paths=2)
    summary, tables = hp.load_results(folder if released else hp.save_results(result, folder))
    assert check_out(folder, end) & {"costs.csv", "policy.json"}
    assert hp.load_results(folder)[0] == summary
    for name, table in hp.load_results(folder)[1].items():
        pd.testing.assert_frame_equal(table, tables[name], check_exact=True)
    again = hp.simulate(hp.load(folder / "instance" if released else folder), hp.load_policy(folder), paths=2)
    assert again.costs.equals(result.costs)
    edited = shutil.copytree(folder, tmp_path / "edited")
    assert hp.load_results(hp.save_results(result, folder))[0] == result.to_dict()
    (edited / "costs.csv").write_bytes((edited / "costs.csv").read_bytes().replace(b"1", b"2", 1))
    for use in (hp.load_results, lambda out: hp.save_results(result, out)):
        with pytest.raises(hp.InputError, match=r"costs\.csv.*changed"):
            use(edited)


@either
def test_a_study_folder_is_taken_up_again(tmp_path, end):
    table, store = pd.DataFrame({"error": ["two\nlines"]}), StudyFolder(tmp_path)
    store.keep_result("a", {"cost": 1})
    store.keep_tables(table, table)
    store.keep_report(lambda: "<p>\nreport")
    assert "results.csv" in check_out(tmp_path, end)
    assert StudyFolder(tmp_path).result("a") == {"cost": 1}
    (tmp_path / "costs.csv").write_bytes((tmp_path / "costs.csv").read_bytes() + end)
    with pytest.raises(hp.InputError, match=r"costs\.csv: was changed"):
        StudyFolder(tmp_path)


@either
def test_a_table_is_replaced_and_no_copy_is_kept(tmp_path, end):
    path = tmp_path / "t.csv"
    for text in (b"a\r\n1\r\n", b"a\r\n2\r\n"):
        require_unedited(path)
        write_file(path, lambda scratch, text=text: scratch.write_bytes(text))
        assert check_out(tmp_path, end)
    assert [each.read_bytes().split() for each in tmp_path.glob("*.csv")] == [[b"a", b"2"]]
    path.write_bytes(b"a" + end + b"3" + end)
    with pytest.raises(hp.InputError, match="was changed"):
        require_unedited(path)


def test_a_checkpoint_and_a_model_file_are_the_same(tmp_path):
    write_document(tmp_path / "c.json", "checkpoint", {"note": "a\nb"})
    (model := tmp_path / "m.py").write_bytes(b"def extend(b):\n    pass\n")
    before = digest_of(model)
    assert check_out(tmp_path, b"\r\n") == {"c.json", "m.py"}
    assert read_document(tmp_path / "c.json", "checkpoint", dict) == {"note": "a\nb"}
    assert digest_of(model) == before


def test_a_record_with_other_line_ends_is_the_same_record(tmp_path):
    stored = Path(__file__).parents[1] / "fixtures/results-2-inputs"
    copy = shutil.copytree(stored / "resolved", tmp_path / "copy")
    for table in copy.glob("*.csv"):
        table.write_bytes(table.read_bytes().replace(b"\n", b"\r\n"))
    instance = hp.load(copy)
    assert instance.inputs.items() - hp.load(stored / "resolved").inputs.items()
    assert hp.diff(hp.load(stored / "resolved"), instance)["inputs"].empty
    warnings = hp.simulate(instance, hp.load_policy(stored), paths=2).warnings
    assert not any("record is not the one" in each for each in warnings)
