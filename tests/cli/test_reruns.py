"""Folders of results carry their inputs, stand in for the instance, and can be compared."""

import hashlib
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import hydropyomo as hp

QUICK = "--set training.iterations=4 --paths 8"
MARKING = 'from pathlib import Path\nPath("ran").touch()\ndef extend(b):\n    b.add_cost(1)\n'


@pytest.fixture(autouse=True)
def mine(scratch):
    hp.init("mine", "tutorial")


def figures(ran):
    return {key: ran.json[key] for key in ("policies", "lower_bound", "paths")}


def test_a_moved_folder_reruns_to_the_same_figures(cli):
    Path("load.csv").write_text("month,mw\n" + "".join(f"{m},{180 + m}\n" for m in range(1, 13)))
    shutil.copy("mine/inflows.csv", "record.csv")
    first = cli(
        "run mine --inflows record.csv --train-years 1991:2010 --replay 2011:2015 --seed 4 --json --out a",
        *(
            "--set",
            "training.iterations=4",
            "--set",
            "thermal.gas.max_mw@3:4=0",
            "--set",
            "thermal.diesel.max_mw=inf",
        ),
        *("--set", 'demand.mw={file="../load.csv", column="mw"}'),
    )
    shutil.rmtree("mine")
    for name in ("load.csv", "record.csv"):
        Path(name).unlink()
    Path("elsewhere").mkdir()
    shutil.move("a", "elsewhere/b")
    assert figures(cli("run elsewhere/b --json --out c")) == figures(first)
    assert figures(cli("simulate elsewhere/b --json")) == figures(first)
    assert cli("diff elsewhere/b c --json").json["inputs"] == []
    assert cli("simulate c --paths 3 --json").json["paths"] == [1, 2, 3]
    for command in (
        "check c",
        "markov c",
        "water-values c",
        "decide c --stage 3 --inflow upper=50 --inflow lower=9",
    ):
        cli(command)
    run = json.loads(Path("elsewhere/b/run.json").read_text())
    assert ["thermal.diesel.max_mw", "inf"] in run["overrides"] and run["command"][:3] == [
        "hydropyomo",
        "run",
        "mine",
    ]
    assert run["versions"]["hydropyomo"] == hp.__version__


def test_a_model_file_is_never_run_unasked(cli):
    Path("extra.py").write_text(MARKING)
    first = cli(f"run mine {QUICK} --model extra.py --out a --json")
    Path("ran").unlink()
    digest = hashlib.sha256(MARKING.encode()).hexdigest()
    assert json.loads(Path("a/run.json").read_text())["models"] == [{"name": "extra.py", "sha256": digest}]
    for command in ("run a", "simulate a", "outlook a", "backtest a", "decide a --stage 1"):
        assert "extra.py" in cli(command, code=2).err
    cli("diff a a")
    assert not Path("ran").exists()
    assert figures(cli("run a --model extra.py --json")) == figures(first)


def test_a_folder_from_train_stands_for_both(cli):
    cli("train mine --set training.iterations=4 --set demand.mw=150 --out p")
    assert cli("simulate p --paths 3 --json").json["instance"] == "Two dams"


def test_edited_inputs_and_an_old_folder_are_refused(cli):
    cli(f"run mine {QUICK} --out a")
    with Path("a/resolved/inflows.csv").open("a") as handle:
        handle.write("2021,1,1,1\n")
    assert "resolved/inflows.csv is missing, cut short or changed" in cli("run a", code=2).err
    assert (
        "holds no copy of its inputs"
        in cli("run", Path(__file__).parents[1] / "fixtures/results-1", code=2).err
    )


def test_diff_names_the_one_key_and_pairs_the_costs(cli):
    a, b = (
        cli(f"run mine {QUICK} --out a --json"),
        cli("run a --set thermal.gas.cost_per_mwh=75 --out b --json"),
    )
    found = cli("diff a b --json").json
    assert found["inputs"] == [{"key": "thermal.gas.cost_per_mwh", "a": "60", "b": "75", "where": ""}]
    costs = [each.json["policies"]["trained"]["mean_cost"] for each in (a, b)]
    assert found["costs"][0]["paired"] and found["costs"][0]["difference"] == approx(costs[1] - costs[0])
    before, after = (pd.read_csv(f"{folder}/costs.csv")["trained"] for folder in "ab")
    assert found["costs"][0]["std_error"] == approx((after - before).sem())
    assert found["costs"][0]["std_error"] < (before.sem() ** 2 + after.sem() ** 2) ** 0.5 / 3
    assert cli("diff a b").row("thermal.gas.cost_per_mwh") == ["60", "75"]
    cli("run a --seed 1 --out c")
    other = cli("diff a c --json").json
    assert [each["key"] for each in other["inputs"]] == ["--seed"] and not other["costs"][0]["paired"]


