"""Brazil plant by plant with gross load raised by 40%, here and by Cobre's SDDP, given the same time.

    python benchmarks/brazil_against_cobre.py PYTHON PICTURE [--figures FILE] [--only STEP ...]

PYTHON is a Python 3.12 with "cobre-python==0.18.*", pandas and pyarrow. PICTURE is the PNG to write.
Both tools train on 1931-1990, and replay every horizon that starts in 1991 or later.

Only CVaR is dropped. It would weigh the tails of two different inflow models, and the measure is mean cost.
Cobre gets the rest: every site, load block, line and plant, with evaporation, withdrawals, bypasses, the soft
limits and the discount. One detail differs: at a site with no lake, Cobre refuses a withdrawal for the whole
month, and hydropyomo by load block. Each tool's lower bound holds for its own inflow model only.

The first step checks that the systems are the same: with known inflows, Cobre must reach foresight's cost.
Each step adds its figures to FILE. The table, the picture and the verdict come once all of them are there.
"""

import argparse
import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from matplotlib.figure import Figure
from measuring import apart, conclude, data, quiet, show

import hydropyomo as hp
from hydropyomo.algebra.bounds import storage_bounds
from hydropyomo.algebra.scales import scales
from hydropyomo.hydrology.paths import replayable_years
from hydropyomo.simulation.estimates import overlap, std_error

LOAD_SCALE, TRAIN = 1.4, (1931, 1990)
SHARES = (0.1, 0.3, 1.0)  # of the time. The shorter budgets only draw the curves.
CHECK_STAGES, CHECK_YEAR, TOLERANCE = 6, 2014, 1e-4  # a drought
CHECK_STARTS = {"lakes as they are": 1.0, "lakes nearly empty": 0.05}  # share of the initial water
STEPS = ("check", "cobre", "ours")
OVERRUN = 1.05  # each tool finishes the iteration under way
COBRE, OURS, BILLION = "Cobre 0.18, PAR(1)", "hydropyomo", 1e9

Figures = dict[str, Any]


def imported(scratch: Path, stages: int) -> Path:
    folder = scratch / f"{stages}-months"
    if not folder.exists():
        hp.import_instance("newave", data("newave"), folder, stages=stages, load_scale=LOAD_SCALE)
    return folder


def load(folder: Path, overrides: dict[str, Any] | None = None) -> hp.Instance:
    return hp.load(folder, overrides={"risk": None, **(overrides or {})})


def held_out(instance: hp.Instance) -> list[int]:
    return [year for year in replayable_years(instance) if year > TRAIN[1]]


def describe_sites(instance: hp.Instance, buses: dict[str, int]) -> list[dict[str, Any]]:
    index: dict[str | None, int] = {node.name: h for h, node in enumerate(instance.nodes)}
    plants, arcs = {p.source: p for p in instance.plants}, {a.source: a for a in instance.arcs}
    bounds, zero, sites = storage_bounds(instance), np.zeros(instance.horizon.stages), []
    for node in instance.nodes:
        plant, arc, lake = plants.get(node.name), arcs.get(node.name), node.storage
        sites.append(
            {
                "name": node.name,
                "below": index.get(node.spill_to),
                "bus": buses[plant.bus] if plant else 0,
                "productivity": plant.productivity if plant else 0.0,
                "max_flow": np.minimum(plant.max_flow, plant.max_power / plant.productivity)
                if plant
                else zero,
                "min_outflow": node.min_outflow,
                "withdrawal": node.withdrawal,
                "penalty": node.penalty or scales(instance).penalty,
                "bypass": arc
                and {"to": index[arc.target], "min_flow": arc.min_flow, "penalty": arc.min_penalty},
                "junction": lake is None,
                "initial": lake.initial if lake else 0.0,
                "largest": lake.largest if lake else 0.0,
                "capacity": lake.capacity if lake else zero,
                "minimum": lake.minimum if lake else zero,
                "floor": bounds[node.name].floor[1:] if lake else zero,
                "evaporation": lake.evaporation if lake else zero,
                "evaporation_share": lake.evaporation_share if lake else zero,
            }
        )
    return sites


