"""Run the backward passes that a family asks for, and make the policy."""

from dataclasses import asdict
from math import ceil
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from hydropyomo.algebra.extensions import Models, load_extensions
from hydropyomo.arrays import check_seed
from hydropyomo.errors import is_interrupt
from hydropyomo.hydrology import Chain, Years, estimate
from hydropyomo.instance.system import Instance
from hydropyomo.policy.fingerprint import fingerprint, inputs_of
from hydropyomo.policy.model import Policy
from hydropyomo.policy.situation import warn_of_changes_in_cycle
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress, as_news, log, news, silent
from hydropyomo.solvers.backend import Options
from hydropyomo.solvers.solver import Solver
from hydropyomo.solvers.threads import one_blas_thread
from hydropyomo.storage.locks import locked
from hydropyomo.system.scales import default_penalties
from hydropyomo.training.auto import Auto
from hydropyomo.training.checkpoint import Checkpoint, discard
from hydropyomo.training.convergence import convergence_warnings
from hydropyomo.training.driver import backward_pass
from hydropyomo.training.duration import compile_first, warn_if_slow
from hydropyomo.training.fitting import Fitting
from hydropyomo.training.sddp import Sddp
from hydropyomo.training.training_progress import TrainingProgress
from hydropyomo.version import __version__

