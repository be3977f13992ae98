"""Every policy breaks ties by one rule, for every state and under every solver."""

import pyomo.environ as pyo
import pytest

import hydropyomo as hp
from hydropyomo.algebra.extensions import load_extensions
from hydropyomo.algebra.state_space import state_space

SOLVERS = ["batch", "highspy", "clarabel"]
LAKE = {"mw_per_m3s": 1, "max_turbine_m3s": 100, "inflow": "river"}


def system(stages, flows, hours=168, **keys):
    outcomes = [{"stages": [k], "values": {"river": flow}} for k, flow in enumerate(flows, 1)]
    horizon = {"stages": stages, "period": "week"} | keys.pop("horizon", {"stage_hours": hours})
    return hp.from_dict({"format": 1, "horizon": horizon, "chain": {"outcomes": outcomes}} | keys)


@pytest.mark.parametrize("solver", ["auto", *SOLVERS])
def test_no_policy_spills_from_a_lake_with_room(solver):
    lakes = {"lake": LAKE | {"capacity_hm3": 500, "initial_hm3": 100}}
    keys = {"demand": {"mw": 100}, "reservoirs": lakes, "thermal": {"gas": {"cost_per_mwh": 50}}}
    result = hp.run(system(3, (300, 0, 150), **keys), paths=1, solver=solver)
    for policy, own in result.table("reservoirs").groupby("policy", observed=True):
        assert own["storage_end"].tolist() == pytest.approx([220.96, 160.48, 190.72], rel=1e-3), policy


def released(pattern):
    """A count of the water released, with a fine if it is under 1,000 hm3 in the end."""

    def extend(b):
        out = sum(0.0036 * hours * b.release["lake", block] for block, hours in b.hours.items())
        b.short, b.lost = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
        if pattern == "still due":  # less is better
            state = b.add_state("due", initial=1000, bounds=(0, 1000))
            b.count, done = pyo.Constraint(expr=state.after >= state.before - out), 1000 - state.after
        else:
            unit = 1e6 if pattern == "in m3" else 1
            state = b.add_state("released", initial=0, bounds=(0, 1000 * unit))
            most, done = state.before + unit * out, state.after / unit
            b.count = pyo.Constraint(
                expr=state.after == most - b.lost if pattern == "slack" else state.after <= most
            )
        if b.stage == 2:
            b.due = pyo.Constraint(expr=done + b.short >= 1000)
            b.add_penalty(10_000 * b.short)

    return extend


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("pattern", ["at most", "still due", "slack", "in m3"])
def test_myopic_keeps_a_model_files_state(pattern, solver):
    lakes = {"lake": LAKE | {"capacity_hm3": 1000, "initial_hm3": 0}}
    instance = system(3, [100] * 3, 1000, reservoirs=lakes, exports={"market": {"price_per_mwh": 10}})
    costs = hp.run(instance, paths=1, models=released(pattern), solver=solver).costs.iloc[0]
    assert costs.tolist() == pytest.approx([-3 * 100 * 1000 * 10] * 3, rel=1e-6)


def test_a_tank_in_a_model_file_costs_myopic_what_a_stock_does():
    def tank(b):
        state = b.add_state("tank", initial=30000, bounds=(0, 70000), unit="MWh")
        burnt = sum(hours * b.thermal_mw["gas", block] for block, hours in b.hours.items())
        b.fuel = pyo.Constraint(expr=state.after <= state.before + 35000 - burnt)

    quick = hp.load("tutorial", overrides={"training.iterations": 1})
    stock = {"stocks.tank": {"initial": 30000, "capacity": 70000, "delivery": 35000}}
    by_keys = quick.with_changes(stock | {"thermal.gas.draws": {"tank": 1}})
    ours, theirs = (
        hp.run(each, paths=5, models=models, baselines=["myopic"]).costs["myopic"]
        for each, models in ((quick, tank), (by_keys, ()))
    )
    assert ours.tolist() == pytest.approx(theirs.tolist(), rel=1e-6)


def test_emissions_so_far_are_better_low():
    def budget(b):
        state, b.fined = b.add_state("emitted", initial=0, bounds=(0, 1e5)), pyo.Var(bounds=(0, None))
        b.account = pyo.Constraint(
            expr=state.after == state.before + 365 * b.thermal_mw["gas", "all"] - b.fined
        )
        b.add_penalty(200 * b.fined)

    assert state_space(hp.load("tutorial"), load_extensions(budget)).keep[-1] == pytest.approx(-0.25 * 2)


@pytest.mark.parametrize("solver", SOLVERS)
def test_myopic_keeps_a_ramped_flow_level(solver):
    horizon = {"blocks": {"night": 84, "day": 84}, "chronological": True, "repeats": 7}
    lakes = {"dam": LAKE | {"capacity_hm3": 100, "initial_hm3": 30, "ramp_m3s_per_h": 5}}
    keys = {"demand": {"mw": 100}, "reservoirs": lakes, "thermal": {"gas": {"cost_per_mwh": 100}}}
    result = hp.run(system(2, (0, 0), horizon=horizon, **keys), paths=1, solver=solver, baselines=["myopic"])
    assert result.costs["myopic"].item() == pytest.approx((33_600 - 30 / 0.0036) * 100, rel=1e-6)
    flows = result.table("flows", "myopic").query("kind == 'release' and stage == 1")["flow"]
    assert flows.tolist() == pytest.approx([30 / 0.0036 / 168] * 2, rel=1e-2)


@pytest.mark.parametrize("solver", SOLVERS)
def test_myopic_keeps_water_that_makes_no_power(solver):
    """It could spill the lake for free, and would then fail the withdrawal of the second week."""
    lake = {"capacity_hm3": 100, "initial_hm3": 70, "inflow": "river", "withdrawal_m3s": {"stages": [0, 100]}}
    keys = {"demand": {"mw": 10}, "reservoirs": {"lake": lake}, "thermal": {"gas": {"cost_per_mwh": 50}}}
    result = hp.run(system(2, (0, 0), **keys), paths=1, solver=solver)
    assert result.costs.iloc[0].tolist() == pytest.approx([2 * 168 * 10 * 50] * 3, rel=1e-6)
    left = result.table("reservoirs", "myopic")["storage_end"]
    assert left.tolist() == pytest.approx([70, 70 - 60.48], rel=1e-3)
