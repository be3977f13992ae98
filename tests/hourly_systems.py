"""Synthetic hourly data, and small systems that use them."""

import numpy as np
import pandas as pd

import hydropyomo as hp


def weather(seed, years=(2021, 2022, 2023), hours=24 * 28):
    """Load near 1, wind with calm spells of a day or two, sun, and a price that follows the net load."""
    rng, tables = np.random.default_rng(seed), []
    for year in years:
        time = pd.date_range(f"{year}-01-01", periods=hours, freq="h")
        clock, gusts = time.hour.to_numpy(), np.zeros(hours)
        gusts[0] = rng.normal()
        for k, shock in enumerate(rng.normal(0, 0.24, hours - 1), 1):
            gusts[k] = 0.97 * gusts[k - 1] + shock
        load = 1 + 0.2 * np.cos((clock - 18) * np.pi / 12) + rng.normal(0, 0.02, hours)
        wind = 1 / (1 + np.exp(0.6 - 1.5 * gusts))
        sun = (
            np.cos((clock - 12) * np.pi / 12).clip(0)
            * np.repeat(rng.uniform(0.3, 1, hours // 24 + 1), 24)[:hours]
        )
        price = 60 + 80 * (load - 1) - 40 * wind - 30 * sun
        tables.append(pd.DataFrame({"time": time, "load": load, "wind": wind, "sun": sun, "price": price}))
    return pd.concat(tables, ignore_index=True)


def keys(seed=0, stages=3, **more):
    """A lake above a pond, with wind, sun, a battery and gas units that fail."""
    lake = {
        "capacity_hm3": 60,
        "initial_hm3": 30,
        "max_turbine_m3s": 60,
        "mw_per_m3s": 0.8,
        "inflow": "river",
    }
    pond = {"capacity_hm3": 1.5, "initial_hm3": 0.5, "max_turbine_m3s": 90, "mw_per_m3s": 0.4}
    battery = {"capacity_mwh": 60, "max_charge_mw": 20, "max_discharge_mw": 20, "efficiency": 0.85}
    return {
        "format": 1,
        "horizon": {"stages": stages, "stage_hours": 168},
        "hourly": {"file": weather(seed, hours=168 * stages)},
        "demand": {"mw": {"hourly": "load", "scale": 150}},
        "reservoirs": {"lake": lake | {"downstream": "pond", "terminal_value_per_hm3": 15_000}, "pond": pond},
        "batteries": {"battery": battery},
        "renewables": {
            "wind": {"available_mw": {"hourly": "wind", "scale": 120}},
            "sun": {"available_mw": {"hourly": "sun", "scale": 60}},
        },
        "thermal": {
            "gas": {
                "max_mw": 75,
                "cost_per_mwh": 50,
                "units": 3,
                "forced_outage_rate": 0.1,
                "repair_hours": 20,
            },
            "oil": {"max_mw": 30, "cost_per_mwh": 160},
        },
        "deficit": [{"share": 1, "cost_per_mwh": 1000}],
        "chain": {"outcomes": [{"values": {"river": flow}} for flow in (10, 25, 50)]},
    } | more


def instance(seed=0, stages=3, **more):
    return hp.from_dict(keys(seed, stages, **more))
