"""What an outlook found: a result over the stages left, with today's decision and the fans."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hydropyomo.algebra.readout import TABLES
from hydropyomo.arrays import Floats
from hydropyomo.hydrology.realism import drought_warnings
from hydropyomo.instance.system import Instance
from hydropyomo.policy.decisions import water_values
from hydropyomo.policy.explanations import spills, with_fill
from hydropyomo.policy.model import Policy
from hydropyomo.policy.observations import Storages
from hydropyomo.policy.stage_solution import ROUNDING, tidy
from hydropyomo.simulation.prices import bus_prices
from hydropyomo.simulation.result import Result

FAN = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
SPILL = 1e-3  # share of a reservoir's usual outflow under which a spill is not counted


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outlook(Result):
    """A `Result` from today on, with costs discounted to today. Stages keep their numbers."""

    basis: tuple[str, ...]  # what it was told and what it assumed, in sentences
    retrained: int  # stages that were trained again
    given: Instance  # the instance as it was asked for
    base: Instance  # without the changes since training
    stored_policy: Policy
    files: Mapping[str, tuple[str, bytes]]  # the forecast and the recent inflows, by their argument

    def droughts(self) -> list[str]:
        """Its own chain covers only the stages left, so the stored one is judged."""
        return drought_warnings(self.base, self.stored_policy.hydrology)

    def decision(self) -> dict[str, pd.DataFrame]:
        """Today's stage, as `decide` gives it. Where its inflow is uncertain these are means over the paths,
        and the reservoirs also have the 5% and 95% quantiles of their release."""
        solved, labels = self.traces["trained"].stages[:1], self.paths.labels
        totals = {name: [values[:, 0].mean()] for name, values in self.traces["trained"].totals.items()}
        summary = {"stage": self.instance.first_stage, "season": self.instance.horizon.season[0] + 1}
        tables = {"summary": pd.DataFrame(summary | totals)}
        for name, layout in TABLES.items():
            rows = tidy(name, solved, labels).drop(columns=["path", "stage"])
            groups = rows.groupby(layout.keys, sort=False, observed=True)
            tables[name] = groups.mean().reset_index()
            if name == "reservoirs":
                ends = {f"release_{k}": groups["release"].quantile(FAN[k]).to_numpy() for k in ("q05", "q95")}
                tables[name] = with_fill(self.instance, tables[name]).assign(**ends)
                notes = self._spill_notes(rows)
        return tables | {"notes": pd.DataFrame({"note": notes}, dtype=str)}

    def _spill_notes(self, rows: pd.DataFrame) -> list[str]:
        """Each is of the path on which that reservoir spills most."""
        notes = []
        for _, own in rows.groupby("reservoir", sort=False, observed=True):
            for note in spills(self.instance, 0, own.nlargest(1, "spill")):
                share = (own["spill"] > SPILL * own["spill"].max()).mean()
                varies = np.ptp(own["spill"]) > SPILL * own["spill"].max()
                notes.append(
                    note + f" That is at the most; it spills on {share:.0%} of the paths." * bool(varies)
                )
        return notes

    def fans(self) -> dict[str, pd.DataFrame]:
        """By stage, under the trained policy: `storage` at its end, `price`, and `chances`.

        `price` is the marginal one or, at a bus where a producer sells, the market's.
        `chances` are of a deficit and of a spill from any reservoir, in the stage and by its end.
        """
        instance, trace = self.instance, self.traces["trained"]
        names, hours = list(instance.reservoirs), instance.horizon.block_hours
        water = np.stack([each.rows("reservoirs")[1] for each in trace.stages], axis=1)
        release, spill = (water[..., TABLES["reservoirs"].columns.index(k)] for k in ("release", "spill"))
        spilling = spill > np.maximum(SPILL * (release + spill).mean(axis=(0, 1)), ROUNDING)
        prices = bus_prices(instance, trace, self.paths)
        storage = self._fan("reservoir", names, trace.states[:, 1:, : len(names)])
        storage["spill_probability"] = spilling.mean(axis=0).ravel()
        chances = {
            "stage": instance.first_stage + np.arange(len(hours)),
            "season": instance.horizon.season + 1,
        }
        for name, happens in (("deficit", self.deficits()), ("spill", spilling.any(axis=-1))):
            chances[f"{name}_probability"] = happens.mean(axis=0)
            chances[f"{name}_probability_by_then"] = np.maximum.accumulate(happens, axis=1).mean(axis=0)
        chances["mean_deficit_mwh"] = trace.totals["deficit_mwh"].mean(axis=0)
        price = self._fan("bus", [bus.name for bus in instance.buses], prices)
        return {"storage": storage, "price": price, "chances": pd.DataFrame(chances)}

    def water_values(self, levels: int = 11, storage: Storages = None) -> pd.DataFrame:
        """As `hydropyomo.water_values` gives them, for the states that the outlook's own chain reaches."""
        table = water_values(self.instance, self.policy, levels=levels, storage=storage, models=self.models)
        if self.instance.shown_graph is None:
            return table
        reached = self.policy.hydrology.chain.distributions() > 0
        return table[reached[table["stage"] - self.instance.first_stage, table["state"]]].reset_index(
            drop=True
        )

    def _fan(self, key: str, names: list[str], values: Floats) -> pd.DataFrame:
        """Of values [path, stage, name]."""
        stages = self.instance.first_stage + np.arange(values.shape[1])
        index = pd.MultiIndex.from_product([stages, names], names=["stage", key])
        columns = {"mean": values.mean(axis=0).ravel()}
        columns |= {label: np.quantile(values, share, axis=0).ravel() for label, share in FAN.items()}
        return pd.DataFrame(columns, index).reset_index()

    def today(self) -> str:
        return self.instance.horizon.calendar.label(0, self.instance.first_stage)

    def to_dict(self) -> dict[str, Any]:
        """A result's keys, and `outlook` with the decision and the fans as lists of rows."""

        def rows(tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
            return {k: t.astype(object).where(t.notna(), None).to_dict("records") for k, t in tables.items()}

        own = {
            "stage": self.instance.first_stage,
            "stages": self.instance.horizon.stages,
            "today": self.today(),
        }
        own |= {"retrained_stages": self.retrained, "basis": list(self.basis)}
        return super().to_dict() | {
            "outlook": own | {"decision": rows(self.decision()), "fans": rows(self.fans())}
        }
