"""What a result comes to, in a few sentences."""

from collections.abc import Iterator

import numpy as np

from hydropyomo.hydrology import Years
from hydropyomo.hydrology.paths import years_on
from hydropyomo.hydrology.years import spans
from hydropyomo.report.plots.canvas import amount, money
from hydropyomo.report.plots.policy_costs import describe_paths
from hydropyomo.simulation.result import Result

ROUNDING = 1e-7  # share of a cost that a solver's tolerance can explain


def listed(years: Years | None) -> list[int]:
    return list(range(years[0], years[1] + 1)) if isinstance(years, tuple) else list(years or [])


class Verdict:
    def __init__(self, result: Result) -> None:
        self.result, self.summary, self.differences = result, result.summary(), result.differences()
        self.quoted = result.headline().loc["trained"]
        self.divisor, self.unit = money(self.summary["mean_cost"], result.instance.currency)

    def number(self, cost: float) -> str:
        """In the report's one unit of money."""
        return f"{cost / self.divisor:z,.2f}" if np.isfinite(cost) else "n/a"

    def cost(self, cost: float) -> str:
        return f"{self.number(cost)} {self.unit}"

    def headline(self) -> str:
        cost = f"The trained policy costs {self.cost(self.quoted['mean_cost'])}"
        if "myopic" not in self.differences.index:
            return f"{cost}."
        row = self.differences.loc["myopic"]
        if self._same("myopic"):
            return f"{cost}, the same as the myopic policy."
        if row["low"] <= 0 <= row["high"]:
            return f"{cost}. These paths cannot tell it from the myopic policy."
        return f"{cost}, {self._against('myopic')} than the myopic policy."

    def findings(self) -> Iterator[str]:
        result = self.result
        yield self._basis()
        own = self.summary.loc["trained"]
        if own["terminal_credit"]:
            yield f"It is net of a credit of {self.cost(own['terminal_credit'])} for what is left at the end."
        if self.quoted["control_variates"] and own["std_error"] > ROUNDING * abs(own["mean_cost"]):
            yield (
                "That mean uses control variates, which take out most of the chance in the paths. "
                f"Its standard error is {self.number(own['adjusted_std_error'])} "
                f"in place of {self.number(own['std_error'])}."
            )
        if "myopic" in self.differences.index and not self._same("myopic"):
            row = self.differences.loc["myopic"]
            ends = sorted(row[["low", "high"]] * np.sign(row["mean"]))
            interval = f" (95% confidence interval {self.number(ends[0])} to {self.number(ends[1])})"
            yield (
                f"It {'saves' if row['mean'] < 0 else 'loses'} {self.cost(abs(row['mean']))}"
                f"{interval * bool(np.isfinite(ends[0]))} against the myopic policy, "
                "which gives water no future value."
            )
        if "foresight" in self.differences.index:
            gap = "the same as" if self._same("foresight") else f"{self._against('foresight')} than"
            yield f"It costs {gap} perfect foresight of the inflows, which no real policy has."
        if proof := result.certificate:
            yield (
                f"Its {'risk-adjusted' if result.policy.risk.weight else 'expected'} cost is within "
                f"{proof['gap_high']:z.2%} of the best possible "
                f"(estimate {proof['gap']:z.2%}; lower bound {self.cost(proof['lower_bound'])}). "
                f"{proof['scope']}"
            )
        elif result.lower_bound is not None:
            measure = "risk-adjusted" if result.policy.risk.weight else "expected"
            bound = self.cost(result.lower_bound)
            yield f"Under the inflow model, no policy's {measure} cost is below {bound}."
        elif np.isfinite(result.predicted_cost):
            yield (
                f"Its value functions predict {self.cost(result.predicted_cost)} under the inflow model"
                f"{', with a premium for risk' * bool(result.policy.risk.weight)}. That is not a bound."
            )
        risk = result.risk().loc["trained"]
        if risk["deficit_probability"]:
            yield (
                f"It leaves demand unserved on {100 * risk['deficit_probability']:.3g}% of the paths, "
                f"at worst {amount(risk['worst_deficit_mwh'])} MWh."
            )
        else:
            yield "It serves all demand on every path."

    def _basis(self) -> str:
        result = self.result
        labels = result._paths.labels.tolist()
        text = f"That is {'the mean over' if len(labels) > 1 else 'on just'} {describe_paths(result)}"
        if not result._paths.sampled:
            # A horizon that runs past a new year uses the years after its first too.
            trained, reach = (
                set(listed(result.policy.hydrology.years)),
                set(years_on(result.instance).tolist()),
            )
            seen = sum(any(year + later in trained for later in reach) for year in labels)
            text += f" ({spans(labels)}), "
            some = f"of which {seen} {'reach into years that ' * (len(reach) > 1)}also served for training"
            text += {0: "not used for training", len(labels): "also used for training"}.get(seen, some)
        return (
            text
            + ", with each policy's own expected cost of later cycles" * result.instance.horizon.cyclic
            + "."
        )

    def _same(self, name: str) -> bool:
        scale = max(self.summary["mean_cost"].abs().max(), 1.0)
        return bool(abs(self.differences.loc[name, "mean"]) <= ROUNDING * scale)

    def _against(self, name: str) -> str:
        mean, share = self.differences.loc[name, ["mean", "share"]]
        # A share of next to nothing, or of a net credit, would mislead.
        if abs(share) < 10 and self.summary.loc[name, "mean_cost"] > 0:
            size = f"{abs(share):.{1 if abs(share) >= 0.001 else 3}%}"
        else:
            size = self.cost(abs(mean))
        return f"{size} {'less' if mean < 0 else 'more'}"
