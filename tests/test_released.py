"""What earlier releases offered or stored still works."""

import json
from pathlib import Path
from pkgutil import resolve_name

import pytest

import hydropyomo as hp
from hydropyomo.cli import main

FIXTURES = Path(__file__).parent / "fixtures"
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
