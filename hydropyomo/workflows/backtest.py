"""Walk through the recorded years in one unbroken run, each under a policy trained on the years before it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import takewhile

import numpy as np
import pandas as pd

from hydropyomo.algebra.extensions import Models, load_extensions
from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.hydrology import Paths, recorded_paths, replayable_years
from hydropyomo.hydrology.years import record_of, select, spans
from hydropyomo.instance.system import Instance
from hydropyomo.noise.weather import with_hours
from hydropyomo.policy.attaching import beyond, trained_ranges
from hydropyomo.policy.decisions import terminal_costs
from hydropyomo.policy.flaws import flaw_warnings
from hydropyomo.policy.initial_values import carrying_on, with_initial_values
from hydropyomo.policy.model import Policy
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress, collected_warnings, each_warning_once, log, news, silent
from hydropyomo.simulation.estimates import uncertainty
from hydropyomo.simulation.foresight import Foresight
from hydropyomo.simulation.forward_pass import Trace, follow
from hydropyomo.simulation.hours import follow_hours
from hydropyomo.solvers.backend import Options
from hydropyomo.solvers.solver import Solver
from hydropyomo.solvers.threads import one_blas_thread
from hydropyomo.stages.graph import Graph
from hydropyomo.system.along import along
from hydropyomo.system.by_hour import runs_by_hour, varying
from hydropyomo.system.routes import energy_to_sea
from hydropyomo.system.scales import default_penalties
from hydropyomo.training.train import train_on, train_with
from hydropyomo.workflows.evaluation import BASELINES
from hydropyomo.workflows.run import check_request

SHORTAGES = ("deficit_mwh", "shortage_hours")  # the second, where it is run by the hour


def backtest(
    instance: Instance,
    *,
    years: tuple[int, int] | None = None,
    retrain_every: int = 1,
    seed: int = 0,
    solver: str = "auto",
    solver_options: Options | None = None,
    models: Models = (),
    workers: int | None = None,
    baselines: Sequence[str] = BASELINES,
    hourly: bool | None = None,
    progress: Progress = silent,
) -> dict[str, pd.DataFrame]:
    """The tables `summary`, `years` and `stages`, each with a row for every policy, and `warnings`.

    Nothing is discounted. `years` is an inclusive range, by default the later half of the record. Each
    policy starts from the initial storage and carries its own from year to year. Of a longer horizon, each
    year uses the first year's stages. Foresight knows all the years at once. What is left at the very end is
    valued alike for all, as `end_adjustment`: the worth of the trained policy's water less that of a
    policy's own. `hourly` is as in `simulate`.
    """
    check_request(instance, None, None, seed, False, baselines)
    if not isinstance(retrain_every, int) or retrain_every < 1:
        raise InputError(f"Cannot train again every {retrain_every} years. Give a whole number, 1 or more.")
    # A year can start in any state.
    instance = replace(instance, hydrology=instance.hydrology.model_copy(update={"initial_state": "any"}))
    instance = replace(instance, penalties=default_penalties(instance))  # whatever each year starts from
    engine = Solver(solver, solver_options, workers, news)
    extensions, by_hour = load_extensions(models), runs_by_hour(instance, hourly)
    one_year, chosen = _year_and_years(instance, years)
    first, count = record_of(instance, "to walk through").first_year, one_year.horizon.stages
    by_year = _systems(StageProblems(instance, extensions, engine), count, len(chosen))

    traces: dict[str, list[Trace]] = {
        name: [] for name in ("trained", "myopic") if name in ("trained", *baselines)
    }
    paths: list[Paths] = []
    policy: Policy | None = None
    with each_warning_once(), collected_warnings() as said, _keeping_nothing(paths, len(chosen)):
        for done, (year, stages) in enumerate(zip(chosen, by_year, strict=True)):
            progress("Backtest", done, len(chosen))
            starts = {name: own[-1].states[0, -1] if own else stages.initial for name, own in traces.items()}
            if policy is None or done % retrain_every == 0:
                policy = train_on(
                    _starting_at(stages, starts["trained"]), (first, year - 1), seed, None, silent
                )
            elif beyond(
                trained_ranges(policy, instance, extensions), stages.space, range(stages.count)
            ).any():
                policy = train_with(
                    _starting_at(stages, starts["trained"]), policy.hydrology, seed, None, silent
                )
            operated = stages.along(stages.graph.first(count))
            paths.append(recorded_paths(one_year, policy.hydrology, [year]))
            if by_hour or varying(instance):
                paths[-1] = with_hours(operated.graph, paths[-1], seed)
            for note in paths[-1].notes:
                log.warning(note)
            for name, own in traces.items():
                cost_to_go = policy.cost_to_go[:count] if name == "trained" else None
                with one_blas_thread():
                    own.append(
                        (follow_hours if by_hour else follow)(operated, cost_to_go, paths[-1], starts[name])
                    )
    assert policy is not None
    progress("Backtest", len(chosen), len(chosen))

    ends_here = not one_year.goes_on
    runs = {name: _unbroken(instance, own, ends_here, ends_here) for name, own in traces.items()}
    if "foresight" in baselines:
        progress("Foresight", 0, 1)
        traces["foresight"] = [_foresight(by_year, count, paths, policy)]
        runs["foresight"] = _unbroken(instance, traces["foresight"], False, ends_here)
        progress("Foresight", 1, 1)
    left = np.array([storage[-1] for _, storage in runs.values()])
    worth = policy.cost_to_go[count - 1][paths[-1].nodes[0, -1]](left)
    worth = worth + (terminal_costs(instance, left)[0] if ends_here else 0)
    solved = {name: [stage for trace in own for stage in trace.stages] for name, own in traces.items()}
    for warning in (warnings := flaw_warnings(solved)):
        log.warning(warning)
    tables = _tables(instance, chosen, runs, dict(zip(runs, worth - worth[0], strict=True)))
    tables["summary"].attrs["hourly"] = by_hour if by_hour or varying(instance) else None
    return tables | {"warnings": pd.DataFrame({"warning": list(dict.fromkeys(said + warnings))}, dtype=str)}


@contextmanager
def _keeping_nothing(done: Sequence[Paths], years: int) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        news(
            f"The backtest was stopped after {len(done)} of {years} years, and keeps none of them. "
            "Use --years to run it in parts."
        )
        raise KeyboardInterrupt from None


def _systems(first: StageProblems, count: int, years: int) -> list[StageProblems]:
    """Each year's. Its bounds allow for all that the year before can leave, under any policy."""
    found, own = [first], first.space
    started = with_initial_values(first.instance, dict(zip(own.names, own.initial.tolist(), strict=True)), 0)
    while len(found) < years:
        space = found[-1].space
        instance = carrying_on(started, space.names, space.floor[count], space.ceiling[count])
        same = instance.covers == found[-1].instance.covers
        found.append(found[-1] if same else StageProblems(instance, first.extensions, first.solver))
    return found


