"""What any look ahead starts from: the stages left, the policy for them, and paths through them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from hydropyomo.algebra.extensions import Extension
from hydropyomo.errors import InputError
from hydropyomo.hydrology import Paths, Years
from hydropyomo.hydrology.chain import Chain
from hydropyomo.instance.document.differences import differences
from hydropyomo.instance.system import Instance
from hydropyomo.noise.forecast import Forecast
from hydropyomo.noise.weather import without_weather
from hydropyomo.policy import observations as said
from hydropyomo.policy.attaching import as_trained, attach, beyond, trained_ranges
from hydropyomo.policy.explanations import MOST_NAMED, assumed
from hydropyomo.policy.fingerprint import ANOTHER_RECORD, has_another_record, matters, system_parts
from hydropyomo.policy.initial_values import carrying_on, check_state, observed, starting_from
from hydropyomo.policy.model import Policy
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress, log, silent
from hydropyomo.solvers.solver import Solver
from hydropyomo.stages.graph import Graph
from hydropyomo.stages.today import Today, When
from hydropyomo.system.along import along
from hydropyomo.system.scales import has_default_penalties, scales
from hydropyomo.training.retraining import retrain
from hydropyomo.training.train import train_with
from hydropyomo.workflows.evaluation import Loop
from hydropyomo.workflows.outlook.inflows import Known, outlook_inflows
from hydropyomo.workflows.outlook.paths import replayed_paths, sampled_paths
from hydropyomo.workflows.outlook.system import stages_left, trained_on
from hydropyomo.workflows.run import PATHS, check_request

WHOLE_CYCLE = (
    "Today leads outside the range that the policy was trained on, so its whole cycle was trained again."
)
OTHER_PENALTIES = (
    "The changes make water dearer than the policy's default penalties allow for, so this outlook is charged "
    "different penalties from the policy. State the penalties of the soft limits to compare the two."
)


@dataclass(frozen=True, eq=False)
class Plan:
    stages: StageProblems
    policy: Policy
    loop: Loop | None
    paths: Paths
    base: Instance  # without the changes since training
    levels: Mapping[str, float]
    state: int | None
    retrained: int
    basis: tuple[str, ...]


def plan(
    instance: Instance,
    policy: Policy,
    extensions: Sequence[Extension],
    engine: Solver,
    *,
    stage: When = 1,
    storage: said.Storages = None,
    forecast: said.TableLike | None = None,
    recent: said.TableLike | None = None,
    forecast_options: said.FileOptions = None,
    recent_options: said.FileOptions = None,
    storage_options: said.FileOptions = None,
    inflows: Mapping[str, float] | None = None,
    state: int | None = None,
    ahead: int = 1,
    replay: Years | None = None,
    paths: int | None = None,
    usual_paths: int = PATHS,
    seed: int = 0,
    baselines: Sequence[str] = (),
    progress: Progress = silent,
) -> Plan:
    """Whatever is refused is refused before any stage is trained again."""
    given, stored = instance, policy
    today = Today.of(instance.horizon.calendar, stage, instance.source)
    base = trained_on(instance, policy, extensions)
    policy, fitted, chain = attach(policy, replace(base, hydrology=instance.hydrology), extensions)
    keeps_risk = not any(
        key.startswith("risk") for key, _ in (given.origin.overrides if given.origin else ())
    )
    instance = replace(instance, risk=policy.risk) if keeps_risk else instance
    instance = as_trained(instance, policy, base)
    if scales(instance).penalty > scales(fitted).penalty and has_default_penalties(instance):
        policy = replace(policy, warnings=(*policy.warnings, OTHER_PENALTIES))
    check_ahead(ahead)
    past, now = (None, None) if recent is None else said.read_recent(instance, recent, today, recent_options)
    known = Known(
        None if forecast is None else said.read_forecast(instance, forecast, today, forecast_options),
        observed(instance, inflows) if inflows else now,
        past,
        None if state is None else check_state(chain, state),
    )
    levels = said.levels_of(instance, storage, extensions, storage_options)
    least = max(ahead, 0 if known.members is None else known.members.shape[1])
    left, changed = stages_left(instance, base, today, levels, extensions, least)
    positions = [each.position for each in left]
    rivers = outlook_inflows(instance, policy.hydrology, chain, positions, known, replay is not None)
    graph = Graph.joining(left, fitted.graph.under(chain.noise)).under(rivers.noise, rivers.start)
    shown = along(graph)
    check_request(shown, replay, paths, seed, False, baselines)
    if replay is None:
        chosen = sampled_paths(graph, rivers.forecast, paths, usual_paths, seed)
    else:
        chosen = replayed_paths(instance, policy.hydrology, today, graph, rivers.forecast, known, replay)
    other_record = [ANOTHER_RECORD] * (
        replay is None and has_another_record(policy.system, policy.inputs, given)
    )
    for warning in dict.fromkeys((*policy.warnings, *instance.warnings, *other_record)):
        log.warning(warning)

    stages = StageProblems(shown, extensions, engine)
    stages.check_solver(any(each.curved for row in policy.cost_to_go for each in row))
    wider, notes = beyond(trained_ranges(policy, fitted, extensions), stages.space, positions), []
    if graph.loop and np.any(wider[-1]):
        fitted, policy = _cycle_from_today(fitted, policy, stages, levels, seed, progress)
        wider, notes = (
            beyond(trained_ranges(policy, fitted, extensions), stages.space, positions),
            [WHOLE_CYCLE],
        )
    # The cost-to-go of a stage that can leave the trained range comes from the next stage's problem.
    out_of_date = changed | (instance.risk != policy.risk) | np.append(False, wider[:-1].any(axis=1))
    forecast_stages = len(rivers.forecast.noise) if rivers.forecast else 0
    count = max(forecast_stages, np.flatnonzero(out_of_date).max(initial=-1) + 1)

    loop = None
    if not (count or today.stage) and len(graph) == len(policy.cost_to_go):
        # Over the stored policy's own horizon and noise, all that `simulate` says of that policy holds.
        stages = StageProblems(graph[0].system, extensions, engine)
        stages = stages.along(stages.graph.under(graph.noise, graph.start))
    else:
        if graph.loop:
            loop = Loop(StageProblems(fitted, extensions, engine, graph.loop.noise), policy.cost_to_go)
        policy = _policy_from_today(stages, policy, rivers.forecast, count, seed, progress)
    engine.restart_counts()
    basis = (
        *today.notes,
        *assumed(instance, stages.space, levels),
        *rivers.basis,
        *notes,
        *_changes(stored, base, instance, count, today.stage),
    )
    return Plan(
        stages, policy, loop, chosen, base, levels, known.state, int(count) if count > 1 else 0, basis
    )


def check_ahead(ahead: int) -> None:
    if not isinstance(ahead, int) or ahead < 1:
        raise InputError(f"Cannot look {ahead} stages ahead. Give a whole number, 1 or more.")


def _cycle_from_today(
    fitted: Instance,
    policy: Policy,
    stages: StageProblems,
    levels: Mapping[str, float],
    seed: int,
    progress: Progress,
) -> tuple[Instance, Policy]:
    """The cycle and its policy, over the range that the outlook's last stage can leave."""
    space = stages.space
    wide = carrying_on(
        starting_from(fitted, levels, stages.extensions), space.names, space.floor[-1], space.ceiling[-1]
    )
    own = StageProblems(replace(wide, changes=()), stages.extensions, stages.solver)
    return own.instance, train_with(own, policy.hydrology, seed, None, progress)


