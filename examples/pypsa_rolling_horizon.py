"""What do water values save in PyPSA's rolling-horizon dispatch?

    python examples/pypsa_rolling_horizon.py

It needs the extra pypsa. The system and its inflows are SYNTHETIC. A policy is trained on 40 years, and PyPSA
then dispatches 10 other years, seeing three months at a time.
"""

import logging
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pypsa

import hydropyomo as hp

DAYS = (1, 11, 21)  # on which a month's snapshots start
LOAD_MW = (520, 640, 760)  # in each of them
PLANTS = {"coal": (300, 30), "gas": (130, 70), "oil": (220, 180), "shedding": (800, 1000)}  # MW, EUR/MWh
TURBINES_MW, CAPACITY_MWH, INITIAL_MWH = 500, 600_000, 300_000
END_VALUE = 90  # EUR for each MWh left at the end of the year, whichever way the lake was run
TRANCHES = 20
WINDOW_MONTHS = 3
SOLVER: dict[str, Any] = {
    "solver_name": "highs",
    "log_to_console": False,
    "include_objective_constant": False,
}

Values = Callable[[int, float], np.ndarray | float]  # a month and its inflow, to EUR/MWh [tranche]


def synthetic_inflows(years: int, seed: int) -> np.ndarray:
    """MW [year, month]: a flood in spring, and wet and dry spells that last some months."""
    spell = np.zeros(12 * years)
    for month, shock in enumerate(np.random.default_rng(seed).normal(0, 0.25, len(spell))):
        spell[month] = 0.7 * spell[month - 1] + shock
    return (220 + 170 * np.cos((np.arange(12) - 4) * np.pi / 6)) * np.exp(spell).reshape(years, 12)


def network(inflows: pd.DataFrame) -> pypsa.Network:
    """One copy of the system for each column of monthly inflows, so that one solve serves many years."""
    months, copies = pd.date_range("1981", periods=len(inflows), freq="MS"), inflows.columns
    n = pypsa.Network(name="Synthetic valley", meta={"synthetic": True})
    n.set_snapshots([month.replace(day=day) for month in months for day in DAYS])
    n.snapshot_weightings = pd.Series(730 / len(DAYS), n.snapshots)
    n.add("Bus", copies)
    load = pd.DataFrame(dict.fromkeys(copies, LOAD_MW * len(months)), n.snapshots)
    n.add("Load", copies, bus=copies, p_set=load)
    for name, (mw, cost) in PLANTS.items():
        n.add("Generator", copies, suffix=f" {name}", bus=copies, p_nom=mw, marginal_cost=cost)
    n.add(
        "StorageUnit",
        copies,
        bus=copies,
        p_nom=TURBINES_MW,
        p_min_pu=0,
        max_hours=CAPACITY_MWH / TURBINES_MW,
        state_of_charge_initial=INITIAL_MWH,
        inflow=inflows.loc[inflows.index.repeat(len(DAYS))].set_axis(n.snapshots),
    )
    return n


def trained_values(record: np.ndarray) -> Values:
    """Import the network of all recorded years with a horizon of one, and train a policy on it."""
    with tempfile.TemporaryDirectory() as folder:
        n = network(pd.DataFrame({"lake": record.ravel()}))
        hp.import_instance("pypsa", n, folder, period="month", stages=12)
        instance = hp.load(folder, overrides={"reservoirs.lake.terminal_value_per_mwh": END_VALUE})
    policy = hp.train(instance)
    table = hp.water_values(instance, policy, levels=2 * TRANCHES + 1)
    # By month, hydrologic state and tranche. Every second level is the middle of a tranche.
    curves = table["water_value_per_mwh"].to_numpy().reshape(12, -1, 2 * TRANCHES + 1)[..., 1::2]

    def values(month: int, inflow: float) -> np.ndarray:
        today = hp.decide(instance, policy, stage=month, inflows={"lake": inflow})
        return curves[month - 1, today["summary"]["state"].item()]

    return values


def credit_water(rules: dict[str, Values], n: pypsa.Network, window: pd.DatetimeIndex) -> None:
    """PyPSA's extra_functionality: the water left at the window's end earns its value, tranche by tranche."""
    model, last = n.model, window[-1]
    worth = pd.DataFrame(float(END_VALUE), n.storage_units.index, pd.RangeIndex(TRANCHES, name="tranche"))
    if last.month < 12:
        for lake, values in rules.items():
            worth.loc[lake] = values(last.month, n.storage_units_t.inflow.loc[last, lake])
    kept = model.add_variables(0, CAPACITY_MWH / TRANCHES, coords=worth.axes, name="kept")
    model.add_constraints(kept.sum("tranche") == model["StorageUnit-state_of_charge"].loc[last], name="kept")
    model.objective -= (kept * worth).sum()


def dispatch(years: np.ndarray, rules: dict[str, Values], months: int) -> pd.DataFrame:
    """The mean year under each rule, in millions, when PyPSA sees so many months at a time."""
    copies = {f"{rule} {year}": (rule, inflows) for rule in rules for year, inflows in enumerate(years)}
    n = network(pd.DataFrame({copy: inflows for copy, (_, inflows) in copies.items()}))
    rule_of = {copy: rule for copy, (rule, _) in copies.items()}
    credit = partial(credit_water, {copy: rules[rule] for copy, rule in rule_of.items()})
    n.optimize.optimize_with_rolling_horizon(horizon=months * len(DAYS), extra_functionality=credit, **SOLVER)
    mwh = n.snapshot_weightings["objective"] @ n.generators_t.p
    spent = (mwh * n.generators["marginal_cost"]).groupby(n.generators["bus"]).sum()
    used = END_VALUE * (INITIAL_MWH - n.storage_units_t.state_of_charge.iloc[-1])
    costs = pd.DataFrame({"operation": spent, "storage used": used, "total": spent + used})
    return costs.groupby(rule_of).mean().loc[list(rules)] / 1e6


def main() -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    ours = trained_values(synthetic_inflows(40, seed=1))
    years = synthetic_inflows(10, seed=2)
    rules: dict[str, Values] = {"none": lambda *_: 0.0, "flat": lambda *_: END_VALUE, "hydropyomo": ours}
    costs = pd.concat([dispatch(years, rules, WINDOW_MONTHS), dispatch(years, {"foresight": ours}, 12)])
    print(f"Mean of {len(years)} synthetic years that training did not see, in millions of EUR")
    print(costs.rename_axis(index=None, columns="water values").to_string(float_format="%.2f"))


if __name__ == "__main__":
    main()
