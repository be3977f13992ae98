"""Whatever a component or a model file declares as a state reaches every problem, family and table."""

import numpy as np
import pyomo.environ as pyo
import pytest
from algebra.cases import BASE, H, case, expect, merged
from algebra.separate_lp import FEATURES, optimum, system
from pytest import approx

import hydropyomo as hp
from hydropyomo import plots

TOGETHER = [each for each in FEATURES if each != "long travel"]
CASES = [([feature], seed) for feature in FEATURES for seed in (1, 2, 3)]
CASES += [(TOGETHER, seed) for seed in range(4)] + [([f for f in FEATURES if f != "repeats"], 5)]


@pytest.mark.parametrize(("features", "seed"), CASES, ids=str)
def test_foresight_the_extensive_form_and_cuts_reach_a_separate_lp(features, seed):
    keys = system(seed, features)
    instance, best = hp.from_dict(keys), optimum(keys)
    result = hp.run(instance, paths=1)
    assert result.costs.loc[1, ["foresight", "trained"]].tolist() == approx([best, best], rel=1e-6)
    assert (result.lower_bound, hp.solve_extensive(instance)) == approx((best, best), rel=1e-6)


@pytest.mark.parametrize("feature", [each for each in FEATURES if each != "arc"])
def test_each_feature_of_those_cases_matters(feature):
    assert optimum(system(1, [feature])) != approx(optimum(system(1, [])), rel=1e-4)


# 70 units of fuel give 70 H MWh, and oil costs 100 once they are gone.
FUEL = {"thermal": {"gas": {"cost_per_mwh": 10}, "oil": {"cost_per_mwh": [50, 100]}}}
BUILT_IN = merged(
    FUEL,
    {"thermal": {"gas": {"draws": {"tank": 1 / H}}}, "stocks": {"tank": {"initial": 70, "capacity": 90}}},
)


def tank(b):
    fuel = b.add_state("tank", initial=70, bounds=(0, 90))
    b.burn = pyo.Constraint(expr=fuel.after == fuel.before - b.thermal_mw["gas", "all"])


def tank_by_terms(b):
    b.add_state("tank", initial=70, bounds=(0, 90))
    b.add_to_state("tank", "all", -b.thermal_mw["gas", "all"])


def burnt(b):
    """The same limit, as a state of which more is worse."""
    used = b.add_state("tank", initial=20, bounds=(0, 90))
    b.burn = pyo.Constraint(expr=used.after == used.before + b.thermal_mw["gas", "all"])


@pytest.mark.parametrize("model", [None, tank, tank_by_terms, burnt])
def test_fuel_is_kept_for_the_dearer_stage(model):
    instance = case(**FUEL if model else BUILT_IN)
    result = expect(instance, 700 + 70 * 50, 400 + 300 + 70 * 100, models=model or ())
    states = result.table("states", "trained")
    sign = -1 if model is burnt else 1
    assert states["after"].iloc[-1] == approx(90 if model is burnt else 0, abs=1e-6)
    assert states["marginal_value"].iloc[0] / H == approx(sign * (50 - 10))


@pytest.mark.parametrize("family", ["quadratic", "spline", "cuts"])
def test_a_stock_from_a_model_file_costs_what_the_built_in_one_does(family):
    outcomes = [{"values": {"w": flow}} for flow in (0, 10, 50)]
    shared = {
        "chain": {"outcomes": outcomes},
        "horizon": {"stages": 4},
        "training": {"value_function": family},
    }
    shared |= {
        "reservoirs": {"dam": {"inflow": "w"}},
        "thermal": {"oil": {"cost_per_mwh": [50, 100, 70, 120]}},
    }
    shared["training"] |= {"iterations": 30, "forward_paths": 4}
    own, written = (hp.from_dict(merged(merged(BASE, keys), shared)) for keys in (BUILT_IN, FUEL))
    costs = hp.run(own, paths=30).costs.mean()
    assert costs["trained"] < 0.95 * costs["myopic"]
    assert hp.run(written, paths=30, models=tank).costs.mean().to_dict() == approx(costs.to_dict(), rel=1e-4)
    mirrored = hp.run(written, paths=30, models=burnt).costs.mean()
    assert mirrored.to_dict() == approx(costs.to_dict(), rel=1e-4 if family == "cuts" else 0.01)


