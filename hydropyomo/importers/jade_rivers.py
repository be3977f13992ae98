"""The rivers of a JADE folder: reservoirs, stations, spillways, arcs and inflows."""

from collections.abc import Iterable
from math import inf, isnan, nan
from typing import Any

from hydropyomo.importers.csv_files import Draft, Row
from hydropyomo.importers.jade_weeks import WEEKS, Weeks, by_week, dated

SEA = "sea"
# JADE's defaults, for each MWh that the water would give from the most productive reservoir.
UNDER_PENALTY, OVER_PENALTY = 500, 50
STATION = ("GENERATOR", "HEAD_WATER_FROM", "TAIL_WATER_TO", "POWER_SYSTEM_NODE", "CAPACITY", "SPECIFIC_POWER")


def add_rivers(draft: Draft, weeks: Weeks, buses: list[str]) -> None:
    rivers = Rivers(draft, weeks)
    rivers.read_reservoirs()
    stations = rivers.read_stations(buses)
    reaches = rivers.read_arcs()
    rivers.read_inflows()
    energy = rivers.best_mwh_per_hm3()
    under, over = UNDER_PENALTY * energy, OVER_PENALTY * energy
    for name, row in reaches.items():
        arc = rivers.arcs[name]
        arc["min_penalty_per_hm3"] = _penalty(row, "LB_PENALTY", under) if arc["min_m3s"] else None
        arc["max_penalty_per_hm3"] = None if arc["max_m3s"] is None else _penalty(row, "UB_PENALTY", over)
    rivers.add_spillways(stations, over)
    rivers.list_unlinked()
    draft.notes.append(
        f"Flow limits are soft. Where the files give no penalty, JADE's defaults apply: {UNDER_PENALTY} "
        f"under a minimum and {OVER_PENALTY} over a maximum, for each MWh of the best reservoir's water "
        f"({energy:.0f} MWh for each hm3)."
    )
    draft.document |= {
        "reservoirs": {name: node for name, node in rivers.nodes.items() if "initial_hm3" in node},
        "junctions": {name: node for name, node in rivers.nodes.items() if "initial_hm3" not in node},
        "plants": rivers.plants,
        "arcs": rivers.arcs,
    }


