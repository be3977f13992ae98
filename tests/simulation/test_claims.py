"""What a result claims of itself holds: its intervals, its unseen years and its bounds."""

from dataclasses import replace

import numpy as np
import pytest
from algebra.cases import H, case

import hydropyomo as hp
from hydropyomo.report.verdict import Verdict
from hydropyomo.simulation.estimates import margin, overlap


@pytest.mark.parametrize("record", [20, 40, 100])
@pytest.mark.parametrize("discount", [1.0, 0.9])
def test_intervals_of_ten_year_replays_hold_the_truth(record, discount):
    """Each year's cost is skewed and keeps a little of the last one's."""
    shocks = np.random.default_rng(record).gamma(4, size=(600, record + 1))
    years, weights = shocks[:, 1:] + 0.3 * shocks[:, :-1], discount ** np.arange(10)
    replays = np.lib.stride_tricks.sliding_window_view(years, 10, axis=1) @ weights
    errors = np.abs(replays.mean(axis=1) - 4 * 1.3 * weights.sum())
    shared = overlap(range(record - 9), 10)
    assert (
        0.9
        < np.mean([error < margin(row, shared) for error, row in zip(errors, replays, strict=True)])
        < 0.995
    )
    assert np.mean([error < margin(row) for error, row in zip(errors, replays, strict=True)]) < 0.6


def test_replays_that_do_not_touch_are_independent():
    costs = np.array([3.0, 1, 4, 1, 5])
    assert margin(costs, overlap([1900, 1910, 1920, 1935, 1950], 10)) == pytest.approx(margin(costs))


def test_a_result_of_long_replays_widens_its_intervals_and_knows_which_years_it_saw():
    instance = hp.load("tutorial", overrides={"horizon.stages": 60, "training.value_function": "quadratic"})
    result = hp.run(instance, train_years=(2006, 2020), replay=(1991, 2005), baselines=["myopic"])
    paired = result.costs["trained"] - result.costs["myopic"]
    assert result.summary().loc["trained", "std_error"] > 2 * result.costs["trained"].sem()
    assert np.ptp(result.differences().loc["myopic", ["low", "high"]]) > 2 * 2 * 2.14 * paired.sem()
    assert "of which 4 reach into years that also served" in next(Verdict(result).findings())


@pytest.mark.parametrize("certify", [False, True])
def test_a_bound_that_the_simulation_disproves_is_withdrawn(certify):
    instance = case()
    policy = hp.train(instance)
    honest = hp.simulate(instance, policy, paths=30, certify=certify)
    assert honest.lower_bound == pytest.approx(2200 * H)
    raised = [
        [replace(each, intercepts=each.intercepts + 900 * H) for each in row] for row in policy.cost_to_go
    ]
    result = hp.simulate(instance, replace(policy, cost_to_go=raised), paths=30, certify=certify)
    assert (result.lower_bound, result.certificate) == (None, None)
    assert "disproves the lower bound" in result.warnings[0]