def test_a_stored_policy_decides_and_values_any_state(tmp_path):
    instance = case({"initial_hm3": 0}, **FUEL)
    hp.train(instance, models=tank).save(tmp_path / "policy.json")
    policy = hp.load_policy(tmp_path / "policy.json")
    assert (policy.states, policy.reservoirs) == (("dam", "tank"), ("dam",))

    today = hp.decide(instance, policy, stage=2, inflows={}, storage={"tank": 25}, models=tank)
    assert today["dispatch"].set_index("name")["mw"][["gas", "oil"]].tolist() == approx([25, 75])
    assert today["states"].iloc[0].tolist() == ["model", "tank", approx(25), approx(0), approx(90 * H)]

    values = hp.water_values(instance, policy, models=tank).query("reservoir == 'tank' and stage == 1")
    assert values["water_value"].iloc[1] == approx(90 * H)
    assert values["water_value_per_mwh"].isna().all()
    with pytest.raises(hp.InputError, match=r"storage of tank is 91\. Give a value from 0 to 90"):
        hp.decide(instance, policy, stage=2, inflows={}, storage={"tank": 91}, models=tank)


def test_the_plots_and_the_saved_tables_hold_every_state(tmp_path):
    instance = hp.load("island", overrides={"horizon.stages": 3})
    result = hp.run(instance, paths=3)
    names = ["upper", "lower", "battery", "lng", "in_transit_to_lower", "gas_last_mw"]
    for figure in (plots.storage(result), plots.water_values(instance, result.policy, state=0)):
        assert [axes.get_title("left").split()[0] for axes in figure.axes[:6]] == names
    tables = hp.load_results(hp.save_results(result, tmp_path))[1]
    assert tables["states"]["name"].unique().tolist() == names[2:]
    supply = tables["dispatch"].groupby(["policy", "path", "stage", "block"])["mw"].sum()
    assert np.allclose(
        supply, tables["buses"].groupby(["policy", "path", "stage", "block"])["demand_mw"].sum()
    )


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"horizon": {"chronological": True}}, "horizon.chronological is true"),
        ({"dam": {"travel_hours": 5}}, "travel_hours is 5"),
        ({"gas": {"draws": {"tank": 2}}, "stocks": {"tank": {}}}, "draws.tank is 2"),
    ],
)
def test_a_policy_is_refused_by_a_system_with_a_new_feature(change, named):
    with pytest.raises(hp.InputError, match=named):
        hp.simulate(case(**change), hp.train(case()))


def test_a_pond_fills_once_a_night():
    ponds = {
        "up": {
            "capacity_hm3": 0.36,
            "initial_hm3": 0,
            "mw_per_m3s": 1,
            "max_turbine_m3s": 100,
            "downstream": "low",
        },
        "low": {"capacity_hm3": 0.36, "initial_hm3": 0.36},
    }
    keys = {
        "format": 1,
        "horizon": {"stages": 1, "blocks": {"night": 84, "day": 84}},
        "demand": {"mw": 200},
        "imports": {"grid": {"price_per_mwh": {"night": 10, "day": 100}}},
        "reservoirs": ponds,
        "pumps": {"p": {"from": "low", "to": "up", "max_m3s": 100, "mw_per_m3s": 1.25}},
    }
    assert "chronological" in hp.check(hp.from_dict(keys))["warnings"]["warning"][0]
    for repeats in (1, 7):
        ordered = hp.from_dict(merged(keys, {"horizon": {"chronological": True, "repeats": repeats}}))
        assert not ordered.warnings
        assert hp.solve_extensive(ordered) == approx(1_848_000 - repeats * 100 * (100 - 12.5))


