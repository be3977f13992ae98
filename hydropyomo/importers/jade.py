"""The input folder of JADE, the model of New Zealand's system: its weeks and its power system."""

from collections import defaultdict
from math import inf
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.importers.csv_files import Draft, Row
from hydropyomo.importers.jade_rivers import add_rivers
from hydropyomo.importers.jade_weeks import WEEKS, Weeks, dated, spelled, week_of

REQUIRED = (
    "demand.csv",
    "hours_per_block.csv",
    "hydro_arcs.csv",
    "hydro_stations.csv",
    "inflows.csv",
    "reservoir_limits.csv",
    "reservoirs.csv",
    "thermal_fuel_costs.csv",
    "thermal_stations.csv",
)
DATES = ("START_YEAR", "START_WEEK", "END_YEAR", "END_WEEK")


def convert(draft: Draft) -> None:
    draft.require("JADE", REQUIRED)
    draft.document = {"format": 1, "name": "Hydro-thermal system from JADE", "currency": "NZD"}
    weeks, demand = _add_horizon(draft)
    for name in ("station_outages.csv", "transmission_outages.csv"):
        weeks.read_outages(draft, name)
    renewables = _fixed_stations(draft, weeks, demand)
    buses = list(demand)
    draft.document["buses"] = {bus: {"demand_mw": weeks.block_datum(mw)} for bus, mw in demand.items()}
    draft.document["lines"] = _lines(draft, weeks, buses)
    add_rivers(draft, weeks, buses)
    draft.document |= {
        "thermal": _thermal(draft, weeks, buses),
        "renewables": renewables,
        "deficit": _lost_load(draft, buses),
        "terminal": _terminal(draft),
        "inflows": {"file": "inflows.csv", "unit": "m3/s"},
        "training": {"value_function": "spline"},
    }
    if unknown := [name for name, mw in weeks.outages.items() if name not in weeks.used and mw.any()]:
        draft.left_out.append(f"The outages of {', '.join(unknown)}, as no station or line has such a name.")
    draft.left_out.append(
        "JADE's run settings, such as its sample years, inflow adjustment, discount and decision rules. "
        "A Markov chain is estimated from the whole record, and costs are not discounted."
    )


def _add_horizon(draft: Draft) -> tuple[Weeks, dict[str, Floats]]:
    """The first year of weeks that has demand, and that demand by bus."""
    hours = draft.read("hours_per_block.csv", "YEAR", "WEEK")
    names = hours.header
    blocks = [names.name(index) for column, index in names.columns.items() if column not in ("YEAR", "WEEK")]
    if not blocks:
        raise names.fault("names no load block. Add a column of hours for each.")
    sheet = draft.read("demand.csv", "NODE", "YEAR", "WEEK", *blocks)
    draft.unread(sheet, "NODE", *names.columns)
    if not (covered := sorted({week_of(row) for row in sheet.rows})):
        raise sheet.fault("holds no demand. Add a row for each node and week.")
    weeks = Weeks(range(covered[0], min(covered[-1] + 1, covered[0] + WEEKS)), blocks)
    draft.notes.append(f"The horizon runs from {spelled(weeks.span[0])} to {spelled(weeks.span[-1])}.")
    if covered[-1] not in weeks.span:
        draft.left_out.append(f"Demand, costs and limits after {spelled(weeks.span[-1])}.")
    lengths = weeks.by_block(weeks.rows(hours, hours.rows)).T
    draft.document["horizon"] = {
        "stages": len(weeks.span),
        "period": "week",
        "first_season": weeks.span[0] % WEEKS + 1,
        "blocks": {block: weeks.datum(column) for block, column in zip(blocks, lengths, strict=True)},
    }
    by_bus: dict[str, list[Row]] = defaultdict(list)
    for row in sheet.rows:
        by_bus[row.name("NODE").upper()].append(row)
    return weeks, {
        rows[0].text("NODE"): weeks.by_block(weeks.rows(sheet, rows, f"{bus} in "))
        for bus, rows in by_bus.items()
    }


