"""Train Cobre 0.18 on 1909-1979 of a weekly Uruguayan case, replay 1980-2022, print one JSON line."""

import argparse
import json
import time
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import cobre
import numpy as np
import pandas as pd
from cobre_files import OLD, hydro, penalties, production_model, simulated, write

# name, hm3, m3/s, MW, index of the plant downstream
HYDROS = [
    ("bonete", 8200, 680, 155.2, 1),
    ("baygorria", 210, 828, 108, 2),
    ("palmar", 1300, 1372.8, 333, None),
    ("salto", 1500, 4200, 945, None),
]
THERMALS = [(70, 137), (532, 141), (270, 203), (54, 228), (200, 253)]  # MW, USD/MWh
TIERS = [(0.02, 370), (0.05, 600), (0.075, 2400), (0.855, 4000)]  # share of demand, USD/MWh
DEMAND = [
    1211,
    1207,
    1186,
    1412,
    1387,
    1385,
    1222,
    1434,
    1155,
    1215,
    1166,
    1117,
    1160,
    1164,
    1134,
    1059,
    1162,
    1134,
    1199,
    1199,
    1259,
    1302,
    1298,
    1262,
    1276,
    1393,
    1557,
    1414,
    1331,
    1475,
    1424,
    1422,
    1470,
    1426,
    1281,
    1420,
    1295,
    1188,
    1130,
    1244,
    1188,
    1231,
    1126,
    1109,
    1126,
    1212,
    1256,
    1162,
    1201,
    1297,
    1236,
    1307,
]
TRAIN, TEST = range(1909, 1980), range(1980, 2023)
MAX_ORDER = {"independent": 0, "par1": 1, "parauto": 6}  # 6 is Cobre's default
HOURS, WEEK, START = 168, timedelta(days=7), date(2024, 1, 1)
DRAWS = 300  # Cobre draws external scenarios with replacement: enough to meet all 43 years


def read_record(path: Path) -> dict[int, np.ndarray]:
    """Local inflows in m3/s: year -> array[week, plant]."""
    raw = np.loadtxt(path, skiprows=8, usecols=range(5), encoding="latin-1")
    flows = np.column_stack([raw[:, 2], np.zeros(len(raw)), raw[:, 3], raw[:, 4] / 2])
    return {y: flows[raw[:, 0] == y] for y in (*TRAIN, *TEST)}


def span(first: date) -> dict[str, date]:
    return {"start_date": first, "end_date": first + WEEK}


def build(case: Path, record: dict[int, np.ndarray], args: argparse.Namespace) -> None:
    """Write the case folder. Test years appear only in the simulation's external scenarios."""
    hydros = [
        hydro(h, name, below, 0, hm3, flow, mw) for h, (name, hm3, flow, mw, below) in enumerate(HYDROS)
    ]
    models = [production_model(h, mw / flow) for h, (_, _, flow, mw, _) in enumerate(HYDROS)]
    plants = THERMALS + [(share * max(DEMAND), cost) for share, cost in TIERS]
    rules: list[dict[str, Any]] = [{"type": "iteration_limit", "limit": args.iterations or 2000}]
    if args.seconds:
        rules.append({"type": "time_limit", "seconds": args.seconds})
    past = np.array([record[y] for y in TRAIN])
    mean, std = past.mean(axis=0), past.std(axis=0)
    sampling = args.sampling or ("all_years" if args.model == "independent" else "historical_residuals")
    openings = len(TRAIN) if sampling == "all_years" else args.openings
    files: dict[str, Any] = {
        "system/hydros.json": {"hydros": hydros},
        "system/hydro_production_models.json": {"production_models": models},
        "system/buses.json": {"buses": [{"id": 0, "name": "uy", **OLD}]},
        "system/lines.json": {"lines": []},
        "system/thermals.json": {
            "thermals": [
                {
                    "id": i,
                    "name": f"t{i}",
                    "bus_id": 0,
                    "cost_per_mwh": cost,
                    **OLD,
                    "generation": {"min_mw": 0, "max_mw": mw},
                }
                for i, (mw, cost) in enumerate(plants)
            ]
        },
        "constraints/thermal_bounds.parquet": [
            {"thermal_id": len(THERMALS) + i, "stage_id": t, "max_generation_mw": share * mw}
            for i, (share, _) in enumerate(TIERS)
            for t, mw in enumerate(DEMAND)
        ],
        "penalties.json": penalties(deficit=4001, water=5000),
        "initial_conditions.json": {
            "storage": [{"hydro_id": h, "value_hm3": p[1] / 2} for h, p in enumerate(HYDROS)],
            "filling_storage": [],
            "recent_observations": [
                {"hydro_id": h, **span(START - k * WEEK), "value_m3s": mean[-k, h]}
                for h in range(4)
                for k in range(MAX_ORDER[args.model], 0, -1)
            ],
        },
        "stages.json": {
            "policy_graph": {"type": "finite_horizon", "annual_discount_rate": 0},
            "season_definitions": {
                "cycle_type": "weekly",
                "seasons": [
                    {"id": t, "label": f"w{t + 1}", "month_start": (START + t * WEEK).month}
                    for t in range(52)
                ],
            },
            "stages": [
                {
                    "id": t,
                    "season_id": t,
                    **span(START + t * WEEK),
                    "num_openings": openings,
                    "sampling_method": "saa" if sampling == "all_years" else sampling,
                    "blocks": [{"id": 0, "name": "all", "hours": HOURS}],
                    "state_variables": {"storage": True, "inflow_lags": args.model != "independent"},
                }
                for t in range(52)
            ],
        },
        "scenarios/load_seasonal_stats.parquet": [
            {"bus_id": 0, "stage_id": t, "mean_mw": float(mw), "std_mw": 0.0} for t, mw in enumerate(DEMAND)
        ],
        "scenarios/inflow_history.parquet": [
            {"hydro_id": h, **span(date.fromisocalendar(y, t + 1, 1)), "value_m3s": record[y][t, h]}
            for h in range(4)
            for y in TRAIN
            for t in range(52)
        ],
        "scenarios/external_inflow_scenarios.parquet": [
            {"stage_id": t, "scenario_id": s, "hydro_id": h, "value_m3s": record[y][t, h]}
            for t in range(52)
            for s, y in enumerate(TEST)
            for h in range(4)
        ],
        "config.json": {
            "estimation": {"max_order": MAX_ORDER[args.model]},
            "modeling": {"inflow_non_negativity": {"method": args.negative}},
            "exports": {"stochastic": True},
            "training": {
                "selection": {"method": "sampled", "forward_passes": args.passes},
                "tree_seed": args.seed,
                "stopping_rules": rules,
            },
            "simulation": {
                "enabled": True,
                "selection": {"method": "sampled", "num_scenarios": DRAWS},
                "scenario_source": {"seed": 1, "inflow": {"scheme": "external"}},
            },
        },
    }
    if args.cut_selection != "none":
        files["config.json"]["training"]["cut_selection"] = {"selection": {"method": args.cut_selection}}
    if sampling == "all_years":  # each training year once; historical_residuals draws with replacement
        noise = (past - mean) / np.where(std > 0, std, 1)
        files["config.json"]["training"]["scenario_source"] = {"openings": {"source": "file"}}
        files["scenarios/noise_openings.parquet"] = [
            {"stage_id": t, "opening_index": k, "entity_index": h, "value": noise[k, t, h]}
            for t in range(52)
            for k in range(openings)
            for h in range(4)
        ]
    for name, content in files.items():
        write(case / name, content)


