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
from hydropyomo.policy.hourly_solution import HOURLY_TABLES
from hydropyomo.policy.hourly_tables import hourly_table, kept_paths
from hydropyomo.policy.model import Policy
from hydropyomo.policy.stage_solution import tidy
from hydropyomo.progress import news
from hydropyomo.simulation.control_variates import helps
from hydropyomo.simulation.cost_sizes import cost_size
from hydropyomo.simulation.estimates import Uncertainty, by_path, overlap, uncertainty
from hydropyomo.simulation.forward_pass import Trace, later_cycles_cost
from hydropyomo.simulation.hours import HourlyTrace
from hydropyomo.stages.graph import Graph
from hydropyomo.system.by_hour import blocks_are_a_floor
from hydropyomo.system.scales import scales
from hydropyomo.value_functions.risk import risk_weights

FORMAT = 1
TABLE_NAMES = ("stages", *TABLES)
PER_YEAR = {
    "lole_hours_per_year": "shortage_hours",
    "eens_mwh_per_year": "deficit_mwh",
    "curtailed_mwh_per_year": "curtailed_mwh",
}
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
    in_blocks: "Result | None" = None  # of a run by the hour: the same paths in training's blocks

    def __repr__(self) -> str:
        return f"<Result of {self.instance.name} on {len(self.paths.labels)} paths>\n{self.summary()}"

    def _repr_html_(self) -> str:
        return display.html("result", self)

    def deficits(self, name: str = "trained") -> np.ndarray:
        """[path, stage]: whether there is a deficit, beyond a solver's rounding."""
        totals = self.traces[name].totals
        if "shortage_hours" in totals:
            return np.asarray(totals["shortage_hours"] > 0)
        return np.asarray(totals["deficit_mwh"] > least_deficit(self.instance))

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
        violations. A run by the hour also has `hours` and `hourly_dispatch`.

        All but `stages` hold only the first paths of a very large simulation, and then say so.
        """
        if name in HOURLY_TABLES and not self.hourly_traces:
            raise InputError(f'The result has no "{name}", as it was run in blocks. Run it with hourly=True.')
        policies = self.hourly_traces if name in HOURLY_TABLES else self.traces
        for word, known in ((name, [*TABLE_NAMES, *HOURLY_TABLES]), (policy or "trained", policies)):
            if word not in known:
                raise InputError(f'The result has no "{word}". {suggest(word, known)}')
        labels, frames = self.paths.labels, {}
        for each in [policy] if policy else policies:
            if (kept := self.kept_paths(name, each)) < len(labels):
                news(f"The {each} policy's detailed tables hold the first {kept:,} of {len(labels):,} paths.")
            frames[each] = self.part_of_table(name, each)
        table = pd.concat(frames.values(), ignore_index=True)
        sizes = [len(frame) for frame in frames.values()]
        table.insert(
            0, "policy", pd.Categorical.from_codes(np.repeat(range(len(sizes)), sizes), list(frames))
        )
        return table

    @property
    def hourly_traces(self) -> dict[str, HourlyTrace]:
        return {name: each for name, each in self.traces.items() if isinstance(each, HourlyTrace)}

    def kept_paths(self, table: str, policy: str) -> int:
        if table in HOURLY_TABLES:
            return kept_paths(table, self.hourly_traces[policy].stages)
        return len(self.paths.labels) if table == "stages" else self.traces[policy].stages[0].paths

    def part_of_table(self, name: str, policy: str, paths: slice = slice(None)) -> pd.DataFrame:
        """One policy's. Only a table by the hour can be had for a few `paths` at a time."""
        labels, first, trace = self.paths.labels, self.instance.first_stage, self.traces[policy]
        if name not in HOURLY_TABLES:
            return self._stages(trace) if name == "stages" else tidy(name, trace.stages, labels, first)
        assert self.paths.hours is not None
        years = np.array(self.instance.weather.labels)[self.paths.hours.years]
        return hourly_table(name, self.hourly_traces[policy].stages, labels, years, first, paths)

    def hourly(self) -> dict[str, Any] | None:
        """Of the trained policy, where it was run by the hour: its cost, that of the same paths in training's
        blocks, the loss-of-load expectation and the expected energy not served."""
        if self.in_blocks is None:
            return None
        costs, blocks = (each.costs["trained"].to_numpy() for each in (self, self.in_blocks))
        totals, span = self.traces["trained"].totals, self.instance.horizon.calendar.years
        shared = overlap(self.paths.labels, 0 if self.paths.sampled else span)
        found = {"mean_cost": costs.mean(), "std_error": self.uncertainty_of(costs, "trained").std_error}
        size = cost_size(blocks.mean(), self.in_blocks.cost_parts("trained")["terminal_credit"].mean())
        found |= {"block_cost": blocks.mean(), "excess": (costs - blocks).mean() / size if size else np.nan}
        for name, total in PER_YEAR.items():
            yearly = totals[total].sum(axis=1) / self.instance.horizon.years_by_hours
            found |= {name: yearly.mean(), f"{name}_std_error": uncertainty(yearly, shared).std_error}
        floor = blocks_are_a_floor(self.instance)
        return {**_plain(pd.Series(found)), "costs": costs.tolist(), "blocks_are_a_floor": floor}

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
        unknown = dict.fromkeys(self.traces["trained"].totals, np.nan)  # to foresight, of a run by the hour
        return pd.DataFrame(
            columns | unknown | {name: values.ravel() for name, values in trace.totals.items()}
        )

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
            **({"hourly": self.hourly()} if self.in_blocks else {}),
            "warnings": list(self.warnings),
        }


def least_deficit(instance: Instance) -> float:
    """The MWh in a stage up to which a deficit is a solver's rounding."""
    hours = instance.horizon.block_hours
    return float(max(1e-7 * sum((bus.demand.clip(min=0) * hours).sum() for bus in instance.buses), 1e-6))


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
