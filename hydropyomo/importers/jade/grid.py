"""What JADE has at and between its nodes: fixed generation and lines."""

from math import inf
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.importers.csv_files import Draft, Row
from hydropyomo.importers.jade.weeks import Weeks, newest

NODE = "node with demand"


def fixed_generation(draft: Draft, weeks: Weeks, demand: dict[str, Floats]) -> dict[str, Any]:
    """As in JADE, a surplus is free to discard. Negative output is added to `demand`."""
    if not (file := newest(draft, "fixed_generation.csv", "fixed_stations.csv")):
        return {}
    by_row = file == "fixed_generation.csv"
    # The column of blocks goes by its position, as JADE's own files misspell its name.
    sheet = draft.read(file, "STATION", "NODE", "YEAR", "WEEK", *(["GENERATION"] if by_row else weeks.blocks))
    outputs: dict[tuple[str, str], Floats] = {}
    covered: dict[tuple[str, str], Floats] = {}
    for row in sheet.rows:
        mw = row.number("GENERATION") if by_row else weeks.by_block([row])
        site = row.name("STATION"), row.one_of("NODE", demand, NODE)
        on = weeks.covered(row, 4 if by_row else None)
        outputs[site], covered[site] = (
            outputs.get(site, 0.0) + on * mw,
            np.maximum(covered.get(site, 0.0), on),
        )
    stations, loaded = {}, []
    for (name, bus), gross in outputs.items():
        net = gross - weeks.outage(name) * covered[name, bus]
        demand[bus] = demand[bus] + np.maximum(-net, 0)
        loaded += [bus] * bool((net < 0).any())
        unique = f"{name}-{bus}" if name in stations else name
        stations[unique] = {"bus": bus, "available_mw": weeks.block_datum(np.maximum(net, 0))}
    draft.notes.append("Fixed stations became renewables, whose surplus is free to curtail.")
    if loaded:
        draft.left_out.append(
            f"Negative fixed output is part of the demand at {', '.join(dict.fromkeys(loaded))}, so the "
            "deficit tiers there are shares of it too. In JADE they are shares of demand.csv alone."
        )
    return stations


def lines(draft: Draft, weeks: Weeks, buses: list[str], lossy: bool) -> dict[str, Any]:
    """A row serves both directions, unless the other has its own."""
    if not draft.has("transmission.csv"):
        return {}
    sheet = draft.read("transmission.csv", "FROM_NODE", "TO_NODE", "CAPACITY")
    tranches = [column for column in sheet.header.columns if column.startswith(("LOSS_TR", "LOSS_FR"))]
    draft.unread(sheet, "FROM_NODE", "TO_NODE", "CAPACITY", *tranches, "RESISTANCE")
    if lossy and "RESISTANCE" in sheet.header.columns:
        draft.left_out.append(
            "transmission.csv: losses given as a RESISTANCE. Give loss tranches in its place."
        )
    found: dict[str, Any] = {}
    for row in sheet.rows:
        source, target = (row.one_of(end, buses, NODE) for end in ("FROM_NODE", "TO_NODE"))
        if f"{source}-{target}" in found:
            draft.left_out.append(
                f"transmission.csv, line {row.line}: a second row for {source} to {target}, as in JADE."
            )
            continue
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
