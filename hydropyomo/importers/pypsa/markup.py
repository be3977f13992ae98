"""How dear power can get on its way. PyPSA has no unserved demand, so ours must cost more than that."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from hydropyomo.importers.pypsa.case import Case
from hydropyomo.importers.pypsa.storage import Storage

MOST_STEPS = 100_000  # of the search, which tries the lossiest ways first

Ways = dict[str, list[tuple[float, str]]]  # by bus, each bus that it feeds and the factor on the price


def find_markup(case: Case, storages: Sequence[Storage]) -> None:
    """The worst chain of links that visits no bus twice, and then the worst round trip through a storage."""
    ways: Ways = defaultdict(list)
    for line in case.sections["lines"].values():
        factor = 1 / (1 - (line.get("loss") or 0))
        ways[line["from"]].append((factor, line["to"]))
        if line.get("max_reverse_mw") != 0:
            ways[line["to"]].append((factor, line["from"]))
        case.tolls += line.get("cost_per_mwh") or 0
    for unit in case.sections["converters"].values():
        shares = np.array(list(unit["to"].values()))
        taken, given = 1 - shares[shares < 0].sum(), shares[shares > 0].sum()
        # An output costs all that is taken for it, and an input is worth all that it gives.
        for source in (unit["from"], *(bus for bus, share in unit["to"].items() if share < 0)):
            ways[source] += [
                (max(taken / share, given), bus) for bus, share in unit["to"].items() if share > 0
            ]
    case.tolls += max((each.cost for each in storages), default=0.0)
    case.markup = _worst_chain(ways) / min(
        (each.round_trip for each in storages if each.charges), default=1.0
    )


def _worst_chain(ways: Ways) -> float:
    starts = sorted(ways, key=lambda bus: max(ways[bus], default=(1.0, bus)))
    stack: list[tuple[float, tuple[str, ...]]] = [(1.0, (bus,)) for bus in starts]
    worst = 1.0
    for _ in range(MOST_STEPS):
        if not stack:
            break
        markup, path = stack.pop()
        worst = max(worst, markup)
        stack += [
            (markup * factor, (*path, bus))
            for factor, bus in sorted(ways.get(path[-1], ()))
            if bus not in path
        ]
    return worst
