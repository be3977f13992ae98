"""Commands that ask a saved policy what water is worth, and what to do."""

from typing import Annotated

import hydropyomo as hp
from hydropyomo.cli import options as o
from hydropyomo.cli.progress import working
from hydropyomo.progress import log

TITLES = {
    "summary": "The stage, with costs in {currency}",
    "reservoirs": "Reservoirs: storage in hm3 and flows in m3/s (MWh and MW if stated in energy)",
    "states": "Other states, in their own units, with the value of one more unit in {currency}",
    "dispatch": "Dispatch",
    "lines": "Lines",
    "buses": "Demand, and the marginal price in {currency}",
    "variables": "Variables of the model files",
}


def water_values(
    source: o.Source,
    policy: o.PolicyFile,
    stage: Annotated[int | None, o.option("--stage", "N", "This stage only, counting from 1.")] = None,
    state: Annotated[int | None, o.option("--state", "N", "This state only; 0 is the driest.")] = None,
    levels: Annotated[int, o.option("--levels", "N", "Storage levels, from empty to full.")] = 11,
    storage: o.Storage = None,
    record: o.Record = None,
    settings: o.Settings = None,
    models: o.Models = None,
    out: o.OutTable = None,
    as_json: o.Json = False,
) -> None:
    """Show water values by reservoir, stage, state and level.

    The screen shows one stage, the first by default. --out and --json give every stage.
    """
    with working():
        from hydropyomo.algebra.extensions import load_extensions
        from hydropyomo.algebra.problems import check_stage
        from hydropyomo.algebra.state_space import state_space
        from hydropyomo.cli import outputs, terminal
        from hydropyomo.policy.situation import check_state

        outputs.check_table(out, "reservoir,stage,state,fill,")
        instance, trained = o.load(source, record, settings), hp.load_policy(policy)
        held = o.numbers("--storage", storage)
        extensions = load_extensions(models or ())
        table = hp.water_values(instance, trained, levels=levels, storage=held, models=extensions)
        space = state_space(instance, extensions)
        if stage is not None:
            check_stage(instance, stage)
            table = table[table["stage"] == stage]
        if state is not None:
            table = table[table["state"] == check_state(trained.hydrology.chain, state)]
        for warning in trained.warnings:
            log.warning(warning)
        outputs.save_table(table, out)
    if as_json:
        terminal.show_json(table)
        return
    units = {name: unit or "unit" for name, unit in zip(space.names, space.units, strict=True)}
    for name, rows in table[table["stage"] == (stage or 1)].groupby("reservoir", sort=False):
        # Water that passes no turbine has a value for its volume only.
        by_energy = rows["water_value_per_mwh"].notna().all()
        column, unit = ("water_value_per_mwh", "MWh") if by_energy else ("water_value", units[name])
        wide = rows.round({column: 9}).pivot(index=["fill", "storage"], columns="state", values=column)
        wide = wide.add_prefix("state ").rename_axis(index=["fill", units[name]])
        terminal.show_table(f"{name}, at the end of stage {stage or 1}: {instance.currency} per {unit}", wide)
    if table.empty:
        terminal.say("The instance has no reservoir, so there are no water values.")
    if out:
        terminal.say(f"Saved {len(table):,} rows in {out}")


def decide(
    source: o.Source,
    policy: o.PolicyFile,
    stage: Annotated[int, o.option("--stage", "N", "Today's stage, counting from 1.")],
    inflows: o.Observed = None,
    storage: o.Storage = None,
    state: Annotated[int | None, o.option("--state", "N", "The state, if not the inflows' own.")] = None,
    record: o.Record = None,
    settings: o.Settings = None,
    solver: o.Solver = "auto",
    solver_options: o.SolverOptions = None,
    models: o.Models = None,
    out: o.OutFolder = None,
    as_json: o.Json = False,
) -> None:
    """Decide one stage from today's storage and inflows."""
    with working():
        from hydropyomo.cli import outputs, terminal

        outputs.check_tables(out, "decision", [*TITLES, "flows"])
        instance = o.load(source, record, settings)
        tables = hp.decide(
            instance,
            hp.load_policy(policy),
            stage=stage,
            inflows=o.numbers("--inflow", inflows),
            storage=o.numbers("--storage", storage),
            state=state,
            solver=solver,
            solver_options=o.solver_options(solver_options),
            models=models or (),
        )
        outputs.save_tables({name: table for name, table in tables.items() if len(table)}, out, "decision")
    if as_json:
        terminal.show_json(tables)
        return
    for name, title in TITLES.items():
        if len(table := tables[name].round(9)):  # less is a solver's rounding
            idle = [key for key in ("evaporation", "penalty", "terminal_credit") if key in table]
            table = table.drop(columns=[key for key in idle if not table[key].any()])
            terminal.show_table(title.format(currency=instance.currency), table)
    if out:
        terminal.say(f"Saved in {out}")
