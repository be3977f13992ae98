"""Seeded systems of unequal stages, dated outages and two records, with their optimum by value iteration.

Every amount of energy is a whole number of 10 MW for a day. The costs are convex with their kinks on that
lattice, so the value functions are too, and dynamic programming on it is exact.
"""

from datetime import date, timedelta
from itertools import pairwise, product

import numpy as np
import pandas as pd

import hydropyomo as hp

UNIT, CAPACITY, START = 240.0, 120, 50  # MWh, and units
DEMAND, TURBINE, GAS = 10, 8, 4  # tens of MW
GAS_PRICE, OIL_PRICE, DISCOUNT = 30.0, 100.0, 0.93
RIVER_YEARS, WIND_YEARS = range(2001, 2006), range(2003, 2007)


class Dated:
    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.cyclic, self.two_records = bool(seed % 2), seed % 3 != 2
        firsts = [
            each.date() for each in pd.date_range(date(2027, rng.integers(1, 13), 1), periods=13, freq="MS")
        ]
        cuts = [
            firsts[month] + timedelta(int(day))
            for month in rng.choice(12, 2, replace=False)
            for day in rng.choice(np.arange(3, 27), rng.integers(1, 4), replace=False)
        ]
        self.edges = sorted(firsts + cuts)
        self.months = [
            [k for k, day in enumerate(self.edges[:-1]) if day.month == each.month] for each in firsts[:-1]
        ]
        self.days = [(end - start).days for start, end in pairwise(self.edges)]
        self.river = rng.integers(0, 10, (len(RIVER_YEARS), 12))
        self.wind = rng.integers(0, 4, (len(WIND_YEARS), 12)) * self.two_records
        begins = firsts[0] + timedelta(int(rng.integers(100, 250)))
        self.outages = [(begins, begins + timedelta(25)), (begins + timedelta(15), begins + timedelta(50))]
        self.family = ("auto", "cuts")[seed // 2 % 2]

    def instance(self, outages=()):
        def table(name, years, values):
            rows = [(year, m + 1, 10.0 * values[y, m]) for y, year in enumerate(years) for m in range(12)]
            return pd.DataFrame(rows, columns=["year", "month", name])

        hours = {"stages": [24 * each for each in self.days]}
        lake = {"capacity_mwh": CAPACITY * UNIT, "initial_mwh": START * UNIT, "max_power_mw": 10 * TURBINE}
        keys = {
            "format": 1,
            "horizon": {"stages": len(self.days), "stage_hours": hours, "start": self.edges[0]}
            | {"period": "month", "cyclic": self.cyclic, "discount_factor": DISCOUNT},
            "demand": {"mw": 10 * DEMAND},
            "reservoirs": {"lake": lake | {"inflow": "river"}},
            "thermal": {
                "gas": {"max_mw": 10 * GAS, "cost_per_mwh": GAS_PRICE},
                "oil": {"cost_per_mwh": OIL_PRICE},
            },
            "inflows": {"file": table("river", RIVER_YEARS, self.river), "unit": "MW"},
            "hydrology": {"states": 1, "min_outcomes": 1},
            "training": {"value_function": self.family}
            | ({"iterations": 40} if self.family == "cuts" else {}),
            "changes": [
                {"key": "thermal.gas.availability", "value": 0, "first": first, "last": last}
                for first, last in outages
            ],
        }
        if self.two_records:
            keys["renewables"] = {"farm": {"available_mw": {"series": "wind"}}}
            keys["records"] = {"wind": {"file": table("wind", WIND_YEARS, self.wind), "states": 1}}
        return hp.from_dict(keys)

    def cost(self, stage, release, wind, outages):
        days = [self.edges[stage] + timedelta(k) for k in range(self.days[stage])]
        gas = GAS * sum(not any(first <= day <= last for first, last in outages) for day in days)
        lacking = np.maximum((DEMAND - wind) * len(days) - release, 0)
        return UNIT * (GAS_PRICE * np.minimum(lacking, gas) + OIL_PRICE * np.maximum(lacking - gas, 0))

    def before(self, stage, after, river, wind, outages, discount=DISCOUNT):
        """The value of each storage at the stage's start, from that at its end."""
        levels, days = np.arange(CAPACITY + 1), self.days[stage]
        let_go = levels[:, None] + river * days - levels
        costs = self.cost(stage, np.minimum(let_go, TURBINE * days), wind, outages) + discount * after
        return np.where(let_go >= 0, costs, np.inf).min(axis=1)

    def through(self, stages, after, *given):
        for stage in reversed(stages):
            after = self.before(stage, after, *given)
        return after

    def outcomes(self, month):
        """Of the river and the wind, which hold for the whole month."""
        column = self.edges[self.months[month][0]].month - 1
        return list(product(self.river[:, column], self.wind[:, column] if self.two_records else [0]))

    def values(self, outages=()):
        """[month + 1][storage]. On a cycle the outages come once."""

        def lap(after, outages):
            found = [after]
            for month in reversed(range(12)):
                each = [self.through(self.months[month], found[0], *o, outages) for o in self.outcomes(month)]
                found.insert(0, np.mean(each, axis=0))
            return found

        end = np.zeros(CAPACITY + 1)
        while self.cyclic:
            change = (new := lap(end, ())[0]) - end
            end = new + change.mean() / (DISCOUNT ** -len(self.days) - 1)  # the constant, summed at once
            if np.abs(change).max() < 1e-9 * new.max():
                break
        return lap(end, outages)

    def with_foresight(self, years, outages):
        """The undiscounted cost of the recorded horizons that start in these years, one after another."""
        after = np.zeros(CAPACITY + 1)
        for year, stages in reversed(list(product(years, self.months))):
            day = self.edges[stages[0]]
            at, column = year + day.year - self.edges[0].year, day.month - 1
            given = self.river[RIVER_YEARS.index(at), column], self.wind[WIND_YEARS.index(at), column]
            after = self.through(stages, after, *given, outages, 1.0)
        return after[START]
