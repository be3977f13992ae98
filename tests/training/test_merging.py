"""Merged outcomes never lift the bound above the optimum."""

import numpy as np
import pyomo.environ as pyo
import pytest

import hydropyomo as hp
from hydropyomo.algebra.extensions import load_extensions
from hydropyomo.hydrology import estimate
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.solvers.solver import Solver
from hydropyomo.training.merging import merged

LAKE = {"capacity_hm3": 10, "initial_hm3": 0, "max_turbine_m3s": 100, "mw_per_m3s": 1, "inflow": "upper"}


def system(outcomes, **keys):
    return hp.from_dict(
        {
            "format": 1,
            "horizon": {"stages": 2, "stage_hours": 730},
            "demand": {"mw": 100},
            "reservoirs": {"upper": LAKE | {"downstream": "reach"}},
            "junctions": {"reach": {"inflow": "reach"}},
            "thermal": {"gas": {"max_mw": 50, "cost_per_mwh": 60}},
            "deficit": [{"cost_per_mwh": 1000}],
            "chain": {"outcomes": [{"values": each} for each in outcomes]},
        }
        | keys
    )


@pytest.mark.parametrize("seed", range(4))
def test_inflows_of_either_sign_keep_the_bound_under_the_optimum(seed):
    flows = np.random.default_rng(seed).uniform(-30, 30, (5, 2)) if seed else [(-10, -20), (10, -20)]
    instance = system([{"upper": float(upper), "reach": float(reach)} for upper, reach in flows])
    result, best = hp.run(instance, paths=30), hp.solve_extensive(instance)
    assert best * (1 - 1e-3) <= result.lower_bound <= best * (1 + 1e-9)
    assert seed or best == pytest.approx(128.48e6)


def squared(b):
    b.cap = pyo.Constraint(expr=b.release["upper", "all"] <= b.series["upper"] ** 2 / 40)


def linear(b):
    b.cap = pyo.Constraint(expr=b.release["upper", "all"] <= b.series["upper"] / 2)


@pytest.mark.parametrize(
    ("keys", "models", "left"),
    [
        ({"demand": {"mw": 100, "scale_by": "z"}}, (), 2),
        ({"renewables": {"wind": {"available_mw": 20, "scale_by": "z"}}}, linear, 2),
        ({"thermal": {"gas": {"cost_per_mwh": 60, "cost_scale_by": "z"}}}, (), 4),  # two for each price
        ({"demand": {"mw": 100, "scale_by": "z"}}, squared, 8),
    ],
    ids=["demand", "wind and a model file", "price", "a limit that is convex in the series"],
)
def test_outcomes_are_merged_as_far_as_the_cost_is_convex_in_them(keys, models, left):
    instance = system([{"upper": u, "reach": 0, "z": z} for u in (5, 15, 30, 60) for z in (0.5, 1.5)], **keys)
    stages = StageProblems(instance, load_extensions(models), Solver())
    outcomes = estimate(instance).chain.outcomes[0][0]
    few = merged(stages, 0, outcomes, 2)
    assert len(few.values) == left
    assert few.probabilities @ few.values == pytest.approx(outcomes.probabilities @ outcomes.values)
    assert hp.run(instance, paths=2, models=models).lower_bound <= hp.solve_extensive(
        instance, models=models
    ) * (1 + 1e-9)
