"""Run the backward passes that a family asks for, and make the policy."""

from pathlib import Path
from time import perf_counter
from typing import Any

from hydropyomo import __version__
from hydropyomo.algebra.extensions import Models, load_extensions
from hydropyomo.errors import InputError
from hydropyomo.hydrology import Chain, Years, estimate
from hydropyomo.instance.system import Instance
from hydropyomo.policy.fingerprint import fingerprint
from hydropyomo.policy.model import Policy
from hydropyomo.policy.stage_problems import Stages
from hydropyomo.progress import Progress, log, silent
from hydropyomo.solvers.backend import Options
from hydropyomo.solvers.solver import Solver
from hydropyomo.solvers.threads import one_blas_thread
from hydropyomo.training.checkpoint import Keeper, discard
from hydropyomo.training.driver import backward_pass
from hydropyomo.training.fitting import Fitting
from hydropyomo.training.sddp import Sddp
from hydropyomo.training.state import State

Schedule = Fitting | Sddp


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
    progress: Progress = silent,
) -> Policy:
    """Estimate the inflow model and train the value functions that `instance.training` asks for.

    `train_years` is an inclusive range (first, last) or a list. `models` are model files, or functions like
    their `extend`. `workers` is the number of threads; it never changes the result. With `checkpoint`, the
    work is saved there every few seconds, taken up again if the file exists, and the file removed at the end.
    """
    stages = Stages(instance, load_extensions(models), Solver(solver, solver_options, workers, log.warning))
    policy = train_on(stages, train_years, seed, checkpoint, progress)
    discard(checkpoint)
    return policy


def train_on(
    stages: Stages, years: Years | None, seed: int, checkpoint: str | Path | None, progress: Progress
) -> Policy:
    """It leaves the checkpoint, for the caller to discard once nothing more can be lost."""
    instance, settings = stages.instance, stages.instance.training
    check_seed(seed)
    hydrology = estimate(instance, years)
    known = (*instance.warnings, *hydrology.warnings)
    for warning in known:
        log.warning(warning)
    keeper = Keeper(stages, hydrology, seed, None if checkpoint is None else Path(checkpoint))
    state = keeper.resume()
    with one_blas_thread():
        stages.check_solver(settings.value_function != "cuts" or settings.start_from is not None)
        schedule = _schedule(stages, hydrology.chain, seed, state, progress)
        if "finished" not in state.notes:
            run_passes(stages, schedule, state, keeper, progress, "Training")
            state.notes["finished"] = {"warnings": schedule.warnings}
            keeper.save_finished(state, schedule.family)
    counts = keeper.counts(schedule.family)
    found = [*state.notes["finished"]["warnings"], *stages.solver.warnings("Training")]
    if counts["fit_fallbacks"]:
        found.append(f"Training: {counts['fit_fallbacks']} fits failed the check and went to another solver.")
    for warning in found:
        log.warning(warning)
    training: dict[str, Any] = {
        **counts,
        "passes": state.passes,
        "seed": int(seed),
        "settings": settings.model_dump(),
        "inputs": dict(instance.inputs),
        "synthetic": bool(instance.record and instance.record.synthetic),
        "floor": dict(zip(instance.reservoirs, stages.worth.floor[0].tolist(), strict=True)),
        "version": __version__,
        **{key: state.notes[key] for key in ("bounds", "gap", "change") if key in state.notes},
    }
    system = fingerprint(instance, stages.extensions)
    names = tuple(instance.reservoirs)
    return Policy(
        settings.value_function,
        names,
        state.futures,
        state.opening,
        hydrology,
        instance.risk,
        system,
        training,
        (*known, *found),
    )


def check_seed(seed: int) -> None:
    if isinstance(seed, bool) or not hasattr(seed, "__index__") or seed < 0:
        raise InputError(f"The seed is {seed!r}. Use a whole number, 0 or more.")


def _schedule(stages: Stages, chain: Chain, seed: int, state: State, progress: Progress) -> Schedule:
    settings = stages.instance.training
    if settings.value_function != "cuts":
        return Fitting(stages, chain, settings, seed)
    sddp = Sddp(stages, chain, settings, seed)
    sddp.resume(state)
    if settings.start_from and state.passes < sddp.steered:
        first = Fitting(
            stages, chain, settings.model_copy(update={"value_function": settings.start_from}), seed
        )
        guide = State.start(stages.count, chain.states, len(stages.initial))
        run_passes(stages, first, guide, None, progress, f"Training the {settings.start_from}")
        sddp.guide = guide.futures
    return sddp


def run_passes(
    stages: Stages, schedule: Schedule, state: State, keeper: Keeper | None, progress: Progress, task: str
) -> None:
    began = keeper.began - state.counts.get("seconds", 0.0) if keeper else perf_counter()
    total = schedule.total_passes and schedule.total_passes * stages.count
    while state.remaining or schedule.plan(state, perf_counter() - began):
        if not state.remaining:
            state.passes, state.remaining = state.passes + 1, stages.count
        for _ in backward_pass(stages, schedule.chain.transitions, schedule.outcomes, schedule.family, state):
            if keeper:
                keeper.save_if_due(state, schedule.family)
            progress(task, state.passes * stages.count - state.remaining, total)
    progress(task, state.passes * stages.count, state.passes * stages.count)
