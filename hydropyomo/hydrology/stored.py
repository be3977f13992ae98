"""The plain data that stand for an inflow model in a policy file."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.hydrology.anomalies import HALF_LIVES, Anomalies
from hydropyomo.hydrology.chain import Chain
from hydropyomo.hydrology.classifier import Bands, Centres, Classifier, Forecaster, Normaliser, Pool
from hydropyomo.hydrology.model import Hydrology
from hydropyomo.hydrology.years import compact
from hydropyomo.stages.noise import Outcomes


def hydrology_data(hydrology: Hydrology) -> dict[str, Any]:
    """Plain JSON data. Stages that share a matrix or their outcomes store them once."""
    if hydrology.parts:
        return {"parts": [hydrology_data(each) for each in hydrology.parts]}
    matrices, matrix_of = _distinct(matrix.tolist() for matrix in hydrology.chain.transitions)
    tables, table_of = _distinct([_outcomes_data(each) for each in row] for row in hydrology.chain.outcomes)
    years = (
        range(hydrology.years[0], hydrology.years[1] + 1)
        if isinstance(hydrology.years, tuple)
        else hydrology.years
    )
    shares = {"shares": hydrology.shares, "initial_shares": hydrology.chain.initial_shares}
    return {
        "series": list(hydrology.chain.series),
        "inflows": hydrology.inflows.tolist(),
        "initial_state": hydrology.chain.initial_state,
        "stages": {"season": hydrology.seasons.tolist(), "transitions": matrix_of, "outcomes": table_of},
        "transitions": matrices,
        "outcomes": tables,
        "classifier": _classifier_data(hydrology.classifier) if hydrology.classifier else None,
        "years": list(years or []),
        "warnings": list(hydrology.warnings),
        **({"repeats": list(hydrology.chain.repeats)} if hydrology.chain.repeats else {}),
        **{key: each.tolist() for key, each in shares.items() if each is not None},
    }


def hydrology_from(data: dict[str, Any]) -> Hydrology:
    """The inverse of `hydrology_data`. Malformed data raises ValueError, KeyError or TypeError."""
    if "parts" in data:
        return Hydrology.product([hydrology_from(each) for each in data["parts"]])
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
    year = 52
    if classifier:
        remembers = isinstance(classifier, Forecaster)
        year = len(data["classifier"]["means" if remembers else "medians"])
    seasons = _indices(stages["season"], "seasons", year)
    matrix_of = _indices(stages["transitions"], "stages", len(matrices))
    table_of = _indices(stages["outcomes"], "stages", len(tables))
    _require(0 < len(seasons) == len(matrix_of) == len(table_of), "stages")

    shares, drawn = (
        _numbers(data[k], k, states) if k in data else None for k in ("shares", "initial_shares")
    )
    _require(all(each is None or _are_probabilities(each) for each in (shares, drawn)), "shares")
    initial = int(_indices([data["initial_state"]], "initial_state", states)[0])
    chain = Chain(series, matrices[matrix_of], tuple(tables[each] for each in table_of), initial, drawn)
    chain = replace(chain, repeats=tuple(map(bool, data.get("repeats", ()))))
    _require(len(chain.repeats) in (0, len(seasons)), "repeats")
    years = data["years"]
    _require(all(type(year) is int for year in years) and years == sorted(set(years)), "years")
    warnings = _texts(data["warnings"], "warnings")
    inflows = _indices(data["inflows"], "inflows", len(series))
    return Hydrology(chain, compact(years) if years else None, warnings, seasons, inflows, classifier, shares)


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


def _classifier_data(classifier: Classifier | Forecaster) -> dict[str, Any]:
    if isinstance(classifier, Forecaster):
        parts = vars(classifier.anomalies) | {
            "coefficients": classifier.coefficients,
            "centres": classifier.centres,
        }
        return {key: array.tolist() for key, array in parts.items()} | {"lead": classifier.lead}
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
    if classifier.pool:
        arrays |= {"pool": classifier.pool.weights, "usual": classifier.pool.usual}
    return {key: array.tolist() for key, array in arrays.items()}


def _classifier(data: dict[str, Any], series: int, states: int) -> Classifier | Forecaster:
    if "lead" in data:
        return _forecaster(data, series, states)
    columns = _indices(data["columns"], "columns", series + ("pool" in data))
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
    pool = None
    if "pool" in data:
        pool = Pool(
            _numbers(data["pool"], "pool", series), _numbers(data["usual"], "pool", len(medians), series)
        )
    return Classifier(normaliser, Bands(_numbers(data["weights"], "weights", sites), edges), pool)


def _forecaster(data: dict[str, Any], series: int, states: int) -> Forecaster:
    sums, year, averages = len(data["scales"]), len(data["means"]), len(HALF_LIVES)
    shapes = {"weights": (series, sums), "scales": (sums,), "means": (year, sums), "deviations": (year, sums)}
    shapes |= {"carried": (averages, sums), "coefficients": (1 + averages, sums), "centres": (states, sums)}
    *parts, coefficients, centres = (_numbers(data[key], key, *shape) for key, shape in shapes.items())
    return Forecaster(Anomalies(*parts), coefficients, centres, int(data["lead"]))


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
