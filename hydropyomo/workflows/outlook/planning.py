"""The outlook itself."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from hydropyomo.algebra.extensions import Models, load_extensions
from hydropyomo.hydrology import Years
from hydropyomo.instance.system import Instance
from hydropyomo.policy import observations as said
from hydropyomo.policy.model import Policy
from hydropyomo.progress import Progress, news, silent
from hydropyomo.simulation.outlook import Outlook
from hydropyomo.solvers.backend import Options
from hydropyomo.solvers.solver import Solver
from hydropyomo.stages.today import When
from hydropyomo.workflows.evaluation import BASELINES, simulate_on
from hydropyomo.workflows.outlook.plan import plan
from hydropyomo.workflows.result_warnings import keeps_warnings
from hydropyomo.workflows.run import simulation_arguments, training_arguments


@keeps_warnings
def outlook(
    instance: Instance,
    policy: Policy,
    *,
    stage: When = 1,
    storage: said.Storages = None,
    forecast: said.TableLike | None = None,
    recent: said.TableLike | None = None,
    forecast_options: said.FileOptions = None,
    recent_options: said.FileOptions = None,
    storage_options: said.FileOptions = None,
    inflows: Mapping[str, float] | None = None,
    state: int | None = None,
    ahead: int = 1,
    replay: Years | None = None,
    paths: int | None = None,
    seed: int = 0,
    solver: str = "auto",
    solver_options: Options | None = None,
    models: Models = (),
    workers: int | None = None,
    baselines: Sequence[str] = BASELINES,
    hourly: bool | None = None,
    progress: Progress = silent,
) -> Outlook:
    """Today's decision, and the rest of the horizon on sampled paths or in the recorded years of `replay`.

    `stage` is a number from 1, or a date. `storage` gives volumes or percentages such as "60%" by name, or is
    a file of them. `forecast` is a table of members, `recent` one of the inflows up to today, and `inflows`
    this stage's own values. Overrides and changes that the policy was not trained with are allowed: the
    stages that they or the forecast change are trained again, backward from the stored policy. On a cyclic
    horizon it looks at least so many stages `ahead`. `forecast_options`, `recent_options` and
    `storage_options` say how to read those files, as in {"unit": "kcfs"}.
    """
    found = plan(
        instance,
        policy,
        load_extensions(models),
        Solver(solver, solver_options, workers, news),
        stage=stage,
        storage=storage,
        forecast=forecast,
        recent=recent,
        forecast_options=forecast_options,
        recent_options=recent_options,
        storage_options=storage_options,
        inflows=inflows,
        state=state,
        ahead=ahead,
        replay=replay,
        paths=paths,
        seed=seed,
        baselines=baselines,
        progress=progress,
    )
    result = simulate_on(
        found.stages, found.policy, found.paths, None, baselines, False, seed, progress, found.loop, hourly
    )
    asked: dict[str, Any] = {
        "stage": str(stage)[:10],
        "storage": found.levels,
        "inflows": dict(inflows or {}),
    }
    asked |= {"state": found.state, "ahead": ahead} | simulation_arguments(
        instance, replay, len(found.paths.labels), False, baselines, hourly
    )
    asked |= said.kept_options(forecast=forecast_options, recent=recent_options, storage=storage_options)
    tables = {"forecast": forecast, "recent": recent}
    return Outlook(
        **{each.name: getattr(result, each.name) for each in fields(result) if each.name != "arguments"},
        arguments=training_arguments(instance, policy, seed, solver, solver_options) | asked,
        basis=found.basis,
        retrained=found.retrained,
        given=instance,
        base=found.base,
        stored_policy=policy,
        files={name: said.content_of(table) for name, table in tables.items() if table is not None},
    )
