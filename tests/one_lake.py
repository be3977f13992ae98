"""One lake over ten weeks, and its exact optimum on any scenario tree, by an LP that is written apart."""

import numpy as np
import pandas as pd
from scipy.optimize import linprog

import hydropyomo as hp

WEEKS, HOURS, CAPACITY, TURBINE, DEMAND = 10, 168, 200.0, 120.0, 150.0
HM3 = 0.0036 * HOURS  # in a week at 1 m3/s, which gives 1 MW
MERIT = {"gas": (60, 40.0), "oil": (50, 150.0), "deficit": (DEMAND, 900.0)}  # MW, and money/MWh
FLOWS = (10.0, 50.0, 110.0)  # each as likely, in every week


def keys(**more):
    lake = {"capacity_hm3": CAPACITY, "initial_hm3": 100, "max_turbine_m3s": TURBINE, "max_power_mw": TURBINE}
    return {
        "format": 1,
        "name": "One lake",
        "horizon": {"stages": WEEKS, "stage_hours": HOURS},
        "demand": {"mw": DEMAND},
        "reservoirs": {"lake": lake | {"inflow": "river"}},
        "thermal": {
            k: {"max_mw": mw, "cost_per_mwh": cost} for k, (mw, cost) in MERIT.items() if k != "deficit"
        },
        "deficit": [{"share": 1, "cost_per_mwh": MERIT["deficit"][1]}],
        "chain": {"outcomes": [{"values": {"river": flow}} for flow in FLOWS]},
    } | more


def instance(**more):
    return hp.from_dict(keys(**more))


def forecast(members, first_week):
    rows = [(m + 1, first_week + k, flow) for m, flows in enumerate(members) for k, flow in enumerate(flows)]
    return pd.DataFrame(rows, columns=["member", "week", "river"])


def optimum(members, storage, gas_mw=None, oil_price=MERIT["oil"][1]):
    """Members are equally likely, and share each decision for as long as their flows have been the same."""
    nodes = {}
    for flows in members:
        for k in range(len(flows)):
            nodes[tuple(flows[: k + 1])] = nodes.get(tuple(flows[: k + 1]), 0) + 1 / len(members)
    place, size = {node: 6 * n for n, node in enumerate(nodes)}, 6 * len(nodes)
    cost, bounds, rows, sides = [], [], np.zeros((2 * len(nodes), size)), []
    for n, (node, chance) in enumerate(nodes.items()):  # storage, release, spill, gas, oil, deficit
        gas = MERIT["gas"][0] if gas_mw is None else gas_mw[len(node) - 1]
        cost += [chance * HOURS * each for each in (0, 0, 0, MERIT["gas"][1], oil_price, MERIT["deficit"][1])]
        bounds += [(0, most) for most in (CAPACITY, TURBINE, None, gas, MERIT["oil"][0], None)]
        rows[2 * n, 6 * n : 6 * n + 3] = 1, HM3, HM3
        rows[2 * n + 1, 6 * n + np.array([1, 3, 4, 5])] = 1
        if len(node) > 1:
            rows[2 * n, place[node[:-1]]] = -1
        sides += [HM3 * node[-1] + storage * (len(node) == 1), DEMAND]
    return linprog(cost, A_eq=rows, b_eq=sides, bounds=bounds).fun