def describe(instance: hp.Instance, years: list[int]) -> dict[str, Any]:
    """The system as plain data for Cobre's Python. It has only the features that this deck uses."""
    horizon, record = instance.horizon, instance.record
    assert record is not None
    buses = {bus.name: b for b, bus in enumerate(instance.buses)}
    (deficit_cost,) = {float(cost) for bus in instance.buses for tier in bus.deficit for cost in tier.cost}
    return {
        "first_month": horizon.season[0],
        "block_hours": horizon.block_hours,
        "discount": horizon.discount,
        "deficit_cost": deficit_cost,
        "shortfall_penalty": scales(instance).shortfall_penalty,
        "sites": describe_sites(instance, buses),
        "buses": [
            {
                "name": bus.name,
                "demand": bus.demand,
                "renewable": sum(
                    (r.available for r in instance.renewables if r.bus == bus.name), 0 * bus.demand
                ),
            }
            for bus in instance.buses
        ],
        "lines": [
            {
                "name": line.name,
                "source": buses[line.source],
                "target": buses[line.target],
                "max_mw": line.max_mw,
                "max_reverse_mw": line.max_reverse_mw,
            }
            for line in instance.lines
        ],
        "thermals": [
            {"name": t.name, "bus": buses[t.bus], "min_mw": t.min_mw, "max_mw": t.max_mw, "cost": t.cost}
            for t in instance.thermals
        ],
        "first_year": record.first_year,
        "record": record.values[..., [instance.series.index(str(node.inflow)) for node in instance.nodes]],
        "train_years": list(range(TRAIN[0], TRAIN[1] + 1)),
        "replay_years": years,
    }


def cobre(python: str, instance: hp.Instance, years: list[int], work: Path, *options: str) -> Figures:
    system = work.with_suffix(".json")
    system.write_text(json.dumps(describe(instance, years), default=lambda array: array.tolist()))
    peer = Path(__file__).with_name("cobre_brazil_peer.py")
    printed = subprocess.run(
        [python, peer, system, work, *options], check=True, stdout=subprocess.PIPE
    ).stdout
    return json.loads(printed.splitlines()[-1])


def ours(folder: Path, family: str, seconds: float, threads: int, with_foresight: bool) -> Figures:
    """The time includes estimating the chain and building the models. Cobre's leaves out its set-up."""
    instance = load(folder, {"training.value_function": family, "training.seconds": seconds})
    began = perf_counter()
    policy = hp.train(instance, train_years=TRAIN, seed=1, workers=threads)
    seconds = perf_counter() - began
    baselines = ["foresight"] if with_foresight else []
    result = hp.simulate(instance, policy, replay=held_out(instance), baselines=baselines, workers=threads)
    return {
        "seconds": seconds,
        "iterations": policy.training.get("passes"),
        "lower_bound": result.lower_bound,
        "gap": result.certificate["gap"] if result.certificate else None,
        "costs": result.costs["trained"].tolist(),
        "penalty": result.summary().loc["trained", "penalty"],
        **{name: result.costs[name].tolist() for name in baselines},
    }


def drained(folder: Path, share: float) -> hp.Instance:
    """The instance with only a share of each lake's initial water above its minimum."""
    levels = {
        f"reservoirs.{name}.initial_hm3": float(min(lake.initial, least + share * (lake.initial - least)))
        for name, lake in load(folder).reservoirs.items()
        for least in [lake.minimum[0]]
    }
    return load(folder, levels)


def check(python: str, scratch: Path) -> list[Figures]:
    """Empty lakes bring in the deficit and the penalties, and full ones the flood limits."""
    rows = []
    for start, share in CHECK_STARTS.items():
        instance = drained(imported(scratch, CHECK_STAGES), share)
        record = instance.record
        assert record is not None
        series = record.values[CHECK_YEAR - record.first_year :].reshape(-1, len(instance.series))
        series = series[instance.horizon.season[0] :][:CHECK_STAGES]
        model = hp.foresight_model(instance, series=series.tolist())
        pyo.SolverFactory("highs").solve(model, options={"threads": 1})
        exact = pyo.value(model.cost)
        work = scratch / start.replace(" ", "-")
        (found,) = cobre(python, instance, [CHECK_YEAR], work, "--known", "--threads=1")["policies"]
        rows.append(
            {
                "start": start,
                "foresight": exact / BILLION,
                "Cobre": found["costs"][0] / BILLION,
                "iterations": found["iterations"],
                "difference": found["costs"][0] / exact - 1,
            }
        )
    show(pd.DataFrame(rows).set_index("start"))
    return rows


def same_system(figures: Figures) -> bool:
    return all(abs(row["difference"]) <= TOLERANCE for row in figures["check"])


def measure(args: argparse.Namespace, figures: Figures, scratch: Path) -> None:
    def keep(**found: Any) -> None:
        figures.update(found)
        if args.figures:
            args.figures.write_text(json.dumps(figures, indent=1))

    if "check" in args.only:
        keep(check=check(args.python, scratch))
        if not same_system(figures):
            conclude({"both tools see the same system": False})
    if not {"cobre", "ours"} & set(args.only):
        return
    folder = imported(scratch, args.stages)
    instance, budgets = load(folder), [share * args.seconds for share in SHARES]
    keep(years=held_out(instance))
    if "cobre" in args.only:
        options = [f"--threads={args.threads}", *shlex.split(args.cobre), "--seconds", *map(str, budgets)]
        keep(cobre=cobre(args.python, instance, figures["years"], scratch / "cobre", *options))
    if "ours" in args.only:
        runs: list[Figures] = []
        for seconds in budgets:
            runs.append(apart(ours, folder, args.value_function, seconds, args.threads, not runs))
            keep(ours=runs, family=args.value_function)


