"""Seeded random systems and value functions, with the awkward cases over-represented."""

from dataclasses import replace

import numpy as np

import hydropyomo as hp
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.solver import Solver
from hydropyomo.stages.noise import Outcomes


def random_system(seed):
    """The keys of a one-stage instance: any tree, ties in cost and productivity, some empty capacities."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 8))
    reservoirs = {}
    for i in range(count):
        flow = float(rng.choice([50, 200, 800]))
        reservoirs[f"r{i}"] = {
            "capacity_hm3": float(rng.choice([0, 30, 400, 5000])),
            "initial_hm3": 0,
            "max_turbine_m3s": flow,
            "max_power_mw": flow * float(rng.choice([0.25, 0.25, 0.6])),
            "downstream": f"r{rng.integers(i)}" if i and rng.random() < 0.7 else None,
            "inflow": f"s{i}",
            "spill_cost_per_hm3": float(rng.choice([0, 0, 0, 20])),
            "min_outflow_m3s": float(rng.choice([0, 0, 0, 20])),
            "evaporation_share": float(rng.choice([0, 0, 0.01])),
        }
    thermal = {
        f"t{i}": {
            "cost_per_mwh": float(rng.choice([0, 60, 60, 150])),
            "quadratic_cost_per_mw2h": float(rng.choice([0, 0, 0, 0.1])),
            "max_mw": float(rng.choice([0, 40, 150])),
            "cost_scale_by": "z" if rng.random() < 0.3 else None,
        }
        for i in range(rng.integers(1, 5))
    }
    series = [each["inflow"] for each in reservoirs.values()] + ["z"]
    return {
        "format": 1,
        "horizon": {"stages": 1, "blocks": {"peak": 48, "base": 120} if seed % 3 == 0 else {"all": 168}},
        "demand": {"mw": float(rng.choice([100, 600])), "scale_by": "z"},
        "reservoirs": reservoirs,
        "thermal": thermal,
        "deficit": [{"share": 0.1, "cost_per_mwh": 500}, {"share": 0.9, "cost_per_mwh": 4000}],
        "chain": {"outcomes": [{"values": dict.fromkeys(series, 1.0)}]},
    }


def random_future(kind, capacity, rng):
    size = len(capacity)
    width = np.maximum(capacity, 1)
    price = 1e4 * rng.choice([0, 1, 1, 3], size)  # for one hm3; the middle ones tie with thermal plants
    function = Convex.zero(size)
    if kind == "zero":
        return function
    if kind == "cuts":
        slopes = -1e4 * rng.choice([0, 0.5, 1, 2, 5], (30, size))
        anchors = rng.random((30, size)) * capacity
        intercepts = 3e4 * ((capacity - anchors) ** 2 / width).sum(axis=1) - (slopes * anchors).sum(axis=1)
        return replace(function, intercepts=np.tile(intercepts, 2), slopes=np.tile(slopes, (2, 1)))
    rank = {"linear": 0, "singular": 1, "hinges": 1, "definite": size + 1}[kind]
    root = rng.normal(size=(rank, size)) * np.sqrt(1e4 / width)
    function = replace(function, linear=-price, hessian=root.T @ root)
    if kind != "hinges":
        return function
    directions = np.vstack([np.eye(size), np.ones((3, size))])
    reach = directions @ width
    weights = rng.choice([0, 1e4, 1e6], len(reach)) / reach
    return replace(function, weights=weights, knots=rng.random(len(reach)) * reach, directions=directions)


def random_batch(seed, kind, points=5, outcomes=5):
    """A program and a batch with empty, full and part-full storage, and droughts, floods and losses."""
    instance = hp.from_dict(random_system(seed))
    stages, rng = StageProblems(instance, (), Solver()), np.random.default_rng([seed, 1])
    capacity = stages.space.ceiling[0]
    fill = np.clip(rng.uniform(-0.5, 1.5, (points, len(capacity))), 0, 1)
    fill[:2] = [[0], [1]]
    inflows = rng.choice([0, 0, -10, 50, 200, 20_000], (outcomes, len(capacity))).astype(float)
    inflows[0] = 0
    drawn = Outcomes(
        np.column_stack([inflows, rng.choice([0.5, 1, 1.5], outcomes)]), np.ones(outcomes) / outcomes
    )
    return stages.program(0), stages.batch(0, fill * capacity, [drawn], [random_future(kind, capacity, rng)])
