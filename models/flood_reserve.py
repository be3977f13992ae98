"""A soft flood reserve: the top of each reservoir should stay empty, and water held there is penalised.

    hydropyomo run tutorial --model flood_reserve.py

The figures are for illustration. Copy the file and change them.
"""

from typing import Any

import pyomo.environ as pyo

from hydropyomo.algebra import Network

LEVEL = 0.8  # share of the capacity at which the reserve begins
PENALTY_PER_HM3 = 5000.0  # for water in the reserve at the end of a stage
PENALTY_PER_MWH = 15.0  # the same, for a reservoir stated in energy


def extend(
    b: Network, level: float = LEVEL, per_hm3: float = PENALTY_PER_HM3, per_mwh: float = PENALTY_PER_MWH
) -> None:
    b.in_flood_reserve = pyo.Var(b.reservoirs, within=pyo.NonNegativeReals)

    @b.Constraint(b.reservoirs)
    def flood_level(b: Network, name: str) -> Any:
        """Storage after - what is in the reserve <= the level [hm3]."""
        capacity = float(b.instance.reservoirs[name].capacity[b.stage])
        return b.storage_out[name] - b.in_flood_reserve[name] <= level * capacity

    for node in b.instance.nodes:
        if node.storage:
            b.add_penalty((per_mwh if node.in_energy else per_hm3) * b.in_flood_reserve[node.name])
