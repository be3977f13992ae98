"""Which solver is the fastest for a stage of each size, and whether `auto` picks it."""

from collections.abc import Iterator
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd
from large_systems import imported
from measuring import conclude, quiet, record, show, warm_up

import hydropyomo as hp
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.solvers.solver import HIGHS_QP_SIZE, Solver
from hydropyomo.solvers.threads import one_blas_thread
from hydropyomo.value_functions import sampling

SOLVERS = ("batch", "highspy", "clarabel")
SHORT = {"horizon.stages": 4, "training.visited_points": 0, "training.iterations": 5}
SECONDS, POINTS = 4.0, 64  # for each solver and problem; storages, as in a spline's training


def systems(family: str) -> Iterator[tuple[str, hp.Instance]]:
    settings = SHORT | {"training.value_function": family}
    yield "uruguay-full", hp.load("uruguay-full", inflows=record(), overrides=settings)
    for name in ("brazil", "new-zealand"):
        yield name, imported(name, settings)
    for blocks in (48, 96, 192):
        yield f"uruguay-steady, {blocks} blocks", in_blocks(blocks, settings)
    heads = {f"reservoirs.{name}.mw_per_m3s_empty": 0.1 for name in ("baygorria", "palmar", "salto")}
    for blocks in (96, 192):
        yield f"with four heads, {blocks} blocks", in_blocks(blocks, settings | heads)


def in_blocks(count: int, settings: dict[str, Any]) -> hp.Instance:
    """Load blocks make a stage larger and keep its storages."""
    names = [f"b{block}" for block in range(count)]
    changes = {
        "horizon": {"stages": 4, "blocks": dict.fromkeys(names, 168 / count)},
        "demand.mw": dict(zip(names, np.linspace(900, 1600, count).tolist(), strict=True)),
    }
    few = {
        "training.points": 16,
        "training.inflow_samples": 1,
        "training.max_cycles": 2,
        "training.iterations": 1,
    }
    return hp.load("uruguay-steady", inflows=record(), overrides=settings | few | changes)


def race(instance: hp.Instance) -> dict[str, Any]:
    """Milliseconds a problem on one thread, with the checks and fallbacks, on training's second stage."""
    policy = hp.train(instance)
    stages = StageProblems(instance, (), Solver())
    program, space = stages.program(1), stages.space
    unit = sampling.tour(sampling.sobol(POINTS, len(stages.initial), np.random.default_rng(0)))
    points = space.floor[1] + unit * (space.ceiling[1] - space.floor[1])
    batch = stages.batch(1, points, policy.hydrology.chain.outcomes[1], policy.cost_to_go[1])
    row: dict[str, Any] = {"rows": program.shape[0], "columns": program.shape[1]}
    curved = any(each.curved for each in batch.functions)
    names = [
        name for name in SOLVERS if not (name == "highspy" and curved and sum(program.shape) > HIGHS_QP_SIZE)
    ]
    for name in names:
        solver, count, spent = Solver(name, workers=1), 4, 0.0
        while spent < SECONDS / 4 and count < len(batch):
            count, began = min(4 * count, len(batch)), perf_counter()
            solver.solve(program, batch.take(np.arange(count)))
            spent = perf_counter() - began
        row[name] = 1e3 * spent / count
    auto = stages.solver.choose(program, curved).name
    return row | {"auto": auto, "over_best": row[auto] / min(row[name] for name in names)}


def main() -> None:
    quiet()
    warm_up()
    targets = {}
    for family, kind in (("spline", "QP"), ("cuts", "LP")):
        with one_blas_thread():
            rows = {name: race(instance) for name, instance in systems(family)}
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(f"ms a {kind}")
        show(table)
        worst = table["over_best"].max()
        targets[f"{kind}: auto within 1.25 times of the fastest: {worst:.2f}"] = worst <= 1.25
    conclude(targets)


if __name__ == "__main__":
    main()
