"""The training years of a record, each row labelled with its state."""

from dataclasses import dataclass, replace

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.errors import InputError
from hydropyomo.hydrology.anomalies import mean_flows, sum_weights, usable_weights
from hydropyomo.hydrology.classes import Sample, class_centres, normalise, principal_axis
from hydropyomo.hydrology.classifier import Bands, Centres, Classifier, Forecaster
from hydropyomo.hydrology.methods import auto, energy, fit_rule
from hydropyomo.hydrology.minor_rivers import fill_gaps, misleading
from hydropyomo.hydrology.pairing import filled
from hydropyomo.hydrology.years import Years, record_of, select, spans
from hydropyomo.instance.system import Instance
from hydropyomo.tables.record import Record

OPPOSED = 0.15  # the share of negative weights past which "dry" and "wet" mislead


@dataclass(frozen=True, eq=False)
class History:
    """Arrays are on the record's calendar. Outside the training years they hold only gaps."""

    record: Record
    years: list[int]
    values: Floats  # [year, season, series]
    sample: Sample
    classifier: Classifier | Forecaster
    states: int
    labels: Ints  # [year, season]; -1 in a gap
    notes: tuple[str, ...]
    rivers: Ints  # the inflows whose sum puts the outcomes in order
    persistence: float = 0.0  # an added chance to stay in a state
    chose_states: bool = False  # their number, for as many rows as the record has


def inflow_columns(instance: Instance) -> Ints:
    return np.array([instance.series.index(name) for name in instance.inflow_series], dtype=np.int64)


def states_asked(instance: Instance) -> int:
    return instance.chain.states if instance.chain else instance.hydrology.states


def label_history(instance: Instance, years: Years | None, weights: Floats | None = None) -> History:
    """Fit the classifier on `years` alone, and label their rows. `weights` replace its own `sum_weights`."""
    record = record_of(instance, "to estimate the hydrology from")
    chosen = select(record, years)
    training = np.isin(record.years, chosen)[:, None]
    own = replace(record, values=np.where(training[..., None], record.values, np.nan))
    record, pairs = filled(own, instance.inflow_series)
    history = _labelled(instance, record, chosen, weights)
    notes = (
        f"{', '.join(each.series)}: recorded in fewer years than the other series. Each of the years "
        f"{spans(each.years)} takes one of its own, so that the others lose none."
        for each in pairs
    )
    return replace(history, notes=(*notes, *history.notes))


def _labelled(instance: Instance, record: Record, chosen: list[int], weights: Floats | None) -> History:
    training, values = np.isin(record.years, chosen)[:, None], record.values
    columns = rivers = inflow_columns(instance)
    sample = fitted = normalise(values, columns, instance.series)
    given, method, pool = np.full(values.shape[:2], -1), instance.hydrology.method, None
    notes: list[str] = []

    if instance.chain and instance.chain.classes is not None:
        given = np.where(training, instance.chain.classes, -1)
        rule: Bands | Centres = _learn_given(sample, given, f"{record.source}, {spans(chosen)}")
        states = instance.chain.states
    elif method == "auto" or (method == "energy" and len(columns)):
        weights = sum_weights(instance, chosen) if weights is None else weights
        matters = weights[columns].any(axis=1)
        rivers = columns[matters]
        values, gaps = fill_gaps(values, columns[~matters], instance.series)
        if method == "auto":
            found = _with_memory(instance, record, chosen, values, sample, weights)
            return replace(found, notes=(*gaps, *found.notes), rivers=rivers)
        fitted, pool = energy.pooled(values, weights[:, 0], instance.series)
        rule, states, notes = _fit(instance, fitted)
        notes = gaps + notes
    else:
        rule, states, notes = _fit(instance, sample)
        if states > 1:
            sizes = np.nan_to_num(np.abs(usable_weights(instance, chosen)) * mean_flows(instance, chosen))
            notes += misleading(sample, rule, sizes, instance.series)

    classifier = Classifier(fitted.normaliser, rule, pool)
    observed = training & ~np.isnan(values[..., columns]).any(axis=-1) & ~np.isnan(values).all(axis=-1)
    guessed = np.where(observed, classifier.label(np.arange(values.shape[1]), values), -1)
    if (given >= 0).any() and (unknown := int((observed & (given < 0)).sum())):
        notes.append(f"{unknown} recorded rows have no given class, and take that of the nearest class mean.")
    labels = np.where(given >= 0, given, guessed)
    return History(record, chosen, values, sample, classifier, states, labels, tuple(notes), rivers)


