"""The lower and upper estimates under CVaR, against a policy's exact nested cost."""

import numpy as np
import pytest
from published import random_case

import hydropyomo as hp
from hydropyomo.policy.stage_decision import solve_stage
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.policy.stage_solution import StageSolution
from hydropyomo.simulation.gap import looseness, measure_gap
from hydropyomo.simulation.risk_bound import risk_adjusted_costs
from hydropyomo.solvers.solver import Solver


def nested_cost(stages, policy, stage, storage, chances):
    """Walk the whole tree, with CVaR by its definition: the least over all thresholds."""
    chain, risk, costs, weights = policy.hydrology.chain, policy.risk, [], []
    for state in np.flatnonzero(chances):
        outcomes = chain.outcomes[stage][state]
        for series, probability in zip(outcomes.values, outcomes.probabilities, strict=True):
            found = solve_stage(
                stages, stage, policy.cost_to_go[stage], np.array([state]), storage, series[None]
            )
            totals = StageSolution(found.program.model.stage, found).totals()
            cost = (totals["operating_cost"] + totals["penalty"] - totals["terminal_credit"])[0]
            if stage + 1 < stages.count:
                left, onward = found.primal[:, found.program.carried], chain.transitions[stage, state]
                cost += stages.instance.horizon.discount[stage] * nested_cost(
                    stages, policy, stage + 1, left, onward
                )
            costs.append(cost)
            weights.append(chances[state] * probability)
    cvar = min(t + np.maximum(np.array(costs) - t, 0) @ weights / risk.tail for t in costs)
    return (1 - risk.weight) * np.dot(costs, weights) + risk.weight * cvar


@pytest.mark.parametrize("iterations", [1, 20])
@pytest.mark.parametrize("seed", range(4))
def test_they_bracket_the_policys_cost_and_are_tight_once_converged(seed, iterations):
    training = {"value_function": "cuts", "iterations": iterations, "forward_paths": 1 + iterations // 4}
    instance = hp.from_dict(random_case(seed, {"weight": 0.6, "tail": 0.3}) | {"training": training})
    policy, stages = hp.train(instance), StageProblems(instance, (), Solver())
    chain = policy.hydrology.chain
    exact = nested_cost(stages, policy, 0, stages.initial[None], np.eye(2)[chain.initial_state])
    sides = risk_adjusted_costs(stages.under(chain.noise), policy.cost_to_go, 2000, 0, "test")
    for sign, sampled in zip((-1, 1), sides, strict=True):
        assert sign * (sampled.mean() - exact) >= -3 * sampled.std() / np.sqrt(2000) - 1e-6 * abs(exact)
        assert iterations == 1 or sampled.mean() == pytest.approx(exact, rel=1e-3)


def test_a_vast_upper_estimate_is_not_held_against_the_policy(data, tmp_path):
    """Over 51 months it is thousands of times the cost, though the bound has almost stopped rising."""
    hp.import_instance(
        "newave", data / "newave", tmp_path / "deck", aggregate=True, load_scale=1.4, stages=51
    )
    instance = hp.load(tmp_path / "deck")
    policy, stages = hp.train(instance), StageProblems(instance, (), Solver())
    bound = policy.training["bounds"][-1][1]
    proof = measure_gap(
        stages.under(policy.hydrology.chain.noise), policy.cost_to_go, bound, (0, 32), 0, "test"
    )
    assert proof["gap_low"] < proof["gap_lower_estimate"] < 0.03 < 0.5 < proof["gap_high"]
    assert f"{proof['gap_lower_estimate']:.2%}" in looseness(proof)[0]
    assert not any("far from converged" in each for each in policy.warnings)


def test_a_poor_policy_is_warned_of_by_its_lower_estimate():
    changes = {
        "risk.weight": 0.5,
        "training": {"value_function": "cuts", "iterations": 1, "forward_paths": 1},
    }
    warnings = hp.train(hp.load("tutorial", overrides=changes)).warnings
    assert any("far from converged: the policy costs at least" in each for each in warnings)


def test_an_endless_horizon_has_none():
    changes = {"risk.weight": 0.2, "horizon.cyclic": True, "horizon.discount_factor": 0.9}
    with pytest.raises(hp.InputError, match=r"risk\.weight = 0 on a cyclic horizon"):
        hp.run(hp.load("tutorial", overrides=changes), certify=True)
