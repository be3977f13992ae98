"""The paper's experiments, section IV."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydropyomo.arrays import Floats
from hydropyomo.hydrology import Paths, estimate, recorded_paths, replayable_years, sample_paths
from hydropyomo.hydrology.history import History, label_history
from hydropyomo.instance.system import Instance
from hydropyomo.policy.initial_values import starting_from
from hydropyomo.policy.model import Policy
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress, log, silent
from hydropyomo.simulation.control_variates import control_variate
from hydropyomo.simulation.foresight import Foresight
from hydropyomo.simulation.forward_pass import follow
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.solver import Solver
from hydropyomo.solvers.threads import one_blas_thread
from hydropyomo.training.fitting import Fit, FixedPoints
from hydropyomo.training.train import train_on
from hydropyomo.value_functions.family import Samples

TRIALS, ANCHORS = 105, 8
GRIDS, GRID = (3, 5, 10, 20), 10  # points for Bonete: those compared, and the paper's choice
LEVELS, HALF = (0, 10, 20, 35, 50, 65, 80, 100), 50  # Bonete's initial storage, % full
WEEK = 40
BONETE = 0  # its position among the reservoirs


@dataclass(frozen=True, eq=False)
class Cut:
    """One stage and state's sampled costs, and the quadratic fitted to them."""

    state: int
    points: Floats  # [point, reservoir]
    costs: Floats  # [point]
    function: Convex


@dataclass(frozen=True, eq=False)
class Findings:
    """Costs are in USD, with a row for each level of Bonete and a column for each path."""

    instance: Instance
    pca: History
    kmeans: History
    cut: Cut
    predicted: pd.Series
    control_variate: pd.DataFrame  # the control variate of the sampled paths
    sampled: dict[str | int, pd.DataFrame]  # by Bonete's grid size; and "myopic" and "foresight"
    recorded: dict[str, pd.DataFrame]  # "PCA", "myopic", and "UTE" or "K-means"; empty if no year is whole


def measure(instance: Instance, ute: Instance | None, seed: int, progress: Progress) -> Findings:
    kmeans = replace(instance, hydrology=instance.hydrology.model_copy(update={"method": "kmeans"}))
    rival, rival_instance = ("UTE", ute) if ute else ("K-means", kmeans)
    variants: dict[str | int, Instance] = {rival: rival_instance}
    for size in GRIDS:
        variants[size] = replace(
            instance, training=instance.training.model_copy(update={"grid": {"bonete": size}})
        )
    known = [estimate(each).warnings for each in (instance, rival_instance)]
    for warning in dict.fromkeys((*instance.warnings, *known[0], *known[1])):
        log.warning(warning)
    solver, policies = Solver(announce=log.warning), dict[str | int, Policy]()
    for name, variant in variants.items():
        progress("Training", len(policies), len(variants))
        policies[name] = train_on(
            StageProblems(replace(variant, warnings=()), (), solver), None, seed, None, silent
        )
    progress("Training", len(policies), len(variants))

    main, stages, years = policies[GRID], StageProblems(instance, (), solver), replayable_years(instance)
    chain = main.hydrology.chain
    paths = sample_paths(chain, TRIALS, seed)
    capacity = float(instance.reservoirs["bonete"].capacity.max())
    starts = np.tile(stages.initial, (len(LEVELS), 1))
    starts[:, BONETE] = np.array(LEVELS) / 100 * capacity
    runs: dict[tuple[bool, str | int], tuple[Policy | None, Paths]] = {
        (True, size): (policies[size], paths) for size in GRIDS
    }
    runs[True, "myopic"] = None, paths
    if years:
        history = recorded_paths(instance, main.hydrology, years)
        theirs = recorded_paths(rival_instance, policies[rival].hydrology, years)
        runs[False, "PCA"], runs[False, "myopic"] = (main, history), (None, history)
        runs[False, rival] = policies[rival], theirs

    costs: dict[tuple[bool, str | int], list[Floats]] = {key: [] for key in (*runs, (True, "foresight"))}
    variate: list[Floats] = []
    with one_blas_thread():
        for start in starts:
            for key, (policy, along) in runs.items():
                trace = follow(stages, policy.cost_to_go if policy else None, along, start)
                costs[key].append(trace.cost(stages.graph))
                if key == (True, GRID):
                    variate.append(
                        control_variate(
                            stages.under(chain.noise), main.cost_to_go, paths, trace.states, ANCHORS
                        )
                    )
            ahead = Foresight(StageProblems(starting_from(instance, {"bonete": start[BONETE]}), (), solver))
            costs[True, "foresight"].append(ahead.follow(paths, main.cost_to_go[-1]).cost(stages.graph))
            progress("Simulating", len(variate), len(LEVELS))
        cut = _cut(stages.under(chain.noise), main, seed)
    for warning in solver.warnings("The experiments"):
        log.warning(warning)
    tables = {key: pd.DataFrame(rows, LEVELS) for key, rows in costs.items()}
    return Findings(
        instance,
        label_history(instance, None),
        label_history(kmeans, None),
        cut,
        pd.Series(main.value_at_start[chain.initial_state](starts), LEVELS),
        pd.DataFrame(variate, LEVELS),
        {name: table for (sampled, name), table in tables.items() if sampled},
        {str(name): table for (sampled, name), table in tables.items() if not sampled},
    )


def _cut(stages: StageProblems, policy: Policy, seed: int) -> Cut:
    """Repeat one step of the backward pass, as a policy keeps neither its samples nor a state's own fit."""
    chain, stage = policy.hydrology.chain, WEEK - 1
    fixed = FixedPoints(stages, stages.instance.training, seed, [])
    points, distributions = fixed.volumes(stage, fixed.unit), np.eye(chain.states)
    values, slopes = stages.expected(
        stage, points, fixed.drawn[stage], policy.cost_to_go[stage], distributions
    )
    wet = max(chain.states - 2, 0)  # the paper's state 1, "wet", is the second wettest
    return Cut(wet, points, values[wet], Fit(fixed).fitted.fit(Samples(stage, points, values, slopes))[wet])
