"""The policy, as it is held in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from hydropyomo import display
from hydropyomo.algebra.extensions import Extension
from hydropyomo.algebra.state_space import state_space
from hydropyomo.errors import InputError
from hydropyomo.hydrology import Chain, Hydrology
from hydropyomo.instance.system import Instance
from hydropyomo.policy.fingerprint import fingerprint, require_same
from hydropyomo.solvers.convex import Convex
from hydropyomo.storage.documents import read_document, write_document
from hydropyomo.system.data import Penalties
from hydropyomo.system.scales import charging, default_penalties
from hydropyomo.system.settings import RiskSettings

ALIKE_REPEATS = (
    "This policy was trained when a storage that starts a stage full could not be filled in any repeat of "
    "the blocks, and it is run in that way. It may undervalue batteries and ponds, so train it again."
)


@dataclass(frozen=True, eq=False)
class Policy:
    """Value functions and the inflow model that they were trained on. `train` and `load_policy` make one.

    `value_function` names the family, and `training` says how it was trained: seconds, stage_solves,
    fallbacks, settings, and for auto and cuts the bound after each pass.
    """

    value_function: str
    states: tuple[str, ...]  # what the value functions take, in order
    cost_to_go: Sequence[Sequence[Convex]]  # [stage][hydrologic state]: of what the stage leaves
    value_at_start: Sequence[Convex]  # [hydrologic state]: the fitted cost from the first stage on, if any
    hydrology: Hydrology
    risk: RiskSettings
    system: Mapping[str, Mapping[str, str]]
    training: Mapping[str, Any]
    warnings: tuple[str, ...]
    first_cuts: Sequence[Convex] = ()  # auto: the first stage's cost-to-go unsmoothed, for the lower bound
    inputs: Mapping[str, Any] = field(default_factory=dict)  # as `inputs_of` gave them; none in format 1

    @property
    def reservoirs(self) -> tuple[str, ...]:
        return tuple(name for name in self.states if f"reservoirs.{name}" in self.system)

    def __repr__(self) -> str:
        return f"<Policy: {self.value_function}, {len(self.cost_to_go)} stages>"

    def _repr_html_(self) -> str:
        return display.html("policy", self)

    def save(self, path: str | Path) -> None:
        """Write it as versioned JSON, atomically. A file that is not a policy is never replaced."""
        content = {
            "value_function": self.value_function,
            "states": self.states,
            "cost_to_go": [[each.to_data() for each in row] for row in self.cost_to_go],
            "value_at_start": [each.to_data() for each in self.value_at_start],
            "first_cuts": [each.to_data() for each in self.first_cuts],
            "hydrology": self.hydrology.to_data(),
            "risk": self.risk.model_dump(),
            "system": self.system,
            "training": self.training,
            "warnings": self.warnings,
            "inputs": self.inputs,
        }
        write_document(Path(path), "policy", content)


def load_policy(path: str | Path) -> Policy:
    """Read a policy file, or the policy.json of a results folder."""
    path = Path(path)
    return read_document(path / "policy.json" if path.is_dir() else path, "policy", _policy_of)


def _policy_of(content: dict[str, Any]) -> Policy:
    size, hydrology = len(content["states"]), Hydrology.from_data(content["hydrology"])
    cost_to_go = [[Convex.from_data(each, size) for each in row] for row in content["cost_to_go"]]
    if [len(row) for row in cost_to_go] != [hydrology.chain.states] * len(hydrology.seasons):
        raise ValueError("the value functions do not match the chain")
    return Policy(
        value_function=content["value_function"],
        states=tuple(content["states"]),
        cost_to_go=cost_to_go,
        value_at_start=[Convex.from_data(each, size) for each in content["value_at_start"]],
        hydrology=hydrology,
        risk=RiskSettings(**content["risk"]),
        system=content["system"],
        training=content["training"],
        warnings=tuple(content["warnings"]),
        first_cuts=[Convex.from_data(each, size) for each in content["first_cuts"]],
        inputs=content.get("inputs", {}),
    )


def attach(
    policy: Policy, instance: Instance, extensions: Sequence[Extension]
) -> tuple[Policy, Instance, Chain]:
    """Check that the policy fits the instance, and bring the two into line.

    The policy takes the instance's order of states and its hydrologic state; the instance, the policy's risk.
    """
    stages = [
        {"horizon": {"stages": str(count)}} for count in (len(policy.cost_to_go), instance.horizon.stages)
    ]
    require_same(stages[0], stages[1], instance, policy.inputs)
    require_same(policy.system, fingerprint(instance, extensions), instance, policy.inputs)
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
        )
    instance, repeats = as_trained(instance, policy), instance.horizon.repeats
    if instance.earlier_algebra and repeats is not None and ALIKE_REPEATS not in policy.warnings:
        policy = replace(policy, warnings=(*policy.warnings, ALIKE_REPEATS))
    start = None if instance.parts else instance.hydrology.initial_state  # an outlook's chain has its own
    if start == "any" or (start is not None and instance.hydrology.states == chain.states):
        chain = policy.hydrology.starting_in(start)
    return policy, instance if instance.risk == policy.risk else replace(instance, risk=policy.risk), chain


def as_trained(instance: Instance, policy: Policy, trained_on: Instance | None = None) -> Instance:
    """With the policy's default penalties and its algebra, which its value functions are of."""
    if instance.parts:
        return instance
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
