"""Cross-validation, checked against `run` and against records changed in known years."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hydropyomo as hp
from hydropyomo.cli import main
from hydropyomo.hydrology.stored import hydrology_data

STATES = {"hydrology.states": [1, 2]}


def direct(small, overrides, folds, seed=0):
    """The cost of each held-out year. `folds` holds pairs of training and held-out years."""
    instance = hp.load(small, overrides=overrides)
    runs = [hp.run(instance, train_years=a, replay=b, seed=seed, baselines=()) for a, b in folds]
    return pd.concat([each.costs["trained"] for each in runs])


def test_it_matches_a_direct_calculation(small):
    folds = [
        ([1995, 1996, 1997, 1998], [1992, 1993, 1994]),
        ([1992, 1993, 1994, 1997, 1998], [1995, 1996]),
        ([1992, 1993, 1994, 1995, 1996], [1997, 1998]),
    ]
    common = {"demand.mw": 210}
    table = hp.cross_validate(small, STATES, overrides=common, years=(1992, 1998), folds=3, seed=4)
    costs = [direct(small, common | {"hydrology.states": n}, folds, 4) for n in table["hydrology.states"]]
    paired = [each - costs[0] for each in costs]
    assert paired[1].mean() > 0 and table["years"].tolist() == [7, 7] and table["synthetic"].all()
    assert table["mean_cost"].tolist() == approx([each.mean() for each in costs], rel=1e-7)
    assert table["std_error"].tolist() == approx([each.sem() for each in costs], rel=1e-6)
    assert table["difference"].tolist() == approx([each.mean() for each in paired], rel=1e-4)
    assert table["difference_std_error"].tolist() == approx([each.sem() for each in paired], rel=1e-4)


def test_a_policy_knows_nothing_of_its_held_out_years(small, trained, scale_record):
    for record in (None, scale_record("wet.csv", range(1991, 1995), 3)):
        hp.cross_validate(small, {"hydrology.states": [2]}, inflows=record, folds=2)
    storage = np.array([[0.0, 0.0], [300.0, 50.0], [900.0, 150.0]])
    first, second, first_wet, second_wet = (policy.cost_to_go[0][0](storage) for policy in trained)
    assert hydrology_data(trained[0].hydrology) == hydrology_data(trained[2].hydrology)
    assert first_wet == approx(first, rel=1e-7) and second_wet != approx(second, rel=0.01)


def test_years_that_are_not_chosen_count_for_nothing(small, scale_record):
    plain, changed = (
        hp.cross_validate(small, STATES, inflows=record, years=(1991, 1996), folds=2)["mean_cost"].tolist()
        for record in (None, scale_record("wet.csv", [1997, 1998], 3))
    )
    assert changed == approx(plain, rel=1e-9)


def test_a_horizon_that_crosses_new_year_holds_out_both_years(small, trained):
    december = {"horizon.first_season": 12}
    table = hp.cross_validate(
        small, {"hydrology.states": [1]}, overrides=december, years=(1991, 1997), folds=2
    )
    assert [policy.hydrology.years for policy in trained] == [(1995, 1997), (1991, 1993)]
    folds = [((1995, 1997), (1991, 1993)), ((1991, 1993), (1994, 1996))]
    costs = direct(small, december | {"hydrology.states": 1}, folds)
    assert table["years"][0] == 6 and table["mean_cost"][0] == approx(costs.mean(), rel=1e-7)


def test_a_cyclic_horizon_counts_the_water_left(small):
    cyclic = {"horizon.stages": 12, "horizon.cyclic": True, "horizon.annual_discount_rate": 0.5}
    table = hp.cross_validate(small, {"hydrology.states": [1]}, overrides=cyclic, folds=2)
    folds = [((1995, 1998), (1991, 1994)), ((1991, 1994), (1995, 1998))]
    costs = direct(small, cyclic | {"hydrology.states": 1}, folds)
    assert table["mean_cost"][0] == approx(costs.mean(), rel=1e-6)


def test_a_failed_candidate_comes_last_with_its_error(small):
    def extend(b):
        if b.instance.hydrology.states == 1:
            raise ValueError("no luck")

    table = hp.cross_validate(small, STATES, folds=2, models=extend)
    assert table["hydrology.states"].tolist() == [2, 1] and table["mean_cost"].isna().tolist() == [
        False,
        True,
    ]
    assert table["error"][0] == "" and "no luck" in table["error"][1]


@pytest.mark.parametrize(
    ("candidates", "options", "message"),
    [
        ({}, {}, "Give the values to try"),
        ({"hydrology.states": 3}, {}, "should be a list"),
        ({"hydrology.sates": [3]}, {}, 'Did you mean "states"'),
        ({"hydrology.states": [2, 0]}, {}, r"hydrology\.states"),
        ({"demand.mw": [100, 200]}, {}, "Compare systems with a study"),
        (STATES, {"folds": 1}, "cannot make 1 folds"),
        (STATES, {"folds": 9}, "can start in 8 of the chosen years"),
        (STATES, {"years": (1980, 1995)}, "Choose years from 1991 to 1998"),
        (STATES, {"seed": -1}, "The seed is -1"),
    ],
)
def test_bad_requests_are_refused_before_training(small, trained, candidates, options, message):
    with pytest.raises(hp.InputError, match=message):
        hp.cross_validate(small, candidates, **options)
    assert not trained


def test_the_command_prints_and_saves_the_table(small, capfd):
    line = "cross-validate small --candidate hydrology.states=[1,2] --years 1991:1996 --folds 2"
    assert main([*line.split(), "--out", "table.csv", "--json"]) == 0
    printed = [row["mean_cost"] for row in json.loads(capfd.readouterr().out)]
    assert printed == hp.cross_validate(small, STATES, years=(1991, 1996), folds=2)["mean_cost"].tolist()
    assert pd.read_csv("table.csv")["mean_cost"].tolist() == approx(printed)
