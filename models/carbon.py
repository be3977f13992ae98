"""A carbon price, and a cap on the emissions of each stage.

    hydropyomo run tutorial --model carbon.py

The figures are for illustration. Copy the file and change them.
"""

import pyomo.environ as pyo

from hydropyomo.algebra import Network

PRICE = 40.0  # money for each tonne
CAP = 0.25  # tonnes for each MWh of the stage's stated demand, so that it suits a system of any size
FINE = 200.0  # for each tonne over the cap. None makes the cap hard, and then a drought needs a deficit tier
USUAL_RATE = 0.5  # t/MWh of every thermal plant, when the instance gives none an emissions_t_per_mwh


def extend(b: Network, price: float = PRICE, cap: float = CAP, fine: float | None = FINE) -> None:
    rates = {unit.name: unit.emissions for unit in b.instance.thermals}
    if not any(rates.values()):
        rates = dict.fromkeys(rates, USUAL_RATE)
    mean_mw = sum(bus.demand[b.stage] for bus in b.instance.buses)  # by load block
    demand_mwh = float(mean_mw @ b.instance.horizon.block_hours[b.stage])

    # Variables that a model file adds are reported in the table "variables".
    b.emissions_t = pyo.Var(within=pyo.NonNegativeReals)
    b.over_cap_t = pyo.Var(bounds=(0, 0 if fine is None else None))

    burnt = sum(rates[name] * b.hours[block] * mw for (name, block), mw in b.thermal_mw.items())
    b.emissions_count = pyo.Constraint(expr=b.emissions_t == burnt)
    b.emissions_cap = pyo.Constraint(expr=b.emissions_t - b.over_cap_t <= cap * demand_mwh)

    b.add_cost(price * b.emissions_t)
    if fine is not None:
        b.add_penalty(fine * b.over_cap_t)
