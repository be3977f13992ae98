"""Commands about solvers and the problems that they are given."""

from pathlib import Path
from typing import Annotated

import hydropyomo as hp
from hydropyomo.cli import options as o
from hydropyomo.cli.progress import working
from hydropyomo.cli.text import printable


def solvers(as_json: o.Json = False) -> None:
    """List the solvers that work here, and how to get the rest."""
    with working():
        from hydropyomo.cli import terminal

        table = hp.list_solvers()
    terminal.deliver("Solvers", table, as_json)


def compare(
    source: o.Source,
    names: Annotated[
        list[str] | None,
        o.option("--solver", "NAME", "A solver to time; by default, all that work. Repeatable."),
    ] = None,
    problems: Annotated[int | None, o.option("--problems", "N", "Stage problems in the sample.")] = None,
    record: o.Record = None,
    settings: o.Settings = None,
    models: o.Models = None,
    seed: o.PlainSeed = 0,
    out: o.OutTable = None,
    as_json: o.Json = False,
) -> None:
    """Time and check each solver on the same problems."""
    with working() as progress:
        from hydropyomo.cli import outputs, terminal

        outputs.check_table(out, "problem,solver,")
        instance = o.load(source, record, settings, models or [])
        table = hp.compare(
            instance,
            solvers=names or None,
            seed=seed,
            models=models or (),
            problems=problems,
            progress=progress,
        )
        outputs.save_table(table, out)
    terminal.deliver(f"Solvers on {instance.name}", table, as_json, out)


def export(
    source: o.Source,
    out: Annotated[Path, o.option("--out", "FILE", "The file to write: NAME.lp, NAME.mps or NAME.nl.")],
    stage: Annotated[
        int | None, o.option("--stage", "N", "This stage, and not the foresight problem.")
    ] = None,
    policy: Annotated[Path | None, o.option("--policy", "PATH", "Add this policy's future cost.")] = None,
    state: Annotated[int | None, o.option("--state", "N", "The stage's hydrologic state.")] = None,
    storage: o.Storage = None,
    inflows: o.Observed = None,
    year: Annotated[int | None, o.option("--year", "YEAR", "This recorded year's inflows.")] = None,
    hourly: o.Hourly = None,
    weather_year: o.WeatherYear = None,
    record: o.Record = None,
    settings: o.Settings = None,
    models: o.Models = None,
) -> None:
    """Write a stage or foresight problem as LP, MPS or NL."""
    with working():
        instance = o.load(source, record, settings, models or [])
        path = hp.export(
            instance,
            out,
            stage=stage,
            policy=hp.load_policy(policy) if policy else None,
            state=state,
            storage=o.numbers("--storage", storage) or None,
            inflows=o.numbers("--inflow", inflows) or None,
            year=year,
            hourly=hourly,
            weather_year=weather_year,
            models=models or (),
        )
    which = "" if stage is None else f", the problem of {instance.horizon.calendar.label(stage - 1)}"
    print(printable(f"Wrote {path}{which}"))


def extensive(
    source: o.Source,
    record: o.Record = None,
    settings: o.Settings = None,
    solver: o.Solver = None,
    models: o.Models = None,
    as_json: o.Json = False,
) -> None:
    """Solve a small instance's whole scenario tree exactly."""
    with working():
        from hydropyomo.cli import terminal
        from hydropyomo.simulation.hourly_figures import OF_TRAINING
        from hydropyomo.system.by_hour import varying

        instance = o.load(source, record, settings, models or [])
        blocks = {"in_blocks": True} if varying(instance) else {}
        optimum = hp.solve_extensive(instance, solver=solver or "auto", models=models or ())
    if as_json:
        terminal.show_json({"optimum": optimum, "currency": instance.currency} | blocks)
    else:
        terminal.say(
            f"{instance.name}: the optimum of the scenario tree is {optimum:,.10g} {instance.currency}.",
            *[f"Its stages are made {OF_TRAINING}."] * len(blocks),
        )
