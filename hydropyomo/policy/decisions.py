"""Ask a policy what water is worth, and what to do this week."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hydropyomo.algebra.extensions import Models, load_extensions
from hydropyomo.algebra.problems import carried, terminal_model
from hydropyomo.algebra.readout import TABLES
from hydropyomo.algebra.state_space import state_space
from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.hydrology.classifier import likeliest_state
from hydropyomo.hydrology.state_names import state_names
from hydropyomo.instance.system import Instance
from hydropyomo.policy.attaching import attach, beyond_training, trained_ranges
from hydropyomo.policy.explanations import FORGETFUL, assumed, spills, with_fill
from hydropyomo.policy.flaws import flaw_warnings
from hydropyomo.policy.hourly_solution import HOURLY_TABLES, HourlySolution, hourly_totals
from hydropyomo.policy.hourly_tables import hourly_table
from hydropyomo.policy.initial_values import check_state, observed, starting_from
from hydropyomo.policy.model import Policy
from hydropyomo.policy.observations import FileOptions, Storages, TableLike, levels_of, read_recent
from hydropyomo.policy.stage_decision import solve_stage
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.policy.stage_solution import StageSolution, tidy
from hydropyomo.policy.todays_weather import todays_weather
from hydropyomo.progress import log, news
from hydropyomo.solvers.backend import Options
from hydropyomo.solvers.batch import Batch
from hydropyomo.solvers.compiler import compile_model
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.solver import Solver
from hydropyomo.stages.changes import refuse_changes_in_cycle, warn_of_changes_in_cycle
from hydropyomo.stages.today import Today, When
from hydropyomo.system.by_hour import runs_by_hour

MAX_ROWS = 20_000_000


def decide(
    instance: Instance,
    policy: Policy,
    *,
    stage: When,
    inflows: Mapping[str, float] | None = None,
    storage: Storages = None,
    recent: TableLike | None = None,
    recent_options: FileOptions = None,
    storage_options: FileOptions = None,
    state: int | None = None,
    hourly: bool | None = None,
    weather_year: int | None = None,
    solver: str = "auto",
    solver_options: Options | None = None,
    models: Models = (),
) -> dict[str, pd.DataFrame]:
    """One stage's decision, as the tables of a simulation, a one-row `summary`, `notes` and `warnings`.

    `stage` counts from 1, or is a date. `inflows` gives each series its mean over the stage, in m3/s (MW when
    stated in energy). `storage` gives reservoirs and any other states a value or a percentage such as "60%",
    or is a file of those; one that it leaves out is at its initial value. The hydrologic `state`, unless it
    is given, is classified from the inflows and from a table of the `recent` ones. `recent_options` and
    `storage_options` say how to read those files, as in {"unit": "cfs"}.

    With hourly data or random outages it decides hour by hour, unless `hourly` says otherwise, and adds the
    tables `hours` and `hourly_dispatch`. The weather is that of `weather_year`, or else of the median year.
    """
    extensions = load_extensions(models)
    refuse_changes_in_cycle(instance)
    now = Today.of(instance.horizon.calendar, stage, instance.source, instance.first_stage)
    policy, whole, chain = attach(policy, instance, extensions)
    at, given = whole.graph[now.stage], levels_of(instance, storage, extensions, storage_options)
    instance = starting_from(at.system, given, extensions, at.position)
    past, own = (None, None) if recent is None else read_recent(whole, recent, now, recent_options)
    series = observed(instance, inflows or {}, own)
    forgetful = state is None and past is None and policy.hydrology.remembers
    noise = at.given_noise or chain.noise[now.stage]
    if state is not None:
        state = check_state(chain, state)
    elif whole.shown_graph is not None:
        state = int(likeliest_state(noise.outcomes, np.arange(len(series)), series))
    else:
        state = int(policy.hydrology.classify(now.stage, series, past))
    node = np.array([state]) if whole.shown_graph else noise.locate(np.array([state]), series[None])

    stages = StageProblems(instance, extensions, Solver(solver, solver_options, announce=news))
    cost_to_go = policy.cost_to_go[now.stage]
    by_hour, weather = runs_by_hour(instance, hourly), todays_weather(stages.graph[at.position], weather_year)
    stages = stages.hour_by_hour() if by_hour else stages
    found = solve_stage(
        stages, at.position, cost_to_go, node, stages.initial[None], weather.beside(series, by_hour)
    )
    solved = StageSolution(found.program.model.stage, found)
    kept = HourlySolution.of(found, weather.hours, 0) if by_hour else None
    warnings = [*policy.warnings, *[FORGETFUL] * forgetful, *stages.solver.warnings("The decision")]
    if whole.shown_graph is None:
        warnings += beyond_training(
            policy, trained_ranges(policy, whole, extensions), stages.space, now.stage
        )
    for warning in (warnings := warnings + flaw_warnings({"": [solved]})):
        log.warning(warning)

    number, season = now.stage + whole.first_stage, instance.horizon.season[at.position] + 1
    summary = {"stage": number, "season": season, "state": state}
    summary |= hourly_totals(found)[0] if by_hour else solved.totals()
    summary["future_cost"] = cost_to_go[node[0]](found.primal[:, found.program.carried])
    tables = {
        name: tidy(name, [kept or solved], np.ones(1)).drop(columns=["path", "stage"]) for name in TABLES
    }
    for name in HOURLY_TABLES if kept else ():
        assert kept is not None
        table = hourly_table(name, [kept], np.ones(1, np.int64), np.array([[weather.year]]), 1, slice(None))
        tables[name] = table.drop(columns=["path", "stage"])
    tables["reservoirs"] = with_fill(instance, tables["reservoirs"])
    notes = [
        f"Today is {now.calendar.label(now.stage, whole.first_stage)}.",
        *now.notes,
        *[f"The hydrologic state is {state} ({state_names(instance, chain)[state]})."] * (chain.states > 1),
        *weather.notes(by_hour),
        *assumed(instance, stages.space, given),
        *spills(instance, at.position, tables["reservoirs"]),
    ]
    words = {
        "notes": pd.DataFrame({"note": notes}),
        "warnings": pd.DataFrame({"warning": warnings}, dtype=str),
    }
    return {"summary": pd.DataFrame(summary), **tables, **words}


def water_values(
    instance: Instance,
    policy: Policy,
    *,
    levels: int = 11,
    storage: Storages = None,
    storage_options: FileOptions = None,
    models: Models = (),
) -> pd.DataFrame:
    """What one more unit of water left at the end of a stage saves later, in that stage's money.

    One row for each reservoir, stage, state and level; `fill` runs from 0 (least storage) to 1 (full). The
    other reservoirs are held at `storage`, or at their initial storage. `water_value` is for one hm3 (one MWh
    when stated in energy); `water_value_per_mwh` is for the energy that the water gives down to the sea.
    Every other state has rows too, with its name under `reservoir` and its value for one of its own units.
    """
    extensions = load_extensions(models)
    policy, instance, chain = attach(policy, instance, extensions)
    warn_of_changes_in_cycle(instance)
    space = state_space(instance, extensions)
    given = levels_of(instance, storage, extensions, storage_options)
    starting_from(instance, given, extensions)  # only for its checks
    held = np.array([given.get(*each) for each in zip(space.names, space.initial, strict=True)], dtype=float)
    size, stages = len(held), instance.horizon.stages
    if not 2 <= levels <= MAX_ROWS // max(size * stages * chain.states, 1):
        raise InputError(f"Cannot list {levels} levels. Use 2 or more, and at most {MAX_ROWS:,} rows in all.")
    fill, own = np.linspace(0, 1, levels), np.arange(size)
    shape = (size, stages, chain.states, levels)
    volume, value = np.empty(shape), np.empty(shape)
    for stage, cost_to_go in enumerate(policy.cost_to_go):
        low, high = space.floor[stage + 1], space.ceiling[stage + 1]
        points = np.tile(np.clip(held, low, high), (size, levels, 1))
        points[own, :, own] = low[:, None] + (high - low)[:, None] * fill
        volume[:, stage] = points[own, :, own][:, None]
        flat = points.reshape(size * levels, size)
        at_horizon = terminal_costs(instance, flat)[1] if stage == stages - 1 else 0.0
        for state in range(chain.states):  # which has several nodes where stages share a draw
            nodes = np.flatnonzero(chain.noise[stage].states == state)
            slopes = np.mean([cost_to_go[int(node)].gradient(flat) for node in nodes], axis=0) + at_horizon
            value[:, stage, state] = 0.0 - slopes.reshape(points.shape)[own, :, own]
    per_mwh = value / np.where(space.energy > 0, space.energy, np.nan)[:, None, None, None]
    index = pd.MultiIndex.from_product(
        [policy.states, instance.first_stage + np.arange(stages), range(chain.states), fill],
        names=["reservoir", "stage", "state", "fill"],
    )
    columns = {"storage": volume, "water_value": value, "water_value_per_mwh": per_mwh}
    return pd.DataFrame({name: each.ravel() for name, each in columns.items()}, index).reset_index()


def terminal_costs(instance: Instance, points: Floats) -> tuple[Floats, Floats]:
    """And their slopes. The terminal terms belong to the last stage's algebra, so both come from solving."""
    model = terminal_model(instance)
    if model is None:
        return np.zeros(len(points)), np.zeros_like(points)
    own = carried(model.end)  # a model file's states come last, and their terms are not known here
    program = compile_model(model, pinned=own)
    each, first = np.arange(len(points)), np.zeros(len(points), dtype=np.int64)
    batch = Batch(points[:, : len(own)], np.zeros((1, 0)), [Convex.zero(0)], each, first, first)
    answers = Solver("highspy").solve(program, batch)
    return answers.objective, np.pad(answers.slope, ((0, 0), (0, points.shape[1] - len(own))))
