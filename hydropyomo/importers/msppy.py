"""The layout of msppy's hydro-thermal example: regions with one energy reservoir each, by month.

Its energies are in MW-months and its prices are for each MWh.
"""

from itertools import count, takewhile
from math import inf, isnan, nan
from typing import Any

from hydropyomo.errors import suggest
from hydropyomo.hydrology.years import spans
from hydropyomo.importers.csv_files import Draft, Row, Sheet

# The first three are in the example's script, not in its files.
STAGES = 120
DISCOUNT = 0.9906
SPILL_COST = 0.001
HOURS = 730
NO_LIMIT = 99999
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def convert(draft: Draft) -> None:
    draft.require("msppy", ["hydro.csv", "demand.csv", "deficit.csv", "exchange.csv", "exchange_cost.csv"])
    hydro = draft.read("hydro.csv", "UB", "INITIAL")
    rows = hydro.named(0)
    regions = list(takewhile(lambda region: f"StoredEnergy_{region}" in rows, count())) or [0]
    draft.require("msppy", [f"{kind}_{region}.csv" for kind in ("hist", "thermal") for region in regions])
    limits = _matrix(draft.read("exchange.csv"), None)
    if len(limits) < len(regions):
        raise draft.read("exchange.csv").fault(
            f"needs a row and a column for each of {len(regions)} regions."
        )
    costs = _matrix(draft.read("exchange_cost.csv"), len(limits))
    buses = [f"{'region' if node in regions else 'transit'}_{node}" for node in range(len(limits))]
    demand = _demand(draft, regions)
    deficit = draft.read("deficit.csv", "OBJ", "DEPTH")

    draft.document = {
        "format": 1,
        "name": "Hydro-thermal system from msppy",
        "currency": "BRL",
        "horizon": {"stages": STAGES, "period": "month", "stage_hours": HOURS, "discount_factor": DISCOUNT},
        "buses": {bus: {"demand_mw": demand.get(node)} for node, bus in enumerate(buses)},
        "lines": _lines(buses, limits, costs),
        "reservoirs": {buses[region]: _reservoir(hydro, rows, region, buses[region]) for region in regions},
        "deficit": [
            {"share": row.number("DEPTH"), "cost_per_mwh": row.number("OBJ")} for row in deficit.rows
        ],
        "inflows": {"file": "inflows.csv", "unit": "MW"},
        "hydrology": {"method": "auto", "initial_state": "any"},
        "training": {"value_function": "auto"},
    }
    draft.notes += [
        f"A month is {HOURS} hours, so storage in MW-months became MWh, and costs are {HOURS} times those of "
        "msppy, which counts a month as one unit of time.",
        f"The {STAGES} stages from January, the discount factor of {DISCOUNT} a stage and the spill cost of "
        f"{SPILL_COST} are those of msppy's example. Its files do not hold them.",
    ]
    draft.left_out += [
        "hydro.csv: the first month's known inflows (inflow_*). That month is drawn like any other, from the "
        "middle hydrologic state.",
        "msppy's inflow models. A Markov chain is estimated from the record instead.",
    ]
    known = {f"{kind}_{region}" for kind in ("StoredEnergy", "inflow", "hydro") for region in regions}
    if extra := [name for name in rows if name not in known]:
        draft.left_out.append(f"hydro.csv: the rows {', '.join(extra)} were not read.")
    _add_thermal(draft, buses[: len(regions)])
    _add_record(draft, buses[: len(regions)])


def _reservoir(hydro: Sheet, rows: dict[str, Row], region: int, name: str) -> dict[str, Any]:
    for wanted in (f"StoredEnergy_{region}", f"hydro_{region}"):
        if wanted not in rows:
            raise hydro.fault(f'there is no row "{wanted}". {suggest(wanted, rows)}')
    return {
        "bus": name,
        "capacity_mwh": rows[f"StoredEnergy_{region}"].number("UB") * HOURS,
        "initial_mwh": rows[f"StoredEnergy_{region}"].number("INITIAL") * HOURS,
        "max_power_mw": rows[f"hydro_{region}"].number("UB"),
        "spill_cost_per_mwh": SPILL_COST,
        "inflow": name,
    }


