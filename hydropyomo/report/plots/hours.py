"""What the hours of a run add up to: how long prices last, when load is lost, and what each plant earns."""

import numpy as np
import pandas as pd
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.policy.hourly_solution import HOURLY_TABLES, SHORT
from hydropyomo.policy.hourly_tables import kept_paths
from hydropyomo.report.plots import canvas
from hydropyomo.report.plots.canvas import BLUE, FONT, GREY, INK, RED, TITLE_INCHES
from hydropyomo.report.plots.labels import fitted, label
from hydropyomo.report.plots.operation import trace_of
from hydropyomo.report.plots.supply import KINDS
from hydropyomo.report.wording import amount, describe_paths
from hydropyomo.simulation.hourly_figures import synthetic_inputs
from hydropyomo.simulation.hours import HourlyTrace
from hydropyomo.simulation.prices import hourly_prices, markets_at
from hydropyomo.simulation.result import Result
from hydropyomo.stages.calendar import MONTHS
from hydropyomo.stages.hours import MONTH_STARTS, hours_of_year

MOST_BARS = 24
NO_PLANTS = ("deficit", "surplus", "export")
# Shares of the hours, closer together at both ends, where the rare prices are.
LEVELS = (1 - np.cos(np.linspace(0, np.pi, 401))) / 2


def hourly_trace(result: Result, policy: str) -> HourlyTrace:
    if not isinstance(trace := trace_of(result, policy), HourlyTrace):
        remedy = 'Choose "trained" or "myopic".' if result.hourly_traces else "Run it with hourly=True."
        raise InputError(f"The {policy} policy was run in load blocks, so it has no hours. {remedy}")
    return trace


def price_duration(result: Result, policy: str = "trained") -> Figure:
    """For each bus, the share of the hours in which its price is at or above each level."""
    instance, trace = result.instance, hourly_trace(result, policy)
    kept = kept_paths("hours", trace.stages)
    weights = [bus.demand.sum() + len(markets_at(instance, bus.name)) for bus in instance.buses]
    shown, rest = canvas.largest(weights, "buses")
    by_stage = [
        hourly_prices(instance, trace, result.paths, stage, kept)[:, shown]
        for stage in range(len(trace.stages))
    ]
    curves = np.quantile(np.concatenate(by_stage, axis=2), 1 - LEVELS, axis=(0, 2), method="nearest").T.round(
        6
    )
    note = f"The {_price_word(result)} in every hour of {_first(result, kept)}.{rest}"
    title, synthetic = f"Price duration under the {policy} policy", synthetic_inputs(instance, result.policy)
    figure, grid = canvas.tiles(title, note, len(shown), synthetic)
    for axes, column, curve in zip(grid, shown, curves, strict=True):
        axes.plot(100 * LEVELS, curve, color=BLUE, lw=1.5)
        name = fitted(instance.buses[column].name, TITLE_INCHES)
        canvas.name_axes(axes, name, "Hours at or above it (%)", _price_unit(result))
        axes.set_xlim(-1, 100)
    usual = float(np.median(paid)) if (paid := curves[curves > canvas.NOTHING]).size else 0.0
    canvas.add_note(figure, canvas.money_scale(grid, curves.min(), curves.max(), usual))
    return figure


def shortages(result: Result, policy: str = "trained") -> Figure:
    """The hours a year with a deficit, by hour of the day and by month. They add up to the LOLE."""
    lost = _lost_hours(result, hourly_trace(result, policy))
    title, synthetic = (
        f"Shortages under the {policy} policy",
        synthetic_inputs(result.instance, result.policy),
    )
    if not np.nansum(lost):
        return canvas.message(title, f"No hour has a deficit on {describe_paths(result)}.", synthetic)
    note = (
        f"Hours a year with a deficit, over {describe_paths(result)}. The darkest cell has "
        f"{amount(np.nanmax(lost))}." + " Grey cells are outside the horizon." * bool(np.isnan(lost).any())
    )
    figure, (both, daily, monthly) = canvas.tiles(title, note, 3, synthetic)
    colours = LinearSegmentedColormap.from_list("", ["white", RED, KINDS["deficit"]])
    both.pcolormesh(
        np.arange(25), np.arange(13) - 0.5, lost, cmap=colours.with_extremes(bad="#DDDDDD"), vmin=0
    )
    both.set_yticks(range(0, 12, 2), [name[:3] for name in MONTHS[::2]])
    both.invert_yaxis()
    daily.bar(np.arange(24) + 0.5, np.nansum(lost, axis=0), 0.85, color=RED)
    monthly.bar(range(12), np.nansum(lost, axis=1), 0.85, color=RED)
    monthly.set_xticks(range(12), [name[0] for name in MONTHS])
    for axes in (both, daily):
        axes.set(xlim=(0, 24), xticks=range(0, 25, 6))
    canvas.name_axes(both, "By month and hour", "Hour of the day")
    canvas.name_axes(daily, "By hour", "Hour of the day", "Hours a year")
    canvas.name_axes(monthly, "By month", y="Hours a year")
    return figure


