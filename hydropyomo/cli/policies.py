"""Commands that make a policy or use one."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import hydropyomo as hp
from hydropyomo.cli import options as o
from hydropyomo.cli.progress import working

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
    as_json: o.Json = False,
) -> None:
    """Train a policy, and cost it against myopic and foresight.

    With --out, an interrupted training resumes when the command is repeated.
    """
    with working() as progress:
        from hydropyomo.storage.results_folder import CHECKPOINT
        from hydropyomo.workflows.results import check_out

        if out:
            check_out(out)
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
            checkpoint=out and out / CHECKPOINT,
            progress=progress,
        )
    _deliver(result, out, as_json)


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
    with working() as progress:
        from hydropyomo.cli import outputs, summary, terminal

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
            checkpoint=outputs.policy_checkpoint(out),
            progress=progress,
        )
        outputs.save_policy(policy, out)
    if as_json:
        terminal.show_json({"training": policy.training, "warnings": policy.warnings})
    else:
        terminal.say(
            summary.training_line(policy.training), f"Saved the {policy.value_function} policy in {out}"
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
    as_json: o.Json = False,
) -> None:
    """Cost a saved policy against myopic and foresight."""
    with working() as progress:
        from hydropyomo.workflows.results import check_out

        if out:
            check_out(out)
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
    _deliver(result, out, as_json)


def _deliver(result: "Result", out: Path | None, as_json: bool) -> None:
    from hydropyomo.cli import summary, terminal

    try:
        if out:
            with working() as progress:
                progress("Saving", 0, 1)
                hp.save_results(result, out)
    finally:  # a full disk need not cost the figures as well
        if as_json:
            terminal.show_json(result.to_dict())
        else:
            summary.show_result(result)
    if out and not as_json:
        terminal.say(f"Saved in {out}. Open {out / 'report.html'}")
