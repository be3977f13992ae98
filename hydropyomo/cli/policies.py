"""Commands that make a policy or use one."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import hydropyomo as hp
from hydropyomo.cli import options as o
from hydropyomo.cli.progress import working
from hydropyomo.progress import log

if TYPE_CHECKING:
    from hydropyomo.simulation.result import Result


def run(
    source: o.Source,
    record: o.Record = None,
    settings: o.Settings = None,
    solver: o.Solver = "auto",
    solver_options: o.SolverOptions = None,
    family: o.Family = None,
    fit_solver: o.FitSolver = None,
    force_sdp: o.ForceSdp = False,
    models: o.Models = None,
    train_years: o.TrainYears = None,
    replay: o.Replay = None,
    paths: o.Paths = None,
    certify: o.Certify = False,
    seed: o.Seed = 0,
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
        result = hp.run(
            o.load(
                source, record, settings, value_function=family, fit_solver=fit_solver, force_sdp=force_sdp
            ),
            train_years=o.years("--train-years", train_years),
            replay=o.years("--replay", replay),
            paths=paths,
            seed=seed,
            solver=solver,
            solver_options=o.solver_options(solver_options),
            models=models or (),
            workers=workers,
            certify=certify,
            checkpoint=checkpoint,
            keep_checkpoint=True,
            progress=progress,
        )
    _deliver(result, out, tables, as_json, checkpoint)


def train(
    source: o.Source,
    out: Annotated[Path, o.option("--out", "PATH", "The policy's file (NAME.json), or a folder for it.")],
    record: o.Record = None,
    settings: o.Settings = None,
    solver: o.Solver = "auto",
    solver_options: o.SolverOptions = None,
    family: o.Family = None,
    fit_solver: o.FitSolver = None,
    force_sdp: o.ForceSdp = False,
    models: o.Models = None,
    train_years: o.TrainYears = None,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    as_json: o.Json = False,
) -> None:
    """Train a policy and save it.

    An interrupted training resumes when the command is repeated.
    """
    with working() as progress, _keeping_the_best(out):
        from hydropyomo.cli import outputs, summary, terminal

        checkpoint = outputs.policy_checkpoint(out)
        policy = hp.train(
            o.load(
                source, record, settings, value_function=family, fit_solver=fit_solver, force_sdp=force_sdp
            ),
            train_years=o.years("--train-years", train_years),
            seed=seed,
            solver=solver,
            solver_options=o.solver_options(solver_options),
            models=models or (),
            workers=workers,
            checkpoint=checkpoint,
            keep_checkpoint=True,
            progress=progress,
        )
        progress("Saving", 0, 1)
        outputs.save_policy(policy, out)
        checkpoint.unlink(missing_ok=True)
    if as_json:
        terminal.show_json({"training": policy.training, "warnings": policy.warnings})
    else:
        proof = policy.training.get("proof")
        gap = (
            [f"It is within {proof['gap_high']:.2%} of the best possible under the inflow model."]
            if proof
            else []
        )
        terminal.say(
            summary.training_line(policy.training), f"Saved the {policy.value_function} policy in {out}", *gap
        )


def simulate(
    source: o.Source,
    policy: o.PolicyFile,
    record: o.Record = None,
    settings: o.Settings = None,
    solver: o.Solver = "auto",
    solver_options: o.SolverOptions = None,
    models: o.Models = None,
    replay: o.Replay = None,
    paths: o.Paths = None,
    certify: o.Certify = False,
    seed: o.Seed = 0,
    workers: o.Workers = None,
    out: o.OutFolder = None,
    tables: o.Tables = "auto",
    as_json: o.Json = False,
) -> None:
    """Cost a saved policy against myopic and foresight."""
    with working() as progress:
        o.check_out(out, tables)
        result = hp.simulate(
            o.load(source, record, settings),
            hp.load_policy(policy),
            replay=o.years("--replay", replay),
            paths=paths,
            seed=seed,
            solver=solver,
            solver_options=o.solver_options(solver_options),
            models=models or (),
            workers=workers,
            certify=certify,
            progress=progress,
        )
    _deliver(result, out, tables, as_json)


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


def _deliver(
    result: "Result", out: Path | None, tables: str, as_json: bool, checkpoint: Path | None = None
) -> None:
    from hydropyomo.cli import summary, terminal

    try:
        if out:
            with working() as progress:
                progress("Saving", 0, 1)
                hp.save_results(result, out, tables=tables)
        if checkpoint:  # only now can the training not be lost
            checkpoint.unlink(missing_ok=True)
    finally:  # a full disk need not cost the figures as well
        if as_json:
            terminal.show_json(result.to_dict())
        else:
            summary.show_result(result)
    if out and not as_json:
        terminal.say(f"Saved in {out}. Open {out / 'report.html'}")
