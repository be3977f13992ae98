"""Walk through the recorded years in one unbroken run, each under a policy trained on the years before it."""

from collections.abc import Sequence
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
from hydropyomo.policy.decisions import terminal_costs
from hydropyomo.policy.flaws import flaw_warnings
from hydropyomo.policy.model import Policy
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress, collected_warnings, each_warning_once, log, silent
from hydropyomo.simulation.estimates import uncertainty
from hydropyomo.simulation.foresight import Foresight
from hydropyomo.simulation.forward_pass import Trace, follow
from hydropyomo.solvers.backend import Options
from hydropyomo.solvers.solver import Solver
from hydropyomo.solvers.threads import one_blas_thread
from hydropyomo.system.joining import joined
from hydropyomo.system.routes import energy_to_sea
from hydropyomo.system.scales import default_penalties
from hydropyomo.training.train import train_on
from hydropyomo.workflows.evaluation import BASELINES
from hydropyomo.workflows.run import check_request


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
    progress: Progress = silent,
) -> dict[str, pd.DataFrame]:
    """The tables `summary`, `years` and `stages`, each with a row for every policy, and `warnings`.

    Nothing is discounted. `years` is an inclusive range, by default the later half of the record. Each
    policy starts from the initial storage and carries its own from year to year. Of a longer horizon, each
    year uses the first year's stages. Foresight knows all the years at once. What is left at the very end is
    valued alike for all, as `end_adjustment`: the worth of the trained policy's water less that of a
    policy's own.
    """
    check_request(instance, None, None, seed, False, baselines)
    if not isinstance(retrain_every, int) or retrain_every < 1:
        raise InputError(f"Cannot train again every {retrain_every} years. Give a whole number, 1 or more.")
    # A year can start in any state.
    instance = replace(instance, hydrology=instance.hydrology.model_copy(update={"initial_state": "any"}))
    instance = replace(instance, penalties=default_penalties(instance))  # whatever each year starts from
    engine = Solver(solver, solver_options, workers, log.warning)
    whole = StageProblems(instance, load_extensions(models), engine)
    one_year, chosen = _year_and_years(whole, years)
    first, count = record_of(instance, "to walk through").first_year, one_year.count
    traces: dict[str, list[Trace]] = {
        name: [] for name in ("trained", "myopic") if name in ("trained", *baselines)
    }
    paths: list[Paths] = []
    with each_warning_once(), collected_warnings() as said:
        for done, year in enumerate(chosen):
            progress("Backtest", done, len(chosen))
            stages = {
                name: whole.starting_at(own[-1].storage[0, -1]) if own else whole
                for name, own in traces.items()
            }
            if done % retrain_every == 0:
                policy = train_on(stages["trained"], (first, year - 1), seed, None, silent)
            paths.append(recorded_paths(one_year.instance, policy.hydrology, [year]))
            for name, own in traces.items():
                cost_to_go = policy.cost_to_go[:count] if name == "trained" else None
                with one_blas_thread():
                    own.append(follow(stages[name].first(count), cost_to_go, paths[-1]))
    progress("Backtest", len(chosen), len(chosen))
    ends_here = count == whole.count and not instance.horizon.cyclic
    runs = {name: _unbroken(instance, own, ends_here, ends_here) for name, own in traces.items()}
    if "foresight" in baselines:
        progress("Foresight", 0, 1)
        traces["foresight"] = [_foresight(whole, count, paths, policy)]
        runs["foresight"] = _unbroken(instance, traces["foresight"], False, ends_here)
        progress("Foresight", 1, 1)
    left = np.array([storage[-1] for _, storage in runs.values()])
    worth = policy.cost_to_go[count - 1][paths[-1].states[0, -1]](left)
    worth = worth + (terminal_costs(instance, left)[0] if ends_here else 0)
    solved = {name: [stage for trace in own for stage in trace.stages] for name, own in traces.items()}
    for warning in (warnings := flaw_warnings(solved)):
        log.warning(warning)
    tables = _tables(instance, chosen, runs, dict(zip(runs, worth - worth[0], strict=True)))
    return tables | {"warnings": pd.DataFrame({"warning": list(dict.fromkeys(said + warnings))}, dtype=str)}


def _year_and_years(whole: StageProblems, years: tuple[int, int] | None) -> tuple[StageProblems, list[int]]:
    instance, horizon = whole.instance, whole.instance.horizon
    record = record_of(instance, "to walk through")
    if horizon.stages < horizon.seasons_per_year:
        raise InputError(
            f"{instance.source}: the horizon has {horizon.stages} stages, so its years do not join up. "
            f"Set horizon.stages to {horizon.seasons_per_year} or more."
        )
    if years is not None and not isinstance(years, tuple):
        raise InputError("A backtest is one unbroken run. Give its years as a range, (first, last).")
    one_year = whole.first(horizon.seasons_per_year)
    usable = replayable_years(one_year.instance)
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
    if horizon.stages == one_year.count and instance.reservoirs and not (horizon.cyclic or valued):
        log.warning(
            "Water left at the horizon is worth nothing here, so the policy empties "
            "the reservoirs at the end of "
            "every year. Make the horizon cyclic or longer than a year, or give the water a terminal value."
        )
    if instance.changes:
        log.warning("Every year is run as the instance's first, so its changes come again in each.")
    return one_year, chosen


def _foresight(whole: StageProblems, count: int, paths: Sequence[Paths], policy: Policy) -> Trace:
    """Only the last year has the terminal terms, which a cyclic horizon's stages lack."""
    instance = whole.instance
    endless = replace(instance, horizon=replace(instance.horizon, cyclic=True))
    sources = [instance if count < whole.count else endless] * (len(paths) - 1) + [instance]
    run = joined([(each, stage) for each in sources for stage in range(count)])
    run = replace(run, horizon=replace(run.horizon, discount=np.ones(run.horizon.stages)))
    states, values = (
        np.concatenate([getattr(p, name) for p in paths], axis=1) for name in ("states", "values")
    )
    with one_blas_thread():
        ahead = Foresight(StageProblems(run, whole.extensions, whole.solver))
        return ahead.follow(Paths(paths[0].labels, states, values, False), policy.cost_to_go[count - 1])


def _unbroken(
    instance: Instance, traces: Sequence[Trace], each_ends: bool, last_ends: bool
) -> tuple[pd.DataFrame, Floats]:
    """By stage, the costs without any terminal terms, and the states at its end."""
    parts = []
    for trace in traces:
        costs = trace.stage_costs()[0]
        if each_ends or (last_ends and trace is traces[-1]):
            costs[-1] -= terminal_costs(instance, trace.storage[:, -1])[0][0]
        own = {"cost": costs, "penalty": costs - trace.totals["operating_cost"][0]}
        parts.append(pd.DataFrame(own | {"deficit_mwh": trace.totals["deficit_mwh"][0]}))
    return pd.concat(parts, ignore_index=True), np.vstack([each.storage[0, 1:] for each in traces])


def _tables(
    instance: Instance, years: list[int], runs: dict[str, tuple[pd.DataFrame, Floats]], ends: dict[str, float]
) -> dict[str, pd.DataFrame]:
    names, count = list(instance.reservoirs), instance.horizon.seasons_per_year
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
    sums = dict.fromkeys(("cost", "penalty", "deficit_mwh"), "sum") | {"stored_mwh": "last"}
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
