"""Seeded synthetic systems of many shapes. Even numbers are for tuning, and odd ones are held out."""

from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

YEARS = 50
# Each size comes twice, once in each half.
SIZES = (2, 3, 4, 5, 6, 8, 12, 16, 22, 30)
COUNT = 2 * len(SIZES)


def write_system(number: int, folder: Path, known: bool = False) -> Path:
    """An instance folder, with its record. Any number gives a system; the sizes repeat after `COUNT`.

    With `known`, the inflows are the record's seasonal means, and nothing is uncertain.
    """
    rng = np.random.default_rng([2026, number])
    states = SIZES[number // 2 % len(SIZES)]
    weekly = bool(rng.random() < (0.6 if states <= 12 else 0.3))
    year, hours = (52, 168) if weekly else (12, 730)
    buses = [f"bus{k}" for k in range(int(rng.integers(1, 2 + min(states // 3, 2))))]
    batteries = int(states >= 4 and rng.random() < 0.3)
    pumped = states >= 3 and rng.random() < 0.3
    blocks = {"night": 0.6 * hours, "day": 0.4 * hours} if batteries or pumped or rng.random() < 0.3 else None
    keys: dict[str, Any] = {
        "format": 1,
        "name": f"Synthetic system {number}",
        "horizon": {"stages": 52 if weekly else int(rng.choice([24, 36])), "stage_hours": hours},
        "inflows": {"file": "inflows.csv", "unit": "m3/s", "synthetic": True},
    }
    keys["horizon"] |= {"blocks": blocks} if blocks else {}
    keys["horizon"] |= {"annual_discount_rate": 0.08} if rng.random() < 0.5 else {}
    days = keys["horizon"]["stages"] * hours / 24
    dams, means, mean_mw = rivers(rng, states - batteries, buses, days)
    keys["reservoirs"] = dams
    if pumped and (upper := [name for name, dam in dams.items() if "downstream" in dam]):
        dam = dams[upper[0]]
        keys["pumps"] = {
            "lift": {"from": dam["downstream"], "to": upper[0], "bus": dam["bus"]}
            | {"max_m3s": 0.5 * dam["max_turbine_m3s"], "mw_per_m3s": 1.3 * dam["mw_per_m3s"]}
        }
    demand = mean_mw / rng.uniform(0.55, 0.95)
    keys |= power(rng, demand, buses, year, bool(blocks))
    if batteries:
        keys["horizon"] |= {"chronological": True, "repeats": hours / 24}
        limits = dict.fromkeys(("max_charge_mw", "max_discharge_mw"), 0.08 * demand)
        keys["batteries"] = {
            "battery": {"bus": buses[0], "capacity_mwh": 0.4 * demand, "efficiency": 0.85} | limits
        }
    keys |= {"hydrology": {"states": 1}} if known else {}
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "instance.toml").write_text(tomli_w.dumps(keys))
    (folder / "inflows.csv").write_text(record_text(rng, means, year, known))
    return folder


def rivers(
    rng: np.random.Generator, count: int, buses: list[str], horizon_days: float
) -> tuple[dict[str, Any], np.ndarray, float]:
    """A forest of dams, whose lakes hold from a day of their river to two years of it.

    Turbines and mean power allow for the water stored at the start, or a large lake would leave no choice.
    """
    means = np.exp(rng.normal(4.5, 0.8, count))
    below = [
        int(rng.integers(k + 1, count)) if k < count - 1 and rng.random() < 0.7 else None
        for k in range(count)
    ]
    through, stored, dams, mean_mw = means.copy(), np.zeros(count), {}, 0.0
    days = np.exp(rng.uniform(np.log(1), np.log(700), count))
    days[0] = max(days[0], rng.uniform(60, 500))
    for k, target in enumerate(below):
        capacity, head = float(through[k] * 0.0864 * days[k]), float(np.exp(rng.normal(-0.6, 0.6)))
        initial = capacity * rng.uniform(0.3, 0.8)
        stored[k] += initial / (0.0864 * horizon_days)
        dams[f"dam{k}"] = {
            "capacity_hm3": capacity,
            "initial_hm3": initial,
            "max_turbine_m3s": float((through[k] + stored[k]) * rng.uniform(1.3, 2.2)),
            "mw_per_m3s": head,
            "inflow": f"river{k}",
            "bus": buses[k % len(buses)],
        }
        mean_mw += float(through[k] + stored[k]) * head
        if target is not None:
            dams[f"dam{k}"]["downstream"] = f"dam{target}"
            through[target] += through[k]
            stored[target] += stored[k]
    return dams, means, mean_mw


def power(
    rng: np.random.Generator, demand: float, buses: list[str], year: int, blocks: bool
) -> dict[str, Any]:
    shape = 1 + rng.uniform(0.05, 0.2) * np.cos(2 * np.pi * (np.arange(year) / year + rng.random()))
    mw = demand / len(buses) * shape
    profile = {"night": (0.8 * mw).tolist(), "day": (1.3 * mw).tolist()} if blocks else mw.tolist()
    prices = np.sort(rng.uniform(25, 250, int(rng.integers(3, 7))))
    size = demand * rng.uniform(0.4, 0.7) / len(prices)
    tiers = [(0.05, 500), (0.1, 1500), (0.85, 6000)] if rng.random() < 0.5 else [(0.1, 350), (0.9, 700)]
    return {
        "buses": {bus: {"demand_mw": profile} for bus in buses},
        "lines": {
            f"line{k}": {"from": buses[k - 1], "to": buses[k], "max_mw": demand * rng.uniform(0.15, 0.35)}
            for k in range(1, len(buses))
        },
        "thermal": {
            f"plant{k}": {"bus": buses[k % len(buses)], "cost_per_mwh": float(price), "max_mw": size}
            for k, price in enumerate(prices)
        },
        "deficit": [{"share": share, "cost_per_mwh": price} for share, price in tiers],
    }


def record_text(rng: np.random.Generator, means: np.ndarray, year: int, known: bool) -> str:
    """Lognormal flows with a season, a shared climate that persists, and weather of their own."""
    steps, count = YEARS * year, len(means)
    keep, spread, shared = rng.uniform(0.5, 0.8) ** (12 / year), rng.uniform(0.35, 0.7), rng.uniform(0.5, 0.9)
    shocks = np.sqrt(shared) * rng.normal(size=(steps, 1)) + np.sqrt(1 - shared) * rng.normal(
        size=(steps, count)
    )
    for step in range(1, steps):
        shocks[step] = keep * shocks[step - 1] + np.sqrt(1 - keep**2) * shocks[step]
    phases = rng.random() + rng.normal(0, 0.08, count)
    season = 1 + rng.uniform(0.2, 0.7) * np.cos(2 * np.pi * (np.arange(steps)[:, None] / year + phases))
    flows = means * season * np.exp(spread * shocks - spread**2 / 2)
    flows = flows.reshape(YEARS, year, count).mean(axis=0) if known else flows
    head = ",".join(["year", "week" if year == 52 else "month", *(f"river{k}" for k in range(count))])
    rows = (
        f"{1970 + k // year},{k % year + 1}," + ",".join(f"{x:.2f}" for x in row)
        for k, row in enumerate(flows)
    )
    return "\n".join([head, *rows]) + "\n"
