"""The systems of the hourly benchmarks: Uruguay's own, IEEE RTS-79, and seeded synthetic ones."""

from io import StringIO
from typing import Any

import numpy as np
import pandas as pd
from measuring import data, record
from systems import power, record_text, rivers

import hydropyomo as hp

WEEKS = 13
# MW, number and forced outage rate of each kind of unit, and its hours to repair (IEEE RTS-79, table 4).
RTS_UNITS = (
    *((12, 5, 0.02, 60), (20, 4, 0.10, 50), (50, 6, 0.01, 20), (76, 4, 0.02, 40), (100, 3, 0.04, 50)),
    *((155, 4, 0.04, 40), (197, 3, 0.05, 50), (350, 1, 0.08, 100), (400, 2, 0.12, 150)),
)


def uruguay() -> hp.Instance:
    folder = data("uruguay")
    (weather,) = folder.rglob("datos.txt")
    files = [
        {"file": str(folder / "potenciasBase.txt"), "column_names": ["year", "month", "day", "hour", "load"]},
        {"file": str(weather), "column_names": ["day", "hour", "solar", "solar_2", "wind"]},
    ]
    return hp.load("uruguay-today", inflows=record(), overrides={"hourly": {"files": files}})


def rts() -> hp.Instance:
    """The larger units are the cheaper. Prices have no bearing on a loss of load."""
    thermal = {
        f"u{mw}": {"max_mw": mw * count, "cost_per_mwh": 50 - mw / 10, "units": count}
        | {"forced_outage_rate": rate, "repair_hours": hours}
        for mw, count, rate, hours in RTS_UNITS
    }
    return hp.from_dict(
        {
            "format": 1,
            "horizon": {"stages": 52, "stage_hours": 168},
            "hourly": {"file": str(data("rts-79") / "H1979RTS.TXT")},
            "demand": {"mw": {"hourly": "DEMAND", "scale": 2850}},
            "thermal": thermal,
            "deficit": [{"share": 1, "cost_per_mwh": 1000}],
        }
    )


def synthetic(number: int, dams: int | None = None, weeks: int = WEEKS) -> hp.Instance:
    """A season of one to three dams, with wind, sun, a battery, and units that fail."""
    rng = np.random.default_rng([2027, number])
    buses = [f"bus{k}" for k in range(1 + (number % 3 == 2))]
    reservoirs, means, hydro_mw = rivers(rng, dams or 1 + number // 2 % 3, buses, 7 * weeks)
    demand = hydro_mw / rng.uniform(0.3, 0.6)
    keys: dict[str, Any] = power(rng, demand, buses, 52, False)
    for plant in keys["thermal"].values():
        plant |= {"units": int(rng.integers(1, 5)), "forced_outage_rate": rng.uniform(0.04, 0.12)}
        plant |= {"repair_hours": rng.uniform(20, 80)}
    load = {"hourly": "load", "scale": demand / len(buses) / 1262}  # the column's mean
    size, hours = demand * rng.uniform(0.05, 0.2), rng.uniform(2, 6)
    battery = {"bus": buses[0], "capacity_mwh": size * hours, "max_charge_mw": size, "max_discharge_mw": size}
    farms = {"wind": (buses[0], rng.uniform(0.2, 0.8)), "solar": (buses[-1], rng.uniform(0.1, 0.6))}
    keys |= {
        "format": 1,
        "horizon": {"stages": weeks, "stage_hours": 168, "first_season": int(rng.integers(1, 40))},
        "inflows": {"file": pd.read_csv(StringIO(record_text(rng, means, 52, False))), "synthetic": True},
        "hydrology": {"states": 3},
        "hourly": {"file": "example:uruguay-today/hourly.csv"},
        "reservoirs": reservoirs,
        "buses": {bus: {"demand_mw": load} for bus in buses},
        "batteries": {"battery": battery | {"efficiency": 0.85}},
        "renewables": {
            name: {"bus": bus, "available_mw": {"hourly": name, "scale": share * demand}}
            for name, (bus, share) in farms.items()
        },
    }
    return hp.from_dict(keys)