def _lost_hours(result: Result, trace: HourlyTrace) -> Floats:
    """[month, hour of the day], and NaN where the horizon has no such hour."""
    lost, met = np.zeros((12, 24)), np.zeros((12, 24), bool)
    for stage, shares, length in zip(
        result.graph, trace.shortages, result.instance.horizon.hours, strict=True
    ):
        hours = hours_of_year(stage.system.horizon, stage.position)[0]
        cells = np.searchsorted(MONTH_STARTS, hours, "right") - 1, hours % 24
        np.add.at(lost, cells, shares * length / len(shares))
        met[cells] = True
    return np.where(met, lost / result.instance.horizon.years_by_hours, np.nan)


def capture_prices(result: Result, policy: str = "trained") -> Figure:
    """The mean price at each plant's bus, weighted by its power in each hour. A load's is what it pays."""
    return draw_captures(result, policy, captures(result, policy))


def captures(result: Result, policy: str) -> pd.DataFrame:
    """By kind, name and bus: `mean_mw`, the `capture_price`, and the `mean_price` over all hours."""
    instance, trace = result.instance, hourly_trace(result, policy)
    kept = min(kept_paths(name, trace.stages) for name in HOURLY_TABLES)
    buses, parts = [bus.name for bus in instance.buses], []
    shares = instance.horizon.hours / instance.horizon.hours.sum()
    for stage, (solved, share) in enumerate(zip(trace.stages, shares, strict=True)):
        table = solved.hours["dispatch"]
        mw = table.values[:kept, ..., 0]
        prices = hourly_prices(instance, trace, result.paths, stage, kept)[
            :, [buses.index(bus) for *_, bus in table.entries]
        ]
        means = {"mean_mw": mw, "earned": mw * prices, "mean_price": prices}
        own = pd.DataFrame(table.entries, columns=["kind", "name", "bus"])
        parts.append(own.assign(**{key: share * each.mean(axis=(0, 2)) for key, each in means.items()}))
    found = pd.concat(parts).groupby(["kind", "name", "bus"], sort=False, as_index=False).sum()
    found = found[(found["mean_mw"].abs() > SHORT) & ~found["kind"].isin(NO_PLANTS)]
    found = found.assign(capture_price=found["earned"] / found["mean_mw"]).drop(columns="earned")
    found.attrs["paths"] = kept
    return found.sort_values("capture_price", ascending=False, kind="stable", ignore_index=True)


def draw_captures(result: Result, policy: str, table: pd.DataFrame) -> Figure:
    title = f"Capture prices under the {policy} policy"
    synthetic = synthetic_inputs(result.instance, result.policy)
    if table.empty:
        return canvas.message(title, "No plant runs.", synthetic)
    shown, rest = canvas.largest(table["mean_mw"].abs(), "plants", MOST_BARS)
    note = (
        f"The {_price_word(result)}, weighted by each plant's power in every hour of "
        f"{_first(result, table.attrs['paths'])}. For a load it is the price paid.{rest}"
    )
    figure, (axes,) = canvas.tiles(title, note, 1, synthetic, 0.36 * len(shown) + 0.2)
    table, places = table.iloc[shown], np.arange(len(shown))
    axes.barh(places, table["capture_price"], 0.36, color=[KINDS.get(kind, GREY) for kind in table["kind"]])
    axes.plot(table["mean_price"], places, "o", ms=5, color=INK, mfc="white", label="mean price at its bus")
    for place, row in enumerate(table.itertuples()):
        name = fitted(row.name, TITLE_INCHES - 0.2, f", {row.kind}") + f": {amount(row.capture_price)}"
        axes.text(0.005, place - 0.24, name, size=FONT - 1, transform=axes.get_yaxis_transform())
    axes.set(yticks=[], ylim=(len(shown) - 0.6, -0.7))
    canvas.name_axes(axes, "By plant", _price_unit(result))
    canvas.legend_below(figure, axes)
    return figure


def _price_word(result: Result) -> str:
    return (
        "market price (marginal at a bus with no market)" if result.instance.only_sells else "marginal price"
    )


def _price_unit(result: Result) -> str:
    return f"Price ({label(result.instance.currency, 12)}/MWh)"


def _first(result: Result, kept: int) -> str:
    return f"the first {kept:,} of " * (kept < len(result.paths.labels)) + describe_paths(result)
