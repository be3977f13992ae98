"""A result, as the screen shows it."""

from collections.abc import Iterator, Mapping
from typing import Any

from hydropyomo.cli.terminal import say, show_rows
from hydropyomo.cli.text import Money, counted, number
from hydropyomo.hydrology.realism import drought_warnings
from hydropyomo.hydrology.years import spans
from hydropyomo.simulation.gap import looseness
from hydropyomo.simulation.outlook import Outlook
from hydropyomo.simulation.result import Result

Summary = Mapping[str, Any]
PARTS = {
    "operating_cost": "operating cost",
    "penalty": "plus penalties",
    "terminal_credit": "less terminal credit",
    "future_cost": "plus later cycles",
}


REVENUE_PARTS = {
    "operating_cost": "sales less costs",
    "penalty": "less penalties",
    "terminal_credit": "plus terminal credit",
    "future_cost": "plus later cycles",
}


def show_result(result: Result) -> None:
    summary = result.to_dict()
    # A producer reads its costs as revenue, so every amount changes its sign.
    sign = -1 if result.instance.only_sells else 1
    policies, paths = summary["policies"], summary["paths"]
    money = Money(max(abs(each["mean_cost"]) for each in policies.values()), summary["currency"])
    inflows = (
        counted(len(paths), "sampled path")
        if summary["simulation"]["sampled"]
        else f"{counted(len(paths), 'replayed year')} ({spans(paths)})"
    )
    show_rows(
        f"{summary['instance']}: {summary['value_function']} policy on {inflows}"
        + ", SYNTHETIC record" * summary["synthetic"],
        [money.unit, *policies],
        _rows(summary, money, result.instance.risk.tail, sign),
    )
    if summary["differences"]:
        head = [money.unit, "mean", "95% interval", "share"]
        show_rows("Paired differences", head, _differences(summary, money, sign))
    if "cost_per_year" in summary["headline"]["trained"]:
        say(
            f"The {_word(sign)} of a year, paid evenly and for ever, has the same "
            "present value as all the years."
        )
    whole, trained = (
        (result._base, result._stored) if isinstance(result, Outlook) else (result.instance, result.policy)
    )
    if summary["simulation"]["sampled"] and (mild := drought_warnings(whole, trained.hydrology)):
        say(*mild)
    say(*_bounds(summary, money, result.instance.risk.weight, sign), training_line(summary["training"]))
    counts = summary["simulation"]
    say(f"Simulation: {counts['seconds']:.1f} s, {counted(counts['solves'], 'solve')} {_solvers(counts)}.")


def gap_lines(training: Summary) -> Iterator[str]:
    if proof := training.get("proof"):
        yield f"It is within {proof['gap_high']:.2%} of the best possible under the inflow model."
        yield from looseness(proof)


def training_line(counts: Summary) -> str:
    fits = f"; {counted(counts['fits'], 'fit')}, {counts['sdp_fits']:,} by SDP" * bool(counts["fits"])
    solves = counted(counts["stage_solves"], "stage solve")
    return f"Training: {counts['seconds']:.1f} s, {solves} {_solvers(counts)}{fits}."


def _word(sign: int) -> str:
    return "cost" if sign > 0 else "revenue"


def _solvers(counts: Summary) -> str:
    return f"({', '.join(counts['solvers'])}), {counted(counts['fallbacks'], 'fallback')}"


def _rows(summary: Summary, money: Money, tail: float, sign: int) -> Iterator[list[str]]:
    policies = list(summary["policies"].values())
    quoted, several = list(summary["headline"].values()), len(summary["paths"]) > 1
    sharpened = quoted[0]["control_variates"]
    mean = f"mean {_word(sign)}"
    if "cost_per_year" in quoted[0]:
        yield [f"{_word(sign)} of a year", *(money(sign * each["cost_per_year"]) for each in quoted)]
        yield [
            "  standard error",
            *(money(each["std_error_per_year"]) if several else "-" for each in quoted),
        ]
        mean += " of all years"
    yield [mean, *(money(sign * each["mean_cost"]) for each in quoted)]
    yield ["  standard error", *(money(each["std_error"]) if several else "-" for each in quoted)]
    names = PARTS if sign > 0 else REVENUE_PARTS
    parts = {key: label for key, label in names.items() if any(money(p[key]) != money(0) for p in policies)}
    if parts.keys() - {"operating_cost"}:
        labels = {"operating_cost": names["operating_cost"]} | parts
        for key, label in labels.items():
            way = sign if key in ("operating_cost", "future_cost") else 1
            yield [label, *(money(way * each[key]) for each in policies)]
        if sharpened:
            shifts = (
                money(sign * (q["mean_cost"] - p["mean_cost"])) for q, p in zip(quoted, policies, strict=True)
            )
            yield ["plus control variates", *shifts]
    if several:
        labels = dict(
            zip(("q05", "median", "q95")[::sign], ("5% quantile", "median", "95% quantile"), strict=True)
        )
        labels |= {"cvar": f"CVaR, the worst {number(100 * tail)}%", "worst": "worst"}
        for key, label in labels.items():
            yield [label, *(money(sign * each[key]) for each in policies)]
    if sign > 0:
        yield [
            "paths with a deficit",
            *(f"{number(100 * each['deficit_probability'])}%" for each in policies),
        ]
    if any(each["deficit_probability"] for each in policies):
        for key, label in (("mean_deficit_mwh", "mean"), ("worst_deficit_mwh", "worst")):
            sizes = (number(each[key]) if each["deficit_probability"] else "0" for each in policies)
            yield [f"  {label} deficit, MWh", *sizes]


def _differences(summary: Summary, money: Money, sign: int) -> Iterator[list[str]]:
    for name, row in summary["differences"].items():
        ends = () if row["low"] is None else sorted(sign * row[end] for end in ("low", "high"))
        share = "-" if row["share"] is None else f"{round(sign * row['share'], 4) + 0.0:+.2%}"
        yield [f"trained less {name}", money(sign * row["mean"]), " to ".join(map(money, ends)) or "-", share]


def _bounds(summary: Summary, money: Money, risk: float, sign: int) -> Iterator[str]:
    cost = "risk-adjusted " * bool(risk) + _word(sign)
    if summary["headline"]["trained"]["control_variates"]:
        yield (
            f"The mean {_word(sign)}s use control variates, which take out most of the chance in these paths."
        )
    # That of auto is only one more sampled mean.
    if summary["predicted_cost"] is not None and (risk or summary["value_function"] != "auto"):
        yield (
            f"Predicted {cost}: {money(sign * summary['predicted_cost'])} {money.unit} "
            "(an estimate, not a bound)."
        )
    if summary["lower_bound"] is not None:
        yield (
            f"{'Lower' if sign > 0 else 'Upper'} bound: {money(sign * summary['lower_bound'])} {money.unit}, "
            f"on any policy's {'' if risk else 'expected '}{cost} under the inflow model."
        )
    if proof := summary["certificate"]:
        cautious = "an upper" if sign > 0 else "a lower"
        yield (
            f"Certified gap: {proof['gap']:.2%} ({proof['gap_low']:.2%} to {proof['gap_high']:.2%}), "
            f"from {f'{cautious} estimate of the' if risk else 'the'} {cost} "
            f"on {counted(proof['paths'], 'other sampled path')}."
        )
        yield from (f"  {sentence}" for sentence in (proof["scope"], *looseness(proof)))
