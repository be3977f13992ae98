"""A budget for the emissions of the whole horizon, with a fine on the excess. It adds a state.

    hydropyomo run tutorial --model carbon_budget.py

The state counts what has been emitted, so more of it is worse, and its marginal value is negative: that is
the price of carbon that the budget implies. The figures are for illustration. Copy the file and change them.
"""

from typing import Any

import pyomo.environ as pyo

from hydropyomo.algebra import Network

BUDGET_T = 150_000.0
FINE_PER_T = 200.0
USUAL_RATE = 0.5  # t/MWh of a plant that states no emissions_t_per_mwh


def extend(b: Network, budget: float = BUDGET_T, fine: float = FINE_PER_T) -> None:
    emitted = b.add_state("emitted", initial=0, bounds=(0, budget), unit="t")
    b.fined_t = pyo.Var(within=pyo.NonNegativeReals)  # keeps the stage feasible when the budget is spent

    @b.Constraint()
    def emissions_account(b: Network) -> Any:
        """Emitted after = emitted before + this stage's emissions - those that are fined [t]."""
        tonnes = sum(
            hours * (plant.emissions or USUAL_RATE) * b.thermal_mw[plant.name, block]
            for plant in b.instance.thermals
            for block, hours in b.hours.items()
        )
        return emitted.after == emitted.before + tonnes - b.fined_t

    b.add_penalty(fine * b.fined_t)
