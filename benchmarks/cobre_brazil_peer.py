"""Train Cobre 0.18 on a monthly system, replay recorded years, and print one JSON line."""

import argparse
import json
import math
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import cobre
import cobre_brazil_case as case
import numpy as np
import pandas as pd
from cobre_brazil_case import HM3_PER_M3S_HOUR, System
from cobre_files import simulated, write

OPERATING = ["thermal_cost", "deficit_cost"]
PENALTIES = ["hydro_violation_cost", "inflow_penalty_cost", "generic_violation_cost"]
# The tiny costs that Cobre needs to break ties are no part of the system, and are not counted.
TIE_BREAKS = ["spillage_cost", "turbined_cost", "exchange_cost", "excess_cost", "curtailment_cost"]
REPLAY = {
    "simulation.enabled": True,
    "simulation.selection": {"method": "sampled", "num_scenarios": 1},
    "simulation.scenario_source": {"seed": 1, "inflow": {"scheme": "external"}},
}
LAG = 1  # the entity type of a lagged inflow, in a policy's list of states


def configuration(args: argparse.Namespace, negative: str) -> dict[str, Any]:
    rules: list[dict[str, Any]] = [{"type": "iteration_limit", "limit": args.iterations}]
    if args.seconds:
        rules.append({"type": "time_limit", "seconds": max(args.seconds)})
    if args.known:
        rules.append({"type": "bound_stalling", "iterations": 20, "tolerance": 1e-7})
    training = {
        "selection": {"method": "sampled", "forward_passes": 1 if args.known else args.passes},
        "tree_seed": args.seed,
        "stopping_rules": rules,
    }
    if args.cut_selection != "none" and not args.known:
        training["cut_selection"] = {"selection": {"method": args.cut_selection}}
    modeling = {"inflow_non_negativity": {"method": negative}}
    return {"estimation": {"max_order": 1}, "modeling": modeling, "training": training}


def write_case(
    folder: Path, system: System, args: argparse.Namespace, lift: np.ndarray, negative: str
) -> None:
    files = case.build(system, lift, args.openings, args.known)
    for name, content in (files | {"config.json": configuration(args, negative)}).items():
        write(folder / name, content)


def train(folder: Path, threads: int) -> list[dict[str, float]]:
    """The time and the bound after each iteration. The time leaves out Cobre's set-up."""
    events: list[dict[str, Any]] = []
    cobre.Study(folder, output_dir=folder / "output", threads=threads).train(events.append)
    return [
        {"iterations": e["iteration"], "seconds": e["wall_time_ms"] / 1e3, "lower_bound": e["lower_bound"]}
        for e in events
    ]


def write_policy(trained: Path, out: Path, iterations: int, lift: np.ndarray) -> None:
    """The policy as it was after so many iterations, in terms of inflows without `lift` [stage, site].

    It has every cut made by then, as cut selection is only a means to train faster.
    """
    policy = cobre.results.load_policy(trained)
    for stage in policy["stage_cuts"]:
        own = lift[stage["stage_id"]]
        shift = np.array([own[e["entity_id"]] * (e["entity_type"] == LAG) for e in stage["entity_manifest"]])
        stage["cuts"] = [
            cut | {"is_active": True, "intercept": cut["intercept"] + shift @ cut["coefficients"]}
            for cut in stage["cuts"]
            if cut["iteration"] <= iterations
        ]
        stage["populated_count"] = len(stage["cuts"])
    cobre.write_policy_checkpoint(out / "policy", policy["stage_cuts"], policy["metadata"])


def balance_errors(system: System, column: dict[str, np.ndarray], inflow: np.ndarray) -> dict[str, float]:
    """The worst residuals of the water balances, written from the system and not from Cobre's case."""

    def data(key: str) -> np.ndarray:
        return np.array([site[key] for site in system["sites"]]).T

    hours = np.array(system["block_hours"])[:, None]
    outflow, diverted = column["turbined_m3s"] + column["spillage_m3s"], column["diverted_outflow_m3s"]
    net = (inflow - data("withdrawal"))[..., None] - outflow - diverted
    for slack in (
        "inflow_nonnegativity_slack",
        "water_withdrawal_violation_neg",
        "evaporation_violation_neg",
    ):
        net += np.nan_to_num(column[f"{slack}_m3s"])  # each is charged for
    for h, site in enumerate(system["sites"]):
        if site["below"] is not None:
            net[:, site["below"]] += outflow[:, h]
        if site["bypass"]:
            net[:, site["bypass"]["to"]] += diverted[:, h]
    after = column["storage_final_hm3"][..., 0]
    before = np.vstack([data("initial"), after[:-1]])
    evaporated = data("evaporation") + data("evaporation_share") * (before + after) / 2
    gained = HM3_PER_M3S_HOUR * (net * hours).sum(axis=-1) - evaporated
    return {
        "water_balance_error_hm3": np.abs(after - before - gained).max(),
        "junction_error_m3s": np.abs(net[:, data("junction")]).max(),
    }


