"""The rivers of a JADE folder: reservoirs, stations, spillways, arcs and inflows."""

from collections.abc import Collection
from math import inf, isclose
from typing import Any

from hydropyomo.importers.csv_files import Draft, Row
from hydropyomo.importers.jade.inflows import add_inflows
from hydropyomo.importers.jade.settings import Run
from hydropyomo.importers.jade.storage import add_levels
from hydropyomo.importers.jade.weeks import Weeks

SEA = "sea"
STATION = ("GENERATOR", "HEAD_WATER_FROM", "TAIL_WATER_TO", "POWER_SYSTEM_NODE", "CAPACITY", "SPECIFIC_POWER")


def add_rivers(draft: Draft, weeks: Weeks, buses: list[str], run: Run) -> tuple[float, set[str]]:
    """Returns the MWh of contingent storage, and the buses of the stations whose spill is limited."""
    rivers = Rivers(draft, weeks)
    lakes = rivers.read_reservoirs()
    stations = rivers.read_stations(buses)
    reaches = rivers.read_arcs()
    for name in add_inflows(draft, run, rivers.nodes):
        rivers.nodes[name]["inflow"] = name
    energy, by_node = rivers.mwh_per_hm3(lakes)
    contingent = add_levels(draft, weeks, lakes, rivers.nodes, by_node)
    under, over = run.under_penalty * energy, run.over_penalty * energy
    for name, row in reaches.items():
        arc = rivers.arcs[name]
        arc["min_penalty_per_hm3"] = _penalty(row, "LB_PENALTY", under) if arc["min_m3s"] else None
        arc["max_penalty_per_hm3"] = None if arc["max_m3s"] is None else _penalty(row, "UB_PENALTY", over)
    rivers.add_spillways(stations, over)
    rivers.list_unlinked()
    draft.notes.append(
        f"Flow limits are soft. Where the files give no penalty, it is {run.under_penalty:g} "
        f"under a minimum and {run.over_penalty:g} over a maximum, for each MWh of the best reservoir's "
        f"water ({energy:.0f} MWh for each hm3)."
    )
    draft.document |= {
        "reservoirs": {name: node for name, node in rivers.nodes.items() if "initial_hm3" in node},
        "junctions": {name: node for name, node in rivers.nodes.items() if "initial_hm3" not in node},
        "plants": rivers.plants,
        "arcs": rivers.arcs,
    }
    limited = (row for row in stations.values() if row.number("SPILLWAY_MAX_FLOW", inf) < inf)
    return contingent, {row.one_of("POWER_SYSTEM_NODE", buses, "node with demand") for row in limited}


def _penalty(row: Row, column: str, default: float) -> float:
    """JADE's own are for 1000 m3, -1 asks for the default, and any other below 0 is none."""
    given = row.number(column, -1)
    return default if given == -1 else 1000 * max(given, 0)


