"""Cost a policy and its baselines on given paths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from time import perf_counter

import numpy as np

from hydropyomo.algebra.problems import discount_to_start
from hydropyomo.arrays import Floats, Ints
from hydropyomo.hydrology import Chain, Paths
from hydropyomo.policy.flaws import flaw_warnings
from hydropyomo.policy.model import Policy
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress, Step, log, steps, uncounted
from hydropyomo.simulation.control_variates import control_variate
from hydropyomo.simulation.foresight import Foresight
from hydropyomo.simulation.forward_pass import CostToGo, Trace, follow
from hydropyomo.simulation.later_cycles import Follower, corrections
from hydropyomo.simulation.result import Result
from hydropyomo.simulation.start import start_of_paths
from hydropyomo.solvers.threads import one_blas_thread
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
ANCHORS = 16
LATER_PATHS = {"trained": 200, "myopic": 200, "foresight": 16}  # that are followed through later cycles


@dataclass(frozen=True, eq=False)
class Cycle:
    """What repeats for ever, once the paths have ended."""

    stages: StageProblems
    cost_to_go: CostToGo
    chain: Chain
    entry: Ints  # [state of the paths' last stage]: that state in this chain

    @classmethod
    def of(cls, stages: StageProblems, policy: Policy, chain: Chain) -> "Cycle":
        return cls(stages, policy.cost_to_go, chain, np.arange(chain.states))


def simulate_on(
    stages: StageProblems,
    policy: Policy,
    chain: Chain,
    paths: Paths,
    foresight: Foresight | None,
    baselines: Sequence[str],
    certify: bool,
    seed: int,
    progress: Progress,
    cycle: Cycle | None = None,
) -> Result:
    instance, solver, began = stages.instance, stages.solver, perf_counter()
    if instance.horizon.cyclic:
        cycle = Cycle.of(stages, policy, chain)
    with one_blas_thread():
        traces: dict[str, Trace] = {
            name: follow(
                stages,
                policy.cost_to_go if name == "trained" else None,
                paths,
                tick=partial(_tick, progress, f"Simulating {name}", stages.count),
            )
            for name in ("trained", "myopic")
            if name in ("trained", *baselines)
        }
        if "foresight" in baselines:
            foresight = foresight or Foresight(stages)
            traces["foresight"] = foresight.follow(
                paths, policy.cost_to_go[-1], tick=partial(_tick, progress, "Foresight", len(paths.labels))
            )
        variate = None
        if paths.sampled:
            with steps(progress, "Control variates", stages.count) as step:
                storage = traces["trained"].storage
                variate = control_variate(
                    stages, chain, policy.cost_to_go, paths, storage, ANCHORS, step=step
                )
        later = {}
        if cycle:
            with steps(progress, "Later cycles", None) as step:
                later = follow_later_cycles(stages, cycle, paths, foresight, traces, seed, step)
        predicted, bound = prediction(stages, policy, chain)
        proof = known_gap(stages, policy, chain, bound, seed, progress)
        if proof and policy.value_function == "auto" and not policy.risk.weight and np.isfinite(predicted):
            predicted = corrected(predicted, proof)
        if certify:
            proof = certificate(stages, policy, chain, bound, seed, progress)
    counts = {
        "seconds": perf_counter() - began,
        "solves": solver.solves,
        "fallbacks": solver.fallbacks.total(),
        "solvers": sorted(solver.used),
        "seed": int(seed),
        "sampled": paths.sampled,
        "start": start_of_paths(instance, chain),
        "synthetic": bool(instance.record and instance.record.synthetic),
    }
    found = solver.warnings("Simulation") + flaw_warnings(
        {name: each.stages for name, each in traces.items()}
    )
    if (bound := proof["lower_bound"] if proof else bound) is not None:
        bound = without_rounding(instance, bound)
        proof = proof and proof | {"lower_bound": bound}
    result = Result(
        instance,
        policy,
        predicted,
        bound,
        proof,
        counts,
        (),
        paths,
        traces,
        variate,
        stages.extensions,
        later,
    )
    if why := disproof(result, stages, chain, seed, progress):
        found.append(why)
        result = replace(result, lower_bound=None, certificate=None)
    else:
        found += misprediction(result, stages, chain, seed, progress)
    for warning in found:
        log.warning(warning)
    return replace(result, warnings=tuple(dict.fromkeys((*policy.warnings, *instance.warnings, *found))))


def _tick(progress: Progress, task: str, total: int, done: int) -> None:
    progress(task, done, total)


def follow_later_cycles(
    first: StageProblems,
    cycle: Cycle,
    paths: Paths,
    foresight: Foresight | None,
    traces: dict[str, Trace],
    seed: int,
    step: Step = uncounted,
) -> dict[str, Floats]:
    """The paths through the `first` stages go on, several times over where they are few."""
    stages, chain = cycle.stages, cycle.chain
    followers: dict[str, Follower] = {
        "trained": partial(follow, stages, cycle.cost_to_go, tick=step),
        "myopic": partial(follow, stages, None, tick=step),
    }
    if "foresight" in traces:
        ahead = foresight if foresight and foresight.stages is stages else Foresight(stages)
        followers["foresight"] = lambda along, start: ahead.follow(
            along, cycle.cost_to_go[-1], start, tick=step
        )
    certain = chain.states == 1 and all(len(by_state[0].values) == 1 for by_state in chain.outcomes)
    alike = certain and (paths.values == paths.values[0]).all()
    picks = np.resize(np.arange(len(paths.labels)), 2 if alike else LATER_PATHS["trained"])
    policies = {
        name: (followers[name], traces[name].storage[picks[: LATER_PATHS[name]], -1]) for name in traces
    }
    last = cycle.entry[paths.states[picks, -1]]
    found = corrections(stages, chain, cycle.cost_to_go, last, policies, seed, "later cycles", step)
    sooner = discount_to_start(first.instance)[-1] / discount_to_start(stages.instance)[-1]
    return {name: each * sooner for name, each in found.items()}