def account(out: Path, system: System, truth: np.ndarray) -> dict[str, float]:
    """One simulation's discounted cost, once it is clear that it followed the record."""
    hydros, costs = simulated(out, "hydros", "hydro_id", "block_id"), simulated(out, "costs")
    column = {name: hydros[name].to_numpy(float).reshape(*truth.shape, -1) for name in hydros}
    unexplained = costs["immediate_cost"] - costs[OPERATING + PENALTIES + TIE_BREAKS].sum(axis=1)
    checks = {
        "inflow_error_m3s": np.abs(column["incremental_inflow_m3s"][..., 0] - truth).max(),
        **balance_errors(system, column, truth),
        "unexplained_cost_percent": 100 * unexplained.abs().sum() / costs["immediate_cost"].sum(),
    }
    if not all(each < 1e-2 for each in checks.values()):
        raise RuntimeError(f"{out}: the replay is not the record: {checks}")
    weights = np.cumprod([1, *system["discount"][:-1]])
    operating, penalty = (costs[parts].sum(axis=1) @ weights for parts in (OPERATING, PENALTIES))
    return {"cost": operating + penalty, "penalty": penalty, **checks}


def replay(template: Path, system: System, year: int, policies: list[Path]) -> list[dict[str, float]]:
    """Each policy on one start year, in a case of its own, as Cobre draws scenarios with replacement."""
    folder = shutil.copytree(template, template.with_name(str(year)))
    truth = case.horizon(system, year)
    rows = [
        {"stage_id": t, "scenario_id": 0, "hydro_id": h, "value_m3s": value}
        for (t, h), value in np.ndenumerate(truth)
    ]
    write(folder / "scenarios" / "external_inflow_scenarios.parquet", rows)
    study, accounts = cobre.Study(folder, folder / "output", 1, REPLAY), []
    for policy in policies:
        study.simulate(study.load_policy(policy), folder / policy.name)
        accounts.append(account(folder / policy.name, system, truth))
    return accounts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("system", type=Path, help="JSON, from brazil_against_cobre.describe")
    parser.add_argument("work", type=Path, help="a new folder")
    parser.add_argument("--seconds", type=float, nargs="+", help="replay the policy as it was at each time")
    parser.add_argument("--known", action="store_true", help="the one replayed year is the only scenario")
    # Few iterations fit in ten minutes, so the defaults favour cheap ones: only one forward pass for
    # each thread, and NEWAVE's usual 20 openings. These are recorded residuals, which keep the skew and the
    # links between rivers. Level-1 selection keeps the stages small, and truncation keeps PAR(1)'s
    # impossible negative inflows from filling the cuts with penalties.
    parser.add_argument("--negative", default="truncation", choices=["truncation", "penalty"])
    parser.add_argument("--cut-selection", default="lml1", choices=["none", "level1", "lml1", "dynamic"])
    for name, default in [("openings", 20), ("passes", 2), ("threads", 2), ("seed", 1), ("iterations", 1000)]:
        parser.add_argument(f"--{name}", type=int, default=default)
    args = parser.parse_args()
    system = json.loads(args.system.read_text())
    args.work.mkdir(parents=True)
    training, replaying = args.work / "training", args.work / "replaying"

    # Truncation at 0 would remove the negative inflows that are real. So training sees each inflow lifted by
    # its lowest in that month, and a withdrawal of as much. The replay has neither lift nor truncation.
    truncates = args.negative == "truncation" and not args.known
    lift = -case.training_years(system).min(axis=0).clip(max=0) * truncates
    write_case(training, system, args, lift, "truncation_with_penalty" if truncates else "penalty")
    write_case(replaying, system, args, 0 * lift, "penalty")
    bounds = train(training, args.threads)

    # As with Cobre's own time limit, the iteration under way is finished.
    reached = [
        next((each for each in bounds if each["seconds"] >= seconds), bounds[-1])
        for seconds in args.seconds or [math.inf]
    ]
    folders = [args.work / f"policy-{k}" for k in range(len(reached))]
    for folder, each in zip(folders, reached, strict=True):
        write_policy(training / "output", folder, int(each["iterations"]), lift[case.months(system)])
    with ThreadPoolExecutor(args.threads) as pool:
        by_year = list(pool.map(lambda y: replay(replaying, system, y, folders), system["replay_years"]))
    policies = []
    for each, accounts in zip(reached, zip(*by_year, strict=True), strict=True):
        table = pd.DataFrame(accounts)
        costs, penalty = table.pop("cost").tolist(), table.pop("penalty").mean()
        policies.append(each | {"costs": costs, "penalty": penalty, "checks": table.max().to_dict()})
    print(json.dumps({"policies": policies, "bounds": bounds}))


if __name__ == "__main__":
    main()
