"""Build the river network: nodes, turbines, arcs and pumps."""

from collections.abc import Collection
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from hydropyomo.components.ramping import build_ramp
from hydropyomo.components.river.curves import TURBINE_KEYS, build_plant
from hydropyomo.components.river.keys import ArcKeys, JunctionKeys, PlantKeys, PumpKeys, ReservoirKeys
from hydropyomo.components.travel_time import build_travel
from hydropyomo.keys.problems import Place, brief
from hydropyomo.network.component import bus_of, largest_storage
from hydropyomo.stages.entry import Entry
from hydropyomo.stages.timeline import Timeline
from hydropyomo.system.data import Arc, Node, Plant, Pump, Storage

SEA = "sea"


@dataclass
class River:
    """The network as it is built."""

    timeline: Timeline
    names: Collection[str]  # of every node, even one that has problems
    nodes: dict[str, Node] = field(default_factory=dict)
    plants: list[Plant] = field(default_factory=list)
    arcs: list[Arc] = field(default_factory=list)
    pumps: list[Pump] = field(default_factory=list)
    routes: dict[tuple[str, str], Place] = field(default_factory=dict)  # where water can run downhill

    def build(self, document: Any) -> None:
        own = [(Entry(self.timeline, ("reservoirs", n), k), n, k) for n, k in document.reservoirs.items()]
        junctions = [(Entry(self.timeline, ("junctions", n), k), n, k) for n, k in document.junctions.items()]
        for entry, name, keys in (*own, *junctions):
            self._add_node(entry, name, keys)
        for name, plant in document.plants.items():
            self._add_plant(Entry(self.timeline, ("plants", name), plant), name, plant)
        for name, arc in document.arcs.items():
            self._add_arc(Entry(self.timeline, ("arcs", name), arc), name, arc)
        for name, pump in document.pumps.items():
            self._add_pump(Entry(self.timeline, ("pumps", name), pump), name, pump)
        if self._check_routes():
            self._check_pumps()

    def _add_node(self, entry: Entry, name: str, keys: JunctionKeys) -> None:
        if name == SEA or name in self.nodes:
            taken = "the end of every river" if name == SEA else "a reservoir"
            self.timeline.problems.add(entry.place, f"this name is taken by {taken}. Choose another.")
        in_energy = "capacity_mwh" in entry.given
        unit = "mwh" if in_energy else "hm3"
        if in_energy or "capacity_hm3" in entry.given:
            _check_units(entry, in_energy)
        self._end(entry, "downstream", keys.downstream)
        max_spill = entry.limit("max_spill_m3s")
        spill_key = "spill_to" if keys.spill_to else "downstream"
        spill_to = self._end(entry, spill_key, getattr(keys, spill_key), name if max_spill.any() else None)
        least, most = entry.datum("min_outflow_m3s"), entry.limit("max_outflow_m3s")
        entry.not_above("min_outflow_m3s", least, "max_outflow_m3s", most)
        self.nodes[name] = node = Node(
            name=name,
            in_energy=in_energy,
            storage=_storage(entry, keys, unit) if isinstance(keys, ReservoirKeys) else None,
            inflow=keys.inflow,
            inflow_scale=keys.inflow_scale,
            spill_to=spill_to,
            max_spill=max_spill,
            spill_cost=getattr(keys, f"spill_cost_per_{unit}"),
            min_outflow=least,
            max_outflow=most,
            withdrawal=entry.datum("withdrawal_m3s"),
            penalty=getattr(keys, f"penalty_per_{unit}"),
            travel=build_travel(entry, unit),
            ramp=build_ramp(entry, "ramp_m3s_per_h", "initial_outflow_m3s"),
        )
        if in_energy or entry.given & TURBINE_KEYS:
            key = "turbine_to" if keys.turbine_to else "downstream"
            target = self._end(entry, key, getattr(keys, key), name)
            self.plants.append(build_plant(entry, keys, node, target, bus_of(entry, keys.bus)))
        elif keys.turbine_to:
            entry.lacks("turbine_to", "there are no turbines. Add max_turbine_m3s and max_power_mw.")
        elif keys.bus:
            bus_of(entry, keys.bus)
        if "inflow_scale" in entry.given and keys.inflow is None:
            entry.lacks("inflow_scale", "there is no inflow to scale. Add inflow, or remove this key.")

    def _add_plant(self, entry: Entry, name: str, keys: PlantKeys) -> None:
        if name in self.nodes and any(plant.name == name for plant in self.plants):
            self.timeline.problems.add(
                entry.place, "this name is taken by a node's own turbines. Rename one."
            )
        source = self._source(entry, keys.source)
        target = self._end(entry, "to", keys.to, keys.source)
        bus = bus_of(entry, keys.bus)
        if source:
            _check_units(entry, source.in_energy)
            self.plants.append(build_plant(entry, keys, source, target, bus))

    def _add_arc(self, entry: Entry, name: str, keys: ArcKeys) -> None:
        if source := self._source(entry, keys.source):
            _check_units(entry, source.in_energy)
        target = self._end(entry, "to", keys.to, keys.source)
        least, most = entry.datum("min_m3s"), entry.limit("max_m3s")
        entry.not_above("min_m3s", least, "max_m3s", most)
        penalties = keys.min_penalty_per_hm3, keys.max_penalty_per_hm3
        self.arcs.append(Arc(name, keys.source, target, least, most, *penalties, build_travel(entry, "hm3")))

    def _add_pump(self, entry: Entry, name: str, keys: PumpKeys) -> None:
        for key, end in (("from", keys.source), ("to", keys.to)):
            if (node := self._source(entry, end, key)) and node.in_energy:
                entry.problem(key, f"{brief(end)} is stated in energy, and a pump moves water.")
        if keys.source == keys.to:
            entry.problem("to", "is the same as from.")
        bus = bus_of(entry, keys.bus)
        self.pumps.append(Pump(name, keys.source, keys.to, bus, entry.limit("max_m3s"), keys.mw_per_m3s))

    def _source(self, entry: Entry, name: str, key: str = "from") -> Node | None:
        self._knows(entry, key, name)
        return self.nodes.get(name)

    def _knows(self, entry: Entry, key: str, name: str) -> bool:
        return self.timeline.problems.knows(entry.at(key), name, self.names, "reservoir or junction")

    def _end(self, entry: Entry, key: str, name: str | None, source: str | None = None) -> str | None:
        """The node that a route reaches. The route is noted when `source` sends water along it."""
        if name is None or name == SEA or not self._knows(entry, key, name):
            return None
        if source is not None:
            self.routes.setdefault((source, name), entry.at(key))
        return name

    def _check_routes(self) -> bool:
        """Whether the routes are free of loops."""
        graph: TopologicalSorter[str] = TopologicalSorter()
        for (source, target), place in self.routes.items():
            graph.add(target, source)
            if len({self.nodes[end].in_energy for end in (source, target) if end in self.nodes}) > 1:
                message = f"one of {source} and {target} is stated in energy and the other in water."
                self.timeline.problems.lacks(place, f"{message} Unlink them.", within=("reservoirs",))
        try:
            graph.prepare()
        except CycleError as error:
            loop = error.args[1]
            message = f"the river runs in a loop: {' -> '.join(loop)}. Only a pump can lift water."
            self.timeline.problems.add(self.routes[loop[-2], loop[-1]], message)
            return False
        return True

    def _check_pumps(self) -> None:
        """Refuse a round trip that gives more power than it takes."""
        if not self.pumps:
            return
        index = {name: position for position, name in enumerate(self.names)}
        # gain[i, j]: the most MW that one m3/s gives on its way from i to j.
        gain = np.where(np.eye(len(index), dtype=bool), 0.0, -np.inf)

        def link(source: str, target: str | None, mw: float) -> None:
            if source in index and target in index and mw > gain[index[source], index[target]]:
                np.maximum(gain, gain[:, [index[source]]] + mw + gain[index[target]], out=gain)

        for plant in self.plants:
            link(plant.source, plant.target, plant.productivity)
        for source, target in self.routes:
            link(source, target, 0.0)
        for pump in (pump for pump in self.pumps if pump.source in index and pump.target in index):
            back = float(gain[index[pump.target], index[pump.source]])
            if back > pump.consumption * (1 + 1e-9):
                self.timeline.problems.add(
                    ("pumps", pump.name, "mw_per_m3s"),
                    f"{brief(pump.consumption)} is less than the {brief(back)} that the water gives on its "
                    f"way back to {pump.source}, so the loop would make energy. Raise it.",
                )
            else:
                link(pump.source, pump.target, -pump.consumption)


