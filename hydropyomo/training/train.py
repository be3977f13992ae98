"""Run the backward passes that a family asks for, and make the policy."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from hydropyomo.algebra.extensions import Models, load_extensions
from hydropyomo.arrays import check_seed
from hydropyomo.errors import is_interrupt
from hydropyomo.hydrology import Years, estimate
from hydropyomo.hydrology.model import Hydrology
from hydropyomo.instance.system import Instance
from hydropyomo.policy.fingerprint import fingerprint, inputs_of
from hydropyomo.policy.model import Policy
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress, as_news, log, news, silent
from hydropyomo.solvers.backend import Options
from hydropyomo.solvers.solver import Solver
from hydropyomo.solvers.threads import one_blas_thread
from hydropyomo.stages.changes import warn_of_changes_in_cycle
from hydropyomo.storage.access import discard
from hydropyomo.storage.locks import locked
from hydropyomo.system.scales import default_penalties
from hydropyomo.training import methods
from hydropyomo.training.checkpoint import Checkpoint
from hydropyomo.training.convergence import convergence_warnings
from hydropyomo.training.duration import compile_first, warn_if_slow
from hydropyomo.training.forward_sampling import Visited
from hydropyomo.training.loop import Method, run_passes
from hydropyomo.training.training_progress import TrainingProgress
from hydropyomo.version import __version__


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
    check_seed(seed)
    return train_with(stages, estimate(stages.instance, years), seed, path, progress)


def train_with(
    stages: StageProblems, hydrology: Hydrology, seed: int, path: str | Path | None, progress: Progress
) -> Policy:
    instance, settings, stages = (
        stages.instance,
        stages.instance.training,
        stages.under(hydrology.chain.noise),
    )
    earlier = (*instance.warnings, *hydrology.warnings)
    warn_of_changes_in_cycle(instance)
    for warning in earlier:
        log.warning(warning)
    compile_first(stages)
    checkpoint = Checkpoint(stages, hydrology, seed, None if path is None else Path(path))
    with as_news():
        so_far = checkpoint.resume()
    with one_blas_thread():
        stages.check_solver(
            not settings.by_cuts or bool(settings.value_function == "cuts" and settings.start_from)
        )
        method = _method(stages, seed, so_far, progress)
        try:
            if not so_far.finished:
                with as_news():
                    warn_if_slow(stages, method.sampling.solves(method.stopping.passes))
                run_passes(stages, method, so_far, checkpoint, progress, "Training")
                so_far.warnings += (
                    convergence_warnings(stages, so_far, seed, progress) if settings.by_cuts else []
                )
                so_far.finished = True
                checkpoint.save_finished(so_far, method.functions.family(so_far))
        except BaseException as error:
            if not (settings.value_function == "auto" and so_far.passes > 1 and is_interrupt(error)):
                raise
            best = _policy(method, replace(so_far, proof=None), checkpoint, earlier)
            stopped = f"Training was interrupted in pass {so_far.passes}. This is the best policy until then."
            raise Interrupted(replace(best, warnings=(*best.warnings, stopped))) from error
    return _policy(method, so_far, checkpoint, earlier)


def _method(stages: StageProblems, seed: int, so_far: TrainingProgress, progress: Progress) -> Method:
    settings = stages.instance.training
    if not settings.by_cuts:
        return methods.fitted(stages, settings, seed, [] if so_far.passes else so_far.warnings)
    if settings.value_function == "auto":
        return methods.auto(stages, settings, seed)
    method = methods.sddp(sampling := Visited(stages, settings, seed))
    if settings.start_from and so_far.passes < sampling.steered:
        first = methods.fitted(
            stages, settings.model_copy(update={"value_function": settings.start_from}), seed, []
        )
        run_passes(
            stages,
            first,
            guide := TrainingProgress.start(stages),
            None,
            progress,
            f"Training the {settings.start_from}",
        )
        sampling.guide = guide.cost_to_go
    return method


def _policy(
    method: Method, so_far: TrainingProgress, checkpoint: Checkpoint, earlier: tuple[str, ...]
) -> Policy:
    stages, space = checkpoint.stages, checkpoint.stages.space
    instance, settings = stages.instance, stages.instance.training
    counts = checkpoint.counts(method.functions.family(so_far))
    found = [*so_far.warnings, *stages.solver.warnings("Training")]
    if counts["fit_fallbacks"]:
        found.append(f"Training: {counts['fit_fallbacks']} fits failed the check and went to another solver.")
    for warning in found:
        log.warning(warning)
    clock = {"stop_after": so_far.passes, "settle_after": so_far.settling_from} if settings.seconds else {}
    reported = {name: getattr(so_far, name) for name in ("gap", "change", "settled", "excess", "proof")}
    by_state = {"initial": space.initial, "floor": space.floor[0], "ceiling": space.ceiling[0]}
    training: dict[str, Any] = {
        **counts,
        "passes": so_far.passes,
        "seed": int(checkpoint.seed),
        "settings": settings.as_stored(**clock),
        "inputs": dict(instance.inputs),
        "synthetic": instance.synthetic,
        **{name: dict(zip(space.names, values.tolist(), strict=True)) for name, values in by_state.items()},
        "penalties": asdict(instance.penalties or default_penalties(instance)),
        "version": __version__,
        **({"bounds": so_far.bounds} if settings.by_cuts else {}),
        **{name: value for name, value in reported.items() if value is not None},
    }
    cuts = so_far.cost_to_go if so_far.best else []
    return Policy(
        value_function=settings.value_function,
        states=space.names,
        cost_to_go=so_far.policy,
        value_at_start=[] if settings.by_cuts or instance.risk.weight else so_far.value_at_start,
        hydrology=checkpoint.hydrology,
        risk=instance.risk,
        system=fingerprint(instance, stages.extensions),
        training=training,
        warnings=(*earlier, *found),
        first_cuts=cuts[0] if cuts else (),
        inputs=inputs_of(instance),
        cuts=cuts,
        ranges=np.stack([space.floor, space.ceiling]),
    )
