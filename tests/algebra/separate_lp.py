"""Seeded small systems with every kind of state, and their LP written again from the manual's equations.

It shares no code with the package. A pattern that repeats is written out in full, one balance for each time.
"""

from collections import defaultdict

import numpy as np
from scipy.optimize import linprog

STAGES, HOURS = 4, {"night": 70.0, "day": 60.0, "peak": 38.0}
FEATURES = ("chronological", "repeats", "battery", "stock", "travel", "long travel", "arc", "ramps")


def system(seed, features):
    rng = np.random.default_rng(seed)

    def draw(low, high, count=None):
        return np.round(rng.uniform(low, high, count), 2).tolist()

    def lake(size, **more):
        return {"capacity_hm3": size, "initial_hm3": draw(0, size), "mw_per_m3s": draw(0.4, 1), **more}

    keys = {
        "format": 1,
        "horizon": {"stages": STAGES, "blocks": HOURS, "discount_factor": 0.97},
        "demand": {
            "mw": {b: draw(low, low + 60, STAGES) for b, low in zip(HOURS, (40, 130, 220), strict=True)}
        },
        "reservoirs": {
            "upper": lake(60, max_turbine_m3s=110, inflow="w", downstream="lower"),
            "lower": lake(draw(0.5, 3), max_turbine_m3s=90),
        },
        "renewables": {"wind": {"available_mw": {"night": draw(60, 140), "day": 10, "peak": 0}}},
        "thermal": {
            "gas": {"cost_per_mwh": draw(20, 60, STAGES), "max_mw": 120},
            "oil": {"cost_per_mwh": draw(150, 200, STAGES), "max_mw": 60},
        },
        "deficit": [{"cost_per_mwh": 900}],
        "chain": {"outcomes": [{"stages": [k + 1], "values": {"w": draw(0, 50)}} for k in range(STAGES)]},
        "training": {"value_function": "cuts", "iterations": 40, "forward_paths": 1},
    }
    upper, gas = keys["reservoirs"]["upper"], keys["thermal"]["gas"]
    if {"chronological", "repeats", "ramps"} & set(features):
        keys["horizon"] |= {"chronological": True, "repeats": 7 if "repeats" in features else 1}
    if "battery" in features:
        powers = {"max_charge_mw": draw(20, 50), "max_discharge_mw": draw(20, 50)}
        keys["batteries"] = {
            "cell": {"capacity_mwh": 200, "initial_mwh": draw(0, 200), "efficiency": 0.85, **powers}
        }
    if "stock" in features:
        gas["draws"] = {"tank": 7, "carbon": 0.4}
        tank = {"initial": draw(0, 3e4), "delivery": draw(0, 5e4, STAGES), "terminal_value": 2}
        tank |= {"capacity": 4e4} if seed % 2 else {}
        tank |= {"purchase_price": draw(8, 30, STAGES), "max_purchase": 2e4} if seed % 3 else {}
        keys["stocks"] = {"tank": tank, "carbon": {"initial": draw(6e3, 12e3)}}
    if "travel" in features:
        upper |= {"travel_hours": draw(10, 160), "initial_in_transit_hm3": draw(0, 5)}
    if "long travel" in features:
        upper |= {"travel_hours": draw(170, 480), "initial_in_transit_hm3": draw(0, 9, 2)}
    if "arc" in features:
        keys["arcs"] = {"canal": {"from": "upper", "to": "lower", "travel_hours": draw(1, 30)}}
    if "ramps" in features:
        hours_apart = 8 if "repeats" in features else 55
        gas |= {"ramp_mw_per_h": draw(15, 40) / hours_apart, "initial_mw": draw(0, 30)}
        upper["ramp_m3s_per_h"] = draw(10, 30) / hours_apart
    return keys


class Lp:
    """A linear form is a dictionary of coefficients by column, with the constant under None."""

    def __init__(self):
        self.cost, self.bounds, self.rows = [], [], []

    def variable(self, high=None, cost=0.0):
        self.cost.append(cost)
        self.bounds.append((0, high))
        return {len(self.cost) - 1: 1.0}

    def require(self, low, form, high):
        for sign, limit in ((-1, low), (1, high)):
            if limit is not None:
                self.rows.append((total((sign, form)), sign * limit))

    def optimum(self):
        matrix = [[form.get(j, 0) for j in range(len(self.cost))] for form, _ in self.rows]
        limits = [limit - form.get(None, 0) for form, limit in self.rows]
        answer = linprog(self.cost, matrix, limits, bounds=self.bounds)
        assert answer.success
        return answer.fun


def total(*terms):
    found = defaultdict(float)
    for factor, form in terms:
        for column, coefficient in (form if isinstance(form, dict) else {None: form}).items():
            found[column] += factor * coefficient
    return dict(found)


def at(datum, stage):
    return datum[stage] if isinstance(datum, list) else datum