def test_diff_warns_of_other_default_penalties_where_one_is_paid(cli):
    dear = "--set deficit.0.cost_per_mwh=5000"
    for name, limit in (("free", ""), ("short", "--set reservoirs.upper.min_outflow_m3s=400")):
        cli(f"run mine {QUICK} --set horizon.stages=3 {limit} --out {name}")
        cli(f"run {name} {dear} --out {name}-dear")
    assert "warnings" not in cli("diff free free-dear --json").json | cli("diff short short --json").json
    ran = cli("diff short short-dear --json")
    (warning,) = (row["warning"] for row in ran.json["warnings"])
    assert "are charged different default penalties" in warning and ran.err.count(warning) == 1


def test_and_works_them_out_for_an_older_folder(cli, monkeypatch):
    to_dict = hp.Result.to_dict
    line = f"run mine {QUICK} --set horizon.stages=3 --set reservoirs.upper.min_outflow_m3s=400 --out"
    cli(f"{line} new")
    cli(f"{line} dear --set deficit.0.cost_per_mwh=5000")
    monkeypatch.setattr(
        hp.Result,
        "to_dict",
        lambda self: {k: v for k, v in to_dict(self).items() if k != "default_penalties"},
    )
    cli(f"{line} old")
    assert "warnings" not in hp.diff("old", "new")
    assert hp.diff("old", "dear")["warnings"].equals(hp.diff("new", "dear")["warnings"])


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"demand.mw.6": 250}, ["demand.mw", "230", "250", "in stage 7"]),
        ({"thermal.gas.max_mw@3:4": 0}, ["thermal.gas.max_mw", "90", "0", "in stages 3-4"]),
        ({"horizon.stages": 24}, ["horizon.stages", "12", "24", ""]),
        ({"reservoirs.upper.mw_per_m3s": 0.7}, ["reservoirs.upper.mw_per_m3s", "0.75", "0.7", ""]),
        ({"deficit.0.cost_per_mwh": 500}, ["deficit.0.cost_per_mwh", "1000", "500", ""]),
        ({"thermal.diesel": None}, ["thermal.diesel", "{ cost_per_mwh = 200, max_mw = 60 }", "absent", ""]),
    ],
)
def test_a_difference_is_in_the_users_own_keys(changes, expected):
    base = hp.load("mine")
    assert hp.diff(base, base.with_changes(changes))["inputs"].reset_index().to_numpy().tolist() == [expected]


def test_a_policy_that_does_not_fit_is_refused_in_the_same_words(cli):
    cli(f"run mine {QUICK} --out a")
    refusal = cli("simulate a --set demand.mw.6=250 --set reservoirs.upper.initial_hm3=0", code=2).err
    assert "demand.mw is 250 in stage 7, and was 230" in refusal and "initial" not in refusal
    assert (
        "#" not in cli("simulate small policy.json --set demand.mw=[1,2,3,4,5,6,7,8,9,10,11,12]", code=2).err
    )


def test_an_outlook_as_a_command_and_again_from_its_folder(cli):
    cli(f"run mine {QUICK} --out year")
    Path("f.csv").write_text("member,month,upper,lower\n1,7,30,9\n1,8,20,5\n2,7,45,12\n2,8,50,16\n")
    line = "outlook mine year --stage 2027-07-05 --storage 40% --storage lower=10 --forecast f.csv --paths 9"
    line += " --set thermal.gas.max_mw@8:9=0 --set thermal.diesel.cost_per_mwh=250"
    first = cli(f"{line} --json --out today")
    assert first.json.keys() - cli("simulate year --json").json.keys() == {"outlook"}
    assert [row["storage_start"] for row in first.json["outlook"]["decision"]["reservoirs"]] == approx(
        [360, 10]
    )
    shown = cli(line).out
    assert (
        shown.startswith("Today is stage 7 (July 2027).")
        and "chance of a deficit by the end of stage 12" in shown
    )
    shutil.rmtree("mine")
    Path("f.csv").unlink()
    assert figures(cli("outlook today --json")) == figures(first)
    assert hp.load_results("today")[1]["fan_chances"]["stage"].tolist() == list(range(7, 13))
    assert Path("today/policy.json").read_bytes() == Path("year/policy.json").read_bytes()


def test_a_backtest_as_a_command(cli):
    ran = cli("backtest mine --years 2019:2020 --set training.iterations=3 --out walk")
    assert "2 years in a row, 2019 to 2020, SYNTHETIC" in ran.out and "empties the reservoirs" in ran.err
    assert len(Path("walk/stages.csv").read_text("utf-8").splitlines()) == 1 + 3 * 24
