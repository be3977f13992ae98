"""Cyclic horizons settle at low discount rates, and each policy pays for its own later cycles."""

import numpy as np
import pytest
from algebra.cases import H, case
from pytest import approx

import hydropyomo as hp

FAMILIES = ["quadratic", "spline", "cuts"]


def steady(family, rate=0.01, **training):
    return case(
        {"initial_hm3": 0, "inflow": "w"},
        {"cost_per_mwh": 50},
        chain={"outcomes": [{"values": {"w": 40}}]},
        horizon={"stages": 12, "stage_hours": 730, "cyclic": True, "annual_discount_rate": rate},
        training={"value_function": family, "iterations": None} | training,
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_a_steady_cycle_at_one_percent_costs_its_geometric_series(family):
    exact = 730 * 60 * 50 / (1 - 1.01 ** (-1 / 12))
    result = hp.run(steady(family), paths=2)
    assert [*result.costs.mean(), result.predicted_cost] == approx([exact] * 4, rel=1e-4)
    if family == "cuts":
        assert exact * 0.999 < result.lower_bound <= exact * (1 + 1e-9)
    else:
        assert result.lower_bound is None
    assert not result.warnings


@pytest.mark.parametrize("training", [{"iterations": 1}, {"max_cycles": 2, "cycle_tolerance": 1e-30}])
def test_a_cycle_that_has_not_settled_predicts_nothing_and_is_still_costed(training):
    result = hp.run(steady("cuts" if "iterations" in training else "spline", **training), paths=2)
    assert result.to_dict()["predicted_cost"] is None
    assert any("cost is predicted" in each for each in result.warnings)
    assert result.costs["trained"].mean() == approx(730 * 60 * 50 / (1 - 1.01 ** (-1 / 12)), rel=1e-3)


def test_the_myopic_policy_pays_for_draining_a_large_lake_over_many_cycles():
    """It burns no gas for 50 cycles of two stages, and then 60 MW in each stage."""
    dam = {"capacity_hm3": 6000, "initial_hm3": 6000, "inflow": "w"}
    horizon = {"cyclic": True, "discount_factor": 0.995}
    training = {"value_function": "quadratic"}
    result = hp.run(
        case(dam, known={"w": [40, 40]}, horizon=horizon, training=training), paths=1, baselines=["myopic"]
    )
    exact = 0.995**100 * 60 * (10 + 0.995 * 30) / (1 - 0.995**2)
    assert result.costs.loc[1, "myopic"] / H == approx(exact, rel=1e-6)


def exact_values(discount, myopic):
    """By recursion over whole units of storage, on which an optimal plan stays."""
    levels, prices, value = np.arange(4), (30, 10), np.zeros(4)
    for stage in [1, 0] * 3000:
        costs = []
        for inflow in (0, 2):
            left = levels[None, :]
            used = np.minimum(levels[:, None] + inflow - left, 2)
            cost = np.where(used >= 0, prices[stage] * (2 - used) + discount * value[left], np.inf)
            keeps = np.clip(levels + inflow - 2, 0, 3)
            costs.append(cost[levels, keeps] if myopic else cost.min(axis=1))
        value = np.mean(costs, axis=0)
    return value[0]


@pytest.mark.parametrize("family", FAMILIES)
def test_uncertain_inflows_at_a_low_discount_match_an_exact_recursion(family):
    instance = case(
        {"capacity_hm3": 3, "initial_hm3": 0, "inflow": "w"},
        {"cost_per_mwh": [30, 10]},
        demand={"mw": 2},
        chain={"outcomes": [{"values": {"w": 0}}, {"values": {"w": 2}}]},
        horizon={"cyclic": True, "discount_factor": 0.995},
        training={"value_function": family, "iterations": None, "forward_paths": 8},
    )
    result, best = hp.run(instance, paths=50), exact_values(0.995, False)
    means, errors = (result.summary()[key] / H for key in ("mean_cost", "std_error"))
    assert abs(means["myopic"] - exact_values(0.995, True)) < 3 * errors["myopic"] < 0.03 * best
    assert best - 3 * errors["trained"] < means["trained"] < best * (1.005 if family == "cuts" else 1.05)
    assert means["foresight"] < means["trained"] + 3 * errors["foresight"]
    assert result.predicted_cost / H == approx(best, rel=0.005 if family == "cuts" else 0.1)
    if family == "cuts":
        assert 0.85 * best < result.lower_bound / H <= best * (1 + 1e-9)  # loose at so low a discount
    else:
        assert result.lower_bound is None


def test_a_cycle_of_part_of_a_year_warns_only_where_data_follow_the_seasons():
    half = {"horizon": {"stages": 6, "stage_hours": 730, "cyclic": True, "discount_factor": 0.9}}
    assert "cyclic" in case(gas={"cost_per_mwh": [10] * 6 + [20] * 6}, **half).warnings[0]
    assert not case(gas={"cost_per_mwh": 10}, **half).warnings
