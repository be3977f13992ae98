"""How well a policy's value functions satisfy their own recursion, by stage and state."""

import numpy as np
import pandas as pd

from hydropyomo.algebra.extensions import Models, load_extensions
from hydropyomo.arrays import Floats, Ints, check_seed, stream
from hydropyomo.instance.system import Instance
from hydropyomo.noise.paths import draw_paths, next_nodes
from hydropyomo.policy.attaching import attach
from hydropyomo.policy.model import Policy
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress, Step, news, silent, steps
from hydropyomo.simulation.forward_pass import CostToGo, follow, later_cycles_cost
from hydropyomo.solvers.solver import Solver
from hydropyomo.solvers.threads import one_blas_thread
from hydropyomo.value_functions.sampling import sobol, tour

COLUMNS = (
    *("stage", "state", "held_out_rmse", "held_out_share", "bellman_rmse", "bellman_bias"),
    *("paths", "predicted_cost", "simulated_cost", "std_error"),
)
# Each count is the most that WORK affords within its range. Size sets it, as a clock would not repeat.
WORK = 6_000_000  # stage problems x their rows and columns
FRESH, VISITED, PATHS = (4, 16), (1, 4), (30, 400)


def fit_diagnostics(
    instance: Instance, policy: Policy, *, seed: int = 0, models: Models = (), progress: Progress = silent
) -> pd.DataFrame:
    """Check the cost to go of the storage that each stage leaves, in each state, in that stage's money.

    An error is the policy's value less the next stage's optimal cost, taken over all of its outcomes.
    `held_out_rmse` is at fresh storages, and `held_out_share` is that over the range of the costs there.
    `bellman_rmse` and `bellman_bias` are at storages that the policy visits. `predicted_cost` and
    `simulated_cost` are means over the `paths` in that state, and `std_error` is that of their difference.
    Under CVaR the prediction holds a risk premium, and the simulated mean does not.
    The last stage of a finite horizon has no cost to go, and so no rows. Nor have stages that share a draw.
    """
    check_seed(seed)
    extensions = load_extensions(models)
    policy, instance, chain = attach(policy, instance, extensions)
    stages = StageProblems(instance, extensions, Solver(announce=news), chain.noise)
    graph = stages.graph
    problems = sum(len(each.values) for by_state in chain.outcomes for each in by_state)
    affordable = WORK // sum(stages.program(0).shape)
    fresh = int(np.clip(affordable // (2 * problems), *FRESH))
    visited = int(np.clip(affordable // (2 * problems * chain.states), *VISITED))
    count = max(int(np.clip(affordable // (16 * stages.count), *PATHS)), 2 * chain.states)
    rows = []
    total = (2 + graph.closes) * stages.count
    with one_blas_thread(), steps(progress, "Checking the fit", total) as step:
        states, storage, to_go = _simulated(stages, policy.cost_to_go, count, seed, step)
        for stage in (
            k
            for k in range(stages.count)
            if graph.successor(k) is not None and graph.nodes[k] == chain.states
        ):
            members = [np.flatnonzero(states[:, stage] == state) for state in range(chain.states)]
            left = storage[:, stage + 1]
            groups = [_fresh(stages, stage, fresh, seed), *(left[each[:visited]] for each in members)]
            targets = _bellman(stages, policy.cost_to_go, stage, groups)
            step()
            for state, (function, here) in enumerate(zip(policy.cost_to_go[stage], members, strict=True)):
                exact = targets[0][state]
                error, spread = _rms(function(groups[0]) - exact), float(np.ptp(exact))
                share = error / spread if spread > 1e-9 * np.abs(exact).max() else np.nan
                residual = function(groups[1 + state]) - targets[1 + state][state]
                along = _along_paths(residual, function(left[here]), to_go[here, stage])
                rows.append({"stage": stage + 1, "state": state, "paths": len(here), **along})
                rows[-1] |= {"held_out_rmse": error, "held_out_share": share}
    types = {name: int if name in ("stage", "state", "paths") else float for name in COLUMNS}
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(types)


def _simulated(
    stages: StageProblems, cost_to_go: CostToGo, count: int, seed: int, step: Step
) -> tuple[Ints, Floats, Floats]:
    """States, storages, and the cost [path, stage] that followed each stage. Paths start in every state."""
    graph = stages.graph
    paths = draw_paths(graph.noise, np.arange(count) % graph.nodes[0], seed, "diagnostics")
    trace = follow(stages, cost_to_go, paths, tick=step)
    costs, to_go = trace.stage_costs(), np.zeros(paths.nodes.shape)
    if graph.closes:
        # One more cycle, or the last stage's prediction would be compared with itself.
        first = next_nodes(graph[-1].noise, paths.nodes[:, -1], seed, "diagnostics")
        again = draw_paths(graph.noise, first, seed, "diagnostics again", memory=paths.memory)
        onward = follow(stages, cost_to_go, again, trace.states[:, -1], step)
        later = onward.cost(stages.graph) + later_cycles_cost(
            stages.graph, cost_to_go[-1], again.nodes[:, -1], onward.states[:, -1]
        )
        to_go[:, -1] = graph[-1].discount * later
    for stage in reversed(range(stages.count - 1)):
        to_go[:, stage] = graph[stage].discount * (costs[:, stage + 1] + to_go[:, stage + 1])
    return paths.nodes, trace.states, to_go


def _fresh(stages: StageProblems, stage: int, count: int, seed: int) -> Floats:
    """Storages that the stage could leave, and that no training has used."""
    low, high = stages.space.floor[stage + 1], stages.space.ceiling[stage + 1]
    if not len(low):
        return np.zeros((1, 0))
    return low + (high - low) * tour(sobol(count, len(low), stream(seed, "held out", stage)))


def _bellman(stages: StageProblems, cost_to_go: CostToGo, stage: int, groups: list[Floats]) -> list[Floats]:
    """For each group of storages, what the stage's future [state, point] should be: equation (5)."""
    own, after = stages.graph[stage], stages.graph.successor(stage)
    assert after is not None
    values, _ = stages.expected(
        after, np.vstack(groups), stages.graph[after].noise.outcomes, cost_to_go[after], own.noise.transitions
    )
    edges = np.cumsum([len(each) for each in groups[:-1]])
    return np.split(own.discount * values, edges, axis=1)


def _along_paths(residual: Floats, predicted: Floats, simulated: Floats) -> dict[str, float]:
    if not (count := len(predicted)):
        return {}
    return {
        "bellman_rmse": _rms(residual),
        "bellman_bias": float(residual.mean()),
        "predicted_cost": float(predicted.mean()),
        "simulated_cost": float(simulated.mean()),
        "std_error": float((predicted - simulated).std(ddof=1) / np.sqrt(count)) if count > 1 else np.nan,
    }


def _rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))
