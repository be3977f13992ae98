"""A Cobre 0.18 case from the system that `brazil_against_cobre.describe` gives. It runs in Cobre's Python."""

from datetime import date
from typing import Any

import numpy as np
from cobre_files import OLD, hydro, penalties, production_model

System = dict[str, Any]
Files = dict[str, Any]

HM3_PER_M3S_HOUR = 0.0036
UNLIMITED = 1e6  # MW or m3/s
FIRST_YEAR = 2096  # no 29 February follows for seven years, so each month always has the same length


def month(year: int, index: int) -> dict[str, date]:
    """The dates of the month that is `index` months after January of `year`."""
    first, after = (date(year + each // 12, each % 12 + 1, 1) for each in (index, index + 1))
    return {"start_date": first, "end_date": after}


def days(index: int) -> int:
    dates = month(FIRST_YEAR, index)
    return (dates["end_date"] - dates["start_date"]).days


def months(system: System) -> np.ndarray:
    """[stage]: the month of the year, from 0."""
    return (system["first_month"] + np.arange(len(system["block_hours"]))) % 12


def horizon(system: System, year: int) -> np.ndarray:
    """[stage, site]: the recorded local inflows from that year on, in m3/s."""
    record = np.array(system["record"]).reshape(-1, len(system["sites"]))
    return record[12 * (year - system["first_year"]) + system["first_month"] :][: len(system["block_hours"])]


def training_years(system: System) -> np.ndarray:
    """[year, month, site], in m3/s."""
    return np.array(system["record"])[np.array(system["train_years"]) - system["first_year"]]


def by_stage(key: str, index: int, **columns: Any) -> list[dict[str, Any]]:
    return [
        {key: index, "stage_id": t, **dict(zip(columns, map(float, row), strict=True))}
        for t, row in enumerate(zip(*columns.values(), strict=True))
    ]


def stages(system: System, openings: int, lags: bool) -> Files:
    rows = []
    for t, hours in enumerate(system["block_hours"]):
        index = system["first_month"] + t
        # Cobre discounts by calendar days, and every month here has the same factor.
        years = days(index) / 365.25
        rows.append(
            {
                "id": t,
                "season_id": index % 12,
                **month(FIRST_YEAR, index),
                "annual_discount_rate_override": system["discount"][t] ** (-1 / years) - 1,
                "num_openings": openings,
                "sampling_method": "historical_residuals" if lags else "saa",
                "blocks": [{"id": b, "name": f"b{b}", "hours": each} for b, each in enumerate(hours)],
                "state_variables": {"storage": True, "inflow_lags": lags},
            }
        )
    seasons = [{"id": m, "label": f"m{m + 1}", "month_start": m + 1} for m in range(12)]
    rate = rows[0]["annual_discount_rate_override"]
    return {
        "stages.json": {
            "policy_graph": {"type": "finite_horizon", "annual_discount_rate": rate},
            "season_definitions": {"cycle_type": "monthly", "seasons": seasons},
            "stages": rows,
        }
    }


def _factors(key: str, index: int, mw: np.ndarray) -> list[dict[str, Any]]:
    """Each block's share of the stage's highest."""
    return [
        {
            key: index,
            "stage_id": t,
            "block_factors": [{"block_id": b, "factor": each / row.max()} for b, each in enumerate(row)],
        }
        for t, row in enumerate(mw)
        if row.any()
    ]


def power(system: System) -> Files:
    buses, loads, load_factors, farms, farm_bounds, farm_factors = [], [], [], [], [], []
    for b, bus in enumerate(system["buses"]):
        buses.append({"id": b, "name": bus["name"], **OLD})
        demand, free = np.array(bus["demand"]), np.array(bus["renewable"])
        loads += by_stage("bus_id", b, mean_mw=demand.max(axis=1), std_mw=np.zeros(len(demand)))
        load_factors += _factors("bus_id", b, demand)
        if free.any():
            farms.append({"id": b, "name": bus["name"], "bus_id": b, "max_generation_mw": free.max(), **OLD})
            farm_bounds += by_stage("ncs_id", b, available_generation_mw=free.max(axis=1))
            farm_factors += _factors("ncs_id", b, free)
    lines, line_bounds = [], []
    for i, line in enumerate(system["lines"]):
        direct, reverse = (np.minimum(line[key], UNLIMITED) for key in ("max_mw", "max_reverse_mw"))
        ends = {"source_bus_id": line["source"], "target_bus_id": line["target"]}
        capacity = {"direct_mw": direct.max(), "reverse_mw": reverse.max()}
        lines.append({"id": i, "name": line["name"], **ends, "capacity": capacity, **OLD})
        line_bounds += by_stage("line_id", i, direct_mw=direct, reverse_mw=reverse)
    thermals, thermal_bounds = [], []
    for i, plant in enumerate(system["thermals"]):
        least, most, cost = plant["min_mw"], plant["max_mw"], plant["cost"]
        limits = {"cost_per_mwh": cost[0], "generation": {"min_mw": 0, "max_mw": max(most)}}
        thermals.append({"id": i, "name": plant["name"], "bus_id": plant["bus"], **limits, **OLD})
        thermal_bounds += by_stage(
            "thermal_id", i, min_generation_mw=least, max_generation_mw=most, cost_per_mwh=cost
        )
    return {
        "system/buses.json": {"buses": buses},
        "scenarios/load_seasonal_stats.parquet": loads,
        "scenarios/load_factors.json": {"load_factors": load_factors},
        "system/non_controllable_sources.json": {"non_controllable_sources": farms},
        "constraints/ncs_bounds.parquet": farm_bounds,
        "scenarios/non_controllable_factors.json": {"non_controllable_factors": farm_factors},
        "system/lines.json": {"lines": lines},
        "constraints/line_bounds.parquet": line_bounds,
        "system/thermals.json": {"thermals": thermals},
        "constraints/thermal_bounds.parquet": thermal_bounds,
    }


def _lake(system: System, site: dict[str, Any]) -> tuple[list[float], list[float]]:
    """Millimetres by month, and km2 when empty and full, that give the site's linear evaporation."""
    fixed, share = np.array(site["evaporation"]), np.array(site["evaporation_share"])
    full = fixed + share * site["largest"]
    mm = np.zeros(12)
    for t, hours in enumerate(system["block_hours"]):  # Cobre spreads them over the calendar's hours
        index = system["first_month"] + t
        mm[index % 12] = 100 * full[t] / full.max() * 24 * days(index) / sum(hours)
    return mm.tolist(), [10 * fixed[full.argmax()], 10 * full.max()]


def water(system: System, lift: np.ndarray) -> Files:
    hydros, models, bounds, geometry = [], [], [], []
    for h, site in enumerate(system["sites"]):
        most = max(site["max_flow"])
        sizes = site["largest"], most, most * site["productivity"]
        entry = hydro(h, site["name"], site["below"], site["bus"], *sizes)
        price = site["penalty"] * HM3_PER_M3S_HOUR
        entry["penalties"] = {"outflow_violation_below_cost": price, "water_withdrawal_violation_cost": price}
        if site["bypass"]:
            entry["diversion"] = {"downstream_id": site["bypass"]["to"], "max_flow_m3s": UNLIMITED}
        if any(site["evaporation"]) or any(site["evaporation_share"]):
            mm, areas = _lake(system, site)
            entry["evaporation"] = {"coefficients_mm": mm}
            geometry += [
                {"hydro_id": h, "volume_hm3": float(hm3), "height_m": 1.0 + k, "area_km2": areas[k]}
                for k, hm3 in enumerate((0, site["largest"]))
            ]
        hydros.append(entry)
        models.append(production_model(h, site["productivity"]))
        bounds += by_stage(
            "hydro_id",
            h,
            min_storage_hm3=site["floor"],
            max_storage_hm3=[max(site["initial"], site["capacity"][0]), *site["capacity"][1:]],
            max_turbined_m3s=site["max_flow"],
            min_outflow_m3s=site["min_outflow"],
            water_withdrawal_m3s=site["withdrawal"] + lift[months(system), h],
        )
    return {
        "system/hydros.json": {"hydros": hydros},
        "system/hydro_production_models.json": {"production_models": models},
        "system/hydro_geometry.parquet": geometry,
        "constraints/hydro_bounds.parquet": bounds,
        "penalties.json": penalties(system["deficit_cost"], system["shortfall_penalty"] * HM3_PER_M3S_HOUR),
        **_extra_rows(system),
    }


def _net_outflow(sites: list[dict[str, Any]], h: int, block: int) -> list[tuple[int, str]]:
    """What leaves a site in a block, less what arrives from upstream, as signed terms."""
    terms = [(1, f"hydro_outflow({h}, {block})")]
    terms += [(1, f"hydro_diversion({h}, {block})")] * bool(sites[h]["bypass"])
    for up, site in enumerate(sites):
        if site["below"] == h:
            terms.append((-1, f"hydro_outflow({up}, {block})"))
        if site["bypass"] and site["bypass"]["to"] == h:
            terms.append((-1, f"hydro_diversion({up}, {block})"))
    return terms


def _extra_rows(system: System) -> Files:
    """The limits that Cobre has no field for, as its generic constraints."""
    rows: list[dict[str, Any]] = []
    bounds: list[dict[str, Any]] = []
    sites, hours = system["sites"], np.array(system["block_hours"])

    def add(expression: str, block: int | None, penalty: float | None = None, **limits: Any) -> None:
        slack = {"enabled": True, "penalty": penalty} if penalty else {"enabled": False}
        index = len(rows)
        rows.append({"id": index, "name": f"row{index}", "expression": expression, "slack": slack})
        bounds.extend(each | {"block_id": block} for each in by_stage("constraint_id", index, **limits))

    zero = np.zeros(len(hours))
    for h, site in enumerate(sites):
        if bypass := site["bypass"]:
            price = bypass["penalty"] * HM3_PER_M3S_HOUR
            add(f"hydro_diversion({h})", None, price, bound_lower=bypass["min_flow"])
        if site["initial"] > site["capacity"][0]:  # as a bound, this flood limit would also cut the start
            add(f"hydro_storage({h})", None, bound_upper=site["capacity"][:1])
        if np.greater(site["minimum"], site["floor"]).any():  # Cobre charges a slack by the hour
            add(f"hydro_storage({h})", None, site["penalty"] / hours[0].sum(), bound_lower=site["minimum"])
        # Cobre balances water over the whole month, so a site with no lake could shift it to the peak.
        for block in range(1, hours.shape[1]) if site["junction"] else ():
            terms = _net_outflow(sites, h, block) + [(-s, name) for s, name in _net_outflow(sites, h, 0)]
            text = " ".join(f"{'+' if sign > 0 else '-'} {name}" for sign, name in terms)
            add(text.removeprefix("+ "), block, bound_lower=zero, bound_upper=zero)
    return {
        "constraints/generic_constraints.json": {"constraints": rows},
        "constraints/generic_constraint_bounds.parquet": bounds,
    }


def inflows(system: System, lift: np.ndarray, known: bool) -> Files:
    """From the training years alone, unless the first replayed year is `known`."""
    first, sites = system["first_month"], range(len(system["sites"]))
    past = training_years(system) + lift
    # Cobre replays an inflow as a multiple of its deviation, so none may be 0. Its own estimate is 0 for a
    # month that mostly repeats one value.
    mean, std = past.mean(axis=0)[months(system)], past.std(axis=0).clip(min=0.01)[months(system)]
    if known:
        mean, std = horizon(system, system["replay_years"][0]) + lift[months(system)], 0 * std
    start = {
        "storage": [{"hydro_id": h, "value_hm3": system["sites"][h]["initial"]} for h in sites],
        "filling_storage": [],
    }
    files: Files = {
        "initial_conditions.json": start,
        "scenarios/inflow_seasonal_stats.parquet": [
            row for h in sites for row in by_stage("hydro_id", h, mean_m3s=mean[:, h], std_m3s=std[:, h])
        ],
    }
    if not known:
        files["scenarios/inflow_history.parquet"] = [
            {"hydro_id": h, **month(system["train_years"][y], m), "value_m3s": value}
            for (y, m, h), value in np.ndenumerate(past)
        ]
        before = past[:, first - 1].mean(axis=0)  # neither tool is told the month before the first
        start["recent_observations"] = [
            {"hydro_id": h, **month(FIRST_YEAR, first - 1), "value_m3s": before[h]} for h in sites
        ]
    return files


def build(system: System, lift: np.ndarray, openings: int, known: bool) -> Files:
    """The system's files. `lift` [month, site] is m3/s that are added to the inflow and withdrawn again."""
    files = stages(system, 1 if known else openings, lags=not known) | power(system)
    return files | water(system, lift) | inflows(system, lift, known)
