"""Write a stage problem or the foresight problem as a file that any solver reads."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from hydropyomo.algebra.extensions import Models, load_extensions
from hydropyomo.algebra.network import set_series
from hydropyomo.algebra.problems import (
    add_cost_to_go,
    check_stage,
    foresight_model,
    stage_problem,
)
from hydropyomo.algebra.state_space import state_space
from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.hydrology import Chain, estimate, recorded_paths
from hydropyomo.instance.system import Instance
from hydropyomo.policy.attaching import attach
from hydropyomo.policy.initial_values import check_state, observed, starting_from
from hydropyomo.policy.model import Policy
from hydropyomo.policy.todays_weather import todays_weather
from hydropyomo.solvers.problem_files import write_model
from hydropyomo.stages.changes import warn_of_changes_in_cycle
from hydropyomo.system.by_hour import runs_by_hour


def export(
    instance: Instance,
    path: str | Path,
    *,
    stage: int | None = None,
    policy: Policy | None = None,
    state: int | None = None,
    storage: Mapping[str, float] | None = None,
    inflows: Mapping[str, float] | None = None,
    year: int | None = None,
    hourly: bool | None = None,
    weather_year: int | None = None,
    models: Models = (),
) -> Path:
    """Write one `stage` (from 1), or else the foresight problem, as its suffix says: .lp, .mps or .nl.

    It starts from `storage`, or from the initial storage. Series that `inflows` leaves out take their values
    from the horizon that starts in the recorded `year`, or else their means: in `state`, if that is given.
    With a `policy`, what is left has the policy's value in `state`, which is otherwise classified from the
    inflows; without one, a stage is myopic. An NL file's names go beside it, in .row and .col files.
    `hourly` and `weather_year` are as in `decide`. The foresight problem is always in load blocks.
    """
    if stage is None and (inflows or state is not None):
        raise InputError("Inflows and a state belong to one stage. Name the stage, or give a recorded year.")
    if stage is None and hourly:
        raise InputError("Only a stage can be written by the hour. Name one, or leave out hourly.")
    extensions = load_extensions(models)
    warn_of_changes_in_cycle(instance)
    if policy is None:
        hydrology = estimate(instance)
        chain = hydrology.chain
    else:
        policy, instance, chain = attach(policy, instance, extensions)
        hydrology = policy.hydrology
    if stage is not None:
        check_stage(instance, stage)
    instance = starting_from(instance, storage, extensions, (stage or 1) - 1)
    last = (stage or instance.horizon.stages) - 1
    if state is not None:
        state = check_state(chain, state)

    if year is None:
        series = _means(chain, state)
    else:
        recorded = recorded_paths(instance, hydrology, [year])
        series = recorded.values[0]
        if state is None and not inflows:
            state = int(chain.noise[last].states[recorded.nodes[0, last]])
    series[last] = observed(instance, inflows or {}, series[last])

    if stage is None:
        weather = [todays_weather(each, weather_year) for each in instance.graph]
        rows = [own.beside(row, False)[0].tolist() for own, row in zip(weather, series, strict=True)]
        model = foresight_model(instance, series=rows, models=extensions)
        block, weight = model.stages[-1], float(instance.graph.weights[-2])
    else:
        by_hour, space = runs_by_hour(instance, hourly), state_space(instance, extensions)
        model = stage_problem(instance, last, extensions, space, by_hour)
        set_series(
            model.stage,
            todays_weather(instance.graph[last], weather_year).beside(series[last], by_hour)[0].tolist(),
        )
        block, weight = model.stage, 1.0
        for variable, value in zip(model.storage.values(), space.initial.tolist(), strict=True):
            variable.bounds = min(variable.lb, value), max(variable.ub, value)  # as `decide` takes it
            variable.fix(value)
    if policy is not None:
        state = int(hydrology.classify(last, series[last])) if state is None else state
        node = chain.noise[last].locate(np.array([state]), series[last][None])[0]
        add_cost_to_go(model, block, policy.cost_to_go[last][node].scaled(weight))
    write_model(model, Path(path))
    return Path(path)


def _means(chain: Chain, state: int | None) -> Floats:
    """[stage, series]: in one state, or over the states that follow from the initial one."""
    means = chain.means()
    return means[:, state] if state is not None else np.einsum("ks,ksv->kv", chain.distributions(), means)
