"""Simulate a policy, or train one and simulate it."""

from collections.abc import Sequence
from pathlib import Path
from time import perf_counter

import numpy as np

from hydropyomo.algebra.extensions import Models, load_extensions
from hydropyomo.arrays import check_seed
from hydropyomo.errors import InputError, suggest
from hydropyomo.hydrology import Chain, Hydrology, Paths, Years, estimate, recorded_paths, sample_paths
from hydropyomo.instance.limits import MAX_PATH_STAGES, MAX_PATHS, MAX_VALUES
from hydropyomo.instance.system import Instance
from hydropyomo.policy.model import Policy, attach
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress, log, silent
from hydropyomo.simulation.control_variates import control_variate
from hydropyomo.simulation.foresight import Foresight
from hydropyomo.simulation.forward_pass import Trace, follow
from hydropyomo.simulation.result import Result
from hydropyomo.solvers.backend import Options
from hydropyomo.solvers.solver import Solver
from hydropyomo.solvers.threads import one_blas_thread
from hydropyomo.training.certificate import certificate, require_certifiable
from hydropyomo.training.checkpoint import discard
from hydropyomo.training.train import train_on

BASELINES = ("myopic", "foresight")
PATHS = 100
ANCHORS = 16


def run(
    instance: Instance,
    *,
    train_years: Years | None = None,
    replay: Years | None = None,
    paths: int | None = None,
    seed: int = 0,
    solver: str = "auto",
    solver_options: Options | None = None,
    models: Models = (),
    workers: int | None = None,
    certify: bool = False,
    baselines: Sequence[str] = BASELINES,
    checkpoint: str | Path | None = None,
    keep_checkpoint: bool = False,
    progress: Progress = silent,
) -> Result:
    """`train`, then `simulate`. Whatever either would refuse is refused before training starts."""
    stages = StageProblems(
        instance, load_extensions(models), Solver(solver, solver_options, workers, log.warning)
    )
    check_request(instance, replay, paths, seed, certify, baselines)
    if replay is not None:
        recorded_paths(instance, estimate(instance, train_years), replay)
    foresight = None
    if "foresight" in baselines and solver != "auto":
        foresight = Foresight(stages)
        curved = instance.horizon.cyclic and instance.training.value_function != "cuts"
        stages.solver.choose(foresight.program, curved, whole_horizon=True)
    policy = train_on(stages, train_years, seed, checkpoint, progress)
    stages.solver.restart_counts()
    chosen = _paths(instance, policy.hydrology, policy.hydrology.chain, replay, paths, seed)
    result = simulate_on(
        stages, policy, policy.hydrology.chain, chosen, foresight, baselines, certify, seed, progress
    )
    if not keep_checkpoint:
        discard(checkpoint)
    return result


def simulate(
    instance: Instance,
    policy: Policy,
    *,
    replay: Years | None = None,
    paths: int | None = None,
    seed: int = 0,
    solver: str = "auto",
    solver_options: Options | None = None,
    models: Models = (),
    workers: int | None = None,
    certify: bool = False,
    baselines: Sequence[str] = BASELINES,
    progress: Progress = silent,
) -> Result:
    """Cost a policy and the `baselines` on the same inflows, from the instance's initial storage.

    The inflows are the recorded years of `replay`, an inclusive range (first, last) or a list, or else
    `paths` sampled ones (100 by default). `certify` adds a proven gap, within the instance's limits for cuts.
    """
    extensions = load_extensions(models)
    policy, instance, chain = attach(policy, instance, extensions)
    check_request(instance, replay, paths, seed, certify, baselines)
    stages = StageProblems(instance, extensions, Solver(solver, solver_options, workers, log.warning))
    chosen = _paths(instance, policy.hydrology, chain, replay, paths, seed)
    for warning in dict.fromkeys((*policy.warnings, *instance.warnings)):
        log.warning(warning)
    stages.check_solver(any(each.curved for row in policy.cost_to_go for each in row))
    return simulate_on(stages, policy, chain, chosen, None, baselines, certify, seed, progress)