def _with_memory(
    instance: Instance,
    record: Record,
    years: list[int],
    values: Floats,
    sample: Sample,
    weights: Floats,
) -> History:
    settings, per_year = instance.hydrology, record.seasons_per_year
    # A written initial state is one of the usual number of states.
    fixed = instance.chain or "states" in settings.model_fields_set or isinstance(settings.initial_state, int)
    asked = states_asked(instance) if fixed else None
    # Left to choose, it gives a state enough rows for each season, with the neighbours that it borrows from.
    fewest = settings.min_outcomes * (1 if fixed else per_year // (1 + 2 * (per_year // 12)))
    forecaster, persistence = auto.fit(values, weights, asked, fewest)
    rows, states = values.reshape(-1, len(instance.series)), len(forecaster.centres)
    labels = forecaster.label(np.arange(len(rows)) % per_year, rows)
    labels = np.where(np.isnan(rows).any(axis=1), -1, labels).reshape(values.shape[:2])
    notes = _too_few(instance, states, "its series differ too little, or it is too short") if asked else []
    rivers = inflow_columns(instance)
    return History(
        record,
        years,
        values,
        sample,
        forecaster,
        states,
        labels,
        tuple(notes),
        rivers,
        persistence,
        not fixed,
    )


def _learn_given(sample: Sample, given: Ints, where: str) -> Centres:
    """A rule for inflows whose class is not on file."""
    known = (given >= 0) & ~np.isnan(sample.logs).any(axis=-1)
    if not known.any():
        raise InputError(f"{where}: no row has both its inflows and a class. Train on years that have both.")
    return class_centres(sample.logs[known], given[known])


def _fit(instance: Instance, sample: Sample) -> tuple[Bands | Centres, int, list[str]]:
    """The rule, its number of states, and warnings. A short or flat record gets fewer states than asked."""
    settings, asked, rows = instance.hydrology, states_asked(instance), len(sample.rows)
    affordable = min(asked, max(rows // settings.min_outcomes, 1))
    rule = fit_rule(settings.method, sample, affordable)
    states = len(rule.edges) + 1 if isinstance(rule, Bands) else len(rule.states)
    notes = list(sample.notes) if states > 1 else []
    if settings.method != "total" and states > 1 and principal_axis(sample)[0].clip(max=0).sum() < -OPPOSED:
        notes.append(
            "Some rivers are dry when others are wet, so the states may not follow the total inflow. "
            'Try hydrology.method = "total".'
        )
    cause = (
        "the inflows differ too little from year to year"
        if states < affordable or not sample.rows.size
        else f"it has {rows} usable rows, and each state needs min_outcomes = {settings.min_outcomes}"
    )
    return rule, states, notes + _too_few(instance, states, cause)


def _too_few(instance: Instance, states: int, cause: str) -> list[str]:
    if states == (asked := states_asked(instance)):
        return []
    shortfall = f"The record supports {states} of the {asked} hydrologic states: {cause}."
    if instance.chain and (instance.chain.transitions is not None or instance.chain.outcomes is not None):
        raise InputError(
            f"{instance.source}: the given chain does not fit the record. {shortfall} "
            "Use more years, or give the record's classes too."
        )
    return [f"{shortfall} Use more years, or set hydrology.states = {states}."] * bool(instance.inflow_series)
