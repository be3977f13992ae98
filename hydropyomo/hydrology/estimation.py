"""Build the inflow model: take what the instance states, and estimate the rest from the record."""

from dataclasses import replace

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.hydrology.chain import Chain
from hydropyomo.hydrology.classifier import Forecaster
from hydropyomo.hydrology.history import inflow_columns, label_history, states_asked
from hydropyomo.hydrology.model import Hydrology
from hydropyomo.hydrology.outcomes import dry_to_wet, recorded_outcomes
from hydropyomo.hydrology.transitions import carrying, estimate_transitions, state_shares
from hydropyomo.hydrology.years import Years, compact, record_of, select
from hydropyomo.instance.system import Instance
from hydropyomo.stages.noise import Outcomes


def estimate(instance: Instance, years: Years | None = None, weights: Floats | None = None) -> Hydrology:
    """The instance's chain and classifier. Nothing outside `years` (default: all) has any influence."""
    seasons, columns, settings = instance.horizon.season, inflow_columns(instance), instance.hydrology
    stages, states = len(seasons), states_asked(instance)
    transitions = instance.chain.transitions if instance.chain else None
    outcomes = instance.chain.outcomes if instance.chain else None
    if outcomes is not None:
        outcomes = tuple(tuple(dry_to_wet(each, columns) for each in by_state) for by_state in outcomes)
    elif not instance.series:
        states = 1 if transitions is None else states
        outcomes = ((Outcomes(np.empty((1, 0)), np.ones(1)),) * states,) * stages
    if transitions is None and states == 1:
        transitions = np.ones((stages, 1, 1))

    if transitions is not None and outcomes is not None:
        unused: tuple[str, ...] = ()
        if years is not None:
            select(record_of(instance, "to choose training years from"), years)
            unused = ("The instance writes out its whole chain, so the training years have no effect.",)
        chain = Chain(instance.series, transitions, outcomes, _initial_state(instance, states))
        return _starting(instance, Hydrology(chain, None, unused, seasons, columns, None))

    history = label_history(instance, years, weights)
    notes, remembers = list(history.notes), isinstance(history.classifier, Forecaster)
    shares = state_shares(history.labels, history.states, smooth=remembers)
    if outcomes is None:
        table, more = recorded_outcomes(history, sorted(set(seasons.tolist())), settings.min_outcomes)
        outcomes = tuple(table[season] for season in seasons.tolist())
        notes += more
    if transitions is None:
        by_season, more = estimate_transitions(history.labels, history.states, settings.seasonal)
        if remembers:
            stay = history.persistence
            by_season = carrying((1 - stay) * by_season + stay * np.eye(history.states), shares)
        transitions = by_season[seasons]
        notes += more
    chain = Chain(instance.series, transitions, outcomes, _initial_state(instance, history.states))
    found = Hydrology(chain, compact(history.years), tuple(notes), seasons, columns, history.classifier)
    return _starting(instance, replace(found, shares=first) if (first := shares[seasons[0]]).any() else found)


def _starting(instance: Instance, hydrology: Hydrology) -> Hydrology:
    """Unless a state is named, the start is that of the median stage in the first season."""
    chosen = instance.hydrology.initial_state
    if isinstance(chosen, int):
        return hydrology
    drawn = hydrology.starting_in("any")
    rule = hydrology.classifier
    places = rule.centres if isinstance(rule, Forecaster) else np.arange(float(drawn.states))[:, None]
    median = _median_state(places, drawn.start)
    return replace(
        hydrology, chain=replace(drawn if chosen == "any" else hydrology.chain, initial_state=median)
    )


def _median_state(places: Floats, shares: Floats) -> int:
    """The state nearest the median of each column of places [state, sum]: of the inflow, of a price."""
    order = np.argsort(places, axis=0, kind="stable")
    halfway = (shares[order].cumsum(axis=0).round(9) > 0.5).argmax(axis=0)
    medians = np.take_along_axis(places, order, axis=0)[halfway, np.arange(places.shape[1])]
    return int(((places - medians) ** 2).sum(axis=1).argmin())


def _initial_state(instance: Instance, states: int) -> int:
    """The chosen state or, where there are fewer states than asked, the one at the same quantile."""
    chosen, asked = instance.hydrology.initial_state, states_asked(instance)
    if chosen is None or chosen == "any":
        return states // 2
    if chosen >= asked:
        raise InputError(
            f"{instance.source}: hydrology.initial_state is {chosen}. Choose a state from 0 to {asked - 1}."
        )
    return int((chosen + 0.5) * states / asked)