Schedule = Fitting | Sddp
REPORTED = ("bounds", "gap", "change", "settled", "excess", "proof")  # of the notes that a schedule keeps


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the best `policy` that the training had found."""

    def __init__(self, policy: Policy) -> None:
        super().__init__()
        self.policy = policy


def train(
    instance: Instance,
    *,
    train_years: Years | None = None,
    seed: int = 0,
    solver: str = "auto",
    solver_options: Options | None = None,
    models: Models = (),
    workers: int | None = None,
    checkpoint: str | Path | None = None,
    keep_checkpoint: bool = False,
    progress: Progress = silent,
) -> Policy:
    """Estimate the inflow model and train the value functions that `instance.training` asks for.

    `train_years` is an inclusive range (first, last) or a list. `models` are model files, or functions like
    their `extend`. `workers` is the number of threads; it never changes the result. With `checkpoint`, the
    work is saved there every few seconds, taken up again if the file exists, and the file removed at the end.
    `keep_checkpoint` leaves the file, for you to remove once the policy is safely stored. Once `auto` has a
    policy, the KeyboardInterrupt of a Ctrl-C holds the best one so far as its `policy`.
    """
    stages = StageProblems(instance, load_extensions(models), Solver(solver, solver_options, workers, news))
    with locked(None if checkpoint is None else Path(checkpoint)):
        policy = train_on(stages, train_years, seed, checkpoint, progress)
        if not keep_checkpoint:
            discard(checkpoint)
    return policy


def train_on(
    stages: StageProblems, years: Years | None, seed: int, path: str | Path | None, progress: Progress
) -> Policy:
    """It leaves the checkpoint, for the caller to discard once nothing more can be lost."""
    instance, settings = stages.instance, stages.instance.training
    check_seed(seed)
    hydrology = estimate(instance, years)
    earlier = (*instance.warnings, *hydrology.warnings)
    warn_of_changes_in_cycle(instance)
    for warning in earlier:
        log.warning(warning)
    compile_first(stages, hydrology.chain)
    checkpoint = Checkpoint(stages, hydrology, seed, None if path is None else Path(path))
    with as_news():
        so_far = checkpoint.resume()
    with one_blas_thread():
        stages.check_solver(
            not settings.by_cuts or bool(settings.value_function == "cuts" and settings.start_from)
        )
        schedule = _schedule(stages, hydrology.chain, seed, so_far, progress)
        try:
            if "finished" not in so_far.notes:
                with as_news():
                    warn_if_slow(stages, schedule)
                run_passes(stages, schedule, so_far, checkpoint, progress, "Training")
                far = convergence_warnings(schedule, so_far) if isinstance(schedule, Sddp) else []
                so_far.notes["finished"] = {"warnings": [*schedule.warnings, *far]}
                checkpoint.save_finished(so_far, schedule.family)
        except BaseException as error:
            if not (isinstance(schedule, Auto) and so_far.passes > 1 and is_interrupt(error)):
                raise
            so_far.notes.pop("proof", None)
            stopped = f"Training was interrupted in pass {so_far.passes}. This is the best policy until then."
            raise Interrupted(_policy(schedule, so_far, checkpoint, earlier, [stopped])) from error
    return _policy(schedule, so_far, checkpoint, earlier, so_far.notes["finished"]["warnings"])


def _policy(
    schedule: Schedule,
    so_far: TrainingProgress,
    checkpoint: Checkpoint,
    earlier: tuple[str, ...],
    warnings: list[str],
) -> Policy:
    stages, hydrology, seed = checkpoint.stages, checkpoint.hydrology, checkpoint.seed
    instance, settings = stages.instance, stages.instance.training
    counts = checkpoint.counts(schedule.family)
    found = [*warnings, *stages.solver.warnings("Training")]
    if counts["fit_fallbacks"]:
        found.append(f"Training: {counts['fit_fallbacks']} fits failed the check and went to another solver.")
    for warning in found:
        log.warning(warning)
    names = stages.space.names
    training: dict[str, Any] = {
        **counts,
        "passes": so_far.passes,
        "seed": int(seed),
        "settings": settings.model_dump(),
        "inputs": dict(instance.inputs),
        "synthetic": bool(instance.record and instance.record.synthetic),
        "floor": dict(zip(names, stages.space.floor[0].tolist(), strict=True)),
        "ceiling": dict(zip(names, stages.space.ceiling[0].tolist(), strict=True)),
        "penalties": asdict(instance.penalties or default_penalties(instance)),
        "version": __version__,
        **{key: so_far.notes[key] for key in REPORTED if key in so_far.notes},
    }
    system = fingerprint(instance, stages.extensions)
    predicts = isinstance(schedule, Fitting) and schedule.family.by_state
    return Policy(
        settings.value_function,
        names,
        so_far.best or so_far.cost_to_go,
        so_far.value_at_start if predicts else [],
        hydrology,
        instance.risk,
        system,
        training,
        (*earlier, *found),
        so_far.cost_to_go[0] if so_far.best else (),
        inputs_of(instance),
    )


def _schedule(
    stages: StageProblems, chain: Chain, seed: int, so_far: TrainingProgress, progress: Progress
) -> Schedule:
    settings = stages.instance.training
    if not settings.by_cuts:
        return Fitting(stages, chain, settings, seed)
    sddp = (Auto if settings.value_function == "auto" else Sddp)(stages, chain, settings, seed)
    sddp.resume(so_far)
    if settings.value_function == "cuts" and settings.start_from and so_far.passes < sddp.steered:
        first = Fitting(
            stages, chain, settings.model_copy(update={"value_function": settings.start_from}), seed
        )
        guide = TrainingProgress.start(stages.count, chain.states, len(stages.initial))
        run_passes(stages, first, guide, None, progress, f"Training the {settings.start_from}")
        sddp.guide = guide.cost_to_go
    return sddp


def run_passes(
    stages: StageProblems,
    schedule: Schedule,
    so_far: TrainingProgress,
    checkpoint: Checkpoint | None,
    progress: Progress,
    task: str,
) -> None:
    began = checkpoint.began - so_far.counts.get("seconds", 0.0) if checkpoint else perf_counter()
    total = None
    if isinstance(schedule, Sddp):
        schedule.progress = progress
    while so_far.remaining or schedule.plan(so_far, perf_counter() - began):
        if not so_far.remaining:
            so_far.passes, so_far.remaining = so_far.passes + 1, stages.count
        for _ in backward_pass(
            stages, schedule.chain.transitions, schedule.outcomes, schedule.family, so_far
        ):
            if checkpoint:
                checkpoint.save_if_due(so_far, schedule.family)
            done, total = _steps(schedule, so_far, perf_counter() - began)
            progress(task, done, total)
    total = total or so_far.passes * stages.count
    progress(task, total, total)


def _steps(schedule: Schedule, so_far: TrainingProgress, seconds: float) -> tuple[int, int | None]:
    """Those done, and the most that there can be: in stages, in seconds, or in solves."""
    count, settings = schedule.stages.count, schedule.settings
    done = so_far.passes * count - so_far.remaining
    if schedule.total_passes:
        return done, schedule.total_passes * count
    if isinstance(schedule, Sddp) and settings.seconds:
        return min(int(seconds), ceil(settings.seconds) - 1), ceil(settings.seconds)
    if isinstance(schedule, Auto) and not settings.gap:
        solves = schedule.affordable
        return int(np.interp(done / count, range(len(solves)), solves)), int(solves[-1])
    return done, None