def _in_order(sheet: Sheet, size: int, what: str) -> list[Row]:
    """The rows by their label, which counts from 0."""
    rows = {row.whole(0, 0, size - 1): row for row in sheet.rows}
    if not len(rows) == len(sheet.rows) == size:
        raise sheet.fault(f"needs one row for each {what} from 0 to {size - 1}.")
    return [rows[label] for label in range(size)]


def _matrix(sheet: Sheet, size: int | None) -> list[list[float]]:
    size = size or len(sheet.rows)
    if sheet.header.cells[1:] != [str(node) for node in range(size)]:
        raise sheet.header.fault(f"needs one column for each node from 0 to {size - 1}.")
    return [[row.number(node + 1) for node in range(size)] for row in _in_order(sheet, size, "node")]


def _demand(draft: Draft, regions: list[int]) -> dict[int, list[float]]:
    sheet = draft.read("demand.csv", *map(str, regions))
    draft.unread(sheet, sheet.header.cells[0].upper(), *map(str, regions))
    months = _in_order(sheet, 12, "month")
    return {region: [row.number(str(region)) for row in months] for region in regions}


def _lines(buses: list[str], limits: list[list[float]], costs: list[list[float]]) -> dict[str, Any]:
    """One line for each pair, or one each way where the cost differs by direction."""
    most = [[inf if limit >= NO_LIMIT else limit for limit in row] for row in limits]
    lines = {}
    for a, source in enumerate(buses):
        for b, target in enumerate(buses):
            shared = costs[a][b] == costs[b][a] and most[b][a]
            if a != b and most[a][b] and not (shared and a > b):
                lines[f"{source}-{target}"] = {
                    "from": source,
                    "to": target,
                    "max_mw": most[a][b],
                    "max_reverse_mw": most[b][a] if shared else 0,
                    "cost_per_mwh": costs[a][b],
                }
    return lines


def _add_thermal(draft: Draft, regions: list[str]) -> None:
    plants: list[list[Any]] = []
    for region, bus in enumerate(regions):
        sheet = draft.read(f"thermal_{region}.csv", "LB", "UB", "OBJ")
        draft.unread(sheet, sheet.header.cells[0].upper(), "LB", "UB", "OBJ")
        for name, row in sheet.named(0).items():
            plants.append([f"thermal_{region}_{name}", bus, *map(row.number, ("LB", "UB", "OBJ"))])
    if plants:
        draft.tables["thermal.csv"] = [["name", "bus", "min_mw", "max_mw", "cost_per_mwh"], *plants]
        draft.document["tables"] = {"thermal": "thermal.csv"}


def _add_record(draft: Draft, regions: list[str]) -> None:
    histories = []
    for region in range(len(regions)):
        sheet = draft.read(f"hist_{region}.csv", "YEAR", *MONTHS)
        history: dict[int, list[float]] = {}
        for row in sheet.rows:
            if (year := row.whole("YEAR", 1, 9999)) in history:
                raise row.fault(f"the year {year} is given twice. Remove one.")
            history[year] = [row.number(month, nan) for month in MONTHS]
        if not history:
            raise sheet.fault("holds no years. Add a row for each recorded year.")
        histories.append(history)
    rows = [
        [year, month + 1, *(history.get(year, [nan] * 12)[month] for history in histories)]
        for year in sorted(set().union(*histories))
        for month in range(12)
    ]
    draft.tables["inflows.csv"] = [["year", "month", *regions], *rows]
    if gaps := spans(int(row[0]) for row in rows if any(map(isnan, row))):
        draft.notes.append(f"The record has gaps in {gaps}. A replayed horizon cannot cross them.")
