"""Cost a policy and its baselines on given paths."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from time import perf_counter

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.hydrology import Chain, Paths
from hydropyomo.policy.model import Policy
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.policy.stage_solution import flaw_warnings
from hydropyomo.progress import Progress, log
from hydropyomo.simulation.control_variates import control_variate
from hydropyomo.simulation.foresight import Foresight
from hydropyomo.simulation.forward_pass import Trace, follow
from hydropyomo.simulation.later_cycles import Follower, corrections
from hydropyomo.simulation.result import Result
from hydropyomo.solvers.threads import one_blas_thread
from hydropyomo.training.certificate import certificate
from hydropyomo.workflows.claims import corrected, disproof, known_gap, misprediction, prediction

BASELINES = ("myopic", "foresight")
ANCHORS = 16
LATER_PATHS = {"trained": 200, "myopic": 200, "foresight": 16}  # that are followed through later cycles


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
) -> Result:
    instance, solver, began = stages.instance, stages.solver, perf_counter()

    followers: dict[str, Follower] = {"trained": partial(follow, stages, policy.cost_to_go)}
    if "myopic" in baselines:
        followers["myopic"] = partial(follow, stages, None)
    with one_blas_thread():
        traces = {
            name: follow(
                stages,
                policy.cost_to_go if name == "trained" else None,
                paths,
                tick=partial(_tick, progress, f"Simulating {name}", stages.count),
            )
            for name in followers
        }
        if "foresight" in baselines:
            ahead, last = foresight or Foresight(stages), policy.cost_to_go[-1]
            followers["foresight"] = lambda along, start: ahead.follow(along, last, start)
            traces["foresight"] = ahead.follow(
                paths, last, tick=partial(_tick, progress, "Foresight", len(paths.labels))
            )
        variate = None
        if paths.sampled:
            variate = control_variate(
                stages, chain, policy.cost_to_go, paths, traces["trained"].storage, ANCHORS
            )
        later = {}
        if instance.horizon.cyclic:
            progress("Later cycles", 0, 1)
            later = follow_later_cycles(stages, policy, chain, paths, followers, traces, seed)
            progress("Later cycles", 1, 1)
        predicted, bound = prediction(stages, policy, chain)
        proof = known_gap(stages, policy, chain, bound, seed)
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
        "synthetic": bool(instance.record and instance.record.synthetic),
    }
    found = solver.warnings("Simulation") + flaw_warnings(
        {name: each.stages for name, each in traces.items()}
    )
    bound = proof["lower_bound"] if proof else bound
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
    if why := disproof(result):
        found.append(why)
        result = replace(result, lower_bound=None, certificate=None)
    else:
        found += misprediction(result, stages, chain, seed)
    for warning in found:
        log.warning(warning)
    return replace(result, warnings=tuple(dict.fromkeys((*policy.warnings, *instance.warnings, *found))))


def _tick(progress: Progress, task: str, total: int, done: int) -> None:
    progress(task, done, total)


def follow_later_cycles(
    stages: StageProblems,
    policy: Policy,
    chain: Chain,
    paths: Paths,
    followers: Mapping[str, Follower],
    traces: dict[str, Trace],
    seed: int,
) -> dict[str, Floats]:
    """The first cycle's paths go on, several times over where they are few."""
    certain = chain.states == 1 and all(len(by_state[0].values) == 1 for by_state in chain.outcomes)
    alike = certain and (paths.values == paths.values[0]).all()
    picks = np.resize(np.arange(len(paths.labels)), 2 if alike else LATER_PATHS["trained"])
    policies = {
        name: (followers[name], traces[name].storage[picks[: LATER_PATHS[name]], -1]) for name in traces
    }
    return corrections(
        stages, chain, policy.cost_to_go, paths.states[picks, -1], policies, seed, "later cycles"
    )
