"""How well the chain describes the record, as tables."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from hydropyomo.arrays import Floats, Ints
from hydropyomo.hydrology.chain import Chain
from hydropyomo.hydrology.classes import principal_axis
from hydropyomo.hydrology.estimation import estimate
from hydropyomo.hydrology.history import History, label_history
from hydropyomo.hydrology.realism import ENERGY, MILD, compare, run_lengths
from hydropyomo.hydrology.state_names import state_names
from hydropyomo.hydrology.transitions import count_transitions
from hydropyomo.hydrology.years import Years
from hydropyomo.instance.system import Instance

TESTS = ("std", "skewness", "kurtosis", "jarque_bera_p", "acf_1", "acf_4", "ljung_box_p")


def markov(instance: Instance, *, train_years: Years | None = None, seed: int = 0) -> dict[str, pd.DataFrame]:
    """The chain and its evidence, by table name. Intervals are at 95%.

    Always: a `verdict` in words, `transitions`, `states` and their `names`; `seasonal_transitions` too where
    the matrix varies. From a record: `annual`. Where its inflows vary: `pca`, `variance`, `tests`, `medians`,
    `logs`, `labels`.
    """
    instance = instance.alone(instance.sources[0])
    hydrology = estimate(instance, train_years)
    year, seasons = hydrology.chain, instance.horizon.season
    history = label_history(instance, train_years) if hydrology.classifier else None
    if history and (whole := _over_a_year(instance, history)):
        year, seasons = estimate(whole, train_years).chain, whole.horizon.season
    year, seasons = _first_year(year, seasons, instance.horizon.seasons_per_year)

    distributions = replace(year, initial_shares=year.long_run()).distributions()
    # A trace of weight gives a row to a state that is never reached.
    steps = ((distributions[:, :, None] + 1e-15) * year.transitions).sum(axis=0)
    matrix = steps / steps.sum(axis=1, keepdims=True)
    labels = history.labels if history else np.full((1, instance.horizon.seasons_per_year), -1)
    counts = count_transitions(labels, year.states)
    tables = {"transitions": _transitions(matrix, counts.sum(axis=0))}
    if (year.transitions != year.transitions[0]).any():
        by_season = {
            s + 1: _transitions(m, counts[s]) for s, m in zip(seasons, year.transitions, strict=True)
        }
        tables["seasonal_transitions"] = pd.concat(by_season, names=["season"])
    tables["states"] = _states(matrix, distributions.mean(axis=0), labels)
    tables["names"] = pd.DataFrame({"name": state_names(instance, year)}, tables["states"].index)
    if history:
        tables["annual"] = compare(instance, history, year, seasons, distributions[0], seed)
        if history.sample.rows.size:
            tables |= _evidence(history)
    return {"verdict": pd.DataFrame({"verdict": list(_verdict(instance, tables))}, dtype=str)} | tables


def _verdict(instance: Instance, tables: dict[str, pd.DataFrame]) -> Iterator[str]:
    states, period = tables["names"], instance.horizon.calendar.period
    if "annual" not in tables:
        yield "No chain is estimated from a record here, so there is nothing to test."
    elif not np.isfinite((own := tables["annual"].loc[ENERGY])["ratio"]).all():
        yield "The record's inflow energy is too short or too steady to test the chain against."
    else:
        spread, longest = own.loc["annual_std"], own.loc["longest_drought"]
        if spread["ratio"] < MILD:
            remedy = ' Try hydrology.method = "auto".' * (
                instance.hydrology.method != "auto" and not instance.chain
            )
            yield f"The chain is milder than the record, so risks on sampled paths are understated.{remedy}"
        elif spread["ratio"] > 1 / MILD:
            yield "The chain is wilder than the record, so risks on sampled paths are overstated."
        else:
            yield "The chain's years vary about as much as the record's."
        yield (
            f"A year's inflow energy has {own['ratio']['annual_mean']:.0%} of the recorded mean, and "
            f"{spread['ratio']:.0%} of the recorded standard deviation."
        )
        yield (
            f"The longest drought on record lasted {longest['recorded']:.0f} {period}s. In as many sampled "
            f"years it lasts from {longest['low']:.0f} to {longest['high']:.0f}."
        )
    names = ", ".join(f"{state} ({name})" for state, name in states["name"].items())
    yield (
        f"The states are {names}."
        if len(states) > 1
        else f"There is one state, so each {period} is drawn on its own."
    )


def _over_a_year(instance: Instance, history: History) -> Instance | None:
    """The instance on one calendar year, unless its chain is tied to its stages or its record is partial."""
    given, horizon = instance.chain, instance.horizon
    complete = ~np.isnan(history.values).any(axis=-1)
    if not complete.any(axis=0).all() or (given and (given.transitions is not None or given.outcomes)):
        return None
    return replace(instance, horizon=horizon.over_a_year())


def _first_year(chain: Chain, seasons: Ints, length: int) -> tuple[Chain, Ints]:
    """At most a year of stages; a whole year is put in calendar order."""
    stages = np.argsort(seasons[:length]) if len(seasons) >= length else np.arange(len(seasons))
    outcomes = tuple(chain.outcomes[stage] for stage in stages)
    return replace(chain, transitions=chain.transitions[stages], outcomes=outcomes), seasons[stages]


def _transitions(matrix: Floats, counts: Ints) -> pd.DataFrame:
    """The chain's probabilities, and Wilson intervals from the record's counts."""
    from statsmodels.stats.proportion import proportion_confint

    leaving = np.repeat(counts.sum(axis=1), len(counts))
    ends = proportion_confint(counts.ravel(), np.maximum(leaving, 1), method="wilson")
    low, high = np.where(leaving > 0, np.clip(ends, 0, 1), np.nan)
    index = pd.MultiIndex.from_product([range(len(counts))] * 2, names=["from", "to"])
    return pd.DataFrame(
        {"probability": matrix.ravel(), "low": low, "high": high, "count": counts.ravel()}, index
    )


def _states(matrix: Floats, distribution: Floats, labels: Ints) -> pd.DataFrame:
    """Each state's share of the time, and its mean stay in seasons."""
    visits = np.bincount(labels[labels >= 0], minlength=len(distribution))
    stays = [len(run_lengths(labels == state)) for state in range(len(distribution))]
    with np.errstate(divide="ignore", invalid="ignore"):
        columns = {
            "stationary": distribution,
            "recorded_share": visits / visits.sum(),
            "dwell": 1 / (1 - matrix.diagonal()),
            "recorded_dwell": visits / np.array(stays),
        }
    return pd.DataFrame(columns).rename_axis("state")


