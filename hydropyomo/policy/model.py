"""The policy, as it is held in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydropyomo import display
from hydropyomo.arrays import Floats, packed, unpacked
from hydropyomo.hydrology import Hydrology
from hydropyomo.hydrology.stored import hydrology_data, hydrology_from
from hydropyomo.solvers.convex import Convex
from hydropyomo.storage.documents import read_document, write_document
from hydropyomo.system.settings import RiskSettings


@dataclass(frozen=True, eq=False)
class Policy:
    """Value functions and the inflow model that they were trained on. `train` and `load_policy` make one.

    `value_function` names the family, and `training` says how it was trained: seconds, stage_solves,
    fallbacks, settings, and for auto and cuts the bound after each pass.
    """

    value_function: str
    states: tuple[str, ...]  # what the value functions take, in order
    cost_to_go: Sequence[Sequence[Convex]]  # [stage][node]: of what the stage leaves
    value_at_start: Sequence[Convex]  # [hydrologic state]: the fitted cost from the first stage on, if any
    hydrology: Hydrology
    risk: RiskSettings
    system: Mapping[str, Mapping[str, str]]
    training: Mapping[str, Any]
    warnings: tuple[str, ...]
    first_cuts: Sequence[Convex] = ()  # auto: the first stage's cost-to-go unsmoothed, for the lower bound
    inputs: Mapping[str, Any] = field(default_factory=dict)  # as `inputs_of` gave them; none in format 1
    cuts: Sequence[Sequence[Convex]] = ()  # auto: the whole cost-to-go unsmoothed; none before format 3
    ranges: Floats | None = None  # [2, stage + 1, state]: the floor and ceiling that training saw; likewise
    has_bound: bool = True  # false once it is set to a system for which its cuts prove nothing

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
            "first_cuts": [each.to_data() for each in (() if self.cuts else self.first_cuts)],
            "cuts": [[each.to_data() for each in row] for row in self.cuts],
            "ranges": None if self.ranges is None else packed(self.ranges),
            "hydrology": hydrology_data(self.hydrology),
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
    size, hydrology = len(content["states"]), hydrology_from(content["hydrology"])
    cost_to_go = [[Convex.from_data(each, size) for each in row] for row in content["cost_to_go"]]
    if [len(row) for row in cost_to_go] != [len(each.outcomes) for each in hydrology.chain.noise]:
        raise ValueError("the value functions do not match the chain")
    cuts = [[Convex.from_data(each, size) for each in row] for row in content["cuts"]]
    ranges = content["ranges"]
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
        first_cuts=cuts[0] if cuts else [Convex.from_data(each, size) for each in content["first_cuts"]],
        cuts=cuts,
        ranges=None if ranges is None else unpacked(ranges).reshape(2, len(cost_to_go) + 1, size),
        inputs=content.get("inputs", {}),
    )
