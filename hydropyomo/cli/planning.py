"""Commands that plan from today, walk through the past, and compare two runs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

import hydropyomo as hp
from hydropyomo.cli import options as o
from hydropyomo.cli import outlook_folders, reruns
from hydropyomo.cli.policies import deliver
from hydropyomo.cli.progress import working

Stage = Annotated[
    str | None, o.option("--stage", "WHEN", "Today: a stage from 1, or a date as 2027-08-02. Default: 1.")
]
Forecast = Annotated[
    Path | None, o.option("--forecast", "FILE", "A table of the coming inflows, with any members.")
]
State = Annotated[int | None, o.option("--state", "N", "Today's hydrologic state; 0 is the driest.")]
Ahead = Annotated[int | None, o.option("--ahead", "N", "On a cyclic horizon, look at least N stages ahead.")]


def outlook(
    context: Context,
    source: o.Source,
    policy: o.PolicyFile = None,
    stage: Stage = None,
    storage: o.Levels = None,
    forecast: Forecast = None,
    recent: o.Recent = None,
    forecast_options: o.ForecastOptions = None,
    recent_options: o.RecentOptions = None,
    storage_options: o.StorageOptions = None,
    inflows: o.Observed = None,
    state: State = None,
    ahead: Ahead = None,
    record: o.Record = None,
    settings: o.Settings = None,
    solver: o.Solver = None,
    solver_options: o.SolverOptions = None,
    models: o.Models = None,
    replay: Annotated[
        str | None, o.option("--replay", "A:B", "Run each recorded year from A to B, from today's state.")
    ] = None,
    paths: Annotated[int | None, o.option("--paths", "N", "Sampled paths; 100 by default.")] = None,
    hourly: o.Hourly = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    out: o.OutFolder = None,
    tables: o.Tables = "auto",
    as_json: o.Json = False,
) -> None:
    """Decide today, and see the rest of the horizon as fans.

    The stages that a forecast or a --set changes are trained again, backward from the stored policy.
    """
    with working() as progress:
        o.check_out(out, tables)
        instance, today = outlook_folders.today_of(
            source,
            record,
            settings,
            models or [],
            o.levels(storage),
            stage=stage,
            forecast=forecast,
            recent=recent,
            inflows=o.numbers("--inflow", inflows),
            state=state,
            ahead=ahead,
            **o.file_options(forecast=forecast_options, recent=recent_options, storage=storage_options),
        )
        # Only an outlook's own years are replayed again, and not those of the run that trained the policy.
        repeats = stage is None and "since_training" in reruns.stored(source)
        years = {"replay": o.years("--replay", replay)} if replay is not None or repeats else {}
        options = o.solver_options(solver_options)
        result = hp.outlook(
            instance,
            hp.load_policy(reruns.policy_path(source, policy)),
            **today,
            **reruns.arguments(
                source, **years, paths=paths, hourly=hourly, seed=seed, solver=solver, solver_options=options
            ),
            models=models or (),
            workers=workers,
            progress=progress,
        )
    deliver(result, out, tables, as_json, context.obj)


def risk_curves(
    source: o.Source,
    policy: o.PolicyFile = None,
    stage: Stage = None,
    storage: o.Levels = None,
    forecast: Forecast = None,
    recent: o.Recent = None,
    forecast_options: o.ForecastOptions = None,
    recent_options: o.RecentOptions = None,
    storage_options: o.StorageOptions = None,
    inflows: o.Observed = None,
    state: State = None,
    ahead: Ahead = None,
    record: o.Record = None,
    settings: o.Settings = None,
    solver: o.Solver = None,
    solver_options: o.SolverOptions = None,
    models: o.Models = None,
    chances: Annotated[
        list[float] | None,
        o.option("--chance", "P", "A curve's chance; 0.01, 0.04 and 0.1 by default. Repeatable."),
    ] = None,
    paths: Annotated[int | None, o.option("--paths", "N", "Sampled paths; 1,000 by default.")] = None,
    hourly: Annotated[
        bool, Option("--hourly/--no-hourly", help="Operate hour by hour, which is slow, or in load blocks.")
    ] = False,
    seed: o.Seed = None,
    workers: o.Workers = None,
    out: o.OutFolder = None,
    as_json: o.Json = False,
) -> None:
    """Find the stored energy below which a shortage within a year becomes likely."""
    with working() as progress:
        from hydropyomo.cli import risk_views, terminal

        risk_views.check_out(out)
        instance, today = outlook_folders.today_of(
            source,
            record,
            settings,
            models or [],
            o.levels(storage),
            stage=stage,
            forecast=forecast,
            recent=recent,
            inflows=o.numbers("--inflow", inflows),
            state=state,
            ahead=ahead,
            **o.file_options(forecast=forecast_options, recent=recent_options, storage=storage_options),
        )
        today |= {"chances": chances} if chances else {}
        found = hp.risk_curves(
            instance,
            hp.load_policy(reruns.policy_path(source, policy)),
            **today,
            **reruns.arguments(
                source, seed=seed, solver=solver, solver_options=o.solver_options(solver_options)
            ),
            paths=paths,
            hourly=hourly,
            models=models or (),
            workers=workers,
            progress=progress,
        )
        risk_views.save(found, out)
    if as_json:
        terminal.show_json(found)
        return
    risk_views.show(found)
    terminal.say(f"Saved in {out}" if out else "--out DIR saves every stage, and draws the curves.")


def backtest(
    source: o.Source,
    years: Annotated[
        str | None, o.option("--years", "A:B", "The years to walk through; the later half by default.")
    ] = None,
    retrain_every: Annotated[int, o.option("--retrain-every", "N", "Train again only every N years.")] = 1,
    record: o.Record = None,
    settings: o.Settings = None,
    family: o.Family = None,
    solver: o.Solver = None,
    solver_options: o.SolverOptions = None,
    models: o.Models = None,
    hourly: o.Hourly = None,
    seed: o.Seed = None,
    workers: o.Workers = None,
    out: o.OutFolder = None,
    as_json: o.Json = False,
) -> None:
    """Run the recorded years in a row, training only on the years before each."""
    with working() as progress:
        from hydropyomo.cli import outputs, terminal, views

        outputs.check_tables(out, "backtest", ["summary", "years", "stages", "warnings"])
        instance = o.load(source, record, settings, models or [], value_function=family)
        found = hp.backtest(
            instance,
            years=o.years("--years", years),
            retrain_every=retrain_every,
            **reruns.arguments(
                source,
                hourly=hourly,
                seed=seed,
                solver=solver,
                solver_options=o.solver_options(solver_options),
            ),
            models=models or (),
            workers=workers,
            progress=progress,
        )
        outputs.save_tables(found, out, "backtest")
    if as_json:
        terminal.show_json(found)
        return
    views.show_backtest(instance, found)
    if out:
        terminal.say(f"Saved in {out}")


def diff(
    a: Annotated[str, Argument(metavar="A", help="A folder of results, or an instance.")],
    b: Annotated[str, Argument(metavar="B", help="Another one. Differences are B less A.")],
    out: o.OutFolder = None,
    as_json: o.Json = False,
) -> None:
    """Show what changed between two runs, and what that did."""
    with working():
        from hydropyomo.cli import outputs, terminal, views

        outputs.check_tables(out, "diff", ["inputs", "costs", "water_values", "storage", "risk"])
        found = hp.diff(a, b)
        outputs.save_tables(found, out, "diff")
    if as_json:
        terminal.show_json(found)
        return
    views.show_diff(a, b, found)
    if out:
        terminal.say(f"Saved in {out}")