def optimum(keys):
    lp, horizon, week = Lp(), keys["horizon"], sum(HOURS.values())
    lakes, cell, stocks = keys["reservoirs"], keys.get("batteries", {}).get("cell"), keys.get("stocks", {})
    upper, gas, repeats = lakes["upper"], keys["thermal"]["gas"], horizon.get("repeats", 1)
    level = {name: each["initial_hm3"] for name, each in lakes.items()}
    level |= {name: each["initial"] for name, each in stocks.items()}
    level |= {"cell": cell["initial_mwh"]} if cell else {}
    most = {name: each["capacity_hm3"] for name, each in lakes.items()}
    most |= {name: each.get("capacity") for name, each in stocks.items()} | {
        "cell": cell and cell["capacity_mwh"]
    }
    due = defaultdict(float, enumerate(np.atleast_1d(upper.get("initial_in_transit_hm3", [])).tolist()))
    gas_steps, flow_steps = [(gas.get("initial_mw"), HOURS["peak"] / repeats)], []

    for k in range(STAGES):
        money, gains, outputs, flows = horizon["discount_factor"] ** k, {}, {}, {}
        once = repeats > 1  # whether anything can leave as the stage begins
        for name in level.keys() - lakes.keys() if once else ():
            level[name] = total((1, level[name]), (-1, lp.variable()))
        for block, h in HOURS.items():
            turbined = {name: lp.variable(each["max_turbine_m3s"]) for name, each in lakes.items()}
            early = {name: lp.variable(None if once else 0) for name in lakes}
            leaving = {
                name: total((1, turbined[name]), (1, lp.variable()), (1, early[name])) for name in lakes
            }
            routes = [(leaving["upper"], upper.get("travel_hours", 0))]
            routes += [(lp.variable(), arc["travel_hours"]) for arc in keys.get("arcs", {}).values()]
            arriving = total((h / week, due[k]))
            for flow, delay in routes:
                whole, part = divmod(delay / week, 1)
                for ahead, share in ((int(whole), 1 - part), (int(whole) + 1, part)):
                    if ahead:
                        due[k + ahead] = total((1, due[k + ahead]), (0.0036 * h * share, flow))
                    else:
                        arriving = total((1, arriving), (0.0036 * h * share, flow))
            inflow = keys["chain"]["outcomes"][k]["values"]["w"]
            gains[block] = {
                "upper": total((0.0036 * h, inflow), *((-0.0036 * h, flow) for flow, _ in routes)),
                "lower": total((1, arriving), (-0.0036 * h, leaving["lower"])),
            }
            prompt = max(1 - upper.get("travel_hours", 0) / week, 0)
            moved = {
                "upper": total((-0.0036 * h, early["upper"])),
                "lower": total((0.0036 * h * prompt, early["upper"]), (-0.0036 * h, early["lower"])),
            }
            for name, volume in moved.items():
                level[name] = total((1, level[name]), (1, volume))
                gains[block][name] = total((1, gains[block][name]), (-1, volume))
            burnt = {
                n: lp.variable(t["max_mw"], money * h * t["cost_per_mwh"][k])
                for n, t in keys["thermal"].items()
            }
            supply = [(each["mw_per_m3s"], turbined[name]) for name, each in lakes.items()]
            supply += [(1, mw) for mw in burnt.values()] + [(1, lp.variable(cost=money * h * 900))]
            supply += [(1, lp.variable(keys["renewables"]["wind"]["available_mw"][block]))]
            if cell:
                charge, discharge = lp.variable(cell["max_charge_mw"]), lp.variable(cell["max_discharge_mw"])
                supply += [(1, discharge), (-1, charge)]
                gains[block]["cell"] = total((h * cell["efficiency"], charge), (-h, discharge))
            for name, stock in stocks.items():
                bought = lp.variable(
                    stock.get("max_purchase", 0) * h / week, money * at(stock.get("purchase_price", 0), k)
                )
                delivered, used = at(stock.get("delivery", 0), k), h * gas["draws"][name]
                gains[block][name] = total(
                    (h / week, delivered), (1, bought), (-used, burnt["gas"]), (-1, lp.variable())
                )
            demand = keys["demand"]["mw"][block][k]
            lp.require(demand, total(*supply), demand)
            outputs[block], flows[block] = burnt["gas"], leaving["upper"]

        for name in level if once else ():
            lp.require(0, level[name], most[name])
        times = [block for _ in range(repeats) for block in HOURS]
        gas_steps += [(outputs[block], HOURS[block] / repeats) for block in times]
        flow_steps += [(flows[block], HOURS[block] / repeats) for block in times]
        for time, block in enumerate(times, 1):
            for name in level:
                level[name] = total((1, level[name]), (1 / repeats, gains[block][name]))
                if horizon.get("chronological") or time == len(times):
                    lp.require(0, level[name], most[name])

    for steps, rate in ((gas_steps, gas.get("ramp_mw_per_h")), (flow_steps, upper.get("ramp_m3s_per_h"))):
        for (first, hours), (second, later) in zip(steps, steps[1:] if rate else (), strict=False):
            lp.require(
                -rate * (hours + later) / 2, total((1, second), (-1, first)), rate * (hours + later) / 2
            )
    for name, stock in stocks.items():
        left = lp.variable(cost=-(horizon["discount_factor"] ** STAGES) * stock.get("terminal_value", 0))
        lp.require(0, total((1, level[name]), (-1, left)), 0)
    return lp.optimum()
