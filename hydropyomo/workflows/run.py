"""Simulate a policy, or train one and simulate it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hydropyomo.algebra.extensions import Models, load_extensions
from hydropyomo.algebra.state_space import state_space
from hydropyomo.arrays import check_seed
from hydropyomo.errors import InputError, suggest
from hydropyomo.hydrology import Chain, Hydrology, Paths, Years, estimate, recorded_paths, sample_paths
from hydropyomo.hydrology.years import select
from hydropyomo.instance.system import Instance
from hydropyomo.keys.limits import MAX_PATH_STAGES, MAX_PATHS, MAX_VALUES
from hydropyomo.policy.attaching import attach, beyond_training, trained_ranges
from hydropyomo.policy.fingerprint import ANOTHER_RECORD, has_another_record
from hydropyomo.policy.model import Policy
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress, log, news, silent
from hydropyomo.simulation.foresight import Foresight
from hydropyomo.simulation.gap import require_gap
from hydropyomo.simulation.result import Result
from hydropyomo.solvers.backend import Options
from hydropyomo.solvers.solver import Solver
from hydropyomo.stages.changes import refuse_changes_in_cycle
from hydropyomo.storage.access import discard
from hydropyomo.storage.locks import locked
from hydropyomo.system.by_hour import runs_by_hour
from hydropyomo.training.train import train_on
from hydropyomo.workflows.evaluation import BASELINES, simulate_on
from hydropyomo.workflows.result_warnings import keeps_warnings

PATHS = 100


@keeps_warnings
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
    hourly: bool | None = None,
    checkpoint: str | Path | None = None,
    keep_checkpoint: bool = False,
    progress: Progress = silent,
) -> Result:
    """`train`, then `simulate`. Whatever either would refuse is refused before training starts."""
    stages = StageProblems(instance, load_extensions(models), Solver(solver, solver_options, workers, news))
    check_request(instance, replay, paths, seed, certify, baselines)
    runs_by_hour(instance, hourly)
    if replay is not None:
        recorded_paths(instance, estimate(instance, train_years), replay)
    foresight = None
    if "foresight" in baselines and solver != "auto":
        foresight = Foresight(stages)
        curved = stages.graph.closes and not instance.training.by_cuts
        stages.solver.choose(foresight.program, curved, whole_horizon=True)
    with locked(None if checkpoint is None else Path(checkpoint)):
        policy = train_on(stages, train_years, seed, checkpoint, progress)
        stages.solver.restart_counts()
        stages = stages.under(policy.hydrology.chain.noise)
        chosen = _paths(instance, policy.hydrology, policy.hydrology.chain, replay, paths, seed)
        result = simulate_on(
            stages, policy, chosen, foresight, baselines, certify, seed, progress, hourly=hourly
        )
        if not keep_checkpoint:
            discard(checkpoint)
    asked = simulation_arguments(instance, replay, paths, certify, baselines, hourly)
    return replace(
        result, arguments=training_arguments(instance, policy, seed, solver, solver_options) | asked
    )


@keeps_warnings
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
    hourly: bool | None = None,
    progress: Progress = silent,
) -> Result:
    """Cost a policy and the `baselines` on the same inflows, from the instance's initial storage.

    The inflows are the recorded years of `replay`, an inclusive range (first, last) or a list, or else
    `paths` sampled ones (100 by default). `certify` proves a tighter gap, and for any family. An
    instance with hourly data or random outages is operated hour by hour, unless `hourly` says otherwise.
    """
    extensions = load_extensions(models)
    policy, instance, chain = attach(policy, instance, extensions)
    check_request(instance, replay, paths, seed, certify, baselines)
    stages = StageProblems(instance, extensions, Solver(solver, solver_options, workers, news))
    chosen = _paths(instance, policy.hydrology, chain, replay, paths, seed)
    stages = stages.under(chain.noise)
    if outside := beyond_training(policy, trained_ranges(policy, instance, extensions), stages.space):
        policy = replace(policy, has_bound=False)
    for warning in dict.fromkeys((*policy.warnings, *instance.warnings, *outside)):
        log.warning(warning)
    if replay is None and has_another_record(policy.system, policy.inputs, instance):
        log.warning(ANOTHER_RECORD)
    stages.check_solver(any(each.curved for row in policy.cost_to_go for each in row))
    result = simulate_on(stages, policy, chosen, None, baselines, certify, seed, progress, hourly=hourly)
    asked = simulation_arguments(instance, replay, paths, certify, baselines, hourly)
    return replace(
        result, arguments=training_arguments(instance, policy, seed, solver, solver_options) | asked
    )


def training_arguments(
    instance: Instance, policy: Policy, seed: int, solver: str, options: Options | None
) -> dict[str, Any]:
    """As plain data. Years are always a list, and None for the whole record."""
    years = policy.hydrology.years
    listed = list(range(years[0], years[1] + 1) if isinstance(years, tuple) else years or ())
    whole = not listed or (instance.record is not None and listed == list(instance.record.years))
    chosen = {"seed": int(seed), "solver": solver, "solver_options": dict(options or {})}
    return {"train_years": None if whole else listed, **chosen}


def simulation_arguments(
    instance: Instance,
    replay: Years | None,
    paths: int | None,
    certify: bool,
    baselines: Sequence[str],
    hourly: bool | None,
) -> dict[str, Any]:
    years = select(instance.record, replay) if instance.record and replay is not None else None
    count = None if years else int(paths or PATHS)
    return {"replay": years, "paths": count, "certify": certify, "baselines": list(baselines)} | (
        {} if hourly is None else {"hourly": hourly}
    )


def check_request(
    instance: Instance,
    replay: Years | None,
    paths: int | None,
    seed: int,
    certify: bool,
    baselines: Sequence[str],
) -> None:
    check_seed(seed)
    refuse_changes_in_cycle(instance)
    if replay is not None and paths is not None:
        raise InputError("Give years to replay or a number of paths to sample, not both.")
    stages, width = instance.horizon.stages, 1 + len(instance.series) + len(state_space(instance))
    most = min(MAX_PATHS, MAX_PATH_STAGES // stages, 4 * MAX_VALUES // (stages * width))
    if paths is not None and not (isinstance(paths, int | np.integer) and 1 <= paths <= most):
        raise InputError(
            f"Cannot sample {paths} paths. For this instance, use a whole number from 1 to {most:,}."
        )
    for name in baselines:
        if name not in BASELINES:
            raise InputError(f'No baseline is named "{name}". {suggest(name, BASELINES)}')
    if certify:
        require_gap(instance, "a certified gap")


def _paths(
    instance: Instance, hydrology: Hydrology, chain: Chain, replay: Years | None, count: int | None, seed: int
) -> Paths:
    return (
        sample_paths(chain, count or PATHS, seed)
        if replay is None
        else recorded_paths(instance, hydrology, replay)
    )
