"""A JADE folder as an instance: its horizon, demand, thermal plants and terminal value."""

from collections import defaultdict
from math import inf
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.importers.csv_files import Draft, Row
from hydropyomo.importers.jade import grid
from hydropyomo.importers.jade.response import demand_response
from hydropyomo.importers.jade.rivers import add_rivers
from hydropyomo.importers.jade.settings import Run, read_run
from hydropyomo.importers.jade.weeks import WEEKS, Weeks, dated, spelled, week_of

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
SHORTEST_BLOCK = 1e-6  # hours, for a block that a week lacks
DATES = ("START_YEAR", "START_WEEK", "END_YEAR", "END_WEEK")


def convert(draft: Draft, run_file: str = "run.csv") -> None:
    run = read_run(draft, run_file)
    draft.require("JADE", REQUIRED)
    draft.document = {"format": 1, "name": "Hydro-thermal system from JADE", "currency": "NZD"}
    weeks, demand = _add_horizon(draft, run)
    weeks.read_outages(draft, "generator_outages.csv", "station_outages.csv")
    weeks.read_outages(draft, "line_outages.csv", "transmission_outages.csv")
    response = demand_response(draft, weeks, demand)
    renewables = grid.fixed_generation(draft, weeks, demand)
    buses = list(demand)
    draft.document["buses"] = {bus: {"demand_mw": weeks.block_datum(mw)} for bus, mw in demand.items()}
    draft.document["lines"] = grid.lines(draft, weeks, buses, run.losses)
    contingent, limited = add_rivers(draft, weeks, buses, run)
    draft.document |= {"thermal": _thermal(draft, weeks, buses), "renewables": renewables, **response}
    draft.document |= {"risk": run.risk, "training": {"value_function": "auto"}}
    _add_surplus(draft, buses, limited)
    _add_terminal(draft, run, contingent)
    if unknown := [name for name, mw in weeks.outages.items() if name not in weeks.used and mw.any()]:
        draft.left_out.append(f"The outages of {', '.join(unknown)}, as no station or line has such a name.")
    if weeks.averaged:
        draft.left_out.append(
            f"The load blocks of the outages of {', '.join(weeks.averaged)}. The same energy is taken off "
            "the whole week's limit."
        )
    if fuel := [name for name in ("thermal_fuel_storage.csv", "thermal_fuel_supply.csv") if draft.has(name)]:
        draft.opened.update(fuel)
        draft.left_out.append(
            f"Fuel stocks and contracts ({', '.join(fuel)}), which JADE's own model does not use either. "
            "Fuel is unlimited, at the prices of thermal_fuel_costs.csv."
        )


def _add_horizon(draft: Draft, run: Run) -> tuple[Weeks, dict[str, Floats]]:
    """The run file's weeks, or else the first year that has demand; and that demand by bus."""
    hours = draft.read("hours_per_block.csv", "YEAR", "WEEK")
    names = hours.header
    blocks = [names.name(index) for column, index in names.columns.items() if column not in ("YEAR", "WEEK")]
    if not blocks:
        raise names.fault("names no load block. Add a column of hours for each.")
    sheet = draft.read("demand.csv", "NODE", "YEAR", "WEEK", *blocks)
    draft.unread(sheet, "NODE", *names.columns)
    if not (covered := sorted({week_of(row) for row in sheet.rows})):
        raise sheet.fault("holds no demand. Add a row for each node and week.")
    weeks = Weeks(run.span or range(covered[0], min(covered[-1] + 1, covered[0] + WEEKS)), blocks)
    draft.notes.append(f"The horizon runs from {spelled(weeks.span[0])} to {spelled(weeks.span[-1])}.")
    if covered[-1] not in weeks.span:
        draft.left_out.append(f"Demand, costs and limits after {spelled(weeks.span[-1])}.")
    rows = weeks.rows(hours, hours.rows)
    weeks.hours = weeks.by_block(rows)
    if (empty := (weeks.hours < 0).any(axis=1) | ~weeks.hours.any(axis=1)).any():
        raise rows[int(empty.argmax())].fault(
            "a week needs hours, and none of its blocks can have fewer than 0."
        )
    lengths = np.maximum(weeks.hours, SHORTEST_BLOCK).T
    draft.document["horizon"] = {
        "stages": len(weeks.span),
        "period": "week",
        "first_season": weeks.span[0] % WEEKS + 1,
        "first_year": weeks.span[0] // WEEKS,
        "blocks": {block: weeks.datum(column) for block, column in zip(blocks, lengths, strict=True)},
    }
    if run.yearly_discount:
        draft.document["horizon"] |= {"cyclic": True, "discount_factor": run.yearly_discount ** (1 / WEEKS)}
        draft.notes.append(
            f"The steady state is a cyclic horizon, discounted by {run.yearly_discount:g} a year."
        )
    by_bus: dict[str, list[Row]] = defaultdict(list)
    for row in sheet.rows:
        by_bus[row.name("NODE").upper()].append(row)
    return weeks, {
        rows[0].text("NODE"): weeks.by_block(weeks.rows(sheet, rows, f"{bus} in "))
        for bus, rows in by_bus.items()
    }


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


def _add_surplus(draft: Draft, buses: list[str], limited: set[str]) -> None:
    """In JADE supply may exceed demand at any node, for free. That can pay only where a station's spill is
    `limited`, or where power has a price below 0."""
    document = draft.document
    offers = [
        *document["thermal"].values(),
        *document.get("imports", {}).values(),
        *document.get("deficit", ()),
    ]
    for offer in offers:
        price = offer.get("cost_per_mwh", offer.get("price_per_mwh"))
        if np.min(price["stages"] if isinstance(price, dict) else price) < 0:
            limited = limited | {offer["bus"]}
    document["exports"] = {
        f"{bus} surplus": {"bus": bus, "price_per_mwh": 0} for bus in buses if bus in limited
    }
    if limited:
        draft.notes.append(
            "As in JADE, power can be discarded for free, such as to turbine what a spillway cannot take. "
            f"That is an export, where it could pay: {', '.join(document['exports'])}."
        )


def _add_terminal(draft: Draft, run: Run, contingent: float) -> None:
    """The first step also covers the MWh of `contingent` storage, which JADE counts as below 0."""
    if not draft.has(name := "terminal_water_value.csv"):
        return
    rows = draft.read(name, "STORED_ENERGY", "VALUE").rows
    if run.yearly_discount:
        draft.left_out.append(f"{name}, as a steady state has no end.")
    elif rows:
        ends = [1000 * row.number("STORED_ENERGY") + contingent for row in rows]
        values = [row.number("VALUE") for row in rows]
        curve = [{"up_to_mwh": end, "value_per_mwh": value} for end, value in zip(ends, values, strict=True)]
        constant = (
            f"Add the constant {np.diff([0, *ends]) @ values:,.2f} NZD to a cost here to get JADE's. "
            "It is the terminal curve's whole value: JADE charges the part left unfilled, and this instance "
            "credits the part filled."
        )
        draft.notes.insert(0, constant)
        draft.document |= {"description": constant, "terminal": {"curve": curve}}
