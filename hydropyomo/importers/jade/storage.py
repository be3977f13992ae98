"""Reservoirs' levels. JADE counts them from a datum, below which lies contingent storage."""

from itertools import count, takewhile
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.importers.csv_files import Draft, Row
from hydropyomo.importers.jade.weeks import Weeks


def add_levels(
    draft: Draft, weeks: Weeks, rows: dict[str, Row], nodes: dict[str, Any], mwh_per_hm3: dict[str, float]
) -> float:
    """Storage here starts at the bottom of the last tranche. Returns the MWh that lie below JADE's datums."""
    sheet = draft.read("reservoir_limits.csv", "YEAR", "WEEK", *(f"{name} MAX_LEVEL" for name in rows))
    limits, read = weeks.rows(sheet, sheet.rows), ["YEAR", "WEEK"]

    def series(column: str) -> Floats:
        read.append(column.upper())
        return np.array([week.number(column) for week in limits])

    groups, depths = {}, {}
    for name, row in rows.items():
        names = (f"{name} MIN_{number}" for number in count(1))
        tranches = list(takewhile(lambda each: f"{each}_LEVEL".upper() in sheet.header.columns, names))
        none = np.zeros(len(limits))
        levels, prices = (
            [none, *(series(f"{each}_{end}") for each in tranches)] for end in ("LEVEL", "PENALTY")
        )
        if (faulty := ((np.diff(levels, axis=0) > 0) | (np.diff(prices, axis=0) < 0)).any(axis=0)).any():
            raise limits[int(faulty.argmax())].fault(
                f"from 0, each MIN level of {name} must be no higher than the last, and its penalty no lower."
            )
        depth = depths[name] = 0.0 - float(levels[-1].min())
        capacity, initial = series(f"{name} MAX_LEVEL") + depth, row.number("INI_STATE") + depth
        # JADE lets a lake start above its limit, and so does a capacity that is listed by stage.
        most = {"stages": capacity.tolist()} if initial > capacity.max() else weeks.datum(capacity)
        nodes[name] |= {
            "capacity_hm3": most,
            "initial_hm3": initial,
            "min_hm3": weeks.datum(levels[-1] + depth) or None,
        }
        weight = mwh_per_hm3[name] or 1.0
        for above, rise, tranche in zip(
            levels, np.diff(prices, axis=0), tranches if depth else (), strict=False
        ):
            groups[tranche] = {
                "weights": {name: weight},
                "min_mwh": weeks.datum(weight * (above + depth)),
                "penalty_per_mwh": weeks.datum(rise / weight),
            }
    draft.unread(sheet, *read)
    draft.document["reservoir_groups"] = groups
    if deep := [f"{name} ({depth:g} hm3)" for name, depth in depths.items() if depth]:
        draft.notes.append(
            f"Storage includes contingent storage, so it is above JADE's level at {', '.join(deep)}. Each "
            "tranche's penalty is that of a reservoir group."
        )
    return sum(depth * mwh_per_hm3[name] for name, depth in depths.items())
