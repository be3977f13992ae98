"""A decision, an outlook, a backtest and a diff, as the screen shows them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hydropyomo.cli.spreads import spread
from hydropyomo.cli.terminal import say, show_rows, show_table
from hydropyomo.cli.text import Money, counted, number
from hydropyomo.instance.system import Instance
from hydropyomo.simulation.hourly_figures import FORESIGHT_IN_BLOCKS, IN_BLOCKS, OPERATED, synthetic_inputs
from hydropyomo.simulation.outlook import Outlook
from hydropyomo.simulation.prices import markets_at
from hydropyomo.simulation.result import total_noun
from hydropyomo.system.routes import energy_to_sea

Tables = Mapping[str, pd.DataFrame]
TITLES = {
    "summary": "The stage, with costs in {currency}",
    "states": "Other states, in their own units, with the value of one more unit in {currency}",
    "dispatch": "Dispatch",
    "lines": "Lines",
    "buses": "Demand, and the marginal price in {currency}",
    "variables": "Variables of the model files",
}
FAN_ROWS = 14
LOSSES = {"lole_hours_per_year": "LOLE, hours a year", "eens_mwh_per_year": "EENS, MWh a year"}
RISKS = {"q05": "5% quantile", "median": "median", "q95": "95% quantile", "cvar": "CVaR", "worst": "worst"}


def show_reservoirs(instance: Instance, table: pd.DataFrame) -> None:
    for in_energy, volume, flow in ((False, "hm3", "m3/s"), (True, "MWh", "MW")):
        names = [node.name for node in instance.nodes if node.in_energy == in_energy]
        own = table[table["reservoir"].isin(names)].round(6).set_index("reservoir")
        columns = {"storage_start": f"start\n{volume}", "percent_full_start": "start\n% full"}
        columns |= {key: f"{key}\n{flow}" for key in ("inflow", "release", "spill")}
        if "release_q05" in own and (own["release_q95"] > own["release_q05"]).any():
            columns |= {f"release_q{k}": f"release, {int(k)}%\n{flow}" for k in ("05", "95")}
        columns |= {"evaporation": f"evaporation\n{volume}"} if own["evaporation"].any() else {}
        columns |= {"storage_end": f"end\n{volume}", "percent_full_end": "end\n% full"}
        columns |= {} if in_energy else {"water_value": f"water value\n{instance.currency}/hm3"}
        columns |= {"water_value_per_mwh": f"water value\n{instance.currency}/MWh"}
        if len(own):
            show_table("Reservoirs", own[list(columns)].rename(columns=columns))


def show_decision(instance: Instance, tables: Tables) -> None:
    say(*tables["notes"]["note"], "")
    show_reservoirs(instance, tables["reservoirs"])
    for name, title in TITLES.items():
        if len(table := tables[name].round(9)):  # less is a solver's rounding
            if "block" in table and instance.horizon.by_duration:
                table, over = spread(tables, name)
                title += over
            idle = [key for key in ("penalty", "terminal_credit") if key in table and not table[key].any()]
            show_table(title.format(currency=instance.currency), table.drop(columns=idle))


def show_outlook(outlook: Outlook) -> None:
    instance, decision, fans = outlook.instance, outlook.decision(), outlook.fans()
    calendar, chances = instance.horizon.calendar, fans["chances"]
    last = calendar.label(len(chances) - 1, instance.first_stage)
    say(f"Today is {outlook.today()}.", *outlook.basis)
    if not instance.only_sells:
        say(
            f"The chance of a deficit by the end of {last} is "
            f"{_percent(chances['deficit_probability_by_then'].iloc[-1])}."
        )
    say(*decision["notes"]["note"], "")
    show_reservoirs(instance, decision["reservoirs"])
    running, over = decision["dispatch"].round(6).query("mw != 0"), ""
    if instance.horizon.by_duration:
        running, over = spread(decision, "dispatch")
        running = running.query("lowest != 0 or highest != 0")
    if len(running := running.query("kind != 'hydro'")):
        show_table(f"Today's dispatch, besides hydro{over}", running)

    energy = np.array([energy_to_sea(instance)[name] for name in instance.reservoirs])
    size = energy @ [each.largest for each in instance.reservoirs.values()]
    stored = (
        outlook.traces["trained"].states[:, 1:, : len(energy)] @ energy * (100 / size if size else np.nan)
    )
    low, median, high = np.quantile(stored, [0.05, 0.5, 0.95], axis=0)
    buses = [bus.name for bus in instance.buses if not instance.only_sells or markets_at(instance, bus.name)]
    prices = fans["price"][fans["price"]["bus"].isin(buses)].groupby("stage")["median"].max().to_numpy()
    rows = [
        [
            calendar.label(k, instance.first_stage).removeprefix("stage "),
            f"{median[k]:.0f} ({low[k]:.0f} to {high[k]:.0f})" if size else "-",
            number(round(prices[k], 6)),
            *(
                _percent(chances[key][k])
                for key in ("deficit_probability", "deficit_probability_by_then", "spill_probability")
            ),
        ]
        for k in np.unique(np.linspace(0, len(chances) - 1, FAN_ROWS).round().astype(int)).tolist()
    ]
    price = "market " * instance.only_sells + "price" + ", dearest bus" * (len(buses) > 1)
    head = [
        "stage",
        "stored energy\n% full",
        f"{price}\n{instance.currency}/MWh",
        "deficit\nchance",
        "deficit by then\nchance",
        "spill\nchance",
    ]
    show_rows("Ahead: medians, with the 5% to 95% range", head, rows)


def _percent(share: float) -> str:
    return f"{number(round(100 * share, 2))}%"


def show_backtest(instance: Instance, tables: Tables) -> None:
    summary, years = tables["summary"], tables["years"].loc["trained"].index
    means = tables["years"].groupby("policy", sort=False)[["cost", "penalty"]].mean()
    parts = {"mean_cost": summary["cost_per_year"], "terminal_credit": summary["end_adjustment"]}
    sign, what = -1 if instance.only_sells else 1, total_noun(instance.only_sells, means.assign(**parts))
    money = Money(summary["cost_per_year"].abs().max(), instance.currency)
    synthetic, by_hour = synthetic_inputs(instance, record="record"), summary.attrs.get("hourly")
    columns = {
        f"{what} of a year": sign * summary["cost_per_year"],
        "  less the trained policy's": sign * summary["above_trained"],
        "  standard error of that": summary["above_trained_std_error"],
        "worst year": sign * summary["worst_year_cost"],
        "for the water left at the end": sign * summary["end_adjustment"],
    }
    if what == "net value":
        columns |= {
            "revenue of a year": means["penalty"] - means["cost"],
            "penalties of a year": means["penalty"],
        }
    rows = [[label, *map(money, values)] for label, values in columns.items()]
    rows += [["years with a deficit", *map(str, summary["years_with_deficit"])]]
    rows += [["deficit in all, MWh", *(number(round(each, 3)) for each in summary["deficit_mwh"])]]
    if by_hour and sign > 0:
        lole = tables["years"]["shortage_hours"].groupby("policy").mean()
        rows += [
            ["LOLE, hours a year", *("-" if k == "foresight" else number(lole[k]) for k in summary.index)]
        ]
    title = f"{instance.name}: {counted(len(years), 'year')} in a row, {years[0]} to {years[-1]}"
    title += OPERATED[by_hour] + (synthetic and f", SYNTHETIC {synthetic}")
    show_rows(title, [money.unit, *summary.index], rows)
    if by_hour is False or (by_hour and "foresight" in summary.index):
        say(FORESIGHT_IN_BLOCKS if by_hour else IN_BLOCKS, "")
    by_year = tables["years"]["cost"].unstack("policy")[summary.index]
    rows = [[str(year), *map(money, sign * row)] for year, row in by_year.iterrows()]
    show_rows(f"{what.capitalize()} by year, in {money.unit}", ["year", *summary.index], rows)


def show_diff(a: str, b: str, tables: Tables) -> None:
    say(f"A is {a}, and B is {b}.", "")
    if len(inputs := tables["inputs"]):
        inputs = inputs if (inputs["where"] != "").any() else inputs.drop(columns="where")
        show_table("Inputs that differ", inputs.rename(columns={"a": "A", "b": "B"}))
    else:
        say("No input is known to differ.", "")
    if "costs" not in tables:
        return
    costs, currency = tables["costs"], tables["costs"].attrs["currency"]
    money, head = Money(costs[["a", "b"]].abs().to_numpy().max(), currency), ["A", "B", "B less A"]
    rows = [
        [
            name,
            *map(money, row[["a", "b", "difference"]]),
            f"{money(row['low'])} to {money(row['high'])}" if np.isfinite(row["low"]) else "-",
            f"{round(row['share'], 4) + 0.0:+.2%}" if np.isfinite(row["share"]) else "-",
        ]
        for name, row in costs.iterrows()
    ]
    how = (
        "paired: both runs met the same inflows, and these are the plain means over them"
        if costs["paired"].all()
        else "not paired: the inflows differ"
    )
    show_rows(f"Mean cost, {how}", [money.unit, *head, "95% interval", "share"], rows)
    hourly = costs.attrs["hourly"]
    if notes := [
        *(
            f"The figures of {side} are from load blocks."
            for side, own in zip("AB", hourly, strict=True)
            if own is False
        ),
        *[FORESIGHT_IN_BLOCKS] * (any(hourly) and "foresight" in costs.index),
    ]:
        say(*notes, "")
    if not np.allclose(
        costs["share"] * costs["a"].abs(), costs["difference"].where(costs["share"].notna()), equal_nan=True
    ):
        say("A share is of A's cost before its terminal credit, where that is the larger.", "")
    titles = {
        "water_values": f"Water values, in {currency}/MWh",
        "storage": "Storage, in hm3 (MWh if stated in energy)",
    }
    for name, title in titles.items():
        if len(table := tables[name].round(6).set_axis(head, axis=1)):
            show_table(title, table.rename(index=lambda when: when.replace("_", " "), level="when"))
    risk = tables["risk"]
    rows = [[f"{label}, {money.unit}", *map(money, risk.loc[key])] for key, label in RISKS.items()]
    rows += [["paths with a deficit", *map(_percent, risk.loc["deficit_probability"])]]
    rows += [
        [f"{k} deficit, MWh", *map(number, risk.loc[f"{k}_deficit_mwh"].round(3))] for k in ("mean", "worst")
    ]
    rows += [
        [label, *map(number, risk.loc[key].round(3))] for key, label in LOSSES.items() if key in risk.index
    ]
    show_rows("Risk under the trained policy", ["", *head], rows)