def _fixed_stations(draft: Draft, weeks: Weeks, demand: dict[str, Floats]) -> dict[str, Any]:
    """As in JADE, a surplus is free to discard. Negative output is added to `demand`."""
    if not draft.has("fixed_stations.csv"):
        return {}
    sheet = draft.read("fixed_stations.csv", "STATION", "NODE", "YEAR", "WEEK", *weeks.blocks)
    span = np.array(weeks.span)
    outputs: dict[tuple[str, str], Floats] = {}
    for row in sheet.rows:
        on = np.ones(len(span))
        for column, values, last in (("YEAR", span // WEEKS, 9999), ("WEEK", span % WEEKS + 1, WEEKS)):
            if row.text(column).casefold() != "all":
                on *= values == row.whole(column, 1, last)
        site = row.name("STATION"), row.one_of("NODE", demand, "node with demand")
        outputs[site] = outputs.get(site, 0.0) + on[:, None] * weeks.by_block([row])
    stations = {}
    for (name, bus), gross in outputs.items():
        net = gross - weeks.outage(name)[:, None] * (gross != 0)
        demand[bus] += np.maximum(-net, 0)
        unique = f"{name}-{bus}" if name in stations else name
        stations[unique] = {"bus": bus, "available_mw": weeks.block_datum(np.maximum(net, 0))}
    draft.notes.append("Fixed stations became renewables, whose surplus is free to curtail.")
    return stations


def _lines(draft: Draft, weeks: Weeks, buses: list[str]) -> dict[str, Any]:
    """A row serves both directions, unless the other has its own."""
    if not draft.has("transmission.csv"):
        return {}
    sheet = draft.read("transmission.csv", "FROM_NODE", "TO_NODE", "CAPACITY")
    tranches = [column for column in sheet.header.columns if column.startswith(("LOSS_TR", "LOSS_FR"))]
    draft.unread(sheet, "FROM_NODE", "TO_NODE", "CAPACITY", *tranches)
    lines: dict[str, Any] = {}
    for row in sheet.rows:
        source, target = (row.one_of(end, buses, "node with demand") for end in ("FROM_NODE", "TO_NODE"))
        if f"{source}-{target}" in lines:
            raise row.fault(f"the line from {source} to {target} is given twice. Add up their capacities.")
        most = weeks.datum(weeks.in_service(row, f"{source}_TO_{target}"))
        lines[f"{source}-{target}"] = {"from": source, "to": target, "max_mw": most, "losses": _losses(row)}
    for line in list(lines.values()):
        if back := lines.get(opposite := f"{line['to']}-{line['from']}"):
            if back["losses"] != line["losses"]:
                line["max_reverse_mw"] = 0
            elif "max_reverse_mw" not in back and back is not line:
                line["max_reverse_mw"] = lines.pop(opposite)["max_mw"]
    if any(line["losses"] for line in lines.values()):
        draft.left_out.append(
            "Losses fall wholly at a line's receiving end, where JADE puts half at each end."
        )
    return lines


def _losses(row: Row) -> list[dict[str, float]] | None:
    """JADE gives where each tranche ends, and we take its width."""
    tranches: list[dict[str, float]] = []
    reached = 0.0
    while (end := row.number(f"LOSS_TRANCHE_{len(tranches) + 1}", inf)) < inf:
        if end < reached:
            raise row.fault("each LOSS_TRANCHE is the flow at which it ends, so they must rise.")
        tranches.append({"mw": end - reached, "share": row.number(f"LOSS_FRACTION_{len(tranches) + 1}")})
        reached = end
    if len(tranches) > 1:
        tranches[-1]["mw"] = tranches[-2][
            "mw"
        ]  # it extends to the limit anyway, so both directions can agree
    return tranches or None


def _thermal(draft: Draft, weeks: Weeks, buses: list[str]) -> dict[str, Any]:
    prices = draft.read("thermal_fuel_costs.csv")
    rows = weeks.rows(prices, dated(prices))
    fuels = [cell for cell in prices.header.cells[2:] if cell.upper() != "CO2"]
    carbon = next((row for row in prices.rows if row.text(0).upper() == "CO2_CONTENT"), None)
    carbon_price = np.array([row.number("CO2") if "CO2" in row.columns else 0.0 for row in rows])
    required = ("GENERATOR", "NODE", "FUEL", "HEAT_RATE", "CAPACITY")
    sheet = draft.read("thermal_stations.csv", *required)
    draft.unread(sheet, *required, "OMCOST", *DATES)
    plants, span = {}, np.array(weeks.span)
    for name, row in sheet.named("GENERATOR").items():
        fuel, rate = row.one_of("FUEL", fuels, "fuel in thermal_fuel_costs.csv"), row.number("HEAT_RATE")
        emissions = rate * carbon.number(fuel, 0.0) if carbon else 0.0
        fuel_cost = rate * np.array([week.number(fuel) for week in rows])
        start = week_of(row, *DATES[:2]) if row.number(DATES[0], 0) else -inf
        end = week_of(row, *DATES[2:]) if row.number(DATES[2], 0) else inf
        plants[name] = {
            "bus": row.one_of("NODE", buses, "node with demand"),
            "max_mw": weeks.datum(weeks.in_service(row, name) * ((span >= start) & (span <= end))),
            "cost_per_mwh": weeks.datum(fuel_cost + emissions * carbon_price + row.number("OMCOST", 0.0)),
            "emissions_t_per_mwh": emissions,
        }
    draft.notes.append("A thermal cost is heat rate x (fuel price + CO2 content x CO2 price) + running cost.")
    return plants


def _lost_load(draft: Draft, buses: list[str]) -> list[dict[str, Any]]:
    if not draft.has("lost_load.csv"):
        draft.notes.append(
            "There is no lost_load.csv, so demand must be met. Add [[deficit]] if it cannot be."
        )
        return []
    sheet = draft.read("lost_load.csv", "NODE", "PROPORTION", "BOUND", "COST")
    shares: dict[tuple[str, float], float] = defaultdict(float)
    for row in sheet.rows:
        tier = row.one_of("NODE", buses, "node with demand"), row.number("COST")
        shares[tier] += row.number("PROPORTION") * row.number("BOUND")
    if len(shares) < len(sheet.rows):
        draft.left_out.append(
            "lost_load.csv: sectors and segments. Tiers of equal cost at a bus were merged."
        )
    return [
        {"bus": bus, "share": min(share, 1.0), "cost_per_mwh": cost} for (bus, cost), share in shares.items()
    ]


def _terminal(draft: Draft) -> dict[str, Any] | None:
    if not draft.has("terminal_water_value.csv"):
        return None
    rows = draft.read("terminal_water_value.csv", "STORED_ENERGY", "VALUE").rows
    curve = [
        {"up_to_mwh": 1000 * r.number("STORED_ENERGY"), "value_per_mwh": r.number("VALUE")} for r in rows
    ]
    return {"curve": curve} if curve else None