def replay(out: Path, record: dict[int, np.ndarray]) -> tuple[pd.Series, dict[str, float]]:
    """Cost in MUSD of each test year (its first draw), and the worst residuals over all draws."""
    hydros, costs = simulated(out, "hydros", "hydro_id"), simulated(out, "costs")
    col = {c: hydros[c].to_numpy().reshape(DRAWS, 52, 4) for c in hydros}
    truth = np.array([record[y] for y in TEST])
    miss = np.abs(col["incremental_inflow_m3s"][:, None] - truth).max(axis=(2, 3))
    year = miss.argmin(axis=1)
    released = col["turbined_m3s"] + col["spillage_m3s"]
    net = truth[year] - released
    net[:, :, 1:3] += released[:, :, 0:2]
    level = np.array([p[1] / 2 for p in HYDROS]) + net.cumsum(axis=1) * HOURS * 3600 / 1e6
    checks = {
        "inflow_error_m3s": miss.min(axis=1).max(),
        "inflow_slack_m3s": np.abs(col["inflow_nonnegativity_slack_m3s"]).max(),
        "water_balance_error_hm3": np.abs(level - col["storage_final_hm3"]).max(),
    }
    if len(set(year)) != len(TEST) or max(checks.values()) > 1e-2:
        raise RuntimeError(f"replay is not the record: {len(set(year))} years, {checks}")
    musd = (costs.thermal_cost + costs.deficit_cost).to_numpy().reshape(DRAWS, 52).sum(axis=1) / 1e6
    by_year = pd.Series(musd, name="cost_musd").groupby(pd.Index(year + TEST[0], name="year"))
    return by_year.first(), checks | {"repeat_spread_musd": (by_year.max() - by_year.min()).max()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("record", type=Path)
    parser.add_argument("work", type=Path, help="a new folder; costs.csv is written here")
    parser.add_argument("model", choices=MAX_ORDER)
    budget = parser.add_mutually_exclusive_group(required=True)
    budget.add_argument("--seconds", type=float)
    budget.add_argument("--iterations", type=int)
    parser.add_argument("--sampling", choices=["historical_residuals", "saa", "lhs"])
    parser.add_argument("--negative", default="truncation", choices=["truncation", "penalty"])
    parser.add_argument("--cut-selection", default="lml1", choices=["none", "level1", "lml1", "dynamic"])
    for name, default in [("openings", 20), ("passes", 2), ("threads", 2), ("seed", 1)]:
        parser.add_argument(f"--{name}", type=int, default=default)
    args = parser.parse_args()
    record, case, out = read_record(args.record), args.work / "case", args.work / "output"
    args.work.mkdir(parents=True)
    build(case, record, args)
    begin = time.perf_counter()
    study = cobre.Study(case, output_dir=out, threads=args.threads)
    ready, cpu = time.perf_counter(), time.process_time()
    policy = study.train()
    timing = {
        "setup_s": ready - begin,
        "train_wall_s": time.perf_counter() - ready,
        "train_cpu_s": time.process_time() - cpu,
    }
    study.simulate(policy)
    costs, checks = replay(out, record)
    costs.to_csv(args.work / "costs.csv")
    solves = json.loads((out / "training" / "metadata.json").read_text())["solve_stats"]["total_lp_solves"]
    print(
        json.dumps(
            {
                "model": args.model,
                "iterations": policy.iterations,
                "lp_solves": solves,
                **timing,
                "bound_musd": policy.final_lower_bound / 1e6,
                "replay_musd": costs.mean(),
                **checks,
            }
        )
    )


if __name__ == "__main__":
    main()
