"""Cost a policy and its baselines on given paths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from time import perf_counter

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.hydrology import Paths
from hydropyomo.noise.weather import with_hours
from hydropyomo.policy.flaws import flaw_warnings
from hydropyomo.policy.model import Policy
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress, Step, log, steps, uncounted
from hydropyomo.simulation.control_variates import control_variate
from hydropyomo.simulation.foresight import Foresight
from hydropyomo.simulation.forward_pass import CostToGo, Trace, cost_with_future, follow
from hydropyomo.simulation.hours import follow_hours
from hydropyomo.simulation.later_cycles import Ending, Follower, corrections
from hydropyomo.simulation.result import Result
from hydropyomo.simulation.start import start_of_paths
from hydropyomo.solvers.threads import one_blas_thread
from hydropyomo.system.by_hour import runs_by_hour, varying
from hydropyomo.training.certificate import certificate
from hydropyomo.workflows.claims import (
    corrected,
    disproof,
    known_gap,
    misprediction,
    prediction,
    without_rounding,
)

BASELINES = ("myopic", "foresight")
ANCHORS, ANCHORED = 16, 8000  # the most anchors of a control variate, and of solves for them in a stage
LATER_PATHS = {"trained": 200, "myopic": 200, "foresight": 16}  # that are followed through later cycles


@dataclass(frozen=True, eq=False)
class Loop:
    """The stages that repeat for ever once the paths have ended, and the policy there."""

    stages: StageProblems
    cost_to_go: CostToGo


def simulate_on(
    stages: StageProblems,
    policy: Policy,
    paths: Paths,
    foresight: Foresight | None,
    baselines: Sequence[str],
    certify: bool,
    seed: int,
    progress: Progress,
    loop: Loop | None = None,
    hourly: bool | None = None,
) -> Result:
    instance, solver, began = stages.instance, stages.solver, perf_counter()
    if stages.graph.closes:
        loop = Loop(stages, policy.cost_to_go)
    by_hour, has_weather = runs_by_hour(instance, hourly), bool(varying(instance))
    paths = with_hours(stages.graph, paths, seed) if by_hour or has_weather else paths
    with one_blas_thread():
        traces: dict[str, Trace] = {
            name: follow(
                stages,
                policy.cost_to_go if name == "trained" else None,
                paths,
                tick=partial(_tick, progress, f"Simulating {name}", stages.count),
            )
            for name in ("trained", "myopic")
            if name == "trained" or (name in baselines and (loop or not by_hour))
        }
        operated: dict[str, Trace] = {}
        for name in ("trained", *{"myopic"} & set(baselines)) if by_hour else ():
            tick = partial(_tick, progress, f"Simulating {name} by the hour", stages.count)
            same = None if len(stages.space) else operated.get("trained")  # with nothing to keep
            cost_to_go = policy.cost_to_go if name == "trained" else None
            operated[name] = same or follow_hours(stages, cost_to_go, paths, tick=tick)
        if "foresight" in baselines:
            foresight = foresight or Foresight(stages)
            traces["foresight"] = foresight.follow(
                paths, policy.cost_to_go[-1], tick=partial(_tick, progress, "Foresight", len(paths.labels))
            )
        variate = None
        if paths.sampled and not stages.graph.caveats:
            with steps(progress, "Control variates", stages.count) as step:
                drawn = stages.without_weather()  # as the paths' hours are not training's outcomes
                outcomes = sum(len(each.values) for noise in drawn.graph.noise for each in noise.outcomes)
                anchors = int(np.clip(ANCHORED * stages.count // outcomes, 2, ANCHORS))
                states = traces["trained"].states
                variate = control_variate(drawn, policy.cost_to_go, paths, states, anchors, step=step)
        later = {}
        if loop:
            with steps(progress, "Later cycles", None) as step:
                later = follow_later_cycles(stages, policy, loop, paths, foresight, traces, seed, step)
        predicted, bound = prediction(stages, policy)
        proof = known_gap(stages, policy, bound, seed, progress)
        if proof and policy.value_function == "auto" and not policy.risk.weight and np.isfinite(predicted):
            predicted = corrected(predicted, proof)
        if certify:
            proof = certificate(stages, policy, bound, seed, progress)
    counts = {
        "seconds": perf_counter() - began,
        "solves": solver.solves,
        "fallbacks": solver.fallbacks.total(),
        "solvers": sorted(solver.used),
        "seed": int(seed),
        "sampled": paths.sampled,
        "start": start_of_paths(instance, stages.graph, policy.hydrology.chain),
        "synthetic": instance.synthetic,
        **({"hourly": by_hour} if by_hour or has_weather else {}),
    }
    found = [*paths.notes, *solver.warnings("Simulation")]
    found += flaw_warnings({name: each.stages for name, each in (operated | traces | operated).items()})
    if (bound := proof["lower_bound"] if proof else bound) is not None:
        bound = without_rounding(instance, bound)
        proof = proof and proof | {"lower_bound": bound}
        found += [
            f"The bound rests on {each}, so it is an estimate and no proof." for each in stages.graph.caveats
        ]
    result = Result(
        instance,
        policy,
        predicted,
        bound,
        proof,
        counts,
        (),
        stages.graph,
        paths,
        traces,
        variate,
        stages.extensions,
        later,
    )
    if why := disproof(result, stages, seed, progress):
        found.append(why)
        result = replace(result, lower_bound=None, certificate=None)
    else:
        found += misprediction(result, stages, seed, progress)
    for warning in found:
        log.warning(warning)
    result = replace(result, warnings=tuple(dict.fromkeys((*policy.warnings, *instance.warnings, *found))))
    return _by_the_hour(result, operated, loop) if operated else result


def _by_the_hour(in_blocks: Result, operated: dict[str, Trace], loop: Loop | None) -> Result:
    """Later cycles were followed in blocks, so each of their hours gets the excess that these stages had."""
    graph, later = in_blocks.graph, dict(in_blocks.later_cycles)
    for name, trace in operated.items() if loop else ():
        assert loop is not None
        own, blocks = (
            cost_with_future(graph, in_blocks.policy.cost_to_go, in_blocks.paths, each)
            for each in (trace, in_blocks.traces[name])
        )
        ahead = loop.stages.graph
        share = graph.weights[-1] * ahead.discounted_hours / (1 - ahead.weights[-1]) / graph.discounted_hours
        excess = np.resize(own - blocks, len(later[name]))
        later[name] = later[name] + share * (excess - excess.mean() + (own - blocks).mean())
    traces = operated | {name: each for name, each in in_blocks.traces.items() if name not in operated}
    return replace(in_blocks, traces=traces, later_cycles=later, in_blocks=in_blocks)


def _tick(progress: Progress, task: str, total: int, done: int) -> None:
    progress(task, done, total)


def follow_later_cycles(
    first: StageProblems,
    policy: Policy,
    loop: Loop,
    paths: Paths,
    foresight: Foresight | None,
    traces: dict[str, Trace],
    seed: int,
    step: Step = uncounted,
) -> dict[str, Floats]:
    """The paths through the `first` stages go on, several times over where they are few."""
    stages = loop.stages
    followers: dict[str, Follower] = {
        "trained": partial(follow, stages, loop.cost_to_go, tick=step),
        "myopic": partial(follow, stages, None, tick=step),
    }
    if "foresight" in traces:
        ahead = foresight if foresight and foresight.stages.instance is stages.instance else Foresight(stages)
        followers["foresight"] = lambda along, start: ahead.follow(
            along, loop.cost_to_go[-1], start, tick=step
        )
    alike = (
        stages.graph.is_certain and (paths.values == paths.values[0]).all() and not varying(stages.instance)
    )
    picks = np.resize(np.arange(len(paths.labels)), 2 if alike else LATER_PATHS["trained"])
    policies = {
        name: (followers[name], traces[name].states[picks[: LATER_PATHS[name]], -1]) for name in traces
    }
    ending = Ending(first.graph, policy.cost_to_go[-1], paths.nodes[picks, -1])
    return corrections(stages, loop.cost_to_go, ending, policies, seed, "later cycles", step)