def _policy_from_today(
    stages: StageProblems,
    policy: Policy,
    forecast: Forecast | None,
    count: int,
    seed: int,
    progress: Progress,
) -> Policy:
    """The first `count` stages are changed, so the cost-to-go of all but the last of them is out of date."""
    began, passes, graph, solver = perf_counter(), 0, stages.graph, stages.solver
    cost_to_go = [list(policy.cost_to_go[each.position]) for each in graph]
    if forecast:
        last = len(forecast.noise) - 1
        cost_to_go[last] = [cost_to_go[last][node] for node in forecast.ends]
    if count > 1:
        cost_to_go[:count], passes = retrain(
            stages.along(graph.first(count)), cost_to_go[count - 1], seed, progress
        )
    chain = Chain.along(stages.instance.series, without_weather(graph))
    counts = {
        "seconds": perf_counter() - began,
        "stage_solves": solver.solves,
        "passes": passes,
        "bounds": [],
    }
    counts |= {
        "fallbacks": solver.fallbacks.total(),
        "solvers": sorted(solver.used),
        "fits": 0,
        "sdp_fits": 0,
    }
    seasons = stages.instance.horizon.season
    return replace(
        policy,
        cost_to_go=[[*row, *[row[0]] * chain.states][: chain.states] for row in cost_to_go],
        value_at_start=(),
        first_cuts=(),
        cuts=(),
        ranges=None,
        has_bound=False,
        hydrology=replace(
            policy.hydrology, chain=chain, seasons=seasons, classifier=None, parts=(), shares=None
        ),
        risk=stages.instance.risk,
        system=system_parts(stages.instance, stages.extensions),
        training={**policy.training, **counts},
        warnings=(*policy.warnings, *solver.warnings("Training")),
    )


def _changes(policy: Policy, base: Instance, instance: Instance, count: int, today: int) -> list[str]:
    before, after = (dict(each.origin.values) if each.origin else {} for each in (base, instance))
    if base.graph.closes:  # which is trained without its changes
        before |= {
            key: value | {"changes": []}
            for key, value in before.items()
            if isinstance(value, dict) and "changes" in value
        }
    before |= {f"risk.{key}": value for key, value in policy.risk.model_dump().items()}
    after |= {f"risk.{key}": value for key, value in instance.risk.model_dump().items()}
    found = (each for each in differences(before, after) if matters(each.key) or each.key.startswith("risk."))
    lines = [f"Since training, {each}." for each in found]
    lines[MOST_NAMED:] = [f"And {len(lines) - MOST_NAMED} more changes."] * (len(lines) > MOST_NAMED)
    return [*lines, *[f"Stages {today + 1} to {today + count} were trained again."] * int(count > 1)]
