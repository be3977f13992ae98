"""What a simulation found, as pandas tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from hydropyomo import display
from hydropyomo.algebra.extensions import Extension
from hydropyomo.algebra.readout import TABLES
from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError, suggest
from hydropyomo.hydrology import Paths
from hydropyomo.hydrology.realism import drought_warnings
from hydropyomo.instance.system import Instance
from hydropyomo.policy.model import Policy
from hydropyomo.policy.stage_solution import tidy
from hydropyomo.progress import news
from hydropyomo.simulation.control_variates import helps
from hydropyomo.simulation.cost_sizes import cost_size
from hydropyomo.simulation.estimates import Uncertainty, by_path, overlap, uncertainty
from hydropyomo.simulation.forward_pass import Trace, later_cycles_cost
from hydropyomo.stages.graph import Graph
from hydropyomo.system.scales import scales
from hydropyomo.value_functions.risk import risk_weights

FORMAT = 1
TABLE_NAMES = ("stages", *TABLES)
QUANTILES = {"q05": 0.05, "median": 0.5, "q95": 0.95}


@dataclass(frozen=True, eq=False)
class Result:
    """The trained, myopic and foresight policies on the same paths. `run` and `simulate` make one.

    Costs are in the instance's currency, discounted to the start: operating cost + penalties - terminal
    credit and, on a cyclic horizon, + each policy's own expected cost of all later cycles.
    """

    instance: Instance
    policy: Policy
    predicted_cost: float  # the training's own estimate, and no bound; NaN if a cycle has not settled
    lower_bound: float | None  # on any policy's expected cost under the inflow model
    certificate: Mapping[str, Any] | None
    simulation: Mapping[str, Any]  # seconds, solves, fallbacks, solvers, seed, sampled and start
    warnings: tuple[str, ...]
    # The rest serve the report and the folder of results, and are no part of the public API.
    graph: Graph[Instance]
    paths: Paths
    traces: Mapping[str, Trace]
    variate: Floats | None
    models: tuple[Extension, ...]
    later_cycles: Mapping[str, Floats]  # what `corrections` found, on a cyclic horizon
    arguments: Mapping[str, Any] = field(default_factory=dict)  # that would make it again

    def __repr__(self) -> str:
        return f"<Result of {self.instance.name} on {len(self.paths.labels)} paths>\n{self.summary()}"

    def _repr_html_(self) -> str:
        return display.html("result", self)

    def deficits(self, name: str = "trained") -> np.ndarray:
        """[path, stage]: whether there is a deficit, beyond a solver's rounding."""
        hours = self.instance.horizon.block_hours
        load = sum((bus.demand.clip(min=0) * hours).sum() for bus in self.instance.buses)
        return np.asarray(self.traces[name].totals["deficit_mwh"] > max(1e-7 * load, 1e-6))

    def droughts(self) -> list[str]:
        return drought_warnings(self.instance, self.policy.hydrology)

    def noun(self) -> str:
        """What the totals are. A producer's are its revenue only if they hold no penalty and no credit."""
        return total_noun(self.instance.only_sells, self.summary())

    def cost_parts(self, name: str) -> dict[str, Floats]:
        trace, weights = self.traces[name], self.instance.graph.weights[:-1]
        parts = {
            part: trace.totals[part] @ weights for part in ("operating_cost", "penalty", "terminal_credit")
        }
        later = later_cycles_cost(
            self.graph, self.policy.cost_to_go[-1], self.paths.nodes[:, -1], trace.states[:, -1]
        )
        if self.later_cycles:
            later += self.later_cycles["trained"].mean() + self._later_against(name).mean()
        return parts | {"future_cost": later}

    def _later_against(self, name: str) -> Floats:
        """What a policy pays in later cycles beyond the trained one, on the paths that it was followed on."""
        own = self.later_cycles[name]
        return own - self.later_cycles["trained"][: len(own)]

    def _later_errors(self, name: str) -> Floats:
        """[path]: later cycles are sampled too, but `costs` holds only their mean. This is their error."""
        count = len(self.paths.labels)
        if not self.later_cycles:
            return np.zeros(count)
        return by_path(self.later_cycles["trained"], count) + by_path(self._later_against(name), count)

    def uncertainty_of(self, costs: Floats, name: str, paired: bool = False) -> Uncertainty:
        """Of the mean of a policy's costs by path, or of the trained one's less them."""
        paths, later = self.paths, self._later_errors(name)
        years = 0 if paths.sampled else self.instance.horizon.calendar.years
        later = self._later_errors("trained") - later if paired else later
        return uncertainty(costs + later, overlap(paths.labels, years))

    @property
    def costs(self) -> pd.DataFrame:
        """One row for each path or year, and one column for each policy."""
        columns = {
            name: trace.cost(self.graph) + self.cost_parts(name)["future_cost"]
            for name, trace in self.traces.items()
        }
        return pd.DataFrame(
            columns, pd.Index(self.paths.labels, name="path" if self.paths.sampled else "year")
        )

    def summary(self) -> pd.DataFrame:
        """Mean costs by policy, and their parts. On sampled paths, `adjusted_` is with control variates."""
        rows = {}
        for name, column in self.costs.items():
            costs = column.to_numpy()
            row = {"mean_cost": float(costs.mean()), "std_error": self.uncertainty_of(costs, name).std_error}
            if self.variate is not None:
                adjusted = costs - self.variate
                row |= {
                    "adjusted_mean_cost": float(adjusted.mean()),
                    "adjusted_std_error": self.uncertainty_of(adjusted, name).std_error,
                }
            rows[name] = row | {part: float(values.mean()) for part, values in self.cost_parts(name).items()}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("policy")

    def headline(self) -> pd.DataFrame:
        """By policy, the `mean_cost` to quote and its `std_error`: with control variates, if they help.

        A cyclic horizon also has `cost_per_year`: paid evenly and for ever, it has the same present value.
        """
        summary, plain = self.summary(), ["mean_cost", "std_error"]
        variate = self.variate
        sharper = variate is not None and helps(self.costs["trained"].to_numpy(), variate)
        chosen = summary[[f"adjusted_{name}" for name in plain] if sharper else plain]
        table = chosen.set_axis(plain, axis=1).assign(control_variates=sharper)
        if self.graph.closes:
            table[["cost_per_year", "std_error_per_year"]] = table[plain] * self.graph.yearly_share
        return table

    def differences(self) -> pd.DataFrame:
        """The trained policy's cost less each other's, path by path, with a 95% confidence interval.

        `share` is the mean difference over the other policy's mean cost, taken before the terminal credit
        where that is the larger.
        """
        costs, rows = self.costs, {}
        for name in costs.columns.drop("trained"):
            paired = (costs["trained"] - costs[name]).to_numpy()
            size = cost_size(costs[name].mean(), self.cost_parts(name)["terminal_credit"].mean())
            mean, half = float(paired.mean()), self.uncertainty_of(paired, name, paired=True).margin
            rows[name] = [mean, mean - half, mean + half, mean / size if size else np.nan]
        frame = pd.DataFrame.from_dict(rows, orient="index", columns=["mean", "low", "high", "share"])
        return frame.rename_axis("against")

    def risk(self) -> pd.DataFrame:
        """By policy: cost quantiles, the mean of the worst `risk.tail` of the paths, and deficits."""
        rows = {}
        for name, column in self.costs.items():
            costs, unserved = column.to_numpy(), self.traces[name].totals["deficit_mwh"].sum(axis=1)
            tail = risk_weights(costs, np.full(len(costs), 1 / len(costs)), 1.0, self.instance.risk.tail)
            rows[name] = {label: np.quantile(costs, share) for label, share in QUANTILES.items()} | {
                "cvar": tail @ costs,
                "worst": costs.max(),
                "deficit_probability": self.deficits(name).any(axis=1).mean(),
                "mean_deficit_mwh": unserved.mean(),
                "worst_deficit_mwh": unserved.max(),
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("policy")

    def table(self, name: str, policy: str | None = None) -> pd.DataFrame:
        """A table by path and stage: stages, reservoirs, states, flows, dispatch, lines, buses, variables,
        violations.

        All but `stages` hold only the first paths of a very large simulation, and then say so.
        """
        for word, known in ((name, TABLE_NAMES), (policy or "trained", self.traces)):
            if word not in known:
                raise InputError(f'The result has no "{word}". {suggest(word, known)}')
        labels, first, frames = self.paths.labels, self.instance.first_stage, {}
        for each in [policy] if policy else self.traces:
            trace = self.traces[each]
            if name != "stages" and (kept := len(trace.stages[0].solution.primal)) < len(labels):
                news(f"The {each} policy's detailed tables hold the first {kept:,} of {len(labels):,} paths.")
            frames[each] = (
                self._stages(trace) if name == "stages" else tidy(name, trace.stages, labels, first)
            )
        table = pd.concat(frames.values(), ignore_index=True)
        sizes = [len(frame) for frame in frames.values()]
        table.insert(
            0, "policy", pd.Categorical.from_codes(np.repeat(range(len(sizes)), sizes), list(frames))
        )
        return table

    def _stages(self, trace: Trace) -> pd.DataFrame:
        count, stages = self.paths.nodes.shape
        columns = {
            "path": np.repeat(self.paths.labels, stages),
            "stage": np.tile(self.instance.first_stage + np.arange(stages), count),
            "season": np.tile(self.instance.horizon.season + 1, count),
            "state": np.column_stack(
                [
                    noise.states[nodes]
                    for noise, nodes in zip(self.graph.noise, self.paths.nodes.T, strict=True)
                ]
            ).ravel(),
        }
        return pd.DataFrame(columns | {name: values.ravel() for name, values in trace.totals.items()})

    def to_dict(self) -> dict[str, Any]:
        """Plain data: what `--json` prints and summary.json holds."""
        costs, risk = self.costs, self.risk()
        kept = (
            "seconds",
            "stage_solves",
            "fallbacks",
            "fits",
            "sdp_fits",
            "fit_fallbacks",
            "passes",
            "solvers",
        )
        return {
            "policies": {
                name: {**_plain(row), "costs": costs[name].tolist(), **_plain(risk.loc[name])}
                | ({"future_cost_errors": self._later_errors(name).tolist()} if self.later_cycles else {})
                for name, row in self.summary().iterrows()
            },
            "headline": {
                name: _plain(row.drop("control_variates"))
                | {"control_variates": bool(row["control_variates"])}
                for name, row in self.headline().iterrows()
            },
            "predicted_cost": self.predicted_cost if np.isfinite(self.predicted_cost) else None,
            "lower_bound": self.lower_bound,
            "gap": self.certificate and self.certificate["gap"],
            "training": {key: self.policy.training[key] for key in kept},
            "format": FORMAT,
            "instance": self.instance.name,
            "currency": self.instance.currency,
            "value_function": self.policy.value_function,
            "synthetic": bool(self.policy.training["synthetic"] or self.simulation["synthetic"]),
            "paths": self.paths.labels.tolist(),
            "years": self.instance.horizon.calendar.years,
            "differences": {name: _plain(row) for name, row in self.differences().iterrows()},
            "certificate": self.certificate and dict(self.certificate),
            "default_penalties": default_penalties(self.instance),
            "simulation": dict(self.simulation),
            "warnings": list(self.warnings),
        }


def default_penalties(instance: Instance) -> dict[str, float]:
    """What a broken limit is charged where the instance names no price."""
    own = scales(instance)
    return {"per_hm3": float(own.penalty), "per_mwh": float(own.energy_penalty)}


def total_noun(only_sells: bool, means: pd.DataFrame) -> str:
    """Of `means` with the columns mean_cost, penalty and terminal_credit."""
    if not only_sells:
        return "cost"
    others = means[["penalty", "terminal_credit"]].abs().max(axis=None)
    return "net value" if others > 1e-7 * max(means["mean_cost"].abs().max(), 1.0) else "revenue"


def _plain(row: pd.Series) -> dict[str, float | None]:
    return {name: float(value) if np.isfinite(value) else None for name, value in row.items()}