class Rivers:
    def __init__(self, draft: Draft, weeks: Weeks) -> None:
        self.draft, self.weeks = draft, weeks
        self.spellings = {SEA.upper(): SEA}
        self.nodes: dict[str, dict[str, Any]] = {}
        self.plants: dict[str, dict[str, Any]] = {}
        self.arcs: dict[str, dict[str, Any]] = {}

    def node(self, row: Row, column: str) -> str:
        """Names match in any case. A new one is a junction, and water leaves it only by JADE's routes."""
        name = self.spellings.setdefault(row.name(column).upper(), row.text(column))
        if name != SEA:
            self.nodes.setdefault(name, {"max_spill_m3s": 0})
        elif column not in ("DEST", "TAIL_WATER_TO"):
            raise row.fault(f"{column} cannot be the sea. Name a lake or a junction.")
        return name

    def read_reservoirs(self) -> dict[str, Row]:
        sheet = self.draft.read("reservoirs.csv", "RESERVOIR", "INI_STATE")
        self.draft.unread(sheet, "RESERVOIR", "INI_STATE", "INFLOW_REGION")
        return {self.node(row, "RESERVOIR"): row for row in sheet.named("RESERVOIR").values()}

    def read_stations(self, buses: list[str]) -> dict[str, Row]:
        sheet = self.draft.read("hydro_stations.csv", *STATION, "SPILLWAY_MAX_FLOW")
        self.draft.unread(sheet, *STATION, "SPILLWAY_MAX_FLOW", "OM_COST", "OVERSPILL_PENALTY")
        rows = sheet.named("GENERATOR")
        for name, row in rows.items():
            self.plants[name] = {
                "from": self.node(row, "HEAD_WATER_FROM"),
                "to": self.node(row, "TAIL_WATER_TO"),
                "bus": row.one_of("POWER_SYSTEM_NODE", buses, "node with demand"),
                "max_power_mw": self.weeks.datum(self.weeks.in_service(row, name)),
                "mw_per_m3s": row.number("SPECIFIC_POWER"),
            }
            if cost := row.number("OM_COST", 0.0):
                self._charge(name, cost)
        return rows

    def _charge(self, name: str, cost: float) -> None:
        """A hydro plant has no running cost, but a line from a bus of its own does."""
        plant, document, bus = self.plants[name], self.draft.document, f"{name} station"
        document["buses"][bus] = {}
        document["lines"][bus] = {"from": bus, "to": plant["bus"], "max_reverse_mw": 0, "cost_per_mwh": cost}
        plant["bus"] = bus
        if (
            note := "A hydro running cost is charged on a line from the station's own bus."
        ) not in self.draft.notes:
            self.draft.notes.append(note)

    def read_arcs(self) -> dict[str, Row]:
        sheet = self.draft.read("hydro_arcs.csv", "ORIG", "DEST", "MIN_FLOW", "MAX_FLOW")
        self.draft.unread(sheet, "ORIG", "DEST", "MIN_FLOW", "MAX_FLOW", "LB_PENALTY", "UB_PENALTY")
        rows = {}
        for row in sheet.rows:
            source, target = self.node(row, "ORIG"), self.node(row, "DEST")
            if (name := f"{source}-{target}") in rows:
                raise row.fault(f"the arc from {source} to {target} is given twice. Keep one.")
            rows[name], most = row, row.number("MAX_FLOW", inf)
            self.arcs[name] = {
                "from": source,
                "to": target,
                "min_m3s": row.number("MIN_FLOW", 0.0) or None,
                "max_m3s": most if most < inf else None,
            }
        return rows

    def mwh_per_hm3(self, lakes: Collection[str]) -> tuple[float, dict[str, float]]:
        """The highest energy of a lake's water in JADE, which adds up all the stations that it can reach; and
        each node's on its best way to the sea."""
        gain = dict.fromkeys([SEA, *self.nodes], 0.0)
        reach = {name: {name} for name in gain}
        for _ in self.nodes:
            for route in (*self.plants.values(), *self.arcs.values()):
                source, target = route["from"], route["to"]
                gain[source] = max(gain[source], route.get("mw_per_m3s", 0.0) + gain[target])
                reach[source] |= reach[target]
        summed = {
            name: sum(plant["mw_per_m3s"] for plant in self.plants.values() if plant["from"] in reach[name])
            for name in lakes
        }
        if parallel := [name for name, total in summed.items() if not isclose(total, gain[name])]:
            self.draft.left_out.append(
                f"JADE's stored energy of {', '.join(parallel)}, which adds up stations in parallel. The "
                "terminal curve here counts the water's best single way to the sea."
            )
        return max(summed.values(), default=0.0) / 0.0036, {name: mw / 0.0036 for name, mw in gain.items()}

    def add_spillways(self, stations: dict[str, Row], penalty: float) -> None:
        """A node's first spillway is its own. Any other is an arc, as is one of size 0, which JADE lets
        water over at the penalty."""
        limits = {name: row.number("SPILLWAY_MAX_FLOW", inf) for name, row in stations.items()}
        for name in stations:
            source, target = self.plants[name]["from"], self.plants[name]["to"]
            most = limits[name] if limits[name] < inf else None
            cost = None if most is None else _penalty(stations[name], "OVERSPILL_PENALTY", penalty)
            if most == 0 or "spill_to" in self.nodes[source]:
                route = {"from": source, "to": target, "max_m3s": most, "max_penalty_per_hm3": cost}
                self.arcs[f"{name} spillway"] = route
            else:
                self.nodes[source] |= {"spill_to": target, "max_spill_m3s": most, "penalty_per_hm3": cost}
        exits = {route["from"] for route in (*self.plants.values(), *self.arcs.values())}
        for name in (name for name in self.nodes if name not in exits):
            del self.nodes[name]["max_spill_m3s"]
            self.draft.notes.append(f"No route leaves {name}, so it spills to the sea. Check its spelling.")

    def list_unlinked(self) -> None:
        if self.draft.has("hydro_junctions.csv"):
            sheet = self.draft.read("hydro_junctions.csv")
            listed = [row.text(0) for row in (sheet.header, *sheet.rows)]
            if unlinked := [name for name in listed if name.upper() not in self.spellings]:
                self.draft.left_out.append(f"hydro_junctions.csv: no route reaches {', '.join(unlinked)}.")
