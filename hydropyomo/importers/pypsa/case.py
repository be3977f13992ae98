"""What the parts of the conversion share."""

from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass, field
from math import ceil, log10
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.importers.pypsa.components import Component, Remarks
from hydropyomo.importers.pypsa.stages import Stages, is_steady

DEFICIT_MARGIN = 10  # times the dearest price that power can have on arrival, so that it is the last resort
HIGHEST_MARKUP = 1e4  # a deficit that is dearer still would be past a solver's precision
LEAST_DEFICIT_COST = 1000


@dataclass
class Case:
    """The instance's entries so far, and what there is to say of them."""

    stages: Stages
    cost_weight: Floats  # [snapshot]: the objective's weighting for each hour of the snapshot
    demand: dict[str, Floats]  # by bus: MW [stage, block]
    must_run: dict[str, Floats] = field(default_factory=dict)  # by bus: MW [stage]
    sections: dict[str, dict[str, Any]] = field(default_factory=lambda: defaultdict(dict))
    inflows: dict[str, Floats] = field(default_factory=dict)  # by series: [stage], past the horizon too
    dearest: float = 0.0  # of the prices read
    markup: float = 1.0  # the most by which losses and gains on the way multiply a price
    tolls: float = 0.0  # the most that links and storage add to one
    surplus_has_cost: bool = False  # so that losing power can pay

    notes: Remarks = field(default_factory=Remarks)  # these leave the optimum as it is
    averaged: Remarks = field(default_factory=Remarks)  # a stage for each snapshot would keep these
    left_out: Remarks = field(default_factory=Remarks)
    refused: Remarks = field(default_factory=Remarks)

    @property
    def deficit_cost(self) -> float:
        delivered = min(self.markup, HIGHEST_MARKUP) * (self.dearest + self.tolls)
        return 10.0 ** ceil(log10(max(DEFICIT_MARGIN * delivered, LEAST_DEFICIT_COST)))

    def price(self, unit: Component, attribute: str, scale: float = 1.0) -> Floats:
        """[stage, block], as the objective weighs it."""
        weighted = scale * unit.series(attribute) * self.cost_weight
        if self.stages.merges and self.stages.averages(weighted):
            self.averaged.add(unit, f"{attribute} is averaged over each load block.")
        price = self.stages.by_block(weighted)
        self.dearest = max(self.dearest, float(np.abs(price).max()))
        return price

    def by_block(self, unit: Component, what: str, values: Floats) -> Floats:
        """[snapshot] to [stage, block]."""
        if self.stages.merges and self.stages.averages(values):
            self.averaged.add(unit, f"{what} is averaged over each load block.")
        return self.stages.by_block(values)

    def by_stage(self, unit: Component, what: str, values: Floats) -> Any:
        """Values [stage, block], for a key that takes one for each stage."""
        if not is_steady(values):
            self.averaged.add(unit, f"{what} varies within a stage, and each stage takes its mean.")
        return self.stages.datum(self.stages.by_stage(values))

    def constant(self, unit: Component, what: str, values: Floats) -> float:
        """Values [stage, block], for a key that takes one number."""
        if is_steady(values.ravel()):
            return float(values[0, 0])
        self.left_out.add(unit, f"{what} varies in time, and its mean over the horizon is used.")
        return float(np.average(values, weights=self.stages.hours))

    def constant_cost(self, unit: Component, attribute: str) -> float:
        """For a key that takes one price, which cannot be negative."""
        if (cost := self.constant(unit, attribute, self.price(unit, attribute))) < 0:
            self.left_out.add(unit, f"a negative {attribute} is taken as 0.")
        return max(cost, 0.0)

    def add(self, section: str, name: str, keys: dict[str, Any]) -> None:
        self.sections[section][unique(name, self.sections[section])] = keys

    def add_must_run(self, name: str, bus: str, mw: Floats, cost_per_hour: Floats) -> None:
        """A plant that costs so much [stage], and a demand that takes all its power."""
        datum = self.stages.datum
        price = cost_per_hour / np.where(mw > 0, mw, 1)
        keys = {"bus": bus, "cost_per_mwh": datum(price), "min_mw": datum(mw), "max_mw": datum(mw)}
        self.add("thermal", name, keys)
        self.demand[bus] += mw[:, None]
        self.must_run[bus] = self.must_run.get(bus, 0) + mw


def unique(name: str, *taken: Container[str]) -> str:
    """PyPSA lets components of different kinds share a name."""
    found, number = name, 1
    while any(found in names for names in taken):
        number += 1
        found = f"{name} {number}"
    return found
