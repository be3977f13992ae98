"""Set a policy to an instance: check that it fits, and tell where its value functions hold."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydropyomo.algebra.extensions import Extension
from hydropyomo.algebra.state_space import StateSpace, state_space
from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.hydrology.chain import Chain
from hydropyomo.instance.system import Instance
from hydropyomo.policy.fingerprint import RECORD, fingerprint, require_same, system_parts
from hydropyomo.policy.flaws import MOST_NAMED
from hydropyomo.policy.initial_values import with_initial_values
from hydropyomo.policy.model import Policy
from hydropyomo.solvers.convex import Convex
from hydropyomo.system.data import Penalties
from hydropyomo.system.scales import charging, default_penalties

ALIKE_REPEATS = (
    "This policy was trained when a storage that starts a stage full could not be filled in any repeat of "
    "the blocks, and it is run in that way. It may undervalue batteries and ponds, so train it again."
)


READ_BETTER = "This policy was trained when these same keys were read differently:"
ROUNDING = 1e-9


def attach(
    policy: Policy, instance: Instance, extensions: Sequence[Extension]
) -> tuple[Policy, Instance, Chain]:
    """Check that the policy fits the instance, and bring the two into line.

    The policy takes the instance's order of states and its hydrologic state; the instance, the policy's risk.
    """
    if instance.shown_graph is not None:  # an outlook's own, which was made for it
        return policy, instance, policy.hydrology.chain
    stages = [{"horizon": {"stages": str(n)}} for n in (len(policy.cost_to_go), instance.horizon.stages)]
    require_same({**stages[0], RECORD: {}}, stages[1], instance, policy.inputs)
    corrected = require_same(policy.system, system_parts(instance, extensions), instance, policy.inputs)
    if corrected:
        warning = f"{READ_BETTER} {'; '.join(corrected[:3])}. It still runs, but train it again."
        policy = replace(policy, warnings=(*policy.warnings, warning), has_bound=False)
    if extensions and (start := policy.training.get("initial")):
        # A model file may read the start, which is free to change.
        at_start = with_initial_values(instance, start, 0)
        require_same(policy.system, fingerprint(at_start, extensions), instance, policy.inputs)
    chain, names = policy.hydrology.chain, state_space(instance, extensions).names
    if chain.series != instance.series or sorted(names) != sorted(policy.states):
        raise InputError(f"{instance.source}: the policy has other series or states. Train a new policy.")
    if names != policy.states:
        order = np.array([policy.states.index(name) for name in names])
        policy = replace(
            policy,
            states=names,
            cost_to_go=[[_reordered(each, order) for each in row] for row in policy.cost_to_go],
            value_at_start=[_reordered(each, order) for each in policy.value_at_start],
            first_cuts=[_reordered(each, order) for each in policy.first_cuts],
            cuts=[[_reordered(each, order) for each in row] for row in policy.cuts],
            ranges=None if policy.ranges is None else policy.ranges[..., order],
        )
    instance, repeats = as_trained(instance, policy), instance.horizon.repeats
    if instance.earlier_algebra and repeats is not None and ALIKE_REPEATS not in policy.warnings:
        policy = replace(policy, warnings=(*policy.warnings, ALIKE_REPEATS))
    start = instance.hydrology.initial_state
    if start == "any" or (
        start is not None and instance.hydrology.states == policy.hydrology.first.chain.states
    ):
        chain = policy.hydrology.starting_in(start)
    return policy, instance if instance.risk == policy.risk else replace(instance, risk=policy.risk), chain


def as_trained(instance: Instance, policy: Policy, trained_on: Instance | None = None) -> Instance:
    """With the policy's default penalties and its algebra, which its value functions are of."""
    if stored := policy.training.get("penalties"):
        return charging(instance, Penalties(**stored))
    return replace(charging(instance, default_penalties(trained_on or instance, True)), earlier_algebra=True)


def _reordered(f: Convex, order: np.ndarray) -> Convex:
    hessian = f.hessian[np.ix_(order, order)]
    return replace(
        f,
        linear=f.linear[order],
        hessian=hessian,
        directions=f.directions[:, order],
        slopes=f.slopes[:, order],
    )


def trained_ranges(policy: Policy, instance: Instance, extensions: Sequence[Extension]) -> Floats:
    """[2, stage + 1, state]. An older policy holds only its first stage's, so the `instance`, from its own
    start, gives their shape."""
    if policy.ranges is not None:
        return policy.ranges
    space = state_space(instance, extensions)
    low, high = (
        np.array(
            [
                policy.training.get(key, {}).get(name, own)
                for name, own in zip(space.names, first, strict=True)
            ]
        )
        for key, first in (("floor", space.floor[0]), ("ceiling", space.ceiling[0]))
    )
    return np.stack([space.floor + np.maximum(low - space.floor[0], 0), np.minimum(space.ceiling, high)])


def beyond(ranges: Floats, space: StateSpace, positions: Sequence[int]) -> np.ndarray:
    """[stage, state]: whether a stage, at its position in the policy, can leave what training never saw."""
    floor, ceiling = ranges[:, np.array(positions) + 1]
    margin = ROUNDING * (1 + np.abs(ceiling))
    wider = (space.floor[1:] < floor - margin) | (space.ceiling[1:] > ceiling + margin)
    return np.asarray(wider & np.isfinite(space.highest - space.lowest))


def beyond_training(policy: Policy, ranges: Floats, space: StateSpace, first: int = 0) -> list[str]:
    """A warning, if from the `first` stage on the policy can be led where it was never trained."""
    wider = np.flatnonzero(beyond(ranges, space, range(len(policy.cost_to_go)))[first:].any(axis=0))
    low, high = ranges[0].min(axis=0), ranges[1].max(axis=0)
    names = ", ".join(f"{space.names[k]} (from {low[k]:,.6g} to {high[k]:,.6g})" for k in wider[:MOST_NAMED])
    return [
        f"This start is outside the range that the policy was trained on, for {names}. Its decisions there "
        "may be poor. Train again, or use `hydropyomo outlook`, which trains what it needs."
    ] * bool(names)