def test_a_plant_that_must_run_pays_for_fuel_that_is_not_there():
    instance = case(
        gas={"min_mw": 50, "draws": {"tank": 1 / H}},
        stocks={"tank": {"initial": 30}},
        deficit=[{"cost_per_mwh": 40}],
    )
    penalty = hp.run(instance, paths=1).summary()["penalty"] / H
    assert penalty.tolist() == approx([70 * 2 * 40] * 3)


def test_an_outage_may_break_a_ramp_for_free():
    gas = {"cost_per_mwh": 10, "max_mw": [100, 0], "ramp_mw_per_h": 0.01}
    instance = case({"initial_hm3": 0}, gas, horizon={"chronological": True}, deficit=[{"cost_per_mwh": 40}])
    expect(instance, 1000 + 4000, 1000 + 4000)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"gas": {"draws": {"tnak": 7}}, "stocks": {"tank": {}}},
            r'gas.draws.tnak: no stock is named "tnak". Did you mean "tank"',
        ),
        ({"dam": {"travel_hours": -1}}, "dam.travel_hours: should be at least 0"),
        ({"dam": {"travel_hours": 1e6}}, "dam.travel_hours: is past the limit"),
        ({"dam": {"initial_in_transit_hm3": 1}}, "Add travel_hours"),
        ({"stocks": {"dam": {}}}, "stocks.dam: this name is taken by one of the reservoirs.*Rename one"),
        ({"stocks": {"tank": {"initial": 5, "capacity": 4}}}, r"tank.initial: 5 is above capacity \(4\)"),
        ({"stocks": {"tank": {"max_purchase": 4}}}, "tank.purchase_price: is needed"),
        ({"stocks": {"tank": {"purchase_price": 1, "terminal_value": 2}}}, "without limit. Give capacity"),
        ({"gas": {"ramp_mw_per_h": 1}}, "gas.ramp_mw_per_h: .*Add chronological"),
        ({"horizon": {"repeats": 7}}, "horizon.repeats: .*Add chronological"),
        (
            {
                "batteries": {
                    "b": {"capacity_mwh": 1, "max_charge_mw": 1, "max_discharge_mw": 1, "efficiency": 90}
                }
            },
            "b.efficiency: should be at most 1",
        ),
    ],
)
def test_bad_keys_are_refused_by_place(changes, message):
    with pytest.raises(hp.InputError, match=message):
        case(**changes)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('b.add_state("dam", 0, (0, 1))', 'line 2: .*two states are named "dam"'),
        ('b.add_state("x", 0, (0, None))', "line 2: .*no finite range"),
        ('b.add_state("x", 0, (1, 0))', "line 2: .*the lower first"),
        ('b.add_state("x", "full", (0, 1))', "line 2: .*finite number"),
        ('b.stage and b.add_state("x", 0, (0, 1))', '"x" is declared in only one of stages 1 and 2'),
        ('b.stage or b.add_state("x", 0, (0, 1))', '"x" is declared in only one of stages 1 and 2'),
        ('b.add_to_state("x", "all", 1)', 'line 2: .*no state is named "x"'),
    ],
)
def test_a_model_file_s_bad_state_is_refused(tmp_path, line, message):
    (tmp_path / "model.py").write_text(f"def extend(b):\n    {line}\n")
    for work in (hp.train, hp.foresight_model, hp.solve_extensive):
        with pytest.raises(hp.InputError, match=message):
            work(case(), models=tmp_path / "model.py")


def test_a_model_file_s_state_must_start_within_its_bounds():
    with pytest.raises(hp.InputError, match='"x" starts from 5'):
        hp.train(case(), models=lambda b: b.add_state("x", 5, (0, 1)))