def _check_units(entry: Entry, in_energy: bool) -> None:
    for key in sorted(entry.given):
        if in_energy and (key in ("curve", "planes") or "hm3" in key or "m3s" in key):
            entry.problem(key, "is for water, and this reservoir is stated in energy (capacity_mwh).")
        elif not in_energy and key.endswith("mwh"):
            entry.problem(key, "is for a reservoir stated in energy, with capacity_mwh. Use the key in hm3.")


def _storage(entry: Entry, keys: ReservoirKeys, unit: str) -> Storage:
    capacity_key = f"capacity_{unit}"
    if capacity_key in entry.given:
        capacity = entry.datum(capacity_key)
    else:
        entry.lacks(capacity_key, "is missing. Give it or capacity_mwh; with no storage, use [junctions].")
        capacity = np.full(entry.timeline.calendar.stages, np.nan)
    initial, target = getattr(keys, f"initial_{unit}"), getattr(keys, f"target_{unit}")
    target_penalty = getattr(keys, f"target_penalty_per_{unit}")
    minimum = entry.datum(f"min_{unit}")
    if initial is None and capacity.max() > 0:
        entry.lacks(f"initial_{unit}", "is missing. Give the storage at the start.")
    if target is None and target_penalty is not None:
        entry.lacks(f"target_{unit}", f"is needed with target_penalty_per_{unit}.")
    entry.not_above(f"min_{unit}", minimum, capacity_key, capacity)
    entry.not_above(f"target_{unit}", target or 0.0, capacity_key, float(capacity[-1]))
    return Storage(
        initial=initial or 0.0,
        capacity=capacity,
        minimum=minimum,
        evaporation=entry.datum("evaporation_hm3"),
        evaporation_share=entry.datum("evaporation_share", high=1),
        terminal_value=getattr(keys, f"terminal_value_per_{unit}"),
        target=target,
        target_penalty=target_penalty,
        largest=largest_storage(entry, f"initial_{unit}", capacity_key, capacity),
    )