def tabulate(figures: Figures) -> pd.DataFrame:
    """Money is in billions."""
    tools = {COBRE: figures["cobre"]["policies"], f"{OURS}, {figures['family']}": figures["ours"]}
    runs = pd.DataFrame([run | {"tool": tool} for tool, own in tools.items() for run in own])
    runs["cost"] = runs["costs"].map(np.mean)
    runs["times_foresight"] = runs["cost"] / np.mean(figures["ours"][0]["foresight"])
    money = ["cost", "penalty", "lower_bound"]
    runs[money] = runs[money].astype(float) / BILLION
    return runs[["tool", "seconds", "iterations", *money, "gap", "times_foresight"]]


def draw(runs: pd.DataFrame, foresight: float, figures: Figures, path: str) -> None:
    figure = Figure((7, 4), layout="constrained")
    axes = figure.subplots()
    for (tool, curve), colour, marker in zip(
        runs.groupby("tool", sort=False), ("#D55E00", "#0072B2"), "so", strict=True
    ):
        axes.plot(curve["seconds"], curve["cost"], color=colour, marker=marker, label=tool)
    axes.axhline(foresight, color="0.4", linestyle="--", label="foresight")
    years, settings = figures["years"], figures["settings"]
    axes.set(
        xlim=(0, None),
        ylim=(0, None),
        xlabel=f"Training time (s), threads: {settings['threads']}",
        ylabel=f"Mean cost, starts in {years[0]}-{years[-1]} (billion BRL)",
    )
    title = (
        f"Brazil by plant, {settings['stages']} months, load x {LOAD_SCALE}, trained on {TRAIN[0]}-{TRAIN[1]}"
    )
    axes.set_title(title, fontsize=11)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)


def report(figures: Figures, picture: str) -> None:
    runs, foresight = tabulate(figures), np.mean(figures["ours"][0]["foresight"]) / BILLION
    show(runs.set_index("tool"))
    draw(runs, foresight, figures, picture)
    us, them = figures["ours"][-1], figures["cobre"]["policies"][-1]
    paired = np.subtract(us["costs"], them["costs"]) / BILLION
    error = std_error(paired, overlap(figures["years"], figures["settings"]["stages"] / 12))
    print(f"Money is in billion BRL. Foresight costs {foresight:.5g}.")
    print(f"{OURS} less Cobre, year by year: {paired.mean():.4g}, standard error {error:.2g}")
    print("No gap was certified." if us["gap"] is None else f"Gap on our inflow model: {us['gap']:.1%}")
    in_time = us["seconds"] <= OVERRUN * max(them["seconds"], figures["settings"]["seconds"])
    times, ratio = f"{us['seconds']:.0f} s against {them['seconds']:.0f} s", runs["times_foresight"].iloc[-1]
    conclude(
        {
            "both tools see the same system": same_system(figures),
            f"no dearer than Cobre after the same time: {times}": paired.mean() <= 0 and in_time,
            f"under twice foresight's cost: {ratio:.2f}": ratio < 2,
        }
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("python", metavar="PYTHON")
    parser.add_argument("picture", metavar="PICTURE")
    parser.add_argument("--figures", type=Path, metavar="FILE", help="JSON that keeps each step's figures")
    parser.add_argument("--only", nargs="*", choices=STEPS, default=STEPS, help="with no step, only report")
    parser.add_argument("--seconds", type=float, default=600.0)
    parser.add_argument("--stages", type=int, default=60)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--value-function", default="auto")
    parser.add_argument("--cobre", default="", help='options for the peer, such as --cobre="--openings 10"')
    args = parser.parse_args()
    if set(args.only) != set(STEPS) and not args.figures:
        parser.error("--only needs --figures, to keep what it finds")
    settings = {key: getattr(args, key) for key in ("seconds", "stages", "threads")}
    figures = {"settings": settings}
    if args.figures and args.figures.exists():
        figures = json.loads(args.figures.read_text())
    if figures["settings"] != settings:
        sys.exit(f"{args.figures} was measured with {figures['settings']}. Use those, or another file.")
    quiet()
    with tempfile.TemporaryDirectory() as scratch:
        measure(args, figures, Path(scratch))
    done = set(figures) - ({"ours"} if len(figures.get("ours", ())) < len(SHARES) else set())
    if missing := [step for step in STEPS if step not in done]:
        print(f"Still to run: --only {' '.join(missing)}")
    else:
        report(figures, args.picture)


if __name__ == "__main__":
    main()
