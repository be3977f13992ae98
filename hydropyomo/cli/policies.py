"""Commands that make a policy or use one."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Context

import hydropyomo as hp
from hydropyomo.cli import options as o
from hydropyomo.cli import reruns
from hydropyomo.cli.progress import working
from hydropyomo.progress import log
from hydropyomo.storage.access import discard
from hydropyomo.storage.locks import locked

if TYPE_CHECKING:
    from hydropyomo.simulation.result import Result


def run(
    context: Context,
    source: o.Source,
    record: o.Record = None,
    settings: o.Settings = None,
    solver: o.Solver = None,
    solver_options: o.SolverOptions = None,
    family: o.Family = None,
    fit_solver: o.FitSolver = None,
    force_sdp: o.ForceSdp = False,
    models: o.Models = None,
    train_years: o.TrainYears = None,
    replay: o.Replay = None,
    paths: o.Paths = None,
    certify: o.Certify = False,
    hourly: o.Hourly = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    out: o.OutFolder = None,
    tables: o.Tables = "auto",
    as_json: o.Json = False,
) -> None:
    """Train a policy, and cost it against myopic and foresight.

    With --out, the training is kept until the results are saved: repeat the command after an interruption.
    """
    with working() as progress, _keeping_the_best(out):
        from hydropyomo.storage.results_folder import CHECKPOINT

        o.check_out(out, tables)
        checkpoint = out and out / CHECKPOINT
        context.with_resource(locked(checkpoint))  # until the results are saved
        result = hp.run(
            o.load(
                source,
                record,
                settings,
                models or [],
                value_function=family,
                fit_solver=fit_solver,
                force_sdp=force_sdp,
            ),
            **reruns.arguments(
                source,
                train_years=o.years("--train-years", train_years),
                replay=o.years("--replay", replay),
                paths=paths,
                seed=seed,
                solver=solver,
                solver_options=o.solver_options(solver_options),
                certify=certify or None,
                baselines=None,
                hourly=hourly,
            ),
            models=models or (),
            workers=workers,
            checkpoint=checkpoint,
            keep_checkpoint=True,
            progress=progress,
        )
    deliver(result, out, tables, as_json, context.obj, checkpoint)


def train(
    context: Context,
    source: o.Source,
    out: Annotated[Path, o.option("--out", "PATH", "The policy's file (NAME.json), or a folder for it.")],
    record: o.Record = None,
    settings: o.Settings = None,
    solver: o.Solver = None,
    solver_options: o.SolverOptions = None,
    family: o.Family = None,
    fit_solver: o.FitSolver = None,
    force_sdp: o.ForceSdp = False,
    models: o.Models = None,
    train_years: o.TrainYears = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    as_json: o.Json = False,
) -> None:
    """Train a policy and save it.

    An interrupted training resumes when the command is repeated.
    """
    with working() as progress, _keeping_the_best(out):
        from hydropyomo.algebra.extensions import load_extensions
        from hydropyomo.cli import outputs, summary, terminal
        from hydropyomo.workflows.provenance import input_files
        from hydropyomo.workflows.run import training_arguments

        checkpoint = outputs.policy_checkpoint(out)
        context.with_resource(locked(checkpoint))
        instance = o.load(
            source,
            record,
            settings,
            models or [],
            value_function=family,
            fit_solver=fit_solver,
            force_sdp=force_sdp,
        )
        asked = reruns.arguments(
            source,
            train_years=o.years("--train-years", train_years),
            seed=seed,
            solver=solver,
            solver_options=o.solver_options(solver_options),
        )
        extensions = load_extensions(models or ())
        policy = hp.train(
            instance,
            **asked,
            models=extensions,
            workers=workers,
            checkpoint=checkpoint,
            keep_checkpoint=True,
            progress=progress,
        )
        progress("Saving", 0, 1)
        used = training_arguments(
            instance,
            policy,
            policy.training["seed"],
            asked.get("solver", "auto"),
            asked.get("solver_options"),
        )
        outputs.save_policy(policy, out, input_files(instance, extensions, used, context.obj))
        discard(checkpoint)
    if as_json:
        terminal.show_json({"training": policy.training, "warnings": policy.warnings})
    else:
        saved = f"Saved the {policy.value_function} policy in {out}"
        gap = summary.gap_lines(policy.training, instance)
        terminal.say(summary.training_line(policy.training), saved, *gap)


def simulate(
    context: Context,
    source: o.Source,
    policy: o.PolicyFile = None,
    record: o.Record = None,
    settings: o.Settings = None,
    solver: o.Solver = None,
    solver_options: o.SolverOptions = None,
    models: o.Models = None,
    replay: o.Replay = None,
    paths: o.Paths = None,
    certify: o.Certify = False,
    hourly: o.Hourly = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    out: o.OutFolder = None,
    tables: o.Tables = "auto",
    as_json: o.Json = False,
) -> None:
    """Cost a saved policy against myopic and foresight."""
    with working() as progress:
        o.check_out(out, tables)
        result = hp.simulate(
            o.load(source, record, settings, models or []),
            hp.load_policy(reruns.policy_path(source, policy)),
            **reruns.arguments(
                source,
                replay=o.years("--replay", replay),
                paths=paths,
                seed=seed,
                solver=solver,
                solver_options=o.solver_options(solver_options),
                certify=certify or None,
                baselines=None,
                hourly=hourly,
            ),
            models=models or (),
            workers=workers,
            progress=progress,
        )
    deliver(result, out, tables, as_json, context.obj)


@contextmanager
def _keeping_the_best(out: Path | None) -> Iterator[None]:
    """Save the policy that a Ctrl-C leaves."""
    try:
        yield
    except KeyboardInterrupt as stop:
        if out and (policy := getattr(stop, "policy", None)):
            from hydropyomo.cli import outputs

            log.warning(f"That policy is saved in {outputs.save_unfinished(policy, out)}.")
        raise


def deliver(
    result: "Result",
    out: Path | None,
    tables: str,
    as_json: bool,
    command: list[str],
    checkpoint: Path | None = None,
) -> None:
    from hydropyomo.cli import summary, terminal, views

    try:
        if out:
            with working() as progress:
                progress("Saving", 0, 1)
                hp.save_results(result, out, tables=tables, command=command, progress=progress)
        discard(checkpoint)  # only now can the training not be lost
    finally:  # a full disk need not cost the figures as well
        if as_json:
            terminal.show_json(result.to_dict())
        else:
            if isinstance(result, hp.Outlook):
                views.show_outlook(result)
            summary.show_result(result)
    if out and not as_json:
        terminal.say(f"Saved in {out}. Open {out / 'report.html'}")