def _evidence(history: History) -> dict[str, pd.DataFrame]:
    """The steps from flows to labels, for the series that decide the state."""
    sample, record = history.sample, history.record
    sites = pd.Index([record.series[column] for column in sample.normaliser.columns], name="series")
    seasons = pd.RangeIndex(1, record.seasons_per_year + 1, name="season")
    calendar = pd.MultiIndex.from_product([record.years, seasons], names=["year", "season"])
    weights, shares = principal_axis(sample)
    positive = np.where(history.values[..., sample.normaliser.columns] > 0, sample.logs, np.nan)
    positive = positive.reshape(len(calendar), -1)
    labels = {"state": history.labels, "pca": sample.logs @ weights, "fitted": sample.fitted}
    labelled = history.labels.ravel() >= 0
    return {
        "pca": pd.DataFrame({"weight": weights}, sites),
        "variance": pd.DataFrame({"share": shares}, pd.RangeIndex(1, len(shares) + 1, name="component")),
        "tests": pd.DataFrame([_tests(logs) for logs in positive.T], sites, list(TESTS)),
        "medians": pd.DataFrame(sample.normaliser.medians, seasons, sites),
        "logs": pd.DataFrame(positive, calendar, sites)[labelled],
        "labels": pd.DataFrame({key: each.ravel() for key, each in labels.items()}, calendar)[labelled],
    }


def _tests(logs: Floats) -> list[float]:
    """Normality and autocorrelation of one site's z, in which gaps are NaN."""
    from statsmodels.stats.stattools import jarque_bera
    from statsmodels.tsa.stattools import acf, q_stat

    known = logs[~np.isnan(logs)]
    if len(known) < 8 or not np.ptp(known):
        return [np.nan] * len(TESTS)
    _, normality, skewness, kurtosis = jarque_bera(known)
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        correlations = acf(logs, nlags=4, missing="conservative")
    independence = q_stat(correlations[1:], len(known))[1][-1]
    return [known.std(ddof=1), skewness, kurtosis, normality, correlations[1], correlations[4], independence]
