"""The report of an outlook: first what to do in this stage, then what lies ahead."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from hydropyomo.instance.system import Instance
from hydropyomo.report import outlook_tables, plots, sections
from hydropyomo.report.caveats import caveats, hours_are_uncertain
from hydropyomo.report.layout import Claim, Page, Section
from hydropyomo.report.plots.risks import draw_chances
from hydropyomo.report.provenance import provenance
from hydropyomo.report.verdict import Verdict
from hydropyomo.report.wording import amount, counted, describe_paths, operated, percent, stage_name
from hydropyomo.simulation.hourly_figures import synthetic_inputs
from hydropyomo.simulation.outlook import Outlook
from hydropyomo.simulation.prices import prices_on_paths

Tables = Mapping[str, pd.DataFrame]
SOURCES = {"hydro": "water", "thermal": "thermal plants", "renewable": "renewables", "import": "imports"}


def outlook_page(outlook: Outlook) -> Page:
    instance, decision, fans = outlook.instance, outlook.decision(), outlook.fans()
    power = outlook_tables.mean_power(instance, decision["dispatch"])
    length = counted(instance.horizon.stages, instance.horizon.calendar.word)
    claim = Claim(operated(outlook, _risk(instance, fans["chances"])), caveats(outlook))
    verdict = Verdict(outlook)
    return Page(
        name=instance.name,
        subtitle=f"Outlook from {outlook.today()}, over {length}",
        synthetic=synthetic_inputs(instance, outlook.policy),
        headline=_headline(instance, power),
        findings=[*_findings(outlook, decision, fans), *verdict.hours()],
        tables=[
            *outlook_tables.reservoirs(instance, decision["reservoirs"]),
            outlook_tables.dispatch(outlook, power),
            outlook_tables.other_states(outlook, decision["states"]),
        ],
        claim=claim,
        basis=outlook.basis,
        warnings=[each for each in outlook.warnings if each not in claim.caveats],
        sections=[
            sections.water_values(instance, plots.water_values_today(outlook)),
            sections.storage(outlook),
            sections.prices(outlook),
            Section(
                "Chances",
                "When a reservoir may spill."
                if instance.only_sells
                else "When demand may go unserved, and when a reservoir may spill.",
                [draw_chances(outlook, fans["chances"])],
                [outlook_tables.ahead(instance, fans["chances"])],
            ),
            *sections.hours(outlook),
            *sections.releases(outlook),
            *sections.thermal(outlook),
            sections.costs(verdict, since="today"),
            provenance(outlook),
        ],
    )


def _headline(instance: Instance, power: pd.Series) -> str:
    by_kind, calendar = power.groupby("kind", observed=True).sum(), instance.horizon.calendar
    parts = [
        f"{amount(by_kind[kind])} MW from {source}"
        for kind, source in SOURCES.items()
        if kind in by_kind and (kind == "hydro" or by_kind[kind])
    ]
    *others, last = parts or ["no power"]
    text = f"In {calendar.when(0)}, take "
    text += f"{', '.join(others)} and {last}" if others else last
    text += f", and sell {amount(-by_kind['export'])} MW." if by_kind.get("export") else "."
    if by_kind.get("deficit"):
        text += f" On average, {amount(by_kind['deficit'])} MW of demand goes unserved."
    return text


def _findings(outlook: Outlook, decision: Tables, fans: Tables) -> Iterator[str]:
    instance, period = outlook.instance, outlook.instance.horizon.calendar.word
    if np.ptp(outlook.paths.values[:, 0], axis=0).any():
        yield (
            f"This {period}'s inflows{' and prices' * instance.only_sells} are not known yet, so these "
            f"figures are means over {describe_paths(outlook)}. The water values say how to adjust: "
            + (
                "sell when the price is above them."
                if instance.only_sells
                else "run the plants that cost less than the water, and let the water give the rest."
            )
        )
    elif hours_are_uncertain(instance):
        yield (
            f"This {period}'s weather and outages are not known yet, so these figures are means over "
            f"{describe_paths(outlook)}."
        )
    if chance := fans["chances"]["deficit_probability"].iloc[0]:
        yield f"Demand goes unserved this {period} on {percent(chance)} of the paths."
    if instance.only_sells:  # at the limit of its sales, the marginal price is not what it is paid
        for market in instance.exports:
            paid = prices_on_paths(instance, market, outlook.paths)[:, 0]
            yield _price(
                instance, f"The price at {market.name}", paid.mean(), *np.quantile(paid, [0.05, 0.95])
            )
    else:
        prices = fans["price"].query("stage == stage.min()")
        dearest = prices.loc[prices["mean"].idxmax()]
        where = f" at {dearest['bus']}, the dearest bus," * (len(prices) > 1)
        yield _price(instance, f"The marginal price{where}", *dearest[["mean", "q05", "q95"]])
    yield from decision["notes"]["note"]


def _price(instance: Instance, what: str, *figures: float) -> str:
    (mean, low, high), unit = map(amount, figures), f"{instance.currency}/MWh"
    return (
        f"{what} is {mean} {unit}"
        + f", and from {low} to {high} {unit} on 90% of the paths" * (low != high)
        + "."
    )


def _risk(instance: Instance, chances: pd.DataFrame) -> str:
    if instance.only_sells:
        return ""
    last, ever = stage_name(instance, len(chances) - 1), chances["deficit_probability_by_then"].iloc[-1]
    if not ever:
        return f"It serves all demand on every path, to the end of {last}."
    worst = int(chances["deficit_probability"].argmax())
    return (
        f"The chance of a deficit by the end of {last} is {percent(ever)}. It is highest in "
        f"{stage_name(instance, worst)}, at {percent(chances['deficit_probability'].iloc[worst])}."
    )
