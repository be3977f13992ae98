"""The report: one HTML page that needs no network, no script and no other file."""

import base64
import io
import warnings
from dataclasses import dataclass, field
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib import rc_context, style
from matplotlib.figure import Figure

from hydropyomo.errors import HydropyomoError
from hydropyomo.report import page_tables, plots
from hydropyomo.report.plots.canvas import is_synthetic
from hydropyomo.report.plots.values import draw_fit
from hydropyomo.report.verdict import Verdict
from hydropyomo.simulation.fit_diagnostics import fit_diagnostics
from hydropyomo.simulation.result import Result

# Text stays text, so that the browser's fonts draw any script; the salt keeps the page the same each time.
SVG: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "hydropyomo"}


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    figures: list[Figure] = field(default_factory=list)
    tables: list[page_tables.Table] = field(default_factory=list)


def report_html(result: Result) -> str:
    """The page for a result: its verdict, its plots and its provenance."""
    environment = Environment(
        loader=PackageLoader("hydropyomo.report", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["svg"] = _data_uri
    verdict = Verdict(result)
    with style.context("default"):
        return environment.get_template("page.html").render(
            name=result.instance.name,
            system=_system(result),
            synthetic=is_synthetic(result.instance, result.policy),
            headline=verdict.headline(),
            findings=list(verdict.findings()),
            warnings=result.warnings,
            sections=_sections(result, verdict),
        )


def _system(result: Result) -> str:
    instance = result.instance
    period = "weekly" if instance.horizon.seasons_per_year == 52 else "monthly"
    counts = {
        "reservoir": len(instance.reservoirs),
        "thermal plant": len(instance.thermals),
        f"{period} stage": instance.horizon.stages,
        "hydrologic state": result.policy.hydrology.chain.states,
    }
    parts = [f"{count} {what}{'s' * (count != 1)}" for what, count in counts.items()]
    parts += ["cyclic horizon"] * instance.horizon.cyclic
    return ", ".join([*parts, f"value function: {result.policy.value_function}"])


def _sections(result: Result, verdict: Verdict) -> list[Section]:
    instance, policy = result.instance, result.policy
    return [
        Section("Network", "Where the water goes, and what it passes through.", [plots.network(instance)]),
        Section(
            "Costs",
            "Costs are discounted to the start. All policies meet the same inflows, so their differences "
            "are known far better than their means.",
            [plots.costs(result)],
            [page_tables.costs(verdict), page_tables.risk(verdict)],
        ),
        *_buses(result),
        Section(
            "Storage",
            "How full the policy keeps each reservoir, and each other state.",
            [plots.storage(result)],
        ),
        Section("Generation", "What meets the demand.", [plots.generation(result)]),
        Section(
            "Water values",
            "What water left at the end of a stage saves later, for each MWh that it gives on its way to "
            "the sea. As a rule, a thermal plant that costs less than this runs before the water is used.",
            [plots.water_values(instance, policy, models=result._models)],
        ),
        Section("Prices", "The cost of one more MWh of demand.", [plots.prices(result)]),
        Section(
            "Chain",
            "The policy is trained on this model of the inflows. Where its years vary less than the "
            "record's, it understates long droughts.",
            [plots.chain(instance, policy)],
            page_tables.realism(result),
        ),
        _fit(result, verdict),
        Section("Provenance", "What produced these figures.", tables=page_tables.provenance(result)),
    ]


def _buses(result: Result) -> list[Section]:
    if len(result.instance.buses) < 2:
        return []
    text = (
        "Each bus under the trained policy. Where its supply differs from its demand, the lines carry the "
        "difference. A reservoir counts at the bus of the first plant that its water meets."
    )
    figures = [plots.storage_by_bus(result), plots.generation_by_bus(result)]
    return [Section("Buses", text, figures, [page_tables.buses(result)])]


def _fit(result: Result, verdict: Verdict) -> Section:
    instance, policy = result.instance, result.policy
    bound = [plots.bound(instance, policy)] if policy.training.get("bounds") else []
    try:
        table = fit_diagnostics(instance, policy, seed=result.simulation["seed"], models=result._models)
    except HydropyomoError as error:
        # A model file can rule out storages that the policy never visits. The rest of the report stands.
        return Section("Fit", f"The fit could not be checked: {error}", bound)
    text = (
        "Each value function is compared with the next stage, solved for all of its inflows. An error that "
        "is the same at every storage shifts the predicted cost, and changes no decision."
    )
    tables = [] if table.empty else [page_tables.fit(verdict, table)]
    return Section("Fit", text, [draw_fit(instance, policy, table), *bound], tables)


def _data_uri(figure: Figure) -> str:
    buffer = io.BytesIO()
    with rc_context(SVG), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure.savefig(buffer, format="svg", dpi=150, metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(buffer.getvalue()).decode()}"
