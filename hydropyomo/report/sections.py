"""The sections that the reports of a run and of an outlook share."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from hydropyomo.instance.system import Instance
from hydropyomo.report import page_tables, plots
from hydropyomo.report.layout import Section
from hydropyomo.report.plots.hours import captures, draw_captures
from hydropyomo.report.verdict import Verdict
from hydropyomo.report.wording import blocks_note
from hydropyomo.simulation.result import Result


def costs(verdict: Verdict, figures: Sequence[Figure] = (), since: str = "the start") -> Section:
    title = "Costs" if verdict.reading.sign > 0 else verdict.reading.noun.capitalize()
    text = f"Amounts are discounted to {since}."
    if verdict.result.instance.goes_on:
        text += " They include all later cycles."
    if len(verdict.summary) > 1:
        text += (
            " The myopic policy gives water no future value, and foresight knows the whole path. All "
            "policies meet the same inflows, so their differences are known far better than their means."
        )
    text += blocks_note(verdict.result, *verdict.summary.index)
    return Section(title, text, figures, [page_tables.costs(verdict), page_tables.risk(verdict)])


def hours(result: Result) -> list[Section]:
    if not result.hourly_traces:
        return []
    table, sells = captures(result, "trained"), result.instance.only_sells
    text = (
        "The trained policy, hour by hour. A plant's capture price is what its MWh earn on average. It is "
        "below the mean price where the plant runs most when power is cheap."
    )
    figures = [plots.weeks(result), *([] if sells else [plots.shortages(result)])]
    figures += [plots.price_duration(result), draw_captures(result, "trained", table)]
    return [Section("Hours", text, figures, [page_tables.capture_prices(result, table)])]


def storage(result: Result) -> Section:
    text = "How full the policy keeps each reservoir, and each other state."
    return Section("Storage", text, [plots.storage(result)])


def releases(result: Result) -> list[Section]:
    text = "What leaves each reservoir. Spilled water passes the turbines by, and gives no power there."
    return (
        [Section("Release and spill", text, [plots.releases(result)])] if result.instance.reservoirs else []
    )


def thermal(result: Result) -> list[Section]:
    text = "Which plants run, and how close they come to all that is available."
    return [Section("Thermal plants", text, [plots.thermal(result)])] if result.instance.thermals else []


def water_values(instance: Instance, figure: Figure) -> Section:
    text = (
        f"What water left at the end of a stage {'earns' if instance.only_sells else 'saves'} later, for "
        "each MWh that it gives on its way to the sea. As a rule, "
    )
    if instance.only_sells:
        text += "it pays to sell when the price is above the curve, and to keep the water when it is below."
    else:
        text += "a thermal plant whose line is below the curve runs before the water is used."
    return Section("Water values", text, [figure])


def prices(result: Result) -> Section:
    text = "The cost of one more MWh of demand."
    if result.instance.only_sells:
        text = (
            "What the market pays. One more MWh is worth less than that where sales are at their limit, and "
            "more where the water is kept."
        )
    return Section("Prices", text, [plots.prices(result)])
