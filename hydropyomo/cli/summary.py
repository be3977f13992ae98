"""A result, as the screen shows it."""

from collections.abc import Iterator, Mapping
from typing import Any

from hydropyomo.cli.terminal import say, show_rows
from hydropyomo.cli.text import Money, counted, number
from hydropyomo.hydrology.years import spans
from hydropyomo.instance.system import Instance
from hydropyomo.simulation.gap import before_credit, looseness
from hydropyomo.simulation.hourly_figures import OF_TRAINING, OPERATED, hourly_sentences, synthetic_inputs
from hydropyomo.simulation.result import Result
from hydropyomo.simulation.start import start_sentences
from hydropyomo.system.by_hour import varying

Summary = Mapping[str, Any]
PARTS = {
    "operating_cost": "operating cost",
    "penalty": "plus penalties",
    "terminal_credit": "less terminal credit",
    "future_cost": "plus later cycles",
}


REVENUE_PARTS = {
    "operating_cost": "revenue",
    "penalty": "less penalties",
    "terminal_credit": "plus terminal credit",
    "future_cost": "plus later cycles",
}


def show_result(result: Result) -> None:
    summary = result.to_dict()
    # A producer reads its costs as revenue, so every amount changes its sign.
    sign, noun = -1 if result.instance.only_sells else 1, result.noun()
    policies, paths = summary["policies"], summary["paths"]
    money = Money(max(abs(each["mean_cost"]) for each in policies.values()), summary["currency"])
    inflows = (
        counted(len(paths), "sampled path")
        if summary["simulation"]["sampled"]
        else f"{counted(len(paths), 'replayed year')} ({spans(paths)})"
    )
    synthetic = synthetic_inputs(result.instance, result.policy, "record")
    show_rows(
        f"{summary['instance']}: {summary['value_function']} policy on {inflows}"
        + OPERATED[summary["simulation"].get("hourly")]
        + (synthetic and f", SYNTHETIC {synthetic}"),
        [money.unit, *policies],
        _rows(summary, money, result.instance.risk.tail, sign, noun),
    )
    if summary["differences"]:
        head = [money.unit, "mean", "95% interval", "share"]
        show_rows("Paired differences", head, _differences(summary, money, sign))
        if any(abs(p["mean_cost"] + p["terminal_credit"]) > abs(p["mean_cost"]) for p in policies.values()):
            say("A share is of the other policy's cost before its terminal credit, where that is the larger.")
    if "cost_per_year" in summary["headline"]["trained"]:
        say(f"The {noun} of a year, paid evenly and for ever, has the same present value as all the years.")
    if summary["headline"]["trained"]["control_variates"]:
        say(f"The mean {noun}s use control variates, which take out most of the chance in these paths.")
    say(*hourly_sentences(summary, lambda amount: f"{money(amount)} {money.unit}", sign, noun))
    claims = list(_bounds(summary, money, result.instance.risk.weight, sign, noun))
    if claims and "hourly" in summary["simulation"]:
        claims.insert(0, f"The figures below are {OF_TRAINING}.")
    if claims and not summary["simulation"]["sampled"]:
        say("", "Under the inflow model, and not to be compared with the replayed years above:")
    if claims or summary["simulation"]["sampled"]:
        claims = start_sentences(summary["simulation"].get("start")) + claims
    say(*claims, training_line(summary["training"]))
    counts = summary["simulation"]
    say(f"Simulation: {counts['seconds']:.1f} s, {counted(counts['solves'], 'solve')} {_solvers(counts)}.")


def gap_lines(training: Summary, instance: Instance) -> Iterator[str]:
    if proof := training.get("proof"):
        yield f"It is within {proof['gap_high']:.2%} of the best possible under the inflow model."
        yield from [f"That figure is {OF_TRAINING}."] * bool(varying(instance))
        if share := before_credit(proof):
            yield f"That is a share{share}."
        yield from looseness(proof)


def training_line(counts: Summary) -> str:
    fits = f"; {counted(counts['fits'], 'fit')}, {counts['sdp_fits']:,} by SDP" * bool(counts["fits"])
    solves = counted(counts["stage_solves"], "stage solve")
    return f"Training: {counts['seconds']:.1f} s, {solves} {_solvers(counts)}{fits}."


def _solvers(counts: Summary) -> str:
    return f"({', '.join(counts['solvers'])}), {counted(counts['fallbacks'], 'fallback')}"


def _rows(summary: Summary, money: Money, tail: float, sign: int, noun: str) -> Iterator[list[str]]:
    policies = list(summary["policies"].values())
    quoted, several = list(summary["headline"].values()), len(summary["paths"]) > 1
    sharpened = quoted[0]["control_variates"]
    mean = f"mean {noun}"
    if "cost_per_year" in quoted[0]:
        yield [f"{noun} of a year", *(money(sign * each["cost_per_year"]) for each in quoted)]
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
        first = ", first cycle" * (sign < 0 and "future_cost" in parts)
        labels = {"operating_cost": ""} | parts | {"operating_cost": names["operating_cost"] + first}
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


def _bounds(summary: Summary, money: Money, risk: float, sign: int, noun: str) -> Iterator[str]:
    cost, proof = "risk-adjusted " * bool(risk) + noun, summary["certificate"]
    # That of auto is only one more sampled mean.
    if summary["predicted_cost"] is not None and (risk or summary["value_function"] != "auto"):
        yield (
            f"Predicted {cost}: {money(sign * summary['predicted_cost'])} {money.unit} "
            "(an estimate, not a bound)."
        )
    if proof:
        low, high = sorted(sign * proof[end] for end in ("cost_low", "cost_high"))
        cautious = f", {'an upper' if sign > 0 else 'a lower'} estimate" * bool(risk)
        yield (
            f"Sampled {cost}: {money(sign * proof['cost'])} {money.unit} ({money(low)} to {money(high)})"
            f"{cautious}, on {counted(proof['paths'], 'other path')}."
        )
    if summary["lower_bound"] is not None:
        yield (
            f"{'Lower' if sign > 0 else 'Upper'} bound: {money(sign * summary['lower_bound'])} {money.unit}, "
            f"on any policy's {'' if risk else 'expected '}{cost} under the inflow model."
        )
    if proof:
        yield (
            f"Certified gap: {proof['gap']:.2%} ({proof['gap_low']:.2%} to {proof['gap_high']:.2%})"
            f"{before_credit(proof)}."
        )
        yield f"  {proof['scope']}"
