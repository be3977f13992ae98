"""What a study's rows hold, checked against `run`, `train` and `simulate`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hydropyomo as hp

GAS, START = "thermal.gas.cost_per_mwh", "reservoirs.upper.initial_hm3"


def test_each_row_is_a_direct_run(study, small):
    variants = {"base": {}, "weak": {"reservoirs": {"upper": {"max_power_mw": 90}}}}
    table = study(variants=variants, sweep={GAS: [60, 90]}, seed=3, set={"demand.mw": 200}, out="out")
    assert table[["variant", GAS]].values.tolist() == [["base", 60], ["base", 90], ["weak", 60], ["weak", 90]]
    assert table["path_set"].nunique() == 1 and table["synthetic"].all()
    kept, first = pd.read_csv("out/costs.csv"), None
    for _, row in table.iterrows():
        power = {"base": 120, "weak": 90}[row["variant"]]
        changes = {"demand.mw": 200, "reservoirs.upper.max_power_mw": power, GAS: row[GAS]}
        result = hp.run(hp.load(small, overrides=changes), paths=6, seed=3)
        costs = result.costs
        first = costs if first is None else first
        paired = costs["trained"] - first["trained"]
        expected = {
            "mean_cost": costs["trained"].mean(),
            "std_error": costs["trained"].sem(),
            "difference": paired.mean(),
            "difference_std_error": paired.sem(),
            "myopic_cost": costs["myopic"].mean(),
            "foresight_cost": costs["foresight"].mean(),
            "cvar": costs["trained"].max(),  # the worst tenth of six paths
            "mean_deficit_mwh": result.risk().loc["trained", "mean_deficit_mwh"],
            "predicted_cost": result.predicted_cost,
        }
        assert row[list(expected)].to_dict() == approx(expected, rel=1e-7, abs=1e-3)
        own = kept[(kept["variant"] == row["variant"]) & (kept[GAS] == row[GAS])]
        assert own[costs.columns].to_numpy() == approx(costs.to_numpy(), rel=1e-7)


def test_replay_with_swept_training_years(study, small):
    table = study(paths=None, replay="1997:1998", sweep={"train_years": ["1991:1993", [1992, 1994, 1996]]})
    assert table["train_years"].tolist() == ["1991:1993", "[1992, 1994, 1996]"]
    for cost, years in zip(table["mean_cost"], [(1991, 1993), [1992, 1994, 1996]], strict=True):
        result = hp.run(hp.load(small), train_years=years, replay=(1997, 1998), baselines=())
        assert cost == approx(result.costs["trained"].mean(), rel=1e-7)


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("seed", [0, 1]),
        ("solver", ["batch", "highs"]),
        ("hydrology.states", [2, 1, 3]),
        ("hydrology.method", ["pca", "kmeans"]),
        ("train_years", ["1991:1998", "1991:1994"]),
        ("training.value_function", ["spline", "quadratic"]),
        ("risk.weight", np.array([0, 0.5])),
    ],
)
def test_settings_retrain_and_meet_the_same_inflows(study, trained, key, values):
    table = study(sweep={key: values})
    assert table["error"].tolist() == [""] * len(values)
    assert len(trained) == table["policy"].nunique() == len(values)
    assert table["path_set"].nunique() == 1
    # Foresight depends on the inflows and the system alone.
    assert table["foresight_cost"].tolist() == approx([table["foresight_cost"][0]] * len(values), rel=1e-6)


def test_swept_seed_and_solver_reach_the_training(study, small, trained):
    row = study(seed=2, sweep={"seed": [7], "solver": ["highs"]}).iloc[0]
    assert trained[0].training["seed"] == 7 and "highs" in trained[0].training["solvers"]
    policy = hp.train(hp.load(small), seed=7, solver="highs")
    result = hp.simulate(hp.load(small), policy, paths=6, seed=2, solver="highs", baselines=())
    assert row["mean_cost"] == approx(result.costs["trained"].mean(), rel=1e-7)


@pytest.mark.parametrize(
    ("key", "values"), [(START, [0, 150, 600]), ("hydrology.initial_state", [0, 1]), ("name", ["a", "b"])]
)
def test_a_new_start_shares_the_base_policy(study, small, trained, key, values):
    table = study(sweep={key: values})
    assert len(trained) == 1
    policy = hp.train(hp.load(small))
    for cost, value in zip(table["mean_cost"], values, strict=True):
        result = hp.simulate(hp.load(small, overrides={key: value}), policy, paths=6, baselines=())
        assert cost == approx(result.costs["trained"].mean(), rel=1e-7)


def test_the_tail_retrains_only_when_it_has_weight(study, trained):
    table = study(sweep={"risk.weight": [0, 0.5], "risk.tail": [0.1, 1.0]})
    assert len(trained) == 3 and table["policy"][0] == table["policy"][1]
    assert table["cvar"][1] == approx(table["mean_cost"][1]) and table["cvar"][0] > table["cvar"][1]


def test_cuts_are_trained_from_each_start(study, small, trained):
    cuts = {"training.value_function": "cuts", "training.iterations": 3}
    table = study(set=cuts, sweep={START: [150, 600]}, baselines=[])
    assert len(trained) == 2 and "myopic_cost" not in table
    result = hp.run(hp.load(small, overrides=cuts | {START: 600}), paths=6, baselines=())
    assert table["lower_bound"][1] == approx(result.lower_bound, rel=1e-7)


def test_the_initial_state_follows_the_number_of_states_unless_it_is_named(study, small):
    def predicted(state):
        instance = hp.load(small, overrides={"hydrology.states": 4, "hydrology.initial_state": state})
        return hp.run(instance, paths=1, baselines=()).predicted_cost

    variants = {"follows": {}, "named": {"hydrology.initial_state": 1}}
    table = study(set={"hydrology.initial_state": 1}, variants=variants, sweep={"hydrology.states": [4]})
    assert table["predicted_cost"].tolist() == approx([predicted(3), predicted(1)], rel=1e-7)


def test_a_variant_can_add_a_plant_or_take_another_record(study, small, scale_record):
    coal = {"thermal.coal": {"max_mw": 30, "cost_per_mwh": 20}}
    dry = scale_record("dry.csv", range(1991, 1999), 0.5)
    table = study(variants={"base": {}, "coal": coal, "dry": {"inflows": dry}})
    direct = [hp.load(small, overrides=coal), hp.load(small, inflows=dry)]
    costs = [hp.run(each, paths=6, baselines=()).costs["trained"].mean() for each in direct]
    assert table["mean_cost"][1:].tolist() == approx(costs, rel=1e-7)
    assert table["path_set"][0] == table["path_set"][1] != table["path_set"][2]


def test_a_file_names_its_inputs_from_its_own_folder(study, scale_record):
    Path("plans").mkdir()
    dry = scale_record("plans/dry.csv", range(1991, 1999), 0.5)
    Path("plans/study.toml").write_text(
        'format = 1\ninstance = "../small"\ninflows = "dry.csv"\npaths = 6\n'
        "[variants.dear]\nthermal.gas.cost_per_mwh = 90\n[sweep]\ndeficit.0.cost_per_mwh = [500]\n"
    )
    expected = study(inflows=dry, set={GAS: 90, "deficit.0.cost_per_mwh": 500})
    assert hp.study("plans/study.toml", workers=1)["mean_cost"][0] == expected["mean_cost"][0]


def test_failed_cases_do_not_lose_the_others(study):
    def extend(b):
        if b.instance.risk.weight:
            raise ZeroDivisionError("no luck")

    variants = {"base": {}, "overfull": {START: 901}, "crashes": {"risk.weight": 1.0}, "last": {GAS: 90}}
    table = study(variants=variants, models=extend)
    assert table["status"].tolist() == ["done", "failed", "failed", "done"]
    assert "901 is above capacity_hm3" in table["error"][1] and "no luck" in table["error"][2]
    assert table["mean_cost"].isna().tolist() == [False, True, True, False]


@pytest.mark.parametrize("kind", [hp.InputError, hp.SolverError])
def test_a_study_in_which_every_case_fails_is_an_error(study, monkeypatch, kind):
    def fail(*_):
        raise kind("no luck")

    monkeypatch.setattr("hydropyomo.workflows.study.jobs.train_on", fail)
    with pytest.raises(kind, match=r"1 problem\n  base, seed = 0: no luck"):
        study(sweep={"seed": [0, 1]}, out="out")
    assert pd.read_csv("out/results.csv")["status"].tolist() == ["failed", "failed"]


def test_a_ctrl_c_inside_compiled_code_is_no_failed_case(study, monkeypatch):
    def wrapped(*_):
        try:
            raise KeyboardInterrupt
        except KeyboardInterrupt as error:
            raise SystemError("returned a result with an exception set") from error

    monkeypatch.setattr("hydropyomo.workflows.study.jobs.train_on", wrapped)
    with pytest.raises(KeyboardInterrupt):
        study(sweep={GAS: [60, 90]})
