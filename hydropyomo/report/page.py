"""The report of a run: its verdict, its plots and its provenance."""

from functools import partial

from hydropyomo.errors import HydropyomoError
from hydropyomo.progress import Progress, silent
from hydropyomo.report import page_tables, plots, sections
from hydropyomo.report.layout import Page, Section, render
from hydropyomo.report.outlook_page import outlook_page
from hydropyomo.report.plots.fits import draw_fit
from hydropyomo.report.provenance import provenance
from hydropyomo.report.verdict import Verdict
from hydropyomo.report.wording import counted
from hydropyomo.simulation.fit_diagnostics import fit_diagnostics
from hydropyomo.simulation.hourly_figures import OF_TRAINING, synthetic_inputs
from hydropyomo.simulation.outlook import Outlook
from hydropyomo.simulation.result import Result


def report_html(result: Result, progress: Progress = silent) -> str:
    """The page for a result or an outlook."""
    return render(
        partial(outlook_page, result) if isinstance(result, Outlook) else partial(_page, result, progress)
    )


def _page(result: Result, progress: Progress) -> Page:
    verdict = Verdict(result)
    claim = verdict.claim()
    return Page(
        name=result.instance.name,
        subtitle=_system(result),
        synthetic=synthetic_inputs(result.instance, result.policy),
        headline=verdict.headline(),
        findings=list(verdict.findings()),
        claim=claim,
        warnings=[each for each in result.warnings if each not in claim.caveats],
        sections=_sections(result, verdict, progress),
    )


def _system(result: Result) -> str:
    instance = result.instance
    period = f"{instance.horizon.calendar.period}ly" if instance.horizon.start is None else "dated"
    counts = {
        "reservoir": len(instance.reservoirs),
        "thermal plant": len(instance.thermals),
        f"{period} stage": instance.horizon.stages,
        "hydrologic state": result.policy.hydrology.chain.states,
    }
    parts = [counted(count, what) for what, count in counts.items() if count]
    parts += ["cyclic horizon"] * instance.graph.closes
    return ", ".join([*parts, f"value function: {result.policy.value_function}"])


def _sections(result: Result, verdict: Verdict, progress: Progress) -> list[Section]:
    instance, policy = result.instance, result.policy
    deficit = "When demand goes unserved, under each policy."
    generation = (
        "What is generated, and below zero what is sold." if instance.only_sells else "What meets the demand."
    )
    return [
        Section("Network", "Where the water goes, and what it passes through.", [plots.network(instance)]),
        sections.costs(verdict, [plots.costs(result)]),
        *([] if instance.only_sells else [Section("Deficit", deficit, [plots.deficit(result)])]),
        *sections.hours(result),
        *_buses(result),
        sections.storage(result),
        *sections.releases(result),
        Section("Generation", generation, [plots.generation(result)]),
        *sections.thermal(result),
        sections.water_values(instance, plots.water_values(instance, policy, models=result.models)),
        sections.prices(result),
        Section(
            "Chain",
            "The policy is trained on this model of the inflows. Where its years vary less than the "
            "record's, it understates long droughts."
            # It weakens only sampled paths, whose verdict has it.
            + "".join(f" {each}" for each in (() if result.paths.sampled else result.droughts())),
            [plots.chain(instance, policy)],
            [page_tables.states(result), *page_tables.realism(result)],
        ),
        _fit(result, verdict, progress),
        provenance(result),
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


def _fit(result: Result, verdict: Verdict, progress: Progress) -> Section:
    instance, policy = result.instance, result.policy
    bound = [plots.bound(instance, policy)] if policy.training.get("bounds") else []
    try:
        table = fit_diagnostics(
            instance, policy, seed=result.simulation["seed"], models=result.models, progress=progress
        )
    except HydropyomoError as error:
        # A model file can rule out storages that the policy never visits. The rest of the report stands.
        return Section("Fit", f"The fit could not be checked: {error}", bound)
    text = (
        "Each value function is compared with the next stage, solved for all of its inflows. An error that "
        f"is the same at every storage shifts the predicted {verdict.reading.noun}, and changes no decision."
    ) + f" These figures are {OF_TRAINING}." * ("hourly" in result.simulation)
    tables = [] if table.empty else [page_tables.fit(verdict, table)]
    return Section("Fit", text, [draw_fit(instance, policy, table), *bound], tables)
