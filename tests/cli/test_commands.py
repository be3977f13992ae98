"""Each other command gives what its Python function gives."""

import hashlib
import threading
from dataclasses import replace
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pandas as pd
import pytest

import hydropyomo as hp
from hydropyomo.cli import COMMANDS
from hydropyomo.importers.catalogue import DATA_SETS, DataSet


def test_version_and_every_help(cli):
    assert cli("--version").out == f"hydropyomo {hp.__version__}\n"
    for name in COMMANDS:
        assert f"hydropyomo {name}" in cli(f"{name} --help").out


def test_init_writes_what_check_accepts(cli):
    assert "hydropyomo check mine" in cli("init mine --from uruguay").out
    ran = cli("check mine")
    assert ran.row("bonete")[:3] == ["hm3", "8,200", "4,100"]
    assert "valid, with 2 warnings" in ran.out and ran.err.count("synthetic") == 1
    assert cli("check mine --json").json["buses"][0]["thermal_mw"] is None  # unlimited


def test_schema(cli):
    assert cli("schema").json == hp.json_schema()


def test_water_values(cli):
    expected = hp.water_values(
        hp.load("small"), hp.load_policy("policy.json"), levels=3, storage={"lower": 9}
    )
    line = "water-values small policy.json --levels 3 --storage lower=9"
    assert cli(f"{line} --json --out w.csv").json == expected.to_dict("records")
    ran = cli(f"{line} --stage 2 --state 0 --out w.csv")  # its own table may be replaced
    chosen = expected.query("stage == 2 and state == 0")
    assert pd.read_csv("w.csv")["water_value"].tolist() == pytest.approx(chosen["water_value"].tolist())
    assert float(ran.row("   0")[1]) == pytest.approx(chosen["water_value_per_mwh"].iloc[0], rel=1e-3)


def test_decide_in_the_last_stage_by_hand(cli):
    # 20 m3/s give 15 + 8 MW and 10 m3/s give 4, gas gives 90, and 73 of the 190 MW go unserved.
    line = "decide small policy.json --stage 3 --inflow upper=20 --inflow lower=10"
    line += " --storage upper=0 --storage lower=0"
    assert cli(line).row("system") == ["all", "730", "190", "73", "1,000"]
    tables = cli(f"{line} --json --out today").json
    assert [row["release"] for row in tables["reservoirs"]] == pytest.approx([20, 30])
    assert pd.read_csv("today/dispatch.csv")["mw"].tolist() == pytest.approx([15, 12, 90, 73])
    assert "another command's files" in cli("markov small --out today", code=2).err


def test_markov(cli):
    expected = hp.markov(hp.load("small"), train_years=(1991, 1994))["transitions"]
    assert "Transitions" in cli("markov small --train-years 1991:1994 --out chain").out
    assert pd.read_csv("chain/transitions.csv")["count"].tolist() == expected["count"].tolist()


def test_the_scenario_tree_meets_the_bound_of_the_cuts(cli):
    bound = cli("run small --value-function cuts --set training.iterations=15 --paths 2 --json").json
    assert cli("extensive small --json").json["optimum"] == pytest.approx(bound["lower_bound"], rel=1e-4)


def test_export(cli):
    cli("export small --out a.lp --stage 2 --policy policy.json --state 1 --storage upper=9 --inflow lower=3")
    today = {"stage": 2, "state": 1, "storage": {"upper": 9}, "inflows": {"lower": 3}}
    hp.export(hp.load("small"), "b.lp", policy=hp.load_policy("policy.json"), **today)
    assert Path("a.lp").read_text() == Path("b.lp").read_text()


def test_solvers_and_compare(cli):
    assert cli("solvers").row("batch")[0] == "yes"
    for _ in range(2):  # the second replaces the first's table
        rows = cli("compare small --solver highspy --solver clarabel --problems 4 --json --out c.csv").json
    assert {row["solver"] for row in rows} == {"highspy", "clarabel"} == set(pd.read_csv("c.csv")["solver"])


def test_import(cli, data):
    ran = cli("import msppy", data / "brazil", "--out", "brazil")
    assert "Not carried over:" in ran.out and "Next: hydropyomo run brazil" in ran.out
    assert len(hp.load("brazil").thermals) == 95


def test_fetch_names_the_producer_the_licence_and_the_next_step(cli, monkeypatch):
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=Path.cwd()))
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    files = {"policy.json": hashlib.sha256(Path("policy.json").read_bytes()).hexdigest()}
    monkeypatch.setitem(DATA_SETS, "brazil", replace(DATA_SETS["brazil"], files=files))
    monkeypatch.setattr(DataSet, "url", lambda _, path: f"http://127.0.0.1:{server.server_port}/{path}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    try:
        ran = cli("fetch brazil --out got")
    finally:
        server.shutdown()
        server.server_close()
    assert Path("got/policy.json").exists()
    for words in (DATA_SETS["brazil"].producer, DATA_SETS["brazil"].licence, "hydropyomo import msppy got"):
        assert words in ran.out


def test_cross_validate_replaces_only_its_own_table(cli):
    line, mine = "cross-validate small --folds 2 --candidate training.points=[8,16] --out", Path("mine.csv")
    mine.write_text("plant,mw\na,1\n", "utf-8-sig")
    assert "is not a table that this command wrote" in cli(line, mine, code=2).err
    assert mine.read_text("utf-8-sig") == "plant,mw\na,1\n"
    for _ in range(2):
        cli(line, "ranks.csv")
    assert Path("ranks.csv").read_text("utf-8-sig").startswith("training.points,mean_cost,")


def test_a_study_fits_the_screen_and_json_has_every_column(cli):
    Path("s.toml").write_text('format = 1\ninstance = "small"\npaths = 3\n[sweep]\nseed = [1, 2]\n')
    shown = cli("study s.toml --workers 1 --out s")
    assert max(map(len, shown.out.splitlines())) <= 120 and shown.row("base")[:2] == ["1", "done"]
    assert [row["seed"] for row in cli("study s.toml --out s --json").json if row["myopic_cost"]] == [1, 2]
