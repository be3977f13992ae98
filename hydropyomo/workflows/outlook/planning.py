"""The outlook itself."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from time import perf_counter
from typing import Any

import numpy as np

from hydropyomo.algebra.extensions import Models, load_extensions
from hydropyomo.errors import InputError
from hydropyomo.hydrology import sample_paths
from hydropyomo.hydrology.forecasts import Stage, chain_of
from hydropyomo.instance.document.differences import differences
from hydropyomo.instance.system import Instance
from hydropyomo.policy import today as said
from hydropyomo.policy.explanations import MOST_NAMED, assumed
from hydropyomo.policy.fingerprint import fingerprint, matters
from hydropyomo.policy.model import Policy, as_trained, attach
from hydropyomo.policy.situation import check_state, observed
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress, log, news, silent
from hydropyomo.simulation.outlook import Outlook
from hydropyomo.solvers.backend import Options
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.solver import Solver
from hydropyomo.system.scales import has_default_penalties, scales
from hydropyomo.training.retraining import retrain
from hydropyomo.workflows.evaluation import BASELINES, Cycle, simulate_on
from hydropyomo.workflows.outlook.inflows import Known, outlook_stages
from hydropyomo.workflows.outlook.system import StagesLeft, stages_left, trained_on
from hydropyomo.workflows.result_warnings import keeps_warnings
from hydropyomo.workflows.run import PATHS, check_request, simulation_arguments, training_arguments

OTHER_PENALTIES = (
    "The changes make water dearer than the policy's default penalties allow for, so this outlook is charged "
    "different penalties from the policy. State the penalties of the soft limits to compare the two."
)


@keeps_warnings
def outlook(
    instance: Instance,
    policy: Policy,
    *,
    stage: said.When = 1,
    storage: said.Storages = None,
    forecast: said.TableLike | None = None,
    recent: said.TableLike | None = None,
    inflows: Mapping[str, float] | None = None,
    state: int | None = None,
    ahead: int = 1,
    paths: int | None = None,
    seed: int = 0,
    solver: str = "auto",
    solver_options: Options | None = None,
    models: Models = (),
    workers: int | None = None,
    baselines: Sequence[str] = BASELINES,
    progress: Progress = silent,
) -> Outlook:
    """Today's decision, and the rest of the horizon on sampled paths.

    `stage` is a number from 1, or a date. `storage` gives volumes or percentages such as "60%" by name, or is
    a file of them. `forecast` is a table of members, `recent` one of the inflows up to today, and `inflows`
    this stage's own values. Overrides and changes that the policy was not trained with are allowed: the
    stages that they or the forecast change are trained again, backward from the stored policy. On a cyclic
    horizon it looks at least so many stages `ahead`.
    """
    extensions, given, stored = load_extensions(models), instance, policy
    today = said.Today.of(instance, stage)
    base = trained_on(instance, policy, extensions)
    policy, fitted, chain = attach(policy, replace(base, hydrology=instance.hydrology), extensions)
    keeps_risk = not any(
        key.startswith("risk") for key, _ in (given.origin.overrides if given.origin else ())
    )
    instance = replace(instance, risk=policy.risk) if keeps_risk else instance
    instance = as_trained(instance, policy, base)
    if scales(instance).penalty > scales(fitted).penalty and has_default_penalties(instance):
        policy = replace(policy, warnings=(*policy.warnings, OTHER_PENALTIES))
    if not isinstance(ahead, int) or ahead < 1:
        raise InputError(f"Cannot look {ahead} stages ahead. Give a whole number, 1 or more.")
    past, now = (None, None) if recent is None else said.read_recent(instance, recent, today)
    known = Known(
        None if forecast is None else said.read_forecast(instance, forecast, today),
        observed(instance, inflows) if inflows else now,
        past,
        None if state is None else check_state(chain, state),
    )
    levels = said.levels(instance, storage, extensions)
    least = max(ahead, 0 if known.members is None else known.members.shape[1])
    left = stages_left(instance, base, today, levels, extensions, least)
    check_request(left.instance, None, paths, seed, False, baselines)
    links, forecast_count, basis = outlook_stages(instance, policy.hydrology, chain, left.positions, known)
    changed = np.flatnonzero(left.changed | (instance.risk != policy.risk))
    count = max(forecast_count, changed.max(initial=-1) + 1)
    for warning in dict.fromkeys((*policy.warnings, *instance.warnings)):
        log.warning(warning)

    engine = Solver(solver, solver_options, workers, news)
    own_chain, whole = chain_of(chain.series, links), left.instance.parts[0][0]
    # Over the stored policy's own horizon and chain, all that `simulate` says of that policy holds.
    is_stored = not count and not today.stage and len(links) == len(policy.cost_to_go)
    stages = StageProblems(whole if is_stored else left.instance, extensions, engine)
    stages.check_solver(any(each.curved for row in policy.cost_to_go for each in row))
    cycle = None
    if is_stored:
        own_chain = replace(
            chain, initial_state=own_chain.initial_state, initial_shares=own_chain.initial_shares
        )
    else:
        if instance.horizon.cyclic:
            last = np.resize(links[-1].stored, own_chain.states)
            cycle = Cycle(StageProblems(fitted, extensions, engine), policy.cost_to_go, chain, last)
        policy = _policy_from_today(stages, policy, left, links, count, forecast_count, seed, progress)
    engine.restart_counts()
    sampled = sample_paths(own_chain, paths or PATHS, seed)
    result = simulate_on(stages, policy, own_chain, sampled, None, baselines, False, seed, progress, cycle)

    asked: dict[str, Any] = {"stage": str(stage)[:10], "storage": levels, "inflows": dict(inflows or {})}
    asked |= {"state": known.state, "ahead": ahead} | simulation_arguments(
        given, None, paths, False, baselines
    )
    tables = {"forecast": forecast, "recent": recent}
    return Outlook(
        **{each.name: getattr(result, each.name) for each in fields(result) if each.name != "_arguments"},
        _arguments=training_arguments(given, stored, seed, solver, solver_options) | asked,
        basis=(
            *today.notes,
            *assumed(instance, stages.space, levels),
            *basis,
            *_changes(stored, base, instance, count, today.stage),
        ),
        retrained=int(count) if count > 1 else 0,
        _given=given,
        _base=base,
        _stored=stored,
        _files={name: said.content_of(table) for name, table in tables.items() if table is not None},
    )


def _policy_from_today(
    stages: StageProblems,
    policy: Policy,
    left: StagesLeft,
    links: Sequence[Stage],
    count: int,
    forecast_count: int,
    seed: int,
    progress: Progress,
) -> Policy:
    """The first `count` stages are changed, so the cost-to-go of all but the last of them is out of date."""

    def filled(functions: Sequence[Convex], states: int) -> list[Convex]:
        return [*functions, *[functions[0]] * states][:states]

    began, passes, series = perf_counter(), 0, stages.instance.series
    cost_to_go = [
        [policy.cost_to_go[position][state] for state in link.stored] if stage + 1 >= forecast_count else []
        for stage, (position, link) in enumerate(zip(left.positions, links, strict=True))
    ]
    if count > 1:
        window = chain_of(series, links[:count])
        last = filled(cost_to_go[count - 1], window.states)
        cost_to_go[:count], passes = retrain(stages.first(count), window, last, seed, progress)
    chain, solver = chain_of(series, links), stages.solver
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
    return replace(
        policy,
        cost_to_go=[filled(row, chain.states) for row in cost_to_go],
        value_at_start=(),
        first_cuts=(),
        hydrology=replace(
            policy.hydrology, chain=chain, seasons=stages.instance.horizon.season, classifier=None
        ),
        risk=stages.instance.risk,
        system=fingerprint(stages.instance, stages.extensions),
        training={**policy.training, **counts},
        warnings=(*policy.warnings, *solver.warnings("Training")),
    )


def _changes(policy: Policy, base: Instance, instance: Instance, count: int, today: int) -> list[str]:
    before, after = (dict(each.origin.values) if each.origin else {} for each in (base, instance))
    if base.horizon.cyclic:  # which is trained without its changes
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
