"""A policy that is led beyond what it was trained on is trained there, or says so."""

import pandas as pd
import pytest

import hydropyomo as hp

WEEKS = {"stages": 4, "stage_hours": 100, "period": "week"}
FUEL = {
    "format": 1,
    "horizon": WEEKS,
    "demand": {"mw": 100},
    "thermal": {
        "gas": {"max_mw": 100, "cost_per_mwh": 1, "draws": {"fuel": 1}},
        "oil": {"max_mw": 100, "cost_per_mwh": 200},
    },
    "stocks": {"fuel": {"delivery": 1000}},
}
DAM = {"capacity_mwh": 30_000, "initial_mwh": 20_000, "min_mwh": 10_000, "penalty_per_mwh": 500}
DROUGHT = {
    "format": 1,
    "horizon": WEEKS,
    "demand": {"mw": 100},
    "reservoirs": {"dam": DAM | {"max_power_mw": 100}},
    "thermal": {"gas": {"max_mw": 100, "cost_per_mwh": {"stages": [200, 200, 100, 100]}}},
}
YEAR = {"format": 1, "horizon": {"stages": 12, "stage_hours": 730}, "demand": {"mw": 100}}
TURBINE = {"inflow": "river", "max_turbine_m3s": 100, "mw_per_m3s": 1}


def outlook(keys, overrides=None, **today):
    instance = hp.from_dict(keys)
    found = hp.outlook(instance.with_changes(overrides or {}), hp.train(instance), paths=2, **today)
    return found.headline().loc["trained", "mean_cost"]


def record(*years):
    rows = [(2001 + y, m + 1, float(flow)) for y, year in enumerate(years) for m, flow in enumerate(year)]
    return {
        "inflows": {"file": pd.DataFrame(rows, columns=["year", "month", "river"])},
        "hydrology": {"states": 1},
    }


@pytest.mark.parametrize(
    "more", [{"storage": {"fuel": 35_000}}, {"overrides": {"stocks.fuel.delivery@1": 36_000}}]
)
def test_an_outlook_burns_more_fuel_than_training_saw(more):
    assert outlook(FUEL, **more) == pytest.approx(39_000 + 1000 * 200)


def test_decide_and_simulate_say_that_they_are_beyond_it():
    policy, full = hp.train(instance := hp.from_dict(FUEL)), {"stocks.fuel.initial": 35_000}
    said = hp.decide(instance, policy, stage=1, storage={"fuel": 35_000})["warnings"]["warning"]
    for warnings in (said, hp.simulate(instance.with_changes(full), policy, paths=1).warnings):
        assert (
            sum("outside the range that the policy was trained on, for fuel" in each for each in warnings)
            == 1
        )
    assert hp.decide(instance, policy, stage=2, storage={"fuel": 500})["warnings"].empty


def test_a_lifted_minimum_is_not_forgotten_where_it_returns():
    assert outlook(DROUGHT, {"reservoirs.dam.min_mwh@1:2": 0}) == pytest.approx(10_000 * (200 + 100 + 100))


@pytest.mark.parametrize(("stage", "costs"), [(1, (2.5, 2.5, 1.5, 1.5)), (3, (1.5, 1.5, 2.5, 2.5))])
def test_a_cycle_goes_on_from_under_its_minimum(stage, costs):
    cyclic = DROUGHT | {"horizon": WEEKS | {"cyclic": True, "discount_factor": 0.9}}
    exact = 1e6 * sum(cost * 0.9**k for k, cost in enumerate(costs)) / (1 - 0.9**4)
    assert outlook(cyclic, stage=stage, storage={"dam": 9000}) == pytest.approx(exact, rel=1e-3)


def test_an_outlook_says_that_the_record_is_another():
    keys = YEAR | {"junctions": {"weir": TURBINE}, "thermal": {"gas": {"cost_per_mwh": 100}}}
    wet, dry = (hp.from_dict(keys | record([flow] * 12, [flow] * 12)) for flow in (80, 20))
    policy = hp.train(wet)
    assert any("record is not the one" in each for each in hp.outlook(dry, policy, paths=2).warnings)
    assert not any("record is not" in each for each in hp.outlook(wet, policy, paths=2).warnings)


def test_a_backtest_keeps_the_fuel_of_wet_years():
    keys = YEAR | record(*[[100] * 12] * 5, [0] * 12)
    keys |= {
        "junctions": {"weir": TURBINE},
        "thermal": {"gas": FUEL["thermal"]["gas"]},
        "stocks": {"fuel": {"delivery": 20_000, "terminal_value": 1}},
        "deficit": [{"share": 1, "cost_per_mwh": 1000}],
    }
    summary = hp.backtest(hp.from_dict(keys), years=(2003, 2006), retrain_every=4)["summary"]
    assert summary["cost_per_year"].tolist() == pytest.approx([876_000 / 4] * 3)


def test_a_backtests_foresight_may_break_the_same_minimum_as_the_others():
    dam = {"capacity_hm3": 500, "initial_hm3": 400, "min_hm3": [400] + [0] * 11, "penalty_per_hm3": 100}
    keys = YEAR | record(*[[0] + [20] * 11] * 4)
    keys |= {
        "reservoirs": {"dam": dam | TURBINE | {"terminal_value_per_hm3": 1}},
        "thermal": {"gas": {"max_mw": 100, "cost_per_mwh": [100] * 11 + [300]}},
    }
    costs = hp.backtest(hp.from_dict(keys), years=(2002, 2004), retrain_every=3)["summary"]["cost_per_year"]
    assert costs["foresight"] <= costs["trained"] + 1 <= 67_862_965


def test_a_model_function_is_known_by_the_data_that_it_captures():
    def capping(most):
        def cap(b):
            b.thermal_mw["gas", "all"].setub(most["gas"])

        return cap

    instance = hp.from_dict(FUEL)
    policy = hp.train(instance, models=capping({"gas": 50}))
    assert hp.simulate(instance, policy, paths=1, models=capping({"gas": 50})).costs["trained"].item() > 0
    with pytest.raises(hp.InputError, match="the data that it captures or reads have changed"):
        hp.simulate(instance, policy, paths=1, models=capping({"gas": 5}))
