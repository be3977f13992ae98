"""Links, lines and transformers, which become lines of a transport model, or else converters."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from hydropyomo.arrays import Floats
from hydropyomo.importers.pypsa.case import Case
from hydropyomo.importers.pypsa.components import Component


def add_link(case: Case, link: Component) -> None:
    low, high = (case.by_block(link, "the power range", mw) for mw in link.power_range())
    outputs = [
        (link[bus], key, case.by_block(link, key, link.series(key))) for bus, key in link.outputs().items()
    ]
    yields: dict[str, float] = defaultdict(float)
    for bus, key, values in outputs:
        yields[bus] += case.constant(link, key, values)
    if (fixed := np.clip(0, low, high)).any():
        case.demand[link["bus0"]] += fixed
        for bus, _, values in outputs:
            case.demand[bus] -= values * fixed
        case.notes.add(link, "the flow that it must carry was moved into the demand at its ends.")
        if (paid := fixed * case.price(link, "marginal_cost")).any():
            case.add_must_run(link.name, link["bus0"], *map(case.stages.by_stage, (abs(fixed), paid)))
            case.notes.add(link, "a must-run plant with a demand of its own pays for that flow.")
    if (low == high).all():
        return
    efficiency = yields[link["bus1"]]
    if len(yields) > 1 or not 0 < efficiency <= 1:
        _add_converter(case, link, yields, high - fixed, fixed - low)
        return
    cost = case.constant_cost(link, "marginal_cost")
    if (low < fixed).any() and (cost or efficiency < 1):
        case.left_out.add(
            link,
            "in PyPSA its reverse flow gains the losses and earns the marginal cost. Here it pays both. "
            "Two one-way links would be exact.",
        )
    keys = {
        "from": link["bus0"],
        "to": link["bus1"],
        "max_mw": case.by_stage(link, "the power range", high - fixed),
        "max_reverse_mw": case.by_stage(link, "the power range", fixed - low),
        "cost_per_mwh": cost or None,
        "loss": 1 - efficiency or None,
    }
    case.add("lines", link.name, keys)


def _add_converter(case: Case, link: Component, yields: dict[str, float], most: Floats, back: Floats) -> None:
    """In reverse it is a second one, which takes from the first bus that the link feeds."""
    flows = {
        bus: share
        for bus, share in (yields | {link["bus0"]: yields.get(link["bus0"], 0) - 1}).items()
        if share
    }
    cost, datum = case.price(link, "marginal_cost"), case.stages.block_datum
    for name, sign, mw in ((link.name, 1, most), (f"{link.name} reverse", -1, back)):
        if not mw.any():
            continue
        takes = [bus for bus in (link["bus0"], *flows) if sign * flows.get(bus, 0) < 0]
        if not takes:
            case.refused.add(link, "makes power from none. Replace it by generators.")
            continue
        size = abs(flows[takes[0]])
        keys = {
            "from": takes[0],
            "to": {bus: sign * share / size for bus, share in flows.items() if bus != takes[0]},
        }
        case.add(
            "converters",
            name,
            keys | {"max_mw": datum(size * mw), "cost_per_mwh": datum(sign * cost / size) or None},
        )
    case.surplus_has_cost |= len(flows) > 2 or bool(cost.min() < 0)  # one output may be unwanted
    case.notes.add(link, "is under [converters], as a line has one output and gains nothing.")


def add_lines(case: Case, lines: Sequence[Component]) -> None:
    """Lines and transformers. Outside a loop the balances alone decide their flows, as they do here."""
    for line in lines:
        most = case.by_stage(
            line, "s_max_pu", case.by_block(line, "s_max_pu", line.rated("s_max_pu", "s_nom"))
        )
        case.add("lines", line.name, {"from": line["bus0"], "to": line["bus1"], "max_mw": most})
    for line in _in_loops(lines):
        case.left_out.add(
            line, "Kirchhoff's voltage law. Flows in these loops are chosen freely, so costs may be too low."
        )


def _in_loops(lines: Sequence[Component]) -> list[Component]:
    """Those whose two ends stay connected without them."""
    buses, ends = np.unique([[line["bus0"], line["bus1"]] for line in lines], return_inverse=True)
    ends, found = ends.reshape(-1, 2), []
    for position, line in enumerate(lines):
        others = np.delete(ends, position, axis=0)
        graph = coo_array((np.ones(len(others)), tuple(others.T)), shape=(len(buses), len(buses)))
        island = connected_components(graph, directed=False)[1]
        if island[ends[position, 0]] == island[ends[position, 1]]:
            found.append(line)
    return found
