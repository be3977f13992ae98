"""What a study's report says of its cases, beyond their table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hydropyomo.hydrology import Years, estimate
from hydropyomo.hydrology.realism import drought_warnings
from hydropyomo.instance.document.overrides import as_text
from hydropyomo.instance.system import Instance
from hydropyomo.simulation.hourly_figures import synthetic_inputs
from hydropyomo.workflows.study.jobs import Simulation
from hydropyomo.workflows.study.rows import Row


def currency_of(jobs: Mapping[Row, Simulation]) -> str:
    """A variant may set its own."""
    return " or ".join(dict.fromkeys(job.instance.currency for job in jobs.values()))


def report_html(
    base: Instance, rows: Sequence[Row], jobs: Mapping[Row, Simulation], table: pd.DataFrame
) -> str:
    from hydropyomo.report.study_page import Study, study_html
    from hydropyomo.report.wording import Reading

    done = [(row.result, jobs[row]) for row in rows if row.result]
    origins = [jobs[row].instance.origin if row.key else None for row in rows]
    study = Study(
        name=base.name,
        table=table,
        names=[str(row) for row in rows],
        overrides=[[(k, as_text(v)) for k, v in each.overrides] if each else [] for each in origins],
        currency=currency_of(jobs),
        reading=Reading.of(*(job.instance for _, job in done), means=table),
        scaled=not all(_same_scales(job.instance, done[0][1].instance) for _, job in done),
        synthetic=max((synthetic_inputs(job.instance) for _, job in done), key=len),
        paths=len(done[0][0]["paths"]),
        replayed=done[0][1].inflows.replay is not None,
        caveats=list(_caveats(done)),
        warnings=list(dict.fromkeys(warning for result, _ in done for warning in result["warnings"])),
        inputs={name: digest for _, job in done for name, digest in job.instance.inputs.items()},
    )
    return study_html(study)


def _caveats(done: Sequence[tuple[Mapping[str, Any], Simulation]]) -> Iterator[str]:
    from hydropyomo.report.caveats import ROUNDING, unvalued, years_seen

    def some(count: int) -> str:
        return "every case" if count == len(done) else f"{count:,} of the {len(done):,} cases"

    first = done[0][1]
    if any(job.instance.currency != first.instance.currency for _, job in done):
        yield "The cases are in different currencies, and their amounts are compared as they stand."
    if in_blocks := sum("in_blocks" in result for result, _ in done):
        yield f"In {some(in_blocks)}, the figures are from load blocks, which miss the order of the hours."
    if first.inflows.replay is None:
        source = replace(first.instance, hydrology=first.inflows.settings)
        yield from drought_warnings(source, estimate(source, first.inflows.years, first.inflows.weights))
    elif seen := sum(bool(years_seen(job.instance, _years(job), result["paths"])) for result, job in done):
        yield f"In {some(seen)}, replayed years also served for training, which flatters the policy."
    if free := sum(bool(unvalued(job.instance)) for _, job in done):
        yield f"In {some(free)}, water left at the end has no value, so a policy may drain the reservoirs."
    trained = [result["policies"]["trained"] for result, _ in done]
    if broken := sum(
        each.get("penalty", 0) > max(ROUNDING * abs(each["mean_cost"]), 1e-6) for each in trained
    ):
        yield f"In {some(broken)}, the policy pays penalties for breaking a limit."


def _same_scales(a: Instance, b: Instance) -> bool:
    """Whether the same paths bring both the same water."""

    def by_series(instance: Instance) -> dict[str, Any]:
        return {
            name: sum(node.inflow_scale for node in instance.nodes if node.inflow == name)
            for name in instance.inflow_series
        }

    first, second = by_series(a), by_series(b)
    return first.keys() == second.keys() and all(np.array_equal(first[k], second[k]) for k in first)


def _years(job: Simulation) -> Years | None:
    record = job.instance.record
    return job.training.years or (list(record.years) if record else None)
