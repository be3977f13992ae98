"""What earlier releases offered or stored still works."""

import json
import shutil
from pathlib import Path
from pkgutil import resolve_name

import pandas as pd
import pytest
from stored_decisions import POLICIES, figures

import hydropyomo as hp
from hydropyomo.cli import main

FIXTURES = Path(__file__).parent / "fixtures"
STORED = FIXTURES / "stored-2"
OF_RELEASE_1 = """
    load from_dict examples init json_schema check markov fetch import_instance train load_policy water_values
    decide simulate run fit_diagnostics save_results load_results study cross_validate list_solvers compare
    export stage_model foresight_model solve_extensive reproduce Instance Policy Result InputError SolverError
    HydropyomoError plots:network plots:costs plots:storage plots:generation plots:prices plots:water_values
    plots:chain plots:fit plots:bound studies.extensive:solve_extensive
"""


@pytest.mark.parametrize("name", OF_RELEASE_1.split())
def test_a_released_name_is_still_there(name):
    assert callable(resolve_name(f"hydropyomo{'.' if ':' in name else ':'}{name}"))


def test_a_policy_of_format_2_gives_the_costs_that_it_gave():
    folder = FIXTURES / "policy-2"
    result = hp.simulate(hp.load(folder), hp.load_policy(folder / "policy.json"), replay=(1991, 1993))
    stored = [float(each) for each in (folder / "costs.txt").read_text().split()]
    assert result.policy.states == ("upper", "lower", "battery")
    assert [*result.costs["trained"], result.lower_bound] == pytest.approx(stored, rel=1e-7)


def test_stored_inputs_and_a_chain_of_auto_give_the_costs_that_they_gave(capfd):
    folder = FIXTURES / "results-2-inputs"
    assert main(["simulate", str(folder), "--json"]) == 0
    ours, stored = json.loads(capfd.readouterr().out), hp.load_results(folder)[0]
    for name, row in stored["policies"].items():
        assert ours["policies"][name]["costs"] == pytest.approx(row["costs"], rel=1e-7)
    assert hp.diff(folder, hp.load(folder))["inputs"].empty


@pytest.mark.parametrize("name", POLICIES)
def test_a_stored_policy_of_each_family_decides_as_it_did(name):
    folder, overrides, models = POLICIES[name]
    instance, policy = hp.load(STORED / folder, overrides=overrides), hp.load_policy(STORED / f"{name}.json")
    ours = figures(instance, policy, [STORED / each for each in models])
    stored = json.loads((STORED / f"{name}.decisions.json").read_text())
    assert ours == {key: pytest.approx(values, rel=1e-5, abs=1e-3) for key, values in stored.items()}


@pytest.mark.parametrize(("command", "name"), [("simulate", "results"), ("outlook", "outlook")])
def test_a_stored_folder_opens_whole_and_repeats(capfd, command, name):
    stored, tables = hp.load_results(STORED / name)
    assert set(tables) == {each.stem for each in (STORED / name).glob("*.csv")}
    assert main([command, str(STORED / name), "--json"]) == 0
    ours = json.loads(capfd.readouterr().out)
    for policy in ("trained", "foresight"):
        assert ours["policies"][policy]["costs"] == pytest.approx(
            stored["policies"][policy]["costs"], rel=1e-4
        )


def test_a_stored_study_gives_the_costs_that_it_gave(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "stored") / "study"
    stored = pd.read_csv(folder / "results.csv")
    ours = hp.study(folder / "study.toml", out=folder, workers=1)
    assert ours["foresight_cost"].tolist() == pytest.approx(stored["foresight_cost"].tolist(), rel=0.02)
    assert ours["mean_cost"].tolist() == pytest.approx(stored["mean_cost"].tolist(), rel=0.02)


def test_a_policy_of_format_3_with_dates_records_and_hours_decides_as_it_did():
    instance, policy = hp.load(FIXTURES / "stored-3"), hp.load_policy(FIXTURES / "stored-3")
    stored = json.loads((FIXTURES / "stored-3.decisions.json").read_text())
    result = hp.simulate(instance, policy, replay=(2001, 2004), baselines=())
    today = hp.decide(instance, policy, stage=2, inflows={"river": 30, "fuel": 50})
    assert result.costs["trained"].tolist() == pytest.approx(stored["costs"], rel=1e-6)
    assert today["reservoirs"]["storage_end"].item() == pytest.approx(stored["storage"], rel=1e-6)
