"""run, train and simulate, and what the screen shows of them."""

import json
from pathlib import Path

import pytest

import hydropyomo as hp
from hydropyomo.cli.text import Money, number


def test_json_follows_the_contract_and_equals_the_python_result(cli):
    ran = cli(
        "run small --train-years 1991:1994 --replay 1993:1995 --seed 3 --set demand.mw=170 --json --out r"
    )
    instance = hp.load("small", overrides={"demand.mw": 170})
    result = hp.run(instance, train_years=(1991, 1994), replay=(1993, 1995), seed=3)
    assert list(ran.json["policies"]) == ["trained", "myopic", "foresight"]
    for name, figures in ran.json["policies"].items():
        assert figures["costs"] == result.costs[name].tolist()
        assert figures["mean_cost"] == pytest.approx(result.costs[name].mean())
        assert figures["std_error"] == pytest.approx(result.costs[name].sem())
    assert (ran.json["predicted_cost"], ran.json["lower_bound"]) == (result.predicted_cost, None)
    assert {"seconds", "stage_solves", "fallbacks"} <= set(ran.json["training"])
    assert ran.json == json.loads(Path("r/summary.json").read_text())
    assert ran.err.count("record is synthetic") == 1 and "Training" in ran.err


def test_the_summary_shows_the_figures_of_the_json(cli):
    line = "run small --paths 8 --certify --set training.iterations=3"
    ran, figures = cli(line), cli(f"{line} --json").json
    assert figures["headline"]["trained"]["mean_cost"] == figures["policies"]["trained"]["adjusted_mean_cost"]
    for label, key in {
        "mean cost": "adjusted_mean_cost",
        "  standard error": "adjusted_std_error",
        "CVaR, the worst 10%": "cvar",
    }.items():
        expected = [each[key] / 1e6 for each in figures["policies"].values()]
        assert list(map(float, ran.row(label))) == pytest.approx(expected, abs=1e-3)
    mean, low, _, high, _ = ran.row("trained less myopic")
    paired = [figures["differences"]["myopic"][key] / 1e6 for key in ("mean", "low", "high")]
    assert list(map(float, (mean, low, high))) == pytest.approx(paired, abs=1e-3)
    assert ran.row("Certified gap:")[0] == f"{figures['certificate']['gap']:.2%}"
    assert float(ran.row("Lower bound:")[0]) == pytest.approx(figures["lower_bound"] / 1e6, abs=1e-3)
    for words in ("million USD", "an estimate, not a bound", "holds for the inflow model", "SYNTHETIC"):
        assert words in ran.out
    assert "penalties" not in ran.out and "terminal credit" not in ran.out


def test_penalties_and_credit_are_shown_when_there_are_some(cli):
    Path("m.py").write_text("def extend(b):\n    b.add_penalty(1e6)\n    b.add_credit(2e6)\n")
    ran = cli("run small --replay 1992 --model m.py")
    assert list(map(float, ran.row("plus penalties"))) == [3, 3, 3]
    assert list(map(float, ran.row("less terminal credit"))) == [6, 6, 6]
    assert ran.row("  standard error") == ["-"] * 3  # one path has none


def test_a_system_that_costs_nothing_has_a_sensible_summary(cli):
    ran = cli("run small --paths 3 --set demand.mw=0")
    assert ran.row("mean cost") == ["0"] * 3 and "nan" not in ran.out


def test_a_system_without_reservoirs_runs_and_saves(cli):
    text = "format=1\nname='dry'\n[horizon]\nstages=2\nstage_hours=168\n"
    text += "[demand]\nmw=10\n[thermal.a]\ncost_per_mwh=2"
    Path("dry.toml").write_text(text)
    assert cli("run dry.toml --paths 2 --out r").row("mean cost") == ["6,720.0"] * 3
    assert "no reservoir" in cli("water-values dry.toml r").out


@pytest.mark.parametrize("out", ["new.json", "folder"])
def test_train_then_simulate_equals_run(cli, out):
    cli(f"train small --seed 2 --out {out}")
    apart = cli(f"simulate small {out} --paths 4 --seed 2 --workers 1 --json").json
    assert apart["policies"] == cli("run small --paths 4 --seed 2 --json").json["policies"]


def test_training_into_a_results_folder_leaves_no_stale_results(cli):
    cli("simulate small policy.json --paths 2 --out r")
    cli("train small --out r")
    assert sorted(path.name for path in Path("r").iterdir()) == [
        "manifest.json",
        "policy.json",
        "resolved",
        "run.json",
    ]
    cli("simulate small r --paths 3 --out r")
    assert len(hp.load_results("r")[1]["costs"]) == 3


def test_training_flags_reach_the_training(cli):
    flags = "--value-function quadratic --fit-solver clarabel --force-sdp --solver highspy"
    facts = cli(f"train small --out new.json --json {flags} --solver-option presolve=off").json["training"]
    assert (facts["settings"]["value_function"], facts["settings"]["fit_solver"]) == ("quadratic", "clarabel")
    assert facts["sdp_fits"] == facts["fits"] > 0 and facts["solvers"] == ["highspy"]


@pytest.mark.parametrize(
    "line",
    ["run small --out mine", "simulate small policy.json --out mine", "train small --out mine/summary.json"],
)
def test_a_foreign_file_is_refused_before_work_starts(cli, line):
    Path("mine").mkdir()
    Path("mine/summary.json").write_text("precious")
    ran = cli(line, code=2)
    assert "summary.json" in ran.err and "..." not in ran.err
    assert Path("mine/summary.json").read_text() == "precious"


def test_names_are_not_markup_and_cannot_steer_the_terminal(cli):
    name, plant = "[/bold] :smile: [red]x", "[link=a]b[/]"
    words = ["--set", f"name={json.dumps(name)}", "--set", f'thermal."{plant}"={{cost_per_mwh=70}}']
    assert name in cli("run small --paths 2 --out r", *words).out
    assert name in cli("check small", *words).out
    assert plant in cli("decide small r --stage 1 --inflow upper=9 --inflow lower=9", *words).out
    refused = cli("check", "[/a]\x1b[2J", code=2).err
    assert "[/a]" in refused and "\x1b" not in refused


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.0, "0"), (-0.0, "0"), (1200.0, "1,200"), (0.12345678, "0.1235"), (2e-9, "2.00e-09"), (99.999, "100")],
)
def test_numbers(value, text):
    assert number(value) == text


def test_money_shares_one_unit():
    money = Money(433.8e6, "USD")
    assert (money.unit, money(433.8e6), money(-1.0), money(None)) == ("million USD", "433.80", "0.00", "-")


@pytest.mark.parametrize("line", ["run small", "simulate small policy.json"])
def test_tables_can_be_parquet(cli, line):
    for words, message in (("parqet --out r", 'Did you mean "parquet"'), ("parquet", "with --out")):
        ran = cli(f"{line} --tables {words}", code=2)
        assert message in ran.err and "..." not in ran.err
    cli(f"{line} --paths 2 --tables parquet --out r")
    assert sorted(path.name for path in Path("r").glob("flows*")) == ["flows.parquet", "flows_quantiles.csv"]
