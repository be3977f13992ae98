"""What a result comes to, in a few sentences."""

from collections.abc import Iterator

import numpy as np

from hydropyomo.hydrology.years import spans
from hydropyomo.report.caveats import ROUNDING, broken_limits, caveats, years_seen
from hydropyomo.report.layout import Claim
from hydropyomo.report.wording import Reading, amount, counted, describe_paths, money, operated, percent
from hydropyomo.simulation.gap import before_credit
from hydropyomo.simulation.hourly_figures import OF_TRAINING, hourly_sentences
from hydropyomo.simulation.result import Result
from hydropyomo.simulation.start import start_sentences
from hydropyomo.stages.placing import years_met


class Verdict:
    def __init__(self, result: Result) -> None:
        self.result, self.summary, self.differences = result, result.summary(), result.differences()
        self.quoted, self.reading = result.headline(), Reading.of(result.instance, means=self.summary)
        self.divisor, self.unit = money(self.summary["mean_cost"], result.instance.currency)
        own = self.quoted.loc["trained"]
        self.yearly = "cost_per_year" in own
        # What turns a present value into the headline's terms.
        self.rate = own["cost_per_year"] / own["mean_cost"] if self.yearly and own["mean_cost"] else 1.0

    def number(self, cost: float) -> str:
        """In the report's one unit of money."""
        return f"{cost / self.divisor:z,.2f}" if np.isfinite(cost) else "n/a"

    def cost(self, cost: float) -> str:
        return f"{self.number(cost)} {self.unit}"

    def total(self, cost: float) -> str:
        """A cost, or the revenue that it is to a producer."""
        return self.cost(self.reading.sign * cost)

    def _as_headline(self, value: float) -> str:
        return self.cost(self.rate * value) + " a year" * self.yearly

    def headline(self) -> str:
        mean = self.reading.sign * self.quoted.loc["trained", "mean_cost"]
        text = f"The trained policy {self.reading.verb} {self._as_headline(mean)}"
        if self.reading.noun == "net value" and not self.result.instance.goes_on:
            revenue = self.total(self.summary.loc["trained", "operating_cost"])
            text = f"The trained policy earns {revenue}. Its net value is {self._as_headline(mean)}"
        text = operated(self.result, text)
        if "myopic" not in self.differences.index:
            return f"{text}."
        row = self.differences.loc["myopic"]
        if self._same("myopic"):
            return f"{text}, the same as the myopic policy."
        if row["low"] <= 0 <= row["high"]:
            return f"{text}. These paths cannot tell it from the myopic policy."
        return f"{text}, {self._against('myopic')} than the myopic policy."

    def findings(self) -> Iterator[str]:
        own, quoted, sells = self.summary.loc["trained"], self.quoted.loc["trained"], self.reading.sign < 0
        yield self._basis()
        yield from self.hours()
        if sells:
            yield (
                "Revenue is what the sales bring, less all costs"
                + " of operation" * (self.reading.noun != "revenue")
                + "."
            )
        if self.reading.noun == "net value":
            first = " of the first cycle" * self.result.instance.goes_on
            yield (
                f"The net value is the revenue{first}, {self.total(own['operating_cost'])}, less penalties "
                f"of {self.cost(own['penalty'])}, plus "
                f"{self.cost(own['terminal_credit'] - own['future_cost'])} for "
                f"{'the later cycles' if first else 'what is left at the end'}."
            )
        if self.yearly:
            yield (
                f"The {self.reading.noun} of a year, paid evenly and for ever, has the same present value as "
                f"all the years: {self.total(quoted['mean_cost'])}."
            )
        if own["terminal_credit"] and not sells:
            yield f"It is net of a credit of {self.cost(own['terminal_credit'])} for what is left at the end."
        if quoted["control_variates"] and own["std_error"] > ROUNDING * abs(own["mean_cost"]):
            yield (
                "That mean uses control variates, which take out most of the chance in the paths. "
                f"Its standard error is {self._as_headline(own['adjusted_std_error'])} "
                f"in place of {self._as_headline(own['std_error'])}."
                + " Percentages against other policies are of the plain means."
                * (len(self.summary) > 1)
            )
        if "myopic" in self.differences.index and not self._same("myopic"):
            row = self.differences.loc["myopic"]
            low, high = sorted(row[["low", "high"]] * np.sign(row["mean"]))
            interval = (
                f" (95% confidence interval {self.number(self.rate * low)} to {self._as_headline(high)})"
            )
            yield (
                f"It {'loses' if row['mean'] > 0 else 'gains' if sells else 'saves'} "
                f"{self._as_headline(abs(row['mean']))}{interval * bool(np.isfinite(low))} against the "
                "myopic policy, which gives water no future value."
            )
        if "foresight" in self.differences.index:
            gap = "the same as" if self._same("foresight") else f"{self._against('foresight')} than"
            known = "inflows and prices" if sells else "inflows"
            subject = "Its net value is" if self.reading.noun == "net value" else f"It {self.reading.verb}"
            if "hourly" in self.result.simulation:
                known = f"{known} (and of any weather and outages)"
            yield (
                f"{subject} {gap} perfect foresight of the {known}, which no real policy has."
                + " That sets hours against blocks, so not all of it is the worth of foresight."
                * bool(self.result.hourly_traces)
            )
        if (claims := list(self._bound())) and "hourly" in self.result.simulation:
            claims[0] = f"The figures that follow are {OF_TRAINING}. {claims[0]}"
        yield from claims
        yield from start_sentences(self.result.simulation.get("start"))

    def hours(self) -> Iterator[str]:
        """What a run by the hour found. That a run was in blocks is among its caveats."""
        if self.result.hourly_traces:
            yield from hourly_sentences(
                Result.to_dict(self.result), self.cost, self.reading.sign, self.reading.noun
            )

    def claim(self) -> Claim:
        """Whether demand is served. A producer has none, and the caveats are then of its revenue."""
        risk = self.result.risk().loc["trained"]
        if risk["deficit_probability"]:
            text = (
                f"It leaves demand unserved on {percent(risk['deficit_probability'])} of the paths, "
                f"at worst {amount(risk['worst_deficit_mwh'])} MWh."
            )
        elif broken_limits(self.result):
            text = "It meets the demand for power, but breaks" if self.reading.sign > 0 else "It breaks"
            text += " limits that it was given."
        else:
            text = "It serves all demand on every path." * (self.reading.sign > 0)
        return Claim(operated(self.result, text), caveats(self.result))

    def _bound(self) -> Iterator[str]:
        result, reading = self.result, self.reading
        measure = f"{'risk-adjusted' if result.policy.risk.weight else 'expected'} {reading.noun}"
        span = " for all the years" * self.yearly
        apart = " That bound does not hold for the replayed years." * (not result.paths.sampled)
        if proof := result.certificate:
            estimate = f"{'an upper' if reading.sign > 0 else 'a lower'} estimate of " * bool(
                result.policy.risk.weight
            )
            yield (
                f"On {counted(proof['paths'], 'path')} sampled apart from these, {estimate}its {measure} is "
                f"{self.total(proof['cost'])}{span}, against the {reading.bound} bound "
                f"{self.total(proof['lower_bound'])}.{apart}"
            )
            yield (
                f"Its {measure} is within {proof['gap_high']:z.2%} of the best possible (estimate "
                f"{proof['gap']:z.2%}{before_credit(proof)}). {proof['scope']}"
            )
        elif result.lower_bound is not None:
            side = "below" if reading.sign > 0 else "above"
            bound = self.total(result.lower_bound)
            yield f"Under the inflow model, no policy's {measure} is {side} {bound}{span}.{apart}"
        elif np.isfinite(result.predicted_cost):
            yield (
                f"Its value functions predict {self.total(result.predicted_cost)}{span} under the inflow "
                f"model{', with a premium for risk' * bool(result.policy.risk.weight)}. That is not a bound."
            )

    def _basis(self) -> str:
        result = self.result
        labels = result.paths.labels.tolist()
        text = f"That is {'the mean over' if len(labels) > 1 else 'on just'} {describe_paths(result)}"
        if not result.paths.sampled:
            seen = years_seen(result.instance, result.policy.hydrology.years, labels)
            reach = set(years_met(result.instance.horizon.calendar))
            text += f" ({spans(labels)}), "
            some = f"of which {seen} {'reach into years that ' * (len(reach) > 1)}also served for training"
            text += {0: "not used for training", len(labels): "also used for training"}.get(seen, some)
        return (
            text
            + f", with each policy's own expected {self.reading.noun} of later cycles"
            * result.instance.graph.closes
            + "."
        )

    def _same(self, name: str) -> bool:
        scale = max(self.summary["mean_cost"].abs().max(), 1.0)
        return bool(abs(self.differences.loc[name, "mean"]) <= ROUNDING * scale)

    def _against(self, name: str) -> str:
        mean, share = self.differences.loc[name, ["mean", "share"]]
        other, size = self.summary.loc[name], self._as_headline(abs(mean))
        percentage = f"{abs(share):.{1 if abs(share) >= 0.001 else 3}%}"
        # A share of next to nothing, or of a net credit, would mislead.
        if abs(share) < 10 and abs(other["mean_cost"] + other["terminal_credit"]) > abs(other["mean_cost"]):
            size += f" ({percentage} of the cost before the terminal credit)"
        elif abs(share) < 10 and self.reading.sign * other["mean_cost"] > 0:
            size = percentage
        return f"{size} {'less' if self.reading.sign * mean < 0 else 'more'}"
