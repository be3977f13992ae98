"""Choose settings by cross-validation over blocks of recorded years."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydropyomo.algebra.extensions import Models, load_extensions
from hydropyomo.arrays import Floats, Ints, check_seed
from hydropyomo.errors import HydropyomoError, InputError, problems_in
from hydropyomo.hydrology import Years, recorded_paths, replayable_years
from hydropyomo.hydrology.years import record_of, select
from hydropyomo.instance import Instance, load
from hydropyomo.keys.dotted import split_key
from hydropyomo.keys.problems import dotted
from hydropyomo.noise.weather import with_hours
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress, each_warning_once, log, silent
from hydropyomo.simulation.estimates import by_path, overlap, std_error
from hydropyomo.simulation.forward_pass import follow, later_cycles_cost
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.solver import Solver
from hydropyomo.solvers.threads import one_blas_thread
from hydropyomo.stages.placing import years_met
from hydropyomo.system.by_hour import varying
from hydropyomo.training.train import train_on
from hydropyomo.workflows.evaluation import Loop, follow_later_cycles
from hydropyomo.workflows.study.planner import load_variant
from hydropyomo.workflows.study.rows import cell
from hydropyomo.workflows.study.spec import MOST_CASES, as_list

SETTINGS = ("training", "hydrology", "risk")


@dataclass(frozen=True)
class Fold:
    held_out: list[int]  # the years in which a costed horizon starts
    training: list[int]


@dataclass(eq=False)
class _Score:
    """One candidate's results, by fold."""

    costs: list[Floats] = field(default_factory=list)
    storage: list[Floats] = field(default_factory=list)  # what each path leaves
    later_cycles: list[tuple[Sequence[Convex], Ints]] = field(default_factory=list)
    corrections: list[Floats] = field(default_factory=list)  # what later cycles really cost, beyond that
    seconds: float = 0.0


def cross_validate(
    instance: str | Path,
    candidates: Mapping[str, Sequence[Any]],
    *,
    inflows: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    years: Years | None = None,
    folds: int = 5,
    seed: int = 0,
    models: Models = (),
    progress: Progress = silent,
) -> pd.DataFrame:
    """One row for each combination of the `candidates`, {dotted key: [values]}, the cheapest first.

    `instance`, `inflows` and `overrides` are as for `load`. The `years` are cut into `folds` blocks, and each
    block is replayed under a policy trained without any year that its horizons touch. No other year is used.
    `difference` is from the best, year by year; less than twice its standard error is no evidence.
    """
    check_seed(seed)
    if not isinstance(instance, str | PathLike):
        raise InputError(
            "Name the instance by its folder, file or example, as it is loaded for each candidate."
        )
    choices = _choices(candidates)
    base, extensions = load(instance, inflows=inflows, overrides=overrides), load_extensions(models)
    blocks = split_years(base, years, folds)
    variants: list[Instance] = []
    problems: dict[str, None] = {}
    for choice in choices:
        try:
            variants.append(load_variant(instance, inflows, {**(overrides or {}), **choice}, choice, base))
        except InputError as error:
            problems[str(error)] = None
    if problems:
        raise InputError("\n".join(list(problems)[:20]))

    scores: dict[int, _Score] = {}
    errors: dict[int, HydropyomoError] = {}
    steps = len(choices) * len(blocks)
    with each_warning_once():
        for k, variant in enumerate(variants):
            scores[k] = _Score()
            try:
                stages = StageProblems(variant, extensions, Solver(announce=log.warning))
                for done, fold in enumerate(blocks):
                    progress("Cross-validating", k * len(blocks) + done, steps)
                    _add_fold(scores[k], stages, fold, seed)
            except HydropyomoError as error:
                log.warning(f"The candidate {choices[k]} failed. {error}")
                errors[k] = error
                del scores[k]
    if not scores:
        raise errors[0]
    progress("Cross-validating", steps, steps)
    table = _table(base, [year for fold in blocks for year in fold.held_out], choices, scores, errors)
    table.attrs["currency"] = base.currency
    return table


