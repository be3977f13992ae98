"""What JADE has at and between its nodes: fixed generation, lines, and demand response."""

from collections import defaultdict
from math import inf
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.importers.csv_files import Draft, Row
from hydropyomo.importers.jade.weeks import Weeks, chosen, newest

NODE = "node with demand"
RESPONSE = ("SECTOR", "TRANCHE", "NODE", "YEAR", "WEEK", "LOADBLOCK", "MODE", "TYPE", "BOUND", "PRICE")


def fixed_generation(draft: Draft, weeks: Weeks, demand: dict[str, Floats]) -> dict[str, Any]:
    """As in JADE, a surplus is free to discard. Negative output is added to `demand`."""
    if not (file := newest(draft, "fixed_generation.csv", "fixed_stations.csv")):
        return {}
    by_row = file == "fixed_generation.csv"
    # The column of blocks goes by its position, as JADE's own files misspell its name.
    sheet = draft.read(file, "STATION", "NODE", "YEAR", "WEEK", *(["GENERATION"] if by_row else weeks.blocks))
    outputs: dict[tuple[str, str], Floats] = {}
    for row in sheet.rows:
        mw = row.number("GENERATION") if by_row else weeks.by_block([row])
        site = row.name("STATION"), row.one_of("NODE", demand, NODE)
        outputs[site] = outputs.get(site, 0.0) + weeks.covered(row, 4 if by_row else None) * mw
    stations = {}
    for (name, bus), gross in outputs.items():
        net = gross - weeks.outage(name) * (gross != 0)
        demand[bus] = demand[bus] + np.maximum(-net, 0)
        unique = f"{name}-{bus}" if name in stations else name
        stations[unique] = {"bus": bus, "available_mw": weeks.block_datum(np.maximum(net, 0))}
    draft.notes.append("Fixed stations became renewables, whose surplus is free to curtail.")
    return stations


def lines(draft: Draft, weeks: Weeks, buses: list[str], lossy: bool) -> dict[str, Any]:
    """A row serves both directions, unless the other has its own."""
    if not draft.has("transmission.csv"):
        return {}
    sheet = draft.read("transmission.csv", "FROM_NODE", "TO_NODE", "CAPACITY")
    tranches = [column for column in sheet.header.columns if column.startswith(("LOSS_TR", "LOSS_FR"))]
    draft.unread(sheet, "FROM_NODE", "TO_NODE", "CAPACITY", *tranches)
    found: dict[str, Any] = {}
    for row in sheet.rows:
        source, target = (row.one_of(end, buses, NODE) for end in ("FROM_NODE", "TO_NODE"))
        if f"{source}-{target}" in found:
            raise row.fault(f"the line from {source} to {target} is given twice. Add up their capacities.")
        most, losses = weeks.in_service(row, f"{source}_TO_{target}"), None
        if lossy and row.number("LOSS_TRANCHE_1", inf) < inf:
            most, losses = _as_sent(row, most)
        found[f"{source}-{target}"] = {
            "from": source,
            "to": target,
            "max_mw": weeks.datum(most),
            "losses": losses,
        }
    for line in list(found.values()):
        if back := found.get(opposite := f"{line['to']}-{line['from']}"):
            if back["losses"] != line["losses"]:
                line["max_reverse_mw"] = 0
            elif "max_reverse_mw" not in back and back is not line:
                line["max_reverse_mw"] = found.pop(opposite)["max_mw"]
    if any(line["losses"] for line in found.values()):
        draft.notes.append(
            "JADE measures a line's flow at its middle, with half of the losses on each side. Limits and "
            "loss tranches were restated for the power sent, so they are a little larger than in its files."
        )
    return found


def _as_sent(row: Row, most: Floats) -> tuple[Floats, list[dict[str, float]] | None]:
    """A line's limit and its tranches. To pass 1 MW at the middle, 1 + fraction / 2 must be sent."""
    middle, sent, tranches = [0.0], [0.0], list[dict[str, float]]()
    while (end := row.number(f"LOSS_TRANCHE_{len(middle)}", inf)) < inf:
        if end < middle[-1]:
            raise row.fault("each LOSS_TRANCHE is the flow at which it ends, so they must rise.")
        if not 0 <= (fraction := row.number(column := f"LOSS_FRACTION_{len(middle)}")) < 1:
            raise row.fault(f"{column} should be at least 0 and below 1, not {fraction:g}.")
        tranches.append(
            {"mw": (end - middle[-1]) * (1 + fraction / 2), "share": fraction / (1 + fraction / 2)}
        )
        middle.append(end)
        sent.append(sent[-1] + tranches[-1]["mw"])
    if len(tranches) > 1:
        # The last extends to the limit anyway, so both directions can agree.
        tranches[-1]["mw"] = tranches[-2]["mw"]
    return np.interp(most, middle, sent), tranches if any(each["share"] for each in tranches) else None


def demand_response(draft: Draft, weeks: Weeks, demand: dict[str, Floats]) -> dict[str, Any]:
    """The deficit tiers. A tranche that a tier cannot hold, as it differs by block or week, is an import."""
    if not (file := newest(draft, "demand_response.csv", "lost_load.csv")):
        draft.notes.append(
            "There is no demand_response.csv or lost_load.csv, so demand must be met. Add [[deficit]] if it "
            "cannot be."
        )
        return {}
    shares: dict[tuple[str, float], float] = defaultdict(float)
    tiers: list[dict[str, Any]] = []
    imports: dict[str, Any] = {}
    energy: list[str] = []
    if file == "lost_load.csv":
        for row in draft.read(file, "NODE", "PROPORTION", "BOUND", "COST").rows:
            tier = row.one_of("NODE", demand, NODE), row.number("COST")
            shares[tier] += row.number("PROPORTION") * row.number("BOUND")
    for row in draft.read(file, *RESPONSE).rows if file == "demand_response.csv" else ():
        if row.one_of("MODE", ("power", "energy"), "mode") == "energy":
            energy.append(str(row.line))
            continue
        absolute = row.one_of("TYPE", ("absolute", "proportional"), "type") == "absolute"
        on, bound, price = weeks.covered(row, "LOADBLOCK"), row.number("BOUND"), row.number("PRICE")
        for bus in chosen(row, "NODE", list(demand), NODE) if on.any() else ():
            if on.all() and not absolute:
                shares[bus, price] += bound
            elif absolute and (on == on[:, :1]).all():
                tiers.append({"bus": bus, "max_mw": weeks.datum(bound * on[:, 0]), "cost_per_mwh": price})
            else:
                imports[f"{row.name('SECTOR')} {row.name('TRANCHE')} {bus} (line {row.line})"] = {
                    "bus": bus,
                    "max_mw": weeks.block_datum(bound * on * (1 if absolute else np.maximum(demand[bus], 0))),
                    "price_per_mwh": price,
                }
    draft.left_out.append(
        f"{file}: the names of sectors and tranches. Shares of equal cost at a bus were merged."
    )
    if energy:
        draft.left_out.append(
            f"{file}, line {', '.join(energy)}: limits and prices on a week's energy (MODE energy). The "
            "sector's power tranches apply without them."
        )
    if imports:
        draft.notes.append("Demand response in only some weeks or load blocks became imports, at its price.")
    tiers[:0] = [
        {"bus": bus, "share": min(share, 1.0), "cost_per_mwh": cost} for (bus, cost), share in shares.items()
    ]
    return {"deficit": tiers, "imports": imports}
