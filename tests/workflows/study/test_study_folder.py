"""What a study keeps, what it takes up again, and what it leaves alone."""

import csv
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import hydropyomo as hp
from hydropyomo.cli import main
from hydropyomo.storage.study_folder import StudyFolder

STORED = Path(__file__).parents[2] / "fixtures/study-1"
GAS = "thermal.gas.cost_per_mwh"


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_a_second_call_does_only_what_is_new(study, trained):
    first = study(sweep={GAS: [60, 90]}, out="out")
    pd.testing.assert_frame_equal(study(sweep={GAS: [60, 90]}, out="out"), first, check_exact=True)
    assert len(trained) == 2
    longer = study(sweep={GAS: [60, 90, 120]}, paths=9, out="out")
    assert len(trained) == 3
    assert longer["mean_cost"].tolist() == study(sweep={GAS: [60, 90, 120]}, paths=9)["mean_cost"].tolist()
    assert pd.read_csv("out/results.csv")["mean_cost"].tolist() == approx(longer["mean_cost"].tolist())


def test_a_saved_policy_can_be_simulated(study, small):
    row = study(set={GAS: 90}, out="out").iloc[0]
    policy = hp.load_policy(f"out/policies/{row['policy']}.json")
    result = hp.simulate(hp.load(small, overrides={GAS: 90}), policy, paths=6)
    assert result.costs["trained"].mean() == approx(row["mean_cost"], rel=1e-9)


def test_a_changed_record_is_not_taken_for_the_old_one(study, scale_record):
    before = study(out="out")["mean_cost"][0]
    scale_record("small/inflows.csv", range(1991, 1999), 0.5)
    assert before < study(out="out")["mean_cost"][0] == study()["mean_cost"][0]


def test_data_that_a_model_reads_are_not_taken_for_the_old(study):
    Path("fee.py").write_text(
        "from pathlib import Path\nFEE = float(Path('fee.txt').read_text())\n"
        "def extend(b):\n    b.add_cost(FEE * sum(b.thermal_mw.values()))\n"
    )
    costs = []
    for fee in ("100", "200"):
        Path("fee.txt").write_text(fee)
        costs.append(study(models="fee.py", out="out")["mean_cost"][0])
    assert costs[0] < costs[1] == study(models="fee.py")["mean_cost"][0]


def test_damaged_work_is_done_again(study, caplog):
    before = study(out="out")["mean_cost"][0]
    for path in Path("out").glob("*/*.json"):
        path.write_bytes(path.read_bytes()[:300])
    assert study(out="out")["mean_cost"][0] == before
    assert caplog.text.count("is damaged, so its work is done again") == 2


@pytest.mark.parametrize(
    "name", ["results.csv", "costs.csv", "report.html", "study.json", "policies/mine.json", ""]
)
def test_foreign_files_are_never_replaced(study, trained, name):
    path = Path("out", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("mine")
    before = contents(".")
    with pytest.raises(hp.InputError, match=r"^out.*[Cc]hoose another"):
        study(out="out")
    assert contents(".") == before and not trained


def test_other_files_stay_and_an_edited_table_is_kept(study, trained):
    Path("out").mkdir()
    Path("out/notes.txt").write_text("mine")
    study(out="out")
    with Path("out/results.csv").open("a") as table:
        table.write("my own total\n")
    before = contents("out")
    with pytest.raises(hp.InputError, match=r"results\.csv: was changed since.*Move it away"):
        study(out="out")
    assert contents("out") == before
    Path("out/results.csv").rename("out/edited.csv")
    study(out="out")
    assert len(trained) == 1 and len(pd.read_csv("out/results.csv")) == 1
    assert Path("out/notes.txt").read_text() == "mine"


def test_names_stay_text_in_csv(study):
    names = ["=1+1", '@a, "b"\nc', "../Rincón"]
    table = study(variants={name: {} for name in names}, sweep={"name": ["-2+3"]}, out="out")
    assert table["variant"].tolist() == names
    for file in ("out/results.csv", "out/costs.csv"):
        with Path(file).open(encoding="utf-8-sig", newline="") as handle:
            labels = {(row["variant"], row["name"]) for row in csv.DictReader(handle)}
        assert labels == {(name, "'-2+3") for name in ("'=1+1", '\'@a, "b"\nc', "../Rincón")}


def test_a_folder_of_format_1_opens(tmp_path, capfd):
    folder = shutil.copytree(STORED, tmp_path / "study")
    saved, store = pd.read_csv(folder / "results.csv"), StudyFolder(folder)
    assert store.policy(saved["policy"][0], hp.load_policy).reservoirs == ("upper", "lower")
    cases = [store.result(path.stem)["policies"]["trained"] for path in folder.glob("cases/*.json")]
    assert sorted(case["mean_cost"] for case in cases) == approx(saved["mean_cost"].tolist())

    assert main(["study", str(folder / "study.toml"), "--out", str(folder), "--workers", "1", "--json"]) == 0
    now = pd.DataFrame(json.loads(capfd.readouterr().out))
    assert set(saved.columns) <= set(now.columns)
    assert now["foresight_cost"].tolist() == approx(saved["foresight_cost"].tolist(), rel=1e-6)


def test_a_folder_does_not_say_where_it_was_made(study, small, tmp_path):
    study(instance=small.resolve(), out=tmp_path / "out")
    assert not [path for path, data in contents("out").items() if tmp_path.name.encode() in data]
