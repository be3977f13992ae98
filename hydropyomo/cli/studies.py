"""Commands that study the inflows, variants of an instance, or the paper."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import hydropyomo as hp
from hydropyomo.cli import options as o
from hydropyomo.cli import reruns
from hydropyomo.cli.progress import working
from hydropyomo.errors import InputError, SolverError

CHAIN_TITLES = {
    "transitions": "Transitions, with 95% intervals",
    "states": "States: share of the time, and mean stay in {period}s",
    "pca": "Weights of the first principal component",
    "variance": "Variance by component",
    "tests": "Normality and autocorrelation of the logarithms",
    "annual": (
        "Recorded against sampled years: flows in m3/s (MW if stated in energy), and droughts in {period}s"
    ),
}


def markov(
    source: o.Source,
    record: o.Record = None,
    settings: o.Settings = None,
    train_years: o.TrainYears = None,
    seed: o.PlainSeed = 0,
    out: o.OutFolder = None,
    as_json: o.Json = False,
) -> None:
    """Estimate the inflow model, and test it against the record."""
    with working():
        from hydropyomo.cli import outputs, terminal

        outputs.check_tables(out, "chain", ["verdict", "names", *CHAIN_TITLES])
        instance = o.load(source, record, settings)
        tables = hp.markov(instance, train_years=o.years("--train-years", train_years), seed=seed)
        outputs.save_tables(tables, out, "chain")
    if as_json:
        terminal.show_json(tables)
        return
    terminal.say(*tables["verdict"]["verdict"], "")
    tables["states"] = tables["names"].join(tables["states"])
    period = instance.horizon.calendar.period
    for name, title in CHAIN_TITLES.items():
        is_unused = name in ("pca", "variance") and instance.hydrology.method == "auto"
        if name in tables and not is_unused:
            terminal.show_table(title.format(period=period), tables[name])
    if out:
        terminal.say(f"Saved in {out}")


def study(
    spec: Annotated[Path, Argument(metavar="FILE", help="The study's TOML file.")],
    models: o.Models = None,
    workers: o.Workers = None,
    scheduler: Annotated[str | None, o.option("--scheduler", "ADDRESS", "Run on this Dask cluster.")] = None,
    out: o.OutFolder = None,
    as_json: o.Json = False,
) -> None:
    """Run variants and sweeps of an instance on common inflows.

    With --out, an interrupted study resumes when the command is repeated. If a case fails, the others go on,
    and the exit code is not 0.
    """
    with working() as progress:
        from hydropyomo.cli import terminal

        table = hp.study(
            spec, out=out, workers=workers, scheduler=scheduler, models=models or (), progress=progress
        )
    kind = SolverError if table.attrs["solver_failed"] else InputError
    failed, title = (table["status"] == "failed").sum(), f"{spec}: costs in {table.attrs['currency']}"
    if not as_json:  # the whole table is too wide for a screen, and failures have had their warnings
        idle = [key for key in ("terminal_credit", "future_cost") if not table[key].any()]
        last = table.filter(
            ["lole_hours_per_year", "eens_mwh_per_year", "block_cost", "in_blocks", "synthetic"]
        )
        table = table.loc[:, :"future_cost"].drop(columns=idle).join(last)
    terminal.deliver(title, table, as_json, out)
    if failed:
        raise kind(
            f"{spec}: {failed} of {len(table)} cases failed, as the warnings say. The others are done."
        )


def cross_validate(
    source: o.Source,
    candidates: Annotated[
        list[str],
        o.option("--candidate", "KEY=LIST", "Values to try, as 'hydrology.states=[3, 5]'. Repeatable."),
    ],
    years: Annotated[str | None, o.option("--years", "A:B", "Use these recorded years only.")] = None,
    folds: Annotated[int, o.option("--folds", "N", "Blocks of years, each held out in turn.")] = 5,
    record: o.Record = None,
    settings: o.Settings = None,
    models: o.Models = None,
    seed: o.PlainSeed = 0,
    out: o.OutTable = None,
    as_json: o.Json = False,
) -> None:
    """Choose settings by their cost on held-out years."""
    with working() as progress:
        from hydropyomo.cli import outputs, terminal

        reruns.require_models(source, models)
        choices = o.overrides(candidates)
        for key, values in choices.items():
            if not isinstance(values, list):
                raise InputError(
                    f"--candidate {key}: give a list of values, as in 'hydrology.states=[3, 5]'."
                )
        outputs.check_table(out, ",mean_cost,std_error,difference,difference_std_error,years,")
        table = hp.cross_validate(
            source,
            choices,
            inflows=record,
            overrides=o.overrides(settings),
            years=o.years("--years", years),
            folds=folds,
            seed=seed,
            models=models or (),
            progress=progress,
        )
        outputs.save_table(table, out)
    blocks = ", from load blocks and not hour by hour" * table.attrs["in_blocks"]
    terminal.deliver(f"Cost on held-out years, in {table.attrs['currency']}{blocks}", table, as_json, out)
    if failed := table["mean_cost"].isna().sum():
        raise InputError(f"{failed} of {len(table)} candidates failed, as the column error says.")


def reproduce(
    out: Annotated[Path, o.option("--out", "DIR", "The folder for the figures and the claims.")],
    record: o.Record = None,
    matrices: Annotated[
        Path | None, o.option("--ute-matrices", "FILE", "UTE's weekly transition matrices, for figure 7.")
    ] = None,
    seed: o.PlainSeed = 0,
    as_json: o.Json = False,
) -> None:
    """Redraw the paper's figures, and measure its claims."""
    with working() as progress:
        from hydropyomo.cli import terminal

        table = hp.reproduce(out, inflows=record, ute_matrices=matrices, seed=seed, progress=progress)
    terminal.deliver("The paper's claims", table, as_json, out)
