"""A smooth, convex fuel curve: each thermal plant's marginal cost rises exponentially with its load.

    marginal cost = cost_per_mwh x (1 + RISE x (exp(MW / size) - 1))

It is neither linear nor quadratic, so only Ipopt solves it, one problem at a time. Start with few samples:

    hydropyomo run tutorial --model fuel_curve.py --solver ipopt --paths 5 \
        --set training.points=8 --set training.visited_points=0 --set training.inflow_samples=2

The figure is for illustration. Copy the file and change it.
"""

import pyomo.environ as pyo

from hydropyomo.algebra import Network

RISE = 0.2  # at full load the marginal cost is 1 + 0.2 x (e - 1) = 1.34 times that at no load


def extend(b: Network, rise: float = RISE) -> None:
    peak = sum(float(bus.demand.max()) for bus in b.instance.buses)
    for unit in b.instance.thermals:
        most, cost = float(unit.max_mw[b.stage]), float(unit.cost[b.stage])
        size = peak if most == float("inf") else most
        if size <= 0 or cost <= 0:  # a negative cost would make the curve concave
            continue
        for block, hours in b.hours.items():
            load = b.thermal_mw[unit.name, block] / size
            # The stage already charges cost x MW, so this is only the part above that line.
            b.add_cost(hours * cost * b.factor(unit.scale_by) * rise * size * (pyo.exp(load) - 1 - load))