def _starting_at(stages: StageProblems, start: Floats) -> StageProblems:
    if np.array_equal(start, stages.initial):
        return stages
    levels = np.clip(start, stages.space.lowest, stages.space.highest).tolist()
    instance = with_initial_values(stages.instance, dict(zip(stages.space.names, levels, strict=True)), 0)
    return StageProblems(instance, stages.extensions, stages.solver)


def _year_and_years(instance: Instance, years: tuple[int, int] | None) -> tuple[Instance, list[int]]:
    horizon, count = instance.horizon, instance.horizon.calendar.stages_a_year
    record = record_of(instance, "to walk through")
    if count is None:
        raise InputError(
            f"{instance.source}: the horizon has {horizon.stages} stages, so its years do not join up. "
            + (
                f"Set horizon.stages to {horizon.calendar.per_year} or more."
                if horizon.start is None
                else "Let its first stages make one year."
            )
        )
    if years is not None and not isinstance(years, tuple):
        raise InputError("A backtest is one unbroken run. Give its years as a range, (first, last).")
    one_year = along(instance.graph.first(count))
    usable = replayable_years(one_year)
    if years is None:  # back from the last whole year, as far as the middle or a gap
        later = range(max(usable, default=0), record.years[len(record.years) // 2] - 1, -1)
        chosen = sorted(takewhile(usable.__contains__, later))
    else:
        chosen = select(record, years)
    if not chosen or chosen[0] == record.first_year or not set(chosen) <= set(usable):
        raise InputError(
            f"{record.source}: a backtest needs whole years in a row, and a year before them to train on. "
            f"The whole years are {spans(usable) or 'none'}. Choose among them with --years."
        )
    valued = instance.terminal_curve or any(
        s.terminal_value or s.target for s in instance.reservoirs.values()
    )
    if instance.reservoirs and not (one_year.goes_on or valued):
        log.warning(
            "Water left at the horizon is worth nothing here, so the policy empties "
            "the reservoirs at the end of "
            "every year. Make the horizon cyclic or longer than a year, or give the water a terminal value."
        )
    if instance.changes:
        log.warning("Every year is run as the instance's first, so its changes come again in each.")
    return one_year, chosen


def _foresight(by_year: Sequence[StageProblems], count: int, paths: Sequence[Paths], policy: Policy) -> Trace:
    """Only the last year can have the terminal terms."""
    first = by_year[0]
    graph = Graph.joining((stage for each in by_year for stage in each.graph.first(count)), first.graph)
    nodes = np.concatenate([each.nodes for each in paths], axis=1)
    values = np.stack([each.at(stage) for each in paths for stage in range(count)], axis=1)
    with one_blas_thread():
        ahead = Foresight(StageProblems(along(graph.undiscounted()), first.extensions, first.solver))
        return ahead.follow(Paths(paths[0].labels, nodes, values, False), policy.cost_to_go[count - 1])


def _unbroken(
    instance: Instance, traces: Sequence[Trace], each_ends: bool, last_ends: bool
) -> tuple[pd.DataFrame, Floats]:
    """By stage, the costs without any terminal terms, and the states at its end."""
    parts = []
    for trace in traces:
        costs = trace.stage_costs()[0]
        if each_ends or (last_ends and trace is traces[-1]):
            costs[-1] -= terminal_costs(instance, trace.states[:, -1])[0][0]
        own = {"cost": costs, "penalty": costs - trace.totals["operating_cost"][0]}
        parts.append(pd.DataFrame(own | {k: trace.totals[k][0] for k in SHORTAGES if k in trace.totals}))
    return pd.concat(parts, ignore_index=True), np.vstack([each.states[0, 1:] for each in traces])


def _tables(
    instance: Instance, years: list[int], runs: dict[str, tuple[pd.DataFrame, Floats]], ends: dict[str, float]
) -> dict[str, pd.DataFrame]:
    names, count = list(instance.reservoirs), instance.horizon.calendar.stages_a_year or 0
    energy = np.array([energy_to_sea(instance)[name] for name in names])
    index = pd.MultiIndex.from_product([years, range(1, count + 1)], names=["year", "stage"])
    stages = pd.concat(
        {
            policy: costs.assign(stored_mwh=storage[:, : len(names)] @ energy)
            .join(pd.DataFrame(storage[:, : len(names)], columns=[f"storage {name}" for name in names]))
            .set_axis(index)
            for policy, (costs, storage) in runs.items()
        },
        names=["policy"],
    )
    sums = dict.fromkeys(["cost", "penalty", *stages.columns.intersection(SHORTAGES)], "sum") | {
        "stored_mwh": "last"
    }
    by_year = stages.groupby(["policy", "year"], sort=False).agg(sums)
    rows = {}
    for policy, own in by_year.groupby("policy", sort=False):
        extra = own["cost"].to_numpy() - by_year.loc["trained", "cost"].to_numpy()
        rows[policy] = {
            "cost_per_year": (own["cost"].sum() + ends[policy]) / len(years),
            "above_trained": (extra.sum() + ends[policy]) / len(years),
            "above_trained_std_error": uncertainty(extra).std_error,
            "worst_year_cost": own["cost"].max(),
            "years_with_deficit": int((own["deficit_mwh"] > 1e-3).sum()),
            "deficit_mwh": own["deficit_mwh"].sum(),
            "end_adjustment": ends[policy],
        }
    summary = pd.DataFrame.from_dict(rows, orient="index").rename_axis("policy")
    return {"summary": summary, "years": by_year, "stages": stages}
