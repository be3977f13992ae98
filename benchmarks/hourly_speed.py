"""Uruguay's hourly weeks: our simulation, a plain warm-started HiGHS loop, and PyPSA's rolling horizon."""

import logging
import tempfile
import warnings
from pathlib import Path
from time import perf_counter
from typing import Any

import highspy
import numpy as np
import pypsa
from hourly_cases import uruguay
from measuring import apart, conclude, quiet

import hydropyomo as hp
from hydropyomo.hydrology import sample_paths
from hydropyomo.noise.weather import with_hours
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.solvers.direct_highs import DirectHighs
from hydropyomo.solvers.explicit import Explicit
from hydropyomo.solvers.solver import Solver
from hydropyomo.system.by_hour import varying

YEARS, SAMPLED_WEEKS, WATER_VALUE, HM3 = 100, 6, 100.0, 0.0036


def ours(file: Path, workers: int | None, years: int) -> dict[str, Any]:
    instance, policy = uruguay(), hp.load_policy(file)
    began = perf_counter()
    hp.simulate(instance, policy, paths=years, baselines=(), workers=workers)
    return {"seconds": (seconds := perf_counter() - began), "week": seconds / (52 * years)}


def weeks(file: Path, years: int) -> tuple[StageProblems, Any]:
    chain = hp.load_policy(file).hydrology.chain
    stages = StageProblems(uruguay(), (), Solver(), chain.noise)
    return stages, with_hours(stages.graph, sample_paths(chain, years, 0), 0)


def highs_loop(file: Path) -> dict[str, Any]:
    """One LP with a week's cuts, of which only the bounds change. Only HiGHS's own calls are timed, at its
    default tolerances and with no check."""
    stages, paths = weeks(file, 2)
    program, seconds = stages.hour_by_hour().program(25), 0.0
    cuts = hp.load_policy(file).cuts[25][2].scaled(1 / program.money, program.unit[program.carried])
    problem, start = Explicit(program, cuts), stages.initial / program.unit[program.pinned]
    usual = highspy.HighsOptions()
    names = ("primal_feasibility_tolerance", "dual_feasibility_tolerance")
    solve = DirectHighs({name: getattr(usual, name) for name in names}).prepare(problem)
    for path in range(2):
        for stage in range(52):
            values = np.append(paths.values[path, stage], paths.hours.at(stage).by_hour()[path])
            problem.load(program.slot_values(values[None])[0], start, values)
            began = perf_counter()
            assert not isinstance(solve(), str)
            seconds += perf_counter() - began
    return {"week": seconds / 104}


def rolling_horizon(file: Path) -> dict[str, Any]:
    """The same first weeks, with one price on stored water in place of a cost-to-go."""
    stages, paths = weeks(file, 1)
    system, count = stages.instance, 168 * SAMPLED_WEEKS
    hours = np.hstack([paths.hours.at(stage).values[0] for stage in range(SAMPLED_WEEKS)])
    value = {each.name: row for each, row in zip(varying(system), hours, strict=True)}
    n, load = pypsa.Network(snapshots=range(count)), value["demand.mw"]
    n.add("Bus", ["grid", "sea", *system.reservoirs])
    n.add("Load", "load", bus="grid", p_set=load)
    n.add("Store", "sea", bus="sea", e_nom=1e12)
    offers = [(f.name, value[f.by_hour[0].name], 0.0) for f in system.renewables]
    offers += [(t.name, t.max_mw[0] * value[t.by_hour[0].name], t.cost[0]) for t in system.thermals]
    offers += [(f"tier {k}", (t.share or 1) * load, t.cost[0]) for k, t in enumerate(system.buses[0].deficit)]
    for name, mw, price in offers:
        n.add("Generator", name, bus="grid", p_nom=1, p_max_pu=mw, marginal_cost=price)
    for node, plant in zip(system.nodes, system.plants, strict=True):
        name, lake, below = node.name, system.reservoirs[node.name], plant.target or "sea"
        size: dict[str, Any] = {"e_nom": lake.largest / HM3, "e_initial": lake.initial / HM3}
        n.add("Store", name, bus=name, **size, marginal_cost=WATER_VALUE * plant.productivity)
        turbine = {"p_nom": plant.max_flow[0], "efficiency2": plant.productivity}
        n.add("Link", name, bus0=name, bus1=below, bus2="grid", **turbine)
        n.add("Link", f"{name} spill", bus0=name, bus1=below, p_nom=1e6)
        if node.inflow:
            flows = paths.values[0, :SAMPLED_WEEKS, system.series.index(node.inflow)]
            n.add("Load", name, bus=name, p_set=-node.inflow_scale * np.repeat(flows, 168))
    for name in ("pypsa", "linopy"):
        logging.getLogger(name).setLevel(logging.ERROR)
    how: dict[str, Any] = {"log_to_console": False, "include_objective_constant": False, "io_api": "direct"}
    n.optimize(n.snapshots[:2], **how)
    began = perf_counter()
    n.optimize.optimize_with_rolling_horizon(horizon=168, **how)
    return {"week": (perf_counter() - began) / SAMPLED_WEEKS}


def main() -> None:
    quiet()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        hp.train(uruguay(), train_years=(1909, 1979)).save(file := Path(folder, "policy.json"))
        both, alone = apart(ours, file, None, YEARS), apart(ours, file, 1, YEARS // 2)
        loop, rolling = apart(highs_loop, file), apart(rolling_horizon, file)
    for name, each in {"all cores": both, "one core": alone, "HiGHS": loop, "PyPSA": rolling}.items():
        print(f"{name}: {1e3 * each['week']:.1f} ms a week")
    slower = {name: each["week"] / both["week"] for name, each in (("HiGHS", loop), ("PyPSA", rolling))}
    conclude(
        {
            f"{YEARS} years in a minute: {both['seconds']:.0f} s": both["seconds"] < 60,
            f"under 1 GB: {both['peak_mb']:.0f} MB": both["peak_mb"] < 1000,
            f"30 times as fast as PyPSA: {slower['PyPSA']:.0f}": slower["PyPSA"] >= 30,
            f"faster than the HiGHS loop: {slower['HiGHS']:.1f} times": slower["HiGHS"] > 1,
        }
    )


if __name__ == "__main__":
    main()
