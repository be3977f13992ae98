"""The trained inflow model, and the plain data that stands for it in a policy file."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.hydrology.chain import Chain
from hydropyomo.hydrology.classifier import Bands, Centres, Classifier, Normaliser, likeliest_state
from hydropyomo.hydrology.years import Years, compact
from hydropyomo.instance.system import Outcomes


@dataclass(frozen=True, eq=False)
class Hydrology:
    """A chain, and the rule that tells its states from observed inflows."""

    chain: Chain
    years: Years | None  # trained on: (first, last), a list if there are holes, None if no record was used
    warnings: tuple[str, ...]
    seasons: Ints  # [stage]
    inflows: Ints  # positions of the inflows among the series
    classifier: Classifier | None  # None for a chain that is written out in full

    def classify(self, stage: int, values: Floats) -> Ints:
        """The states [...] of values [..., series] observed in a stage, counted from 0."""
        values = np.asarray(values, dtype=float)
        if values.shape[-1:] != (len(self.chain.series),):
            raise ValueError(f"expected one value for each of {self.chain.series}, not shape {values.shape}")
        if self.classifier is None:
            return likeliest_state(self.chain.outcomes[stage], self.inflows, values)
        return self.classifier.label(int(self.seasons[stage]), values)

    def to_data(self) -> dict[str, Any]:
        """Plain JSON data. Stages that share a matrix or their outcomes store them once."""
        matrices, matrix_of = _distinct(matrix.tolist() for matrix in self.chain.transitions)
        tables, table_of = _distinct([_outcomes_data(each) for each in row] for row in self.chain.outcomes)
        years = range(self.years[0], self.years[1] + 1) if isinstance(self.years, tuple) else self.years
        return {
            "series": list(self.chain.series),
            "inflows": self.inflows.tolist(),
            "initial_state": self.chain.initial_state,
            "stages": {"season": self.seasons.tolist(), "transitions": matrix_of, "outcomes": table_of},
            "transitions": matrices,
            "outcomes": tables,
            "classifier": _classifier_data(self.classifier) if self.classifier else None,
            "years": list(years or []),
            "warnings": list(self.warnings),
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Hydrology":
        """The inverse of `to_data`. Malformed data raises ValueError, KeyError or TypeError."""
        series = _texts(data["series"], "series")
        matrices = _numbers(data["transitions"], "transitions", None, None, None)
        states = matrices.shape[1]
        _require(matrices.shape[2] == states and _are_probabilities(matrices), "transitions")
        tables = [tuple(_outcomes(each, len(series)) for each in row) for row in data["outcomes"]]
        _require(all(len(row) == states for row in tables), "outcomes")

        classifier = None
        if data["classifier"] is not None:
            classifier = _classifier(data["classifier"], len(series), states)
        stages = data["stages"]
        seasons = _indices(
            stages["season"], "seasons", len(classifier.normaliser.medians) if classifier else 52
        )
        matrix_of = _indices(stages["transitions"], "stages", len(matrices))
        table_of = _indices(stages["outcomes"], "stages", len(tables))
        _require(0 < len(seasons) == len(matrix_of) == len(table_of), "stages")

        initial = int(_indices([data["initial_state"]], "initial_state", states)[0])
        chain = Chain(series, matrices[matrix_of], tuple(tables[each] for each in table_of), initial)
        years = data["years"]
        _require(all(type(year) is int for year in years) and years == sorted(set(years)), "years")
        warnings = _texts(data["warnings"], "warnings")
        inflows = _indices(data["inflows"], "inflows", len(series))
        return cls(chain, compact(years) if years else None, warnings, seasons, inflows, classifier)


def _distinct(items: Iterable[Any]) -> tuple[list[Any], list[int]]:
    """The distinct items, and each item's position among them."""
    seen: dict[str, tuple[int, Any]] = {}
    positions = [seen.setdefault(repr(item), (len(seen), item))[0] for item in items]
    return [item for _, item in seen.values()], positions


def _outcomes_data(outcomes: Outcomes) -> dict[str, Any]:
    data = {"values": outcomes.values.tolist()}
    if (outcomes.probabilities != 1 / len(outcomes.values)).any():
        data["probabilities"] = outcomes.probabilities.tolist()
    return data


def _outcomes(data: dict[str, Any], series: int) -> Outcomes:
    values = _numbers(data["values"], "outcomes", None, series)
    count = len(values)
    probabilities = _numbers(data.get("probabilities", [1 / count] * count), "probabilities", count)
    _require(_are_probabilities(probabilities), "probabilities")
    return Outcomes(values, probabilities)


def _classifier_data(classifier: Classifier) -> dict[str, Any]:
    scale, rule = classifier.normaliser, classifier.rule
    arrays: dict[str, np.ndarray] = {
        "columns": scale.columns,
        "medians": scale.medians,
        "floors": scale.floors,
    }
    if isinstance(rule, Bands):
        arrays |= {"weights": rule.weights, "edges": rule.edges}
    else:
        arrays |= {"centres": rule.points, "states": rule.states}
    return {key: array.tolist() for key, array in arrays.items()}


def _classifier(data: dict[str, Any], series: int, states: int) -> Classifier:
    columns = _indices(data["columns"], "columns", series)
    sites = len(columns)
    medians = _numbers(data["medians"], "medians", None, sites)
    _require(bool((medians >= 0).all()), "medians")
    normaliser = Normaliser(columns, medians, _numbers(data["floors"], "floors", sites))
    if "centres" in data:
        owners = _indices(data["states"], "states", states)
        return Classifier(
            normaliser, Centres(_numbers(data["centres"], "centres", len(owners), sites), owners)
        )
    edges = _numbers(data["edges"], "edges", states - 1)
    _require(bool((np.diff(edges) > 0).all()), "edges")
    return Classifier(normaliser, Bands(_numbers(data["weights"], "weights", sites), edges))


def _require(sound: bool, what: str) -> None:
    if not sound:
        raise ValueError(f"malformed {what} in the stored hydrology")


def _numbers(data: object, what: str, *shape: int | None) -> Floats:
    """Finite numbers of a given shape, in which `None` is any length."""
    array = np.array(data)
    _require(array.dtype.kind in "if" and array.ndim == len(shape), what)
    _require(all(size in (None, found) for size, found in zip(shape, array.shape, strict=True)), what)
    _require(bool(np.isfinite(array).all()), what)
    return array.astype(float)


def _indices(data: object, what: str, count: int) -> Ints:
    _require(isinstance(data, list) and all(type(each) is int and 0 <= each < count for each in data), what)
    return np.array(data, dtype=np.int64)


def _texts(data: Any, what: str) -> tuple[str, ...]:
    _require(isinstance(data, list) and all(isinstance(each, str) for each in data), what)
    return tuple(data)


def _are_probabilities(probabilities: Floats) -> bool:
    return bool((probabilities >= 0).all() and np.allclose(probabilities.sum(axis=-1), 1, rtol=0, atol=1e-6))
