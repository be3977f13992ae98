"""Groups of reservoirs whose stored energy has a soft minimum, such as a security curve."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

from hydropyomo.arrays import Floats
from hydropyomo.keys.fields import Amount, Datum, Section, Text, required
from hydropyomo.keys.problems import Problems, brief
from hydropyomo.network.block import Network, Relation
from hydropyomo.network.component import Entries
from hydropyomo.stages.entry import Entry
from hydropyomo.system.data import Asset, System


class ReservoirGroupKeys(Section):
    """Reservoirs that should together keep some energy in store."""

    weights: dict[Text, Amount] = required(
        "By reservoir, the MWh that each of its hm3 counts as, or each of its MWh if it is stated in energy."
    )
    min_mwh: Datum = required("Soft minimum of the weighted sum, at the end of a stage.")
    penalty_per_mwh: Datum = required("Cost of each MWh short of it, in each stage.")


@dataclass(frozen=True, eq=False)
class ReservoirGroup(Asset):
    weights: Mapping[str, float]  # by reservoir: MWh for each unit of its volume
    minimum: Floats  # [stage], MWh
    penalty: Floats  # [stage], money/MWh

    def penalties_saved(self) -> float:
        return max(self.weights.values(), default=0.0) * float(self.penalty[self.minimum > 0].sum())


def build_group(entry: Entry, name: str, keys: ReservoirGroupKeys) -> ReservoirGroup:
    if not any(keys.weights.values()):
        entry.problem("weights", "counts no water. Give a reservoir a weight above 0, as in { lake = 250 }.")
    for lake in keys.weights:
        entry.timeline.problems.knows(
            (*entry.at("weights"), lake), lake, entry.names("reservoirs"), "reservoir"
        )
    return ReservoirGroup(name, keys.weights, entry.datum("min_mwh"), entry.datum("penalty_per_mwh"))


GROUPS = Entries("reservoir_groups", "Minimums of stored energy, by name.", ReservoirGroupKeys, build_group)
SECTIONS = (GROUPS,)


def check(system: System, problems: Problems) -> None:
    lakes = system.reservoirs
    for each in (each for each in GROUPS.of(system) if each.weights and each.weights.keys() <= lakes.keys()):
        full = np.sum([weight * lakes[name].capacity for name, weight in each.weights.items()], axis=0)
        if (over := each.minimum > (1 + 1e-9) * full).any():
            stage = int(over.argmax())
            problems.warn(
                (GROUPS.section, each.name, "min_mwh"),
                f"is above the {brief(full[stage])} MWh that the full reservoirs hold in stage {stage + 1}, "
                "so a penalty is certain. Check it and the weights.",
            )


def add(b: Network) -> None:
    k = b.stage
    groups = {each.name: each for each in GROUPS.of(b.instance) if each.minimum[k] and each.penalty[k]}
    if not groups:
        return
    b.group_shortage = pyo.Var(list(groups), within=pyo.NonNegativeReals)

    @b.Constraint(list(groups))
    def minimum_stored_energy(b: Network, name: str) -> Relation:
        """The sum of weight x storage after + shortage >= the minimum [MWh]."""
        stored = sum(weight * b.storage_out[lake] for lake, weight in groups[name].weights.items())
        return stored + b.group_shortage[name] >= float(groups[name].minimum[k])

    for name, short in b.group_shortage.items():
        b.add_soft_limit("minimum stored energy", name, short, "MWh", float(groups[name].penalty[k]))
