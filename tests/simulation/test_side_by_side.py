"""A large system's paths go through the stages in groups, side by side. Here every system counts as large."""

import numpy as np
import pytest
from algebra.cases import case

import hydropyomo as hp
from hydropyomo.algebra.ties import SLIGHT
from hydropyomo.hydrology import sample_paths
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.simulation import forward_pass
from hydropyomo.solvers.solver import Solver


@pytest.fixture(scope="module")
def island():
    instance = hp.load("island", overrides={"horizon.stages": 6, "training.iterations": 4})
    policy = hp.train(instance)
    return instance, policy.cost_to_go, sample_paths(policy.hydrology.chain, 7, 0)


@pytest.fixture(autouse=True)
def all_are_large(monkeypatch):
    monkeypatch.setattr(forward_pass, "LARGE", 0)


def visited(island, solver):
    instance, cost_to_go, paths = island
    return forward_pass.visit(StageProblems(instance, (), solver), cost_to_go, paths)


def test_groups_visit_what_a_simulation_does_on_any_number_of_workers(island):
    instance, cost_to_go, paths = island
    expected = forward_pass.follow(StageProblems(instance, (), Solver()), cost_to_go, paths).states
    solvers = [Solver(workers=count) for count in (1, 2, 5)]
    first, *others = (visited(island, each) for each in solvers)
    np.testing.assert_allclose(first, expected, atol=1e-6 * expected.max())
    np.testing.assert_array_equal(others, [first, first])
    assert [(each.solves, each.used) for each in solvers] == [(7 * 6, {"batch"})] * 3


def test_the_groups_fallbacks_are_counted(island):
    solver = Solver("batch", {"max_steps": 1}, workers=2)
    visited(island, solver)
    assert solver.fallbacks.total() > 4 * 6  # more than either group can have


def test_one_group_does_not_switch_off_the_others_tie_break(island, monkeypatch):
    solve, weights = Solver.solve, []

    def watched(self, program, *others):
        answers = solve(self, program, *others)
        weights.append((program.model.stage.tie_break_weight, program.model.stage.tie_break_weight.value))
        return answers

    monkeypatch.setattr(Solver, "solve", watched)
    visited(island, Solver(workers=2))
    assert [(during, weight.value) for weight, during in weights] == [(SLIGHT, 0)] * (2 * 6)


def test_a_stage_that_cannot_be_met_is_still_explained(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    instance = case(gas={"max_mw": [100, 70]}, training={"value_function": "cuts", "forward_paths": 4})
    with pytest.raises(hp.InputError, match="Stage 2: the power balance of bus system is short by"):
        hp.train(instance, workers=2)
