"""Brazil plant by plant with ample water: a thousand rows, many ties, and penalties far above the prices."""

import numpy as np
import pytest

import hydropyomo as hp
from hydropyomo.hydrology import sample_paths
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.simulation.forward_pass import visit
from hydropyomo.solvers.batch import Batch
from hydropyomo.solvers.catalogue import backend
from hydropyomo.solvers.solver import Solver, attempt


@pytest.fixture(scope="module")
def trained(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("large") / "deck"
    hp.import_instance("newave", data / "newave", folder, stages=14)
    instance = hp.load(folder, overrides={"training": {"iterations": 4, "forward_paths": 6}})
    policy, stages = hp.train(instance), StageProblems(instance, (), Solver())
    stages = stages.under(policy.hydrology.chain.noise)
    paths = sample_paths(policy.hydrology.chain, 8, 0)
    return policy, stages, paths, visit(stages, policy.cost_to_go, paths)


def test_the_kernel_needs_no_fallback(trained):
    policy, stages, *_ = trained
    assert policy.training["fallbacks"] == stages.solver.fallbacks.total() == 0


def test_clarabel_passes_the_check_on_the_smoothed_policy_and_agrees(trained):
    policy, stages, paths, storage = trained
    functions = {k: policy.cost_to_go[k][paths.states[0, k]] for k in range(stages.count)}
    curved = [k for k, each in functions.items() if each.curved]
    assert len(curved) >= 5
    for k in curved:
        batch = Batch.single(storage[0, k], stages.scenarios(k, paths.values[:, k])[0], functions[k])
        ours, theirs = (
            attempt(backend(name, {}), stages.program(k), batch, False, 1) for name in ("batch", "clarabel")
        )
        assert theirs.residual[0] <= 1e-6
        assert ours.objective == pytest.approx(theirs.objective, rel=1e-6)


def test_water_of_no_value_is_kept_and_not_spilled(trained, monkeypatch):
    """A credit as large as the myopic policy's must find next to nothing more to keep."""
    policy, stages, paths, storage = trained
    monkeypatch.setattr(stages, "ties", stages.myopic_ties)
    kept = visit(stages, policy.cost_to_go, paths)
    energy = np.nan_to_num(stages.space.energy)
    np.testing.assert_allclose((storage @ energy).mean(axis=0), (kept @ energy).mean(axis=0), rtol=0.02)
