"""What is compared is charged the same default penalties, and what is idle changes nothing."""

import numpy as np
import pytest
import tomli_w
from networks import random_system

import hydropyomo as hp

DAM = {"capacity_hm3": 100, "initial_hm3": 0, "inflow": "river", "max_turbine_m3s": 100, "mw_per_m3s": 1}
KEYS = {
    "format": 1,
    "horizon": {"stages": 2, "stage_hours": 168},
    "demand": {"mw": 100},
    "reservoirs": {"dam": DAM | {"min_outflow_m3s": 20}},
    "thermal": {"gas": {"max_mw": 100, "cost_per_mwh": 100}},
    "chain": {"outcomes": [{"values": {"river": 10}}]},
}
FUEL, PENALTY = 90 * 336 * 100, 10 * 336 * 200


@pytest.mark.parametrize("mw", [0, 10])
def test_a_peaker_that_never_runs_changes_no_cost(mw):
    instance = hp.from_dict(KEYS).with_changes({"thermal.peaker": {"max_mw": mw, "cost_per_mwh": 400}})
    assert hp.run(instance, paths=1).costs.iloc[0].tolist() == pytest.approx([FUEL + PENALTY] * 3)


def study(tmp_path, **variants):
    (tmp_path / "instance.toml").write_text(tomli_w.dumps(KEYS))
    spec = {"instance": str(tmp_path), "paths": 2, "baselines": [], "variants": {"base": {}, **variants}}
    return hp.study(spec, workers=1)


def test_the_cases_of_a_study_share_the_bases_penalties(tmp_path):
    table = study(tmp_path, better={"reservoirs.dam.mw_per_m3s": 1.1})
    assert table["mean_cost"].tolist() == pytest.approx([FUEL + PENALTY, FUEL + PENALTY - 336 * 100])


def test_a_case_that_could_gain_by_a_penalty_raises_it_for_all(tmp_path):
    table = study(tmp_path, dear={"thermal.gas.cost_per_mwh": 500})
    assert table["mean_cost"].tolist() == pytest.approx([FUEL + 5 * PENALTY, 5 * FUEL + 5 * PENALTY])


def test_a_lone_run_says_that_its_penalty_is_a_default(caplog):
    hp.solve_extensive(hp.from_dict(KEYS).with_changes({"reservoirs.dam.mw_per_m3s": 1.1}))
    assert "may be charged different penalties. State penalty_per_hm3" in caplog.text


@pytest.mark.parametrize(("price", "times"), [(120, 1), (500, 5)])
def test_an_outlook_is_charged_its_policys_penalties_or_says_so(price, times):
    instance = hp.from_dict(KEYS)
    found = hp.outlook(
        instance.with_changes({"thermal.gas.cost_per_mwh": price}), hp.train(instance), paths=1
    )
    assert found.summary()["penalty"].tolist() == pytest.approx([times * PENALTY] * 3)
    assert any("this outlook is charged different penalties" in each for each in found.warnings) == (
        times > 1
    )


def generated(seed):
    """Three stages of a random system, with droughts in which its minimum outflows cannot be kept."""
    keys, rng = random_system(seed), np.random.default_rng([seed, 2])
    names = list(keys["chain"]["outcomes"][0]["values"])
    draws = [
        {name: 1.0 if name == "z" else float(rng.choice([0, 5, 90])) for name in names} for _ in range(2)
    ]
    keys["horizon"]["stages"], keys["chain"] = 3, {"outcomes": [{"values": each} for each in draws]}
    keys["reservoirs"]["r0"]["min_outflow_m3s"] = 120.0
    for plant in keys["thermal"].values():
        plant["quadratic_cost_per_mw2h"] = 0
    return hp.from_dict(keys)


IDLE = [
    {"thermal.idle": {"max_mw": 0, "cost_per_mwh": 1}},
    {"thermal.idle": {"max_mw": 0, "cost_per_mwh": 90_000}},
    {"thermal.idle": {"max_mw": 300, "cost_per_mwh": 9000}},  # dearer than any deficit
    {"imports.idle": {"max_mw": 300, "price_per_mwh": 9000}},
    {"exports.idle": {"max_mw": 0, "price_per_mwh": 9000}},
]


@pytest.mark.parametrize("seed", range(10))
def test_an_idle_plant_changes_nothing(seed):
    base = generated(seed).with_changes({"training.iterations": 4})
    changed = base.with_changes(IDLE[seed % len(IDLE)])
    assert hp.solve_extensive(changed) == pytest.approx(hp.solve_extensive(base), rel=1e-8)
    before, after = (hp.run(each, paths=4).summary().drop("trained") for each in (base, changed))
    assert before["penalty"].min() > 0
    assert after["mean_cost"].tolist() == pytest.approx(before["mean_cost"].tolist(), rel=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_more_capacity_never_costs_more(seed):
    base = generated(seed)
    cost, plant = hp.solve_extensive(base), base.plants[0]
    flow = float(plant.max_flow.max())
    larger = [
        {"reservoirs.r0.capacity_hm3": base.reservoirs["r0"].largest + 200},
        {
            "reservoirs.r0.max_turbine_m3s": 2 * flow,
            "reservoirs.r0.max_power_mw": 2 * flow * plant.productivity,
        },
        {"thermal.t0.max_mw": 500},
        {"thermal.new": {"max_mw": 50, "cost_per_mwh": 3000}},
        {"batteries.new": {"capacity_mwh": 100, "max_charge_mw": 10, "max_discharge_mw": 10}},
    ]
    for changes in larger:
        assert hp.solve_extensive(base.with_changes(changes)) <= cost + 1e-8 * abs(cost), changes
