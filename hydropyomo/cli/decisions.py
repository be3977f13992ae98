"""Commands that ask a saved policy what water is worth, and what to do."""

from typing import Annotated

import hydropyomo as hp
from hydropyomo.cli import options as o
from hydropyomo.cli import outlook_folders, reruns
from hydropyomo.cli.progress import working
from hydropyomo.progress import log


def water_values(
    source: o.Source,
    policy: o.PolicyFile = None,
    when: Annotated[
        str | None, o.option("--stage", "WHEN", "This stage only: its number from 1, or a date.")
    ] = None,
    state: Annotated[int | None, o.option("--state", "N", "This state only; 0 is the driest.")] = None,
    levels: Annotated[int, o.option("--levels", "N", "Storage levels, from empty to full.")] = 11,
    storage: o.Levels = None,
    storage_options: o.StorageOptions = None,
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
        from hydropyomo.algebra.state_space import state_space
        from hydropyomo.cli import outputs, terminal
        from hydropyomo.hydrology.state_names import state_names
        from hydropyomo.policy.initial_values import check_state
        from hydropyomo.policy.observations import levels_of
        from hydropyomo.stages.today import Today

        outputs.check_table(out, "reservoir,stage,state,fill,")
        instance, trained, outlook = outlook_folders.own_policy(
            source, policy, when, record, settings, models or []
        )
        first, calendar = instance.first_stage, instance.horizon.calendar
        stage = Today.of(calendar, first if when is None else when, instance.source, first).stage
        extensions = load_extensions(models or ())
        held = levels_of(instance, o.levels(storage), extensions, **o.file_options(storage=storage_options))
        if outlook:
            table = outlook.water_values(levels, held)
        else:
            table = hp.water_values(instance, trained, levels=levels, storage=held, models=extensions)
        space = state_space(instance, extensions)
        if when is not None:
            table = table[table["stage"] == stage + first]
        if state is not None:
            table = table[table["state"] == check_state(trained.hydrology.chain, state)]
        for warning in trained.warnings:
            log.warning(warning)
        outputs.save_table(table, out)
    if as_json:
        terminal.show_json(table)
        return
    words, label = state_names(instance, trained.hydrology.chain), calendar.label(stage, first)
    units = {name: unit or "unit" for name, unit in zip(space.names, space.units, strict=True)}
    for name, rows in table[table["stage"] == stage + first].groupby("reservoir", sort=False):
        # Water that passes no turbine has a value for its volume only.
        by_energy = rows["water_value_per_mwh"].notna().all()
        column, unit = ("water_value_per_mwh", "MWh") if by_energy else ("water_value", units[name])
        wide = rows.round({column: 9}).pivot(index=["fill", "storage"], columns="state", values=column)
        wide = wide.rename(columns=lambda k: f"state {k}\n{words[k]}").rename_axis(
            index=["fill", units[name]]
        )
        terminal.show_table(f"{name}, at the end of {label}: {instance.currency} per {unit}", wide)
    if table.empty:
        terminal.say("The instance has no reservoir, so there are no water values.")
    if out:
        terminal.say(f"Saved {len(table):,} rows in {out}")


def decide(
    source: o.Source,
    stage: Annotated[str, o.option("--stage", "WHEN", "Today: a stage from 1, or a date as 2027-08-02.")],
    policy: o.PolicyFile = None,
    inflows: o.Observed = None,
    storage: o.Levels = None,
    recent: o.Recent = None,
    recent_options: o.RecentOptions = None,
    storage_options: o.StorageOptions = None,
    state: Annotated[int | None, o.option("--state", "N", "The state, if not the inflows' own.")] = None,
    hourly: o.Hourly = None,
    weather_year: o.WeatherYear = None,
    record: o.Record = None,
    settings: o.Settings = None,
    solver: o.Solver = None,
    solver_options: o.SolverOptions = None,
    models: o.Models = None,
    out: o.OutFolder = None,
    as_json: o.Json = False,
) -> None:
    """Decide one stage from today's storage and inflows."""
    with working():
        from hydropyomo.cli import outputs, terminal, views
        from hydropyomo.policy.hourly_solution import HOURLY_TABLES
        from hydropyomo.system.by_hour import runs_by_hour

        outputs.check_tables(
            out, "decision", [*views.TITLES, "reservoirs", "flows", "violations", "notes", "warnings"]
        )
        instance, trained, _ = outlook_folders.own_policy(
            source, policy, stage, record, settings, models or []
        )
        if runs_by_hour(instance, hourly):
            outputs.check_tables(out, "decision", HOURLY_TABLES)
        tables = hp.decide(
            instance,
            trained,
            stage=stage,
            inflows=o.numbers("--inflow", inflows),
            storage=o.levels(storage),
            recent=recent,
            **o.file_options(recent=recent_options, storage=storage_options),
            state=state,
            hourly=hourly,
            weather_year=weather_year,
            **reruns.arguments(source, solver=solver, solver_options=o.solver_options(solver_options)),
            models=models or (),
        )
        outputs.save_tables({name: table for name, table in tables.items() if len(table)}, out, "decision")
    if as_json:
        terminal.show_json(tables)
        return
    views.show_decision(instance, tables)
    if out:
        terminal.say(f"Saved in {out}")
