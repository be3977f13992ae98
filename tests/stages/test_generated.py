"""Every command, on generated systems of unequal stages, dated changes, cycles and two records."""

from types import SimpleNamespace

import numpy as np
import pytest
from dated_systems import CAPACITY, DISCOUNT, START, TURBINE, UNIT, Dated
from exported import optimum_of

import hydropyomo as hp

CLOSE = 5e-3  # to the optimum, for a trained policy
RARE = 1e-4  # what outcomes that no path met can add, unseen by the standard error


@pytest.fixture(scope="module", params=range(6))
def case(request):
    system = Dated(request.param)
    outages = () if system.cyclic else system.outages  # a cycle takes a change in an outlook alone
    instance = system.instance(outages)
    result = hp.run(instance, paths=200)
    return SimpleNamespace(
        system=system, outages=outages, instance=instance, result=result, values=system.values(outages)
    )


def assert_costs(result, optimum):
    quoted = result.headline().loc["trained"]
    assert optimum * (1 - RARE) - 4 * quoted["std_error"] <= quoted["mean_cost"]
    assert quoted["mean_cost"] <= optimum * (1 + CLOSE) + 4 * quoted["std_error"]


def test_run_reaches_the_optimum_and_its_bound_is_below(case):
    optimum = case.values[0][START]
    assert optimum * (1 - 2 * CLOSE) <= case.result.lower_bound <= optimum * (1 + 1e-7)
    assert_costs(case.result, optimum)


def test_decide_is_optimal_and_export_is_the_same_problem(case, tmp_path):
    system, rng = case.system, np.random.default_rng(0)
    for month in sorted(range(12), key=lambda each: -len(system.months[each]))[:3]:
        stage, *rest = system.months[month]
        river, wind = system.outcomes(month)[rng.integers(len(system.outcomes(month)))]
        inflows = {"river": 10.0 * river} | ({"wind": 10.0 * wind} if system.two_records else {})
        today = {"stage": stage + 1, "inflows": inflows, "storage": {"lake": START * UNIT}}
        decided = hp.decide(case.instance, case.result.policy, **today)
        summary, left = decided["summary"].iloc[0], decided["reservoirs"]["storage_end"].item() / UNIT

        after = system.through(rest, case.values[month + 1], river, wind, case.outages)
        best = system.before(stage, after, river, wind, case.outages)[START]
        release = min(START + river * system.days[stage] - left, TURBINE * system.days[stage])
        assert summary["operating_cost"] == pytest.approx(
            system.cost(stage, release, wind, case.outages), abs=1
        )
        paid = summary["operating_cost"] + DISCOUNT * np.interp(left, np.arange(CAPACITY + 1), after)
        assert best * (1 - 1e-7) <= paid <= best * (1 + CLOSE) + 1

        model = hp.export(case.instance, tmp_path / "s.mps", policy=case.result.policy, **today)
        assert optimum_of(model) == pytest.approx(
            summary["operating_cost"] + summary["future_cost"], rel=1e-5
        )


def test_an_outlook_with_a_further_outage_reaches_its_optimum(case):
    system = case.system
    outages = [*case.outages, (system.edges[system.months[2][0]].replace(day=9), system.outages[0][0])]
    day = system.edges[system.months[1][0]]
    found = hp.outlook(
        system.instance(outages), case.result.policy, stage=day, storage={"lake": 20 * UNIT}, paths=200
    )
    assert_costs(found, system.values(outages)[1][20])


def test_a_backtest_is_a_replay_and_no_better_than_exact_foresight(case):
    system, years = case.system, (2003, 2004)
    found = hp.backtest(case.instance, years=years, retrain_every=2)
    costs = found["summary"]["cost_per_year"]
    assert costs["foresight"] <= min(costs["trained"], costs["myopic"]) * (1 + 1e-7)
    if not system.cyclic:  # where water left at the end is worth nothing
        assert 2 * costs["foresight"] == pytest.approx(system.with_foresight(years, case.outages))
    replay = hp.run(case.instance, train_years=(2001, 2002), replay=[2003], baselines=())
    np.testing.assert_allclose(
        found["stages"].loc[("trained", 2003), "storage lake"],
        replay.table("reservoirs", "trained")["storage_end"],
        atol=1e-3,
    )