def _choices(candidates: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    if not isinstance(candidates, Mapping) or not candidates:
        raise InputError('Give the values to try for one or more keys, such as {"hydrology.states": [3, 5]}.')
    lists, problems = {}, []
    for key, values in candidates.items():
        parts = split_key(key)
        if parts[0] not in SETTINGS:
            problems.append(
                f"{key}: only settings under training, hydrology and risk are judged by the same costs. "
                "Compare systems with a study."
            )
        lists[dotted(tuple(parts))] = as_list(values) or []
        if as_list(values) is None:
            problems.append(f"{key}: should be a list of one or more values to try, such as [1, 2].")
    if (count := prod(map(len, lists.values()))) > MOST_CASES:
        problems.append(f"{count:,} combinations are past the limit of {MOST_CASES:,}. Try fewer values.")
    if problems:
        raise problems_in("candidates", problems)
    return [dict(zip(lists, values, strict=True)) for values in product(*lists.values())]


def split_years(instance: Instance, years: Years | None, folds: int) -> list[Fold]:
    """A horizon is costed only if all of it lies within `years`."""
    record = record_of(instance, "to cross-validate on")
    allowed = set(select(record, years))
    reach = set(years_met(instance.horizon.calendar))
    starts = [year for year in replayable_years(instance) if all(year + k in allowed for k in reach)]
    if isinstance(folds, bool) or not isinstance(folds, int | np.integer) or not 2 <= folds <= len(starts):
        raise InputError(
            f"{record.source}: cannot make {folds} folds. A whole horizon can start in {len(starts)} of the "
            "chosen years, and there must be from 2 to that many folds."
        )
    blocks = [block.tolist() for block in np.array_split(starts, folds)]
    found = [Fold(block, sorted(allowed - {year + k for year in block for k in reach})) for block in blocks]
    if not all(fold.training for fold in found):
        raise InputError(f"{record.source}: a fold leaves no year to train on. Use more years or more folds.")
    return found


def _add_fold(score: _Score, stages: StageProblems, fold: Fold, seed: int) -> None:
    policy = train_on(stages, fold.training, seed, None, silent)
    stages.solver.restart_counts()
    paths = recorded_paths(stages.instance, policy.hydrology, fold.held_out)
    with one_blas_thread():
        paths = with_hours(stages.graph, paths, seed) if varying(stages.instance) else paths
        trace, correction = follow(stages, policy.cost_to_go, paths), np.zeros(len(paths.labels))
        if stages.graph.closes:
            own = stages.under(policy.hydrology.chain.noise)
            later = follow_later_cycles(
                own, policy, Loop(own, policy.cost_to_go), paths, None, {"trained": trace}, seed
            )
            correction = later["trained"].mean() + by_path(later["trained"], len(paths.labels))
    for warning in stages.solver.warnings("Simulation"):
        log.warning(warning)
    stages.solver.restart_counts()
    score.costs.append(trace.cost(stages.graph))
    score.storage.append(trace.states[:, -1])
    score.later_cycles.append((policy.cost_to_go[-1], paths.nodes[:, -1]))
    score.corrections.append(correction)
    score.seconds += policy.training["seconds"]


def _costs(base: Instance, score: _Score, everyone: Sequence[_Score]) -> Floats:
    """On a cyclic horizon, water left has the candidates' mean value: by its own, an optimist would win."""
    costs = []
    for fold, (cost, storage) in enumerate(zip(score.costs, score.storage, strict=True)):
        judges = everyone if base.graph.closes else ()
        later = [
            later_cycles_cost(base.graph, *judge.later_cycles[fold], storage) + judge.corrections[fold]
            for judge in judges
        ]
        costs.append(cost + (np.mean(later, axis=0) if later else 0))
    return np.concatenate(costs)


def _table(
    base: Instance,
    starts: list[int],
    choices: list[dict[str, Any]],
    scores: dict[int, _Score],
    errors: Mapping[int, Exception],
) -> pd.DataFrame:
    costs = {k: _costs(base, score, list(scores.values())) for k, score in scores.items()}
    order = sorted(costs, key=lambda k: costs[k].mean())
    shared = overlap(starts, base.horizon.calendar.years)
    rows = []
    for k in [*order, *errors]:
        row = {key: cell(value) for key, value in choices[k].items()}
        if k in costs:
            paired = costs[k] - costs[order[0]]
            row |= {"mean_cost": costs[k].mean(), "std_error": std_error(costs[k], shared)}
            row |= {"difference": paired.mean(), "difference_std_error": std_error(paired, shared)}
            row |= {"years": len(paired), "training_seconds": scores[k].seconds / len(scores[k].costs)}
        rows.append(row | {"synthetic": base.synthetic, "error": str(errors.get(k, ""))})
    table = pd.DataFrame(rows).astype({"years": "Int64"})
    table.attrs["in_blocks"] = bool(varying(base))
    return table
