"""Power that must go somewhere. PyPSA curtails none of it, and training also meets full storages."""

from collections.abc import Sequence

import numpy as np

from hydropyomo.importers.pypsa.case import Case
from hydropyomo.importers.pypsa.components import Component
from hydropyomo.importers.pypsa.storage import Storage

TOLERANCE_MW = 1e-9


def add_surplus(case: Case, buses: Sequence[Component], storages: Sequence[Storage]) -> None:
    shrinking = {each.unit["bus"] for each in storages if each.can_overflow}
    for bus in buses:
        name, demand = bus.name, case.demand[bus.name]
        if (given := np.maximum(-demand.min(axis=1), 0)).any():  # a negative demand could be curtailed
            case.add_must_run(f"{name} supply", name, given, np.zeros_like(given))
            case.notes.add(bus, "its demand falls below 0, and a must-run plant gives that power instead.")
        if name in shrinking or (case.must_run.get(name, 0) > demand.min(axis=1) + TOLERANCE_MW).any():
            case.add("exports", f"{name} surplus", {"bus": name, "price_per_mwh": -case.deficit_cost})
            case.surplus_has_cost = True
            case.notes.add(
                bus, "may have to take more power than it can use, at the cost of unserved demand."
            )