def check_request(
    instance: Instance,
    replay: Years | None,
    paths: int | None,
    seed: int,
    certify: bool,
    baselines: Sequence[str],
) -> None:
    check_seed(seed)
    if replay is not None and paths is not None:
        raise InputError("Give years to replay or a number of paths to sample, not both.")
    stages, width = instance.horizon.stages, 1 + len(instance.series) + len(instance.reservoirs)
    most = min(MAX_PATHS, MAX_PATH_STAGES // stages, 4 * MAX_VALUES // (stages * width))
    if paths is not None and not (isinstance(paths, int | np.integer) and 1 <= paths <= most):
        raise InputError(
            f"Cannot sample {paths} paths. For this instance, use a whole number from 1 to {most:,}."
        )
    for name in baselines:
        if name not in BASELINES:
            raise InputError(f'No baseline is named "{name}". {suggest(name, BASELINES)}')
    if certify:
        require_certifiable(instance)


def _paths(
    instance: Instance, hydrology: Hydrology, chain: Chain, replay: Years | None, count: int | None, seed: int
) -> Paths:
    return (
        sample_paths(chain, count or PATHS, seed)
        if replay is None
        else recorded_paths(instance, hydrology, replay)
    )


def simulate_on(
    stages: StageProblems,
    policy: Policy,
    chain: Chain,
    paths: Paths,
    foresight: Foresight | None,
    baselines: Sequence[str],
    certify: bool,
    seed: int,
    progress: Progress,
) -> Result:
    instance, solver, began = stages.instance, stages.solver, perf_counter()

    def rollout(name: str) -> Trace:
        if name == "foresight":
            ahead = foresight or Foresight(stages)
            return ahead.follow(
                paths, policy.cost_to_go[-1], lambda done: progress("Foresight", done, len(paths.labels))
            )
        cost_to_go = policy.cost_to_go if name == "trained" else None
        return follow(
            stages, cost_to_go, paths, tick=lambda done: progress(f"Simulating {name}", done, stages.count)
        )

    with one_blas_thread():
        traces = {name: rollout(name) for name in ("trained", *BASELINES) if name in ("trained", *baselines)}
        variate = (
            control_variate(stages, chain, policy.cost_to_go, paths, traces["trained"].storage, ANCHORS)
            if paths.sampled
            else None
        )
        predicted, bound = _prediction(stages, policy, chain)
        proof = certificate(stages, policy, chain, bound, seed, progress) if certify else None
    counts = {
        "seconds": perf_counter() - began,
        "solves": solver.solves,
        "fallbacks": solver.fallbacks.total(),
        "solvers": sorted(solver.used),
        "seed": int(seed),
        "sampled": paths.sampled,
        "synthetic": bool(instance.record and instance.record.synthetic),
    }
    found = solver.warnings("Simulation")
    for warning in found:
        log.warning(warning)
    warnings = tuple(dict.fromkeys((*policy.warnings, *instance.warnings, *found)))
    bound = proof["lower_bound"] if proof else bound
    return Result(
        instance, policy, predicted, bound, proof, counts, warnings, paths, traces, variate, stages.extensions
    )


def _prediction(stages: StageProblems, policy: Policy, chain: Chain) -> tuple[float, float | None]:
    """The predicted cost from the initial storage and state and, for cuts, the same as a bound."""
    state = chain.initial_state
    if policy.value_at_start:
        return float(policy.value_at_start[state](stages.initial[None])[0]), None
    cost = stages.cost_from_start(chain.outcomes[0][state], policy.cost_to_go[0][state])
    # Cuts hold down to the floor that they were made for, and a start below a minimum can lower it.
    valid = policy.value_function == "cuts" and (stages.worth.floor[0] >= _trained_floor(policy)).all()
    return cost, cost if valid else None


def _trained_floor(policy: Policy) -> np.ndarray:
    return np.array([policy.training["floor"][name] for name in policy.reservoirs])