def _penalty(row: Row, column: str, default: float) -> float | None:
    """JADE's own are for 1000 m3, and -1 asks for the default."""
    given = row.number(column, -1)
    return 1000 * given if given >= 0 else round(default, 2) or None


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

    def read_reservoirs(self) -> None:
        sheet = self.draft.read("reservoirs.csv", "RESERVOIR", "INI_STATE")
        self.draft.unread(sheet, "RESERVOIR", "INI_STATE", "INFLOW_REGION")
        rows = sheet.named("RESERVOIR")
        limits = self.draft.read(
            "reservoir_limits.csv", "YEAR", "WEEK", *(f"{name} MAX_LEVEL" for name in rows)
        )
        levels = self.weeks.rows(limits, limits.rows)
        for name, row in rows.items():
            capacity = self.weeks.datum([week.number(f"{name} MAX_LEVEL") for week in levels])
            self.nodes[self.node(row, "RESERVOIR")] |= {
                "capacity_hm3": capacity,
                "initial_hm3": row.number("INI_STATE"),
            }
        self.draft.unread(limits, "YEAR", "WEEK", *(f"{name} MAX_LEVEL".upper() for name in rows))
        if any(" MIN_" in column for column in limits.header.columns):
            self.draft.left_out.append("Contingent storage. No reservoir is drawn below its level 0.")

    def read_stations(self, buses: list[str]) -> dict[str, Row]:
        sheet = self.draft.read("hydro_stations.csv", *STATION, "SPILLWAY_MAX_FLOW")
        self.draft.unread(sheet, *STATION, "SPILLWAY_MAX_FLOW", "OVERSPILL_PENALTY")
        rows = sheet.named("GENERATOR")
        for name, row in rows.items():
            self.plants[name] = {
                "from": self.node(row, "HEAD_WATER_FROM"),
                "to": self.node(row, "TAIL_WATER_TO"),
                "bus": row.one_of("POWER_SYSTEM_NODE", buses, "node with demand"),
                "max_power_mw": self.weeks.datum(self.weeks.in_service(row, name)),
                "mw_per_m3s": row.number("SPECIFIC_POWER"),
            }
        return rows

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

    def read_inflows(self) -> None:
        sheet = self.draft.read("inflows.csv")
        columns = range(2, len(sheet.header.cells))
        names = [sheet.header.one_of(column, self.nodes, "reservoir or junction") for column in columns]
        rows = sorted(by_week(dated(sheet)).items())
        if not names or not rows:
            raise sheet.fault("holds no inflows. It needs a year, a week and a column for each catchment.")
        for name in names:
            self.nodes[name]["inflow"] = name
        table = [[w // WEEKS, w % WEEKS + 1, *(row.number(c, nan) for c in columns)] for w, row in rows]
        self.draft.tables["inflows.csv"] = [["year", "week", *names], *table]
        self.draft.left_out.append(
            "The inflow regions (INFLOW_REGION). One hydrologic state serves them all."
        )
        self.draft.notes += _copied_years(table)

    def best_mwh_per_hm3(self) -> float:
        """The most energy that water gives on its way from a reservoir to the sea."""
        gain = dict.fromkeys([SEA, *self.nodes], 0.0)
        for _ in self.nodes:
            for route in (*self.plants.values(), *self.arcs.values()):
                gain[route["from"]] = max(
                    gain[route["from"]], route.get("mw_per_m3s", 0.0) + gain[route["to"]]
                )
        stored = [gain[name] for name, node in self.nodes.items() if "initial_hm3" in node]
        return max(stored, default=0.0) * 1e6 / 3600

    def add_spillways(self, stations: dict[str, Row], penalty: float) -> None:
        """A node's first spillway is its own, and any other is an arc."""
        limits = {name: row.number("SPILLWAY_MAX_FLOW", inf) for name, row in stations.items()}
        # JADE lets water over a spillway of size 0 too, at the penalty. That matters only to a trapped flood.
        kept = [name for name in stations if limits[name]]
        if self._trapped([*self.arcs.values(), *(self.plants[name] for name in kept)]):
            kept = list(stations)
        elif len(kept) < len(stations):
            self.draft.left_out.append(
                "A spillway of size 0 is closed, where JADE allows its use at a penalty."
            )
        for name in kept:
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

    def _trapped(self, routes: list[dict[str, Any]]) -> bool:
        """Whether some inflow cannot reach the sea along these routes."""
        drained = {SEA}
        while more := {route["from"] for route in routes if route["to"] in drained} - drained:
            drained |= more
        return any("inflow" in node and name not in drained for name, node in self.nodes.items())

    def list_unlinked(self) -> None:
        if self.draft.has("hydro_junctions.csv"):
            sheet = self.draft.read("hydro_junctions.csv")
            listed = [row.text(0) for row in (sheet.header, *sheet.rows)]
            if unlinked := [name for name in listed if name.upper() not in self.spellings]:
                self.draft.left_out.append(f"hydro_junctions.csv: no route reaches {', '.join(unlinked)}.")


def _copied_years(table: list[list[float]]) -> Iterable[str]:
    years: dict[float, list[float]] = {}
    for year, *values in table:
        years.setdefault(year, []).extend(-inf if isnan(value) else value for value in values)
    first: dict[tuple[float, ...], float] = {}
    pairs = [(year, first.setdefault(tuple(values), year)) for year, values in years.items()]
    if copies := [f"{year} repeats {original}" for year, original in pairs if year != original]:
        yield f"In inflows.csv, {' and '.join(copies)}. Leave copies out with --train-years."
