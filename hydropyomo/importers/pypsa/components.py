"""A network's components one by one, and what the import has to say of each."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.keys.problems import brief
from hydropyomo.stages.timeline import scaled


@dataclass(frozen=True, eq=False)
class Component:
    kind: str  # PyPSA's word, such as StorageUnit
    name: str
    static: Mapping[str, Any]
    dynamic: Mapping[str, Floats]  # [snapshot], for the attributes that have a time series
    piecewise: Collection[str]  # the attributes that are given as curves
    snapshots: int

    def __getitem__(self, attribute: str) -> Any:
        return self.static[attribute]

    def series(self, attribute: str) -> Floats:
        """[snapshot]. As in PyPSA, a time series takes the place of the static value."""
        if attribute in self.dynamic:
            return self.dynamic[attribute]
        return np.full(self.snapshots, self.static.get(attribute, np.nan), float)

    def rated(self, per_unit: str, nominal: str = "p_nom") -> Floats:
        return scaled(self.series(nominal), self.series(per_unit))

    def outputs(self) -> dict[str, str]:
        """A link's attributes that name a bus it feeds, each with that of its efficiency."""
        further = [
            key for key, bus in self.static.items() if re.fullmatch(r"bus([2-9]|[1-9]\d+)", key) and bus
        ]
        return {"bus1": "efficiency"} | {key: f"efficiency{key[3:]}" for key in further}

    def power_range(self) -> tuple[Floats, Floats]:
        """A generator's or link's least and most power [snapshot]. A committable one may be off."""
        low, high, fixed = self.rated("p_min_pu"), self.rated("p_max_pu"), self.series("p_set")
        if self["committable"]:
            low, high = np.minimum(low, 0), np.maximum(high, 0)
        return np.where(np.isnan(fixed), low, fixed), np.where(np.isnan(fixed), high, fixed)


def components_of(network: Any, kind: str) -> list[Component]:
    table, size = network.components[kind], len(network.snapshots)
    series: dict[str, dict[str, Floats]] = defaultdict(dict)
    for attribute, frame in table.dynamic.items():
        for name in frame.columns:
            series[name][attribute] = frame[name].reindex(network.snapshots).to_numpy(float)
    curves: dict[str, set[str]] = defaultdict(set)
    for attribute, frame in table.piecewise.items():
        for name in frame.columns.unique(0):
            curves[name].add(attribute)
    rows = table.static.to_dict("index")
    if kind == "Store" and network.is_solved:  # an export drops a level that is always 0
        rows = {name: row | {"e": 0.0} for name, row in rows.items()}
    if kind == "Transformer":  # a standard type sets the rating
        ratings = network.components["TransformerType"].static["s_nom"]
        rows = {name: row | {"s_nom": ratings.get(row["type"], row["s_nom"])} for name, row in rows.items()}
    return [Component(kind, str(name), row, series[name], curves[name], size) for name, row in rows.items()]


@dataclass
class Remarks:
    """Sentences, each with every component that it is true of."""

    about: dict[str, dict[Component, None]] = field(default_factory=dict)

    def add(self, component: Component, sentence: str) -> None:
        self.about.setdefault(sentence, {})[component] = None

    def lines(self) -> list[str]:
        return [f"{named(components)}: {sentence}" for sentence, components in self.about.items()]


def named(components: Iterable[Component]) -> str:
    by_kind = defaultdict(list)
    for each in components:
        by_kind[each.kind].append(brief(each.name))
    return "; ".join(f"{kind} {', '.join(names)}" for kind, names in by_kind.items())
