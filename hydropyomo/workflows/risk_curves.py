"""Risk curves: the stored energy below which a shortage within a year becomes likely."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtr

from hydropyomo.algebra.extensions import Models, load_extensions
from hydropyomo.arrays import Floats, Ints
from hydropyomo.errors import InputError
from hydropyomo.hydrology.realism import drought_warnings
from hydropyomo.instance.system import Instance
from hydropyomo.noise.weather import with_hours
from hydropyomo.policy.model import Policy
from hydropyomo.progress import Progress, collected_warnings, log, news, silent, steps
from hydropyomo.simulation.hourly_figures import synthetic_inputs
from hydropyomo.simulation.outlook import FAN
from hydropyomo.simulation.shortage_levels import FULL, Operator, least_levels
from hydropyomo.solvers.backend import Options
from hydropyomo.solvers.solver import Solver
from hydropyomo.solvers.threads import one_blas_thread
from hydropyomo.stages.today import Today, When
from hydropyomo.system.by_hour import runs_by_hour, varying
from hydropyomo.system.routes import energy_to_sea
from hydropyomo.workflows.outlook.plan import check_ahead, plan

CHANCES, PATHS = (0.01, 0.04, 0.1), 1000
OF_TODAY = {"inflows", "state"} | {
    f"{table}{more}" for table in ("storage", "recent", "forecast") for more in ("", "_options")
}
FEW = 5  # paths beyond a curve, under which it is little more than the worst of them


def risk_curves(
    instance: Instance,
    policy: Policy,
    *,
    stage: When = 1,
    ahead: int = 1,
    chances: Sequence[float] = CHANCES,
    paths: int | None = None,
    seed: int = 0,
    solver: str = "auto",
    solver_options: Options | None = None,
    models: Models = (),
    workers: int | None = None,
    hourly: bool | None = None,
    progress: Progress = silent,
    **today: Any,
) -> dict[str, pd.DataFrame]:
    """For each stage from today's, the total stored energy below which the chance of a shortage within a year
    passes each of the `chances`. The tables are `curves`, `storage` (the fan), `today` and `notes`.

    `today` takes `storage`, `recent`, `inflows`, `state`, `forecast` and their options, and the instance may
    have changes, all as for `outlook`. It samples 1,000 `paths` by default, and runs in load blocks unless
    `hourly` is true.
    """
    for name in today.keys() - OF_TODAY:
        raise TypeError(f"risk_curves() got an unexpected keyword argument '{name}'")
    chances, by_hour = _checked(instance, chances), runs_by_hour(instance, hourly or False)
    check_ahead(ahead)
    day = Today.of(instance.horizon.calendar, stage, instance.source)
    count = max(ahead, day.calendar.stages) if instance.goes_on else day.calendar.stages - day.stage
    years = day.calendar.year_ends(day.stage, count)
    engine = Solver(solver, solver_options, workers, news)
    asked: dict[str, Any] = {"stage": stage, "ahead": int(years[-1]), "paths": paths, "usual_paths": PATHS}
    with collected_warnings() as warnings:
        found = plan(
            instance, policy, load_extensions(models), engine, **asked, seed=seed, progress=progress, **today
        )
        stages, drawn = found.stages, found.paths
        drawn = with_hours(stages.graph, drawn, seed) if by_hour or varying(instance) else drawn
        operator, ends = (
            Operator(stages, found.policy.cost_to_go, drawn, by_hour),
            years.clip(max=stages.count),
        )
        lakes = Lakes.of(operator)
        size, ranks = len(drawn.labels), _ranks(len(drawn.labels), chances)
        with one_blas_thread(), steps(progress, "Risk curves", None) as step:
            states, short = operator.from_today(max(count, ends[0]), step)

            def fails(first: Ints, own: Ints, levels: Ints) -> np.ndarray:
                start = states[own, first]
                start[:, : len(lakes.energy)] = lakes.volumes(first, levels)
                return operator.falls_short(first, ends[first], own, start, step)

            levels = least_levels(fails, (count, size), ranks.clip(0, size - 1).ravel()).reshape(count, -1, 3)
        for warning in (*drought_warnings(found.base, policy.hydrology), *engine.warnings("Simulation")):
            log.warning(warning)
        if size * chances[0] < FEW:
            log.warning(
                f"{size} paths are too few for a chance of {100 * chances[0]:g}%. "
                f"Use {np.ceil(FEW / chances[0]):.0f} or more."
            )
    levels = np.where(ranks < 0, FULL, np.where(ranks >= size, 0, levels))  # the paths do not bound it
    numbers = np.arange(count)
    when = pd.DataFrame({"stage": day.stage + 1 + numbers})
    when["season"] = stages.instance.horizon.season[:count] + 1
    when["begins"] = [day.calendar.when(day.stage + k) for k in range(count)]
    stored = states[:, :count, : len(lakes.energy)] @ lakes.energy
    chance = short[:, : ends[0]].any(axis=1).mean()
    now = {"energy_mwh": stored[0, 0], "percent_full": 100 * stored[0, 0] / lakes.capacity}
    now |= {"capacity_mwh": lakes.capacity, "shortage_probability": chance}
    now |= {"std_error": np.sqrt(chance * (1 - chance) / size), "stages_ahead": ends[0], "paths": size}
    now |= {"hourly": by_hour, "synthetic": bool(synthetic_inputs(instance, policy))}
    fan = {name: np.quantile(stored, share, axis=0) for name, share in FAN.items()}
    notes = [*found.basis, *_notes(instance, when, ends < years, by_hour)]
    return {
        "curves": _curves(
            when.assign(stages_ahead=ends - numbers, whole_year=ends == years), lakes, chances, levels
        ),
        "storage": when.assign(mean=stored.mean(axis=0), **fan),
        "today": when[:1].assign(**now),
        "notes": pd.DataFrame({"note": notes}, dtype=str),
        "warnings": pd.DataFrame({"warning": list(dict.fromkeys(warnings))}, dtype=str),
    }


@dataclass(frozen=True, eq=False)
class Lakes:
    """At any level, every reservoir holds the same share of its range."""

    energy: Floats  # [reservoir]: MWh in a unit of volume
    floor: Floats  # [stage, reservoir], as it begins
    ceiling: Floats
    capacity: float  # MWh

    @classmethod
    def of(cls, operator: Operator) -> "Lakes":
        instance, space = operator.stages.instance, operator.stages.space
        energy = np.array([energy_to_sea(instance)[name] for name in instance.reservoirs])
        capacity = float(energy @ [each.largest for each in instance.reservoirs.values()])
        return cls(energy, space.floor[:, : len(energy)], space.ceiling[:, : len(energy)], capacity)

    def volumes(self, stages: Ints, levels: Ints) -> Floats:
        share = levels.clip(max=FULL)[..., None] / FULL
        return np.asarray((1 - share) * self.floor[stages] + share * self.ceiling[stages])


def _checked(instance: Instance, chances: Sequence[float]) -> list[float]:
    if instance.only_sells:
        raise InputError(
            f"{instance.source}: has no demand to serve, so it has no shortage and no risk curves."
        )
    if not any(energy_to_sea(instance)[name] * each.largest for name, each in instance.reservoirs.items()):
        raise InputError(f"{instance.source}: no reservoir stores energy, so it has no risk curves.")
    given = np.ravel(np.array(chances, object)).tolist()
    if not given or not all(isinstance(each, Real) and 0 < float(each) < 1 for each in given):
        raise InputError(f"The chances are {given}. Give one or more between 0 and 1, such as 0.04 for 4%.")
    return sorted(set(map(float, given)))


def _ranks(paths: int, chances: Sequence[float]) -> Ints:
    """[chance, 3]: of the paths' least safe levels from the highest, the curve's and those of the low and the
    high end of its 95% interval. The number of paths above the true curve is binomial."""
    below = [bdtr(np.arange(paths + 1), paths, each) for each in chances]
    return np.array(
        [
            (
                min(int(paths * each + 1e-9), paths - 1),
                np.searchsorted(own, 0.975),
                np.searchsorted(own, 0.025) - 1,
            )
            for each, own in zip(chances, below, strict=True)
        ]
    )


def _curves(when: pd.DataFrame, lakes: Lakes, chances: Sequence[float], levels: Ints) -> pd.DataFrame:
    """Of levels [stage, chance, 3], as `_ranks` orders them."""
    stages = np.repeat(np.arange(len(when)), len(chances))
    levels = levels.reshape(-1, 3)
    energy, low, high = (lakes.volumes(stages, each) @ lakes.energy for each in levels.T)
    passes = np.select([levels[:, 0] == 0, levels[:, 0] > FULL], ["never", "always"], "below")
    columns = {"chance": np.resize(chances, len(stages)), "energy_mwh": energy}
    columns |= {"percent_full": 100 * energy / lakes.capacity, "low_mwh": low, "high_mwh": high}
    return when.iloc[stages].reset_index(drop=True).assign(**columns, passes=passes)


def _notes(instance: Instance, when: pd.DataFrame, cut_short: np.ndarray, by_hour: bool) -> Iterator[str]:
    yield "On a curve, every reservoir holds the same share of its range as the stage begins."
    if cut_short.any():
        yield (
            f"From stage {when['stage'][cut_short.argmax()]} on, less than a year of the horizon is left, "
            "and only a shortage before its end counts. A longer or a cyclic horizon gives whole years."
        )
    if by_hour:
        yield "The stages were run hour by hour."
    elif varying(instance):
        yield (
            "The stages were run in training's load blocks, on each path's own weather and outages. Blocks "
            "miss some shortages, so these curves may be too low. --hourly runs the hours."
        )
