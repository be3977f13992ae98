"""Small cases with published optima: from SDDP.jl's documentation and tests, and from Cobre's tests.

Also random ones that are small enough for the extensive form.
"""

import numpy as np


def _sddp(stages, lake, demand, thermal, outcomes, **more):
    """One unit of water gives one unit of energy: stages of an hour, and a reservoir stated in energy."""
    return {
        "format": 1,
        "horizon": {"stages": stages, "stage_hours": 1},
        "demand": demand,
        "reservoirs": {"lake": {"inflow": "inflow", **lake}},
        "thermal": {"thermal": thermal},
        "inflows": {"unit": "MW"},
        "chain": {"outcomes": outcomes},
    } | more


_LAKE = {"capacity_mwh": 200, "initial_mwh": 200}
_FUEL = {"cost_per_mwh": [50, 100, 150], "cost_scale_by": "fuel"}
_DRAWS = [{"inflow": 0, "fuel": 1.5}, {"inflow": 50, "fuel": 1}, {"inflow": 100, "fuel": 0.75}]
_BY_STATE = [
    {"state": state, "probability": probability, "values": values}
    for state, distribution in enumerate([(1 / 2, 1 / 3, 1 / 6), (1 / 6, 1 / 3, 1 / 2)])
    for probability, values in zip(distribution, _DRAWS, strict=True)
]

# By name: the instance's keys, and the optimum.
SDDP_FINITE = {
    "uncertain inflow": (
        _sddp(
            3,
            _LAKE,
            {"mw": 150},
            {"cost_per_mwh": [50, 100, 150]},
            [{"values": {"inflow": inflow}} for inflow in (0, 50, 100)],
        ),
        8333.333,
    ),
    "uncertain fuel": (_sddp(3, _LAKE, {"mw": 150}, _FUEL, [{"values": each} for each in _DRAWS]), 10625),
    "two states": (
        _sddp(
            3,
            _LAKE,
            {"mw": 150},
            _FUEL,
            None,
            chain={"transitions": [[0.75, 0.25], [0.25, 0.75]], "outcomes": _BY_STATE},
            hydrology={"initial_state": 1},
        ),
        8072.917,
    ),
    "two stages": (
        _sddp(
            2,
            {"capacity_mwh": 8, "initial_mwh": 0},
            {"mw": 6},
            {"cost_per_mwh": 5},
            [{"stages": [k], "values": {"inflow": inflow}} for k, inflow in ((1, 6), (2, 2), (2, 10))],
        ),
        10,
    ),
}
SDDP_ENDLESS = {
    "endless": (
        _sddp(
            1,
            {"capacity_mwh": 15, "min_mwh": 5, "initial_mwh": 10, "spill_cost_per_mwh": 10},
            {"mw": 1, "scale_by": "demand"},
            {"cost_per_mwh": 1},
            [{"values": {"inflow": w, "demand": d}} for w, d in ((0, 7.5), (5, 5), (10, 2.5))],
            horizon={"stages": 1, "stage_hours": 1, "cyclic": True, "discount_factor": 0.9},
        ),
        119.167,
    )
}


def _cobre(load, dams, inflows):
    """Each dam is (capacity, start, turbine limit, downstream). Cobre prices spill by m3/s and hour."""
    stages = len(next(iter(inflows.values())))
    reservoirs = {
        name: {
            "capacity_hm3": capacity,
            "initial_hm3": start,
            "max_turbine_m3s": most,
            "max_outflow_m3s": most,
            "mw_per_m3s": 1,
            "spill_cost_per_hm3": 0.01 / 0.0036,
            "inflow": name,
        }
        | ({"downstream": below} if below else {})
        for name, (capacity, start, most, below) in dams.items()
    }
    outcomes = [
        {"stages": [k + 1], "values": {name: flows[k] for name, flows in inflows.items()}}
        for k in range(stages)
    ]
    return {
        "format": 1,
        "horizon": {"stages": stages, "stage_hours": 730},
        "demand": {"mw": load},
        "reservoirs": reservoirs,
        "thermal": {"thermal": {"max_mw": 100, "cost_per_mwh": 50}},
        "deficit": [{"cost_per_mwh": 1000}],
        "chain": {"outcomes": outcomes},
    }


COBRE = {
    "one dam": (_cobre(80, {"dam": (200, 100, 50, None)}, {"dam": (40, 10)}), 23_635_000 / 9),
    "cascade": (
        _cobre(
            75,
            {"upper": (150, 80, 30, "lower"), "lower": (100, 50, 40, None)},
            {"upper": (25, 15, 5), "lower": (10, 5, 2)},
        ),
        4_171_000 / 3,
    ),
    "deficit tiers": (
        {
            "format": 1,
            "horizon": {"stages": 2, "stage_hours": 730},
            "demand": {"mw": 50},
            "thermal": {"thermal": {"max_mw": 30, "cost_per_mwh": 10}},
            "deficit": [{"max_mw": 10, "cost_per_mwh": 500}, {"cost_per_mwh": 5000}],
        },
        80_738_000,
    ),
}


def random_case(seed, risk):
    """Two dams in series, two states and two outcomes: 42 nodes."""
    rng = np.random.default_rng(seed)
    reservoirs = {
        name: {
            "capacity_hm3": (capacity := rng.uniform(5, 40)),
            "initial_hm3": capacity * rng.random(),
            "max_turbine_m3s": rng.uniform(30, 80),
            "mw_per_m3s": rng.uniform(0.3, 1.2),
            "spill_cost_per_hm3": rng.choice([0.0, 500.0]),
            "terminal_value_per_hm3": rng.choice([0.0, 2000.0]),
            "inflow": name,
        }
        for name in ("upper", "lower")
    }
    reservoirs["upper"]["downstream"] = "lower"
    outcomes = [
        {
            "state": state,
            "probability": probability,
            "values": {name: rng.uniform(-5, 25 + 30 * state) for name in reservoirs}
            | {"load": rng.uniform(0.8, 1.2)},
        }
        for state in range(2)
        for probability in rng.dirichlet([3, 3])
    ]
    return {
        "format": 1,
        "horizon": {"stages": 3, "stage_hours": 168, "discount_factor": rng.uniform(0.8, 1)},
        "demand": {"mw": rng.uniform(70, 130, 3).tolist(), "scale_by": "load"},
        "reservoirs": reservoirs,
        "thermal": {
            name: {"max_mw": 30, "cost_per_mwh": rng.uniform(20, 150, 3).tolist()} for name in ("a", "b")
        },
        "deficit": [{"share": 1, "cost_per_mwh": 600}],
        "chain": {"transitions": rng.dirichlet([3, 3], 2).tolist(), "outcomes": outcomes},
        "risk": risk,
    }
