"""Demand response and lost load.

JADE limits a tranche by its BOUND alone, so what it sheds may serve other nodes. Deficit tiers together stay
within their bus's demand. So the dearest tranches are tiers, as far as they fit, and the others are imports.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.importers.csv_files import Draft, Row
from hydropyomo.importers.jade.grid import NODE
from hydropyomo.importers.jade.weeks import Weeks, chosen, newest

RESPONSE = ("SECTOR", "TRANCHE", "NODE", "YEAR", "WEEK", "LOADBLOCK", "MODE", "TYPE", "BOUND", "PRICE")
LOST_LOAD = ("NODE", "PROPORTION", "BOUND", "COST")
ROUNDING = 1e-9


@dataclass(frozen=True)
class Tranche:
    name: str
    bus: str
    price: float
    mw: Floats  # [stage, block]
    share: float | None  # of the demand, if it is that at all times


def demand_response(draft: Draft, weeks: Weeks, demand: dict[str, Floats]) -> dict[str, Any]:
    if not (file := newest(draft, "demand_response.csv", "lost_load.csv")):
        draft.notes.append(
            "There is no demand_response.csv or lost_load.csv, so demand must be met. Add [[deficit]] if it "
            "cannot be."
        )
        return {}
    loads = {bus: np.maximum(mw, 0) for bus, mw in demand.items()}
    tranches, room = list(_read(draft, file, weeks, loads)), dict(loads)
    shares: dict[tuple[str, float], float] = defaultdict(float)
    tiers, imports = [], {}
    for each in sorted(tranches, key=lambda each: -each.price):
        load = loads[each.bus]
        if (
            (room[each.bus] == load).all()
            and (each.mw >= load).all()
            and (each.mw > load).any()
            and load.any()
        ):
            shares[each.bus, each.price] += 1  # the whole demand, and only the rest is an import
            room[each.bus], each = 0 * load, replace(each, mw=each.mw - load, share=None)
        fits = (each.mw <= room[each.bus] + ROUNDING * load).all()
        if fits and each.share is not None:
            shares[each.bus, each.price] += each.share
        elif fits and (each.mw == each.mw[:, :1]).all():
            tiers.append({"bus": each.bus, "max_mw": weeks.datum(each.mw[:, 0]), "cost_per_mwh": each.price})
        else:
            most = weeks.block_datum(each.mw)
            imports[each.name] = {"bus": each.bus, "max_mw": most, "price_per_mwh": each.price}
            continue
        room[each.bus] = room[each.bus] - each.mw
    draft.left_out.append(
        f"{file}: the names of sectors and tranches. Shares of equal cost at a bus were merged."
    )
    if imports:
        draft.notes.append(
            "Demand response that differs by load block, or could pass its node's demand, became imports at "
            "its price. Results count it as imported, and not as unserved."
        )
    tiers += [
        {"bus": bus, "share": min(share, 1.0), "cost_per_mwh": cost} for (bus, cost), share in shares.items()
    ]
    return {"deficit": sorted(tiers, key=lambda tier: tier["cost_per_mwh"]), "imports": imports}


def _read(draft: Draft, file: str, weeks: Weeks, loads: dict[str, Floats]) -> Iterator[Tranche]:
    """As in JADE, the columns tell the layout, whatever the file's name."""
    if "PROPORTION" in draft.read(file).header.columns:
        for row in draft.read(file, *LOST_LOAD).rows:
            bus, share = row.one_of("NODE", loads, NODE), _size(row, "PROPORTION") * _size(row, "BOUND")
            yield Tranche(
                f"lost load {bus} (line {row.line})", bus, row.number("COST"), share * loads[bus], share
            )
        return
    energy = []
    for row in draft.read(file, *RESPONSE).rows:
        if row.one_of("MODE", ("power", "energy"), "mode") == "energy":
            energy.append(str(row.line))
            continue
        absolute = row.one_of("TYPE", ("absolute", "proportional"), "type") == "absolute"
        on, bound, price = weeks.covered(row, "LOADBLOCK"), _size(row, "BOUND"), row.number("PRICE")
        for bus in chosen(row, "NODE", list(loads), NODE) if on.any() else ():
            name = f"{row.name('SECTOR')} {row.name('TRANCHE')} {bus} (line {row.line})"
            steady = bound if on.all() and not absolute else None
            yield Tranche(name, bus, price, bound * on * (1 if absolute else loads[bus]), steady)
    if energy:
        draft.left_out.append(
            f"{file}, line {', '.join(energy)}: limits and prices on a week's energy (MODE energy). The "
            "sector's power tranches apply without them."
        )


def _size(row: Row, column: str) -> float:
    if (size := row.number(column)) < 0:
        raise row.fault(f"{column} should be at least 0, not {size:g}.")
    return size
