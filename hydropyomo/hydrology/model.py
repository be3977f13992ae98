"""The trained inflow model: a chain, and the rule that tells its states."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.hydrology.chain import Chain
from hydropyomo.hydrology.classifier import (
    Classifier,
    Forecaster,
    likeliest_state,
)
from hydropyomo.hydrology.years import Years


@dataclass(frozen=True, eq=False)
class Hydrology:
    """A chain, and the rule that tells its states from observed inflows."""

    chain: Chain
    years: Years | None  # trained on: (first, last), a list if there are holes, None if no record was used
    warnings: tuple[str, ...]
    seasons: Ints  # [stage]
    inflows: Ints  # positions of the inflows among the series
    classifier: Classifier | Forecaster | None  # None for a chain that is written out in full
    shares: Floats | None = None  # [state]: of the recorded years, in the first stage's season
    parts: tuple["Hydrology", ...] = ()  # of independent records, whose states multiply

    @classmethod
    def product(cls, parts: Sequence["Hydrology"]) -> "Hydrology":
        chain, first = Chain.product([each.chain for each in parts]), parts[0]
        inflows = sorted(chain.series.index(each.chain.series[k]) for each in parts for k in each.inflows)
        warnings = tuple(dict.fromkeys(warning for each in parts for warning in each.warnings))
        return cls(
            chain, first.years, warnings, first.seasons, np.array(inflows, np.int64), None, None, tuple(parts)
        )

    @property
    def first(self) -> "Hydrology":
        """That of the record of inflows, where there are several."""
        return self.parts[0] if self.parts else self

    def _jointly(self, classify: Callable[["Hydrology", list[int]], Any]) -> Ints:
        """The product's states, from each part's, which it tells from its own columns."""
        states = [
            classify(each, list(map(self.chain.series.index, each.chain.series))) for each in self.parts
        ]
        return np.asarray(np.ravel_multi_index(states, [each.chain.states for each in self.parts]))

    @property
    def remembers(self) -> bool:
        """Whether a state depends on earlier stages too."""
        if self.parts:
            return any(each.remembers for each in self.parts)
        rule = self.classifier
        return isinstance(rule, Forecaster) and self.chain.states > 1 and bool(rule.coefficients[1:].any())

    def starting_in(self, state: int | Literal["any"]) -> Chain:
        if self.parts:
            return Chain.product([self.first.starting_in(state), *(each.chain for each in self.parts[1:])])
        if state != "any":
            return replace(self.chain, initial_state=state, initial_shares=None)
        return replace(
            self.chain, initial_shares=self.chain.long_run() if self.shares is None else self.shares
        )

    def classify_paths(self, stage: int, values: Floats, past: Floats | None = None) -> Ints:
        """States [path, stage] of values [path, stage, series] from a stage on, which go round a cycle.

        `past` holds the stages before, for each path or for all.
        """
        if self.parts:
            return self._jointly(
                lambda part, own: part.classify_paths(
                    stage, values[..., own], None if past is None else past[..., own]
                )
            )
        if not isinstance(self.classifier, Forecaster):
            stages = (stage + np.arange(values.shape[1])) % len(self.seasons)
            return np.stack([self.classify(int(k), values[:, n]) for n, k in enumerate(stages)], axis=1)
        past = values[:, :0] if past is None else np.broadcast_to(past, (len(values), *past.shape[-2:]))
        before = (self.seasons[stage] + np.arange(-past.shape[1], 0)) % len(self.classifier.anomalies.means)
        seasons = np.concatenate([before, np.resize(np.roll(self.seasons, -stage), values.shape[1])])
        return self.classifier.label(seasons, np.concatenate([past, values], axis=1))[:, len(before) :]

    def classify_record(
        self, seasons: Ints, rows: Floats, middles: Ints, values: Floats, first: int = 0
    ) -> Ints:
        """States [path, stage] of recorded rows [path, row, series] in consecutive `seasons`.

        `middles` are the rows of the stages from the `first` on, whose own `values` serve for a chain
        that is written out.
        """
        if self.parts:
            return self._jointly(
                lambda part, own: part.classify_record(
                    seasons, rows[..., own], middles, values[..., own], first
                )
            )
        if isinstance(self.classifier, Forecaster):
            return self.classifier.label(seasons, rows)[:, middles]
        if self.classifier is None:
            return self.classify_paths(first, values)
        return self.classifier.label(seasons[middles], rows[:, middles])

    def classify(self, stage: int, values: Floats, past: Floats | None = None) -> Ints:
        """The states [...] of values [..., series] observed in a stage, counted from 0, after a `past`."""
        values = np.asarray(values, dtype=float)
        if values.shape[-1:] != (len(self.chain.series),):
            raise ValueError(f"expected one value for each of {self.chain.series}, not shape {values.shape}")
        if self.parts:
            rows = values.reshape(-1, 1, values.shape[-1])
            return self.classify_paths(stage, rows, past).reshape(values.shape[:-1])
        if self.classifier is None:
            columns = self.inflows if len(self.inflows) else np.arange(values.shape[-1])
            return likeliest_state(self.chain.outcomes[stage], columns, values)
        if isinstance(self.classifier, Forecaster):
            rows = values.reshape(-1, 1, values.shape[-1])
            return self.classify_paths(stage, rows, past).reshape(values.shape[:-1])
        return self.classifier.label(int(self.seasons[stage]), values)

    def state_before(self, stage: int, past: Floats) -> int:
        """The state in which a `past` [stage, series] left the rivers, when this stage began."""
        if self.parts:
            return int(self._jointly(lambda part, own: part.state_before(stage, past[:, own])))
        if self.classifier is None:
            return int(self.classify(stage - 1, past[-1]))
        if isinstance(self.classifier, Forecaster):
            seasons = (self.seasons[stage] + np.arange(-len(past), 0)) % len(self.classifier.anomalies.means)
            return int(self.classifier.label(seasons, past)[-1])
        return int(self.classifier.label(int(self.seasons[stage]) - 1, past[-1]))
