"""Small synthetic PyPSA networks, and their costs by PyPSA and by us."""

import numpy as np
import pandas as pd
import pytest

import hydropyomo as hp

pypsa = pytest.importorskip("pypsa", reason="needs the extra pypsa")
pypsa.options.general.allow_network_requests = False


def empty(snapshots, hours):
    n = pypsa.Network()
    n.set_snapshots(snapshots)
    for column in n.snapshot_weightings:
        n.snapshot_weightings[column] = hours
    return n


def wave(n, low, high, pace=1.0):
    return pd.Series(low + (high - low) * (1 + np.sin(pace * np.arange(len(n.snapshots)))) / 2, n.snapshots)


def by_week(n, values):
    """A series that is steady within each week from the first snapshot."""
    return pd.Series(np.asarray(values, float)[(n.snapshots - n.snapshots[0]).days // 7], n.snapshots)


def town(n=None):
    """A bus with a load and two plants. By default it has four weeks, in snapshots of 56 hours."""
    n = empty(pd.date_range("2013-01-01", periods=12, freq="56h"), 56.0) if n is None else n
    n.add("Bus", "town")
    n.add("Load", "homes", bus="town", p_set=wave(n, 40, 140))
    n.add("Generator", "coal", bus="town", p_nom=60, marginal_cost=20)
    n.add("Generator", "oil", bus="town", p_nom=200, marginal_cost=150)
    return n


def add_lake(n, name="lake", **changes):
    keys = {"bus": "town", "p_nom": 50, "p_min_pu": 0, "max_hours": 100, "efficiency_dispatch": 0.9}
    keys |= {"state_of_charge_initial": 2000} | changes
    if "inflow" not in keys:
        keys["inflow"] = by_week(n, [90, 5, 0, 20])
    n.add("StorageUnit", name, **keys)
    return n


def valley():
    return add_lake(town())


def random_network(seed):
    """Everything that is carried over exactly, on a tree of buses, with snapshots of uneven length."""
    draw = np.random.default_rng(seed)
    days = [7 * week + day for week in range(5) for day in sorted([0, *draw.choice(6, week % 3, False) + 1])]
    n = empty(pd.Timestamp("2013-03-05") + pd.to_timedelta(days, "D"), 24.0 * np.diff([*days, 35]))
    n.snapshot_weightings["objective"] *= draw.uniform(0.5, 2)
    buses = [f"bus {number}" for number in range(draw.integers(2, 5))]
    n.add("Bus", buses)

    def noise(low, high):
        return pd.Series(draw.uniform(low, high, len(days)), n.snapshots)

    for at, bus in enumerate(buses):
        n.add("Load", bus, bus=bus, p_set=noise(40, 150))
        n.add("Generator", f"peaker {at}", bus=bus, p_nom=300, marginal_cost=noise(100, 200))
        base = {"p_min_pu": noise(0, 0.3), "p_max_pu": noise(0.5, 1), "marginal_cost": draw.uniform(10, 60)}
        n.add("Generator", f"base {at}", bus=bus, p_nom=draw.uniform(20, 80), **base)
        n.add("Generator", f"wind {at}", bus=bus, p_nom=draw.uniform(0, 120), p_max_pu=noise(0, 1))
        if at and draw.random() < 0.5:
            n.add("Line", bus, bus0=bus, bus1=draw.choice(buses[:at]), s_nom=draw.uniform(5, 50), x=0.1)
        elif at:
            for way, (start, end) in enumerate([(bus, buses[0]), (buses[0], bus)]):
                keys = {"efficiency": draw.uniform(0.8, 1), "marginal_cost": draw.uniform(0, 3)}
                n.add("Link", f"{bus} {way}", bus0=start, bus1=end, p_nom=draw.uniform(5, 50), **keys)
        add_lake(
            n,
            f"lake {at}",
            bus=bus,
            p_min_pu=-draw.choice([0, 0, 0.6]),
            p_max_pu=by_week(n, draw.uniform(0.5, 1, 5)),
            max_hours=draw.uniform(50, 300),
            efficiency_store=draw.uniform(0.7, 1),
            efficiency_dispatch=draw.uniform(0.7, 1),
            marginal_cost=draw.choice([0, 4]),
            inflow=by_week(n, draw.uniform(0, 70, 5)) * (at == 0 or draw.random() < 0.6),
        )
    n.add("Store", "tank", bus=draw.choice(buses), e_nom=draw.uniform(200, 2000), e_initial=100)
    return n


def their_cost(n):
    status = n.optimize(solver_name="highs", log_to_console=False, include_objective_constant=False)
    assert status == ("ok", "optimal")
    return n.objective


def our_cost(imported):
    """The foresight cost, on the inflows of the command that the import suggests."""
    training = {"training.value_function": "cuts", "training.iterations": 1}
    _, _, year = imported.command.partition(" --replay ")
    paths = {"replay": [int(year)]} if year else {"paths": 1}
    result = hp.run(
        hp.load(imported.folder, overrides=training), solver="highspy", baselines=["foresight"], **paths
    )
    return result.costs["foresight"].iloc[0]
