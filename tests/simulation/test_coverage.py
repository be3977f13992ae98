"""Over repeated seeds, each interval holds the exact answer about 95 times in 100, and is no wider."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from algebra.cases import H, case
from scipy import stats

import hydropyomo as hp
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.simulation import later_cycles
from hydropyomo.simulation.gap import measure_gap
from hydropyomo.solvers.solver import Solver
from hydropyomo.workflows.backtest import _tables
from hydropyomo.workflows.study.jobs import Inflows, Simulation, Training
from hydropyomo.workflows.study.rows import Row, results_table

FLOWS, PRICES, SEEDS = (0, 1, 3), (10, 30, 20, 40), 30


def lake(stages, discount=1.0, cyclic=False, **changes):
    keys = {
        "demand": {"mw": 2},
        "chain": {"outcomes": [{"values": {"w": flow}} for flow in FLOWS]},
        "horizon": {"stages": stages, "cyclic": cyclic, "discount_factor": discount},
        "training": {"iterations": 25, "forward_paths": 6},
    }
    dam = {"capacity_hm3": 3, "initial_hm3": 1, "inflow": "w"}
    return case(dam, {"cost_per_mwh": np.resize(PRICES, stages).tolist()}, **keys | changes)


def exact(stages, myopic, discount=1.0, cycles=1):
    """By recursion over whole units of storage, on which both policies stay."""
    levels, value = np.arange(4), np.zeros(4)
    for price in PRICES[:stages][::-1] * cycles:
        costs = []
        for inflow in FLOWS:
            used = np.minimum(levels[:, None] + inflow - levels, 2)
            cost = np.where(used >= 0, price * (2 - used) + discount * value, np.inf)
            costs.append(cost[levels, np.clip(levels + inflow - 2, 0, 3)] if myopic else cost.min(axis=1))
        value = np.mean(costs, axis=0)
    return value[1] * H


def careless(policy):
    """It values water at next to nothing, so it acts as the myopic policy, and predicts its cost badly."""
    cost_to_go = [[each.scaled(0.02) for each in row] for row in policy.cost_to_go]
    return replace(policy, value_function="auto", cost_to_go=cost_to_go)


def check(found, truth):
    """`found` has each seed's mean and half its interval. Half or twice the width fails."""
    means, halves = np.array(found).T
    assert (np.abs(means - truth) <= halves).sum() >= stats.binom.ppf(0.002, len(means), 0.95)
    assert 0.7 < np.sqrt(np.mean((means - truth) ** 2) / np.mean((halves / 2) ** 2)) < 1.35


def of_error(row, mean="mean_cost", error="std_error"):
    return row[mean], 2 * row[error]


def of_ends(row, mean):
    return row[mean], (row["high"] - row["low"]) / 2


@pytest.fixture(scope="module")
def finite():
    instance = lake(4)
    policy = hp.train(instance)
    return instance, policy, exact(4, False), exact(4, True)


def test_a_results_intervals_and_a_diffs(finite):
    instance, policy, best, myopic = finite
    poor = careless(policy)
    good = [hp.simulate(instance, policy, paths=30, seed=k, baselines=["myopic"]) for k in range(SEEDS)]
    bad = [hp.simulate(instance, poor, paths=30, seed=k, baselines=()) for k in range(SEEDS)]
    check([of_error(each.summary().loc["trained"]) for each in good], best)
    check([of_error(each.headline().loc["myopic"]) for each in good], myopic)
    check([of_error(each.headline().loc["trained"]) for each in bad], myopic)
    check([of_ends(each.differences().loc["myopic"], "mean") for each in good], best - myopic)
    for others, paired in ((bad, True), (bad[1:] + bad[:1], False)):
        rows = [hp.diff(a, b)["costs"].loc["trained"] for a, b in zip(good, others, strict=True)]
        assert all(row["paired"] == paired for row in rows)
        check([of_ends(row, "difference") for row in rows], myopic - best)


def test_the_gap(finite):
    instance, policy, best, myopic = finite
    stages, poor = StageProblems(instance, (), Solver(), policy.hydrology.chain.noise), careless(policy)
    proofs = [measure_gap(stages, poor.cost_to_go, best, (200, 4), k, "gap") for k in range(SEEDS)]
    check([(each["gap"], (each["gap_high"] - each["gap_low"]) / 2) for each in proofs], 1 - best / myopic)


def test_a_cyclic_study(monkeypatch):
    """Nearly all of the error is in the later cycles."""
    monkeypatch.setattr(later_cycles, "STAGES", 16)
    instance = lake(2, 0.99, cyclic=True)
    policy, training = (
        replace(hp.train(instance), value_function="auto"),
        Training(instance, None, 0, "auto", {}),
    )
    best, myopic = (exact(2, each, 0.99, 1500) for each in (False, True))
    rows = []
    for seed in range(SEEDS):
        job = Simulation(instance, training, Inflows(None, 40, seed, instance.hydrology, None), ())
        results = (job.run((), 1, each) for each in (policy, careless(policy)))
        cases = [Row(SimpleNamespace(variant="", swept={}), result=each) for each in results]
        rows.append(results_table(cases, ()).iloc[1])
    check([of_error(row) for row in rows], myopic)
    check([of_error(row, "difference", "difference_std_error") for row in rows], myopic - best)


def test_cross_validation(tmp_path):
    """With no lake, a year costs its gas: 10 for each MW of the 100 that the river leaves."""
    (tmp_path / "instance.toml").write_text(
        "format = 1\nhorizon = {stages = 1, stage_hours = 1}\ndemand.mw = 100\n"
        "thermal.gas.cost_per_mwh = 10\n"
        'junctions.river = {inflow = "w", max_turbine_m3s = 100, mw_per_m3s = 1}\n'
        'inflows = {file = "record.csv", unit = "m3/s"}\ntraining.value_function = "quadratic"\n'
    )
    rows = []
    for seed in range(SEEDS):
        flows = np.random.default_rng(seed).uniform(20, 60, 12 * 24)
        lines = (f"{1990 + k // 12},{k % 12 + 1},{flow:.2f}" for k, flow in enumerate(flows))
        (tmp_path / "record.csv").write_text("\n".join(["year,month,w", *lines]))
        rows.append(hp.cross_validate(tmp_path, {"hydrology.states": [1]}, folds=2).iloc[0])
    check([of_error(row) for row in rows], 600)


def test_a_backtest():
    """Its table, of two rules that are run here: one uses all the water it can, and one hedges."""

    def run(flows, keeps):
        level, costs, levels = 1, [], []
        for stage, flow in enumerate(flows):
            used = min(2, max(level + flow - keeps * (stage % 2 == 0), 0))
            level = min(level + flow - used, 3)
            costs.append(PRICES[stage % 2] * (2 - used))
            levels.append([level])
        return pd.DataFrame({"cost": costs, "penalty": 0.0, "deficit_mwh": 0.0}), np.array(levels)

    def extra(flows):
        return {"trained": run(flows, 2), "myopic": run(flows, 0)}

    instance, generator, found = lake(52), np.random.default_rng(0), []
    long = extra(generator.choice(FLOWS, 400_000).tolist())
    for _ in range(SEEDS):
        runs = extra(generator.choice(FLOWS, 52 * 30).tolist())
        table = _tables(instance, list(range(30)), runs, dict.fromkeys(runs, 0.0))["summary"]
        found.append(of_error(table.loc["myopic"], "above_trained", "above_trained_std_error"))
    check(found, 52 * (long["myopic"][0]["cost"] - long["trained"][0]["cost"]).mean())
