"""Build the inflow model: take what the instance states, and estimate the rest from the record."""

from dataclasses import replace
from math import prod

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
from hydropyomo.instance.given_chain import MOST_STATES
from hydropyomo.instance.system import Instance
from hydropyomo.stages.noise import Outcomes
from hydropyomo.stages.placing import between_stages


def estimate(instance: Instance, years: Years | None = None, weights: Floats | None = None) -> Hydrology:
    """The instance's chain and classifier. Nothing outside `years` (default: all) has any influence."""
    if len(instance.sources) > 1:
        return _of_several(instance, years)
    calendar = instance.horizon.calendar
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
    repeats: tuple[bool, ...] = ()
    shares = state_shares(history.labels, history.states, smooth=remembers)
    if outcomes is None:
        outcomes, more = recorded_outcomes(history, calendar, settings.min_outcomes)
        repeats = (
            (False, *(np.diff(calendar.slots) == 0).tolist()) if transitions is None or states == 1 else ()
        )
        notes += more
    if transitions is None:
        by_season, more = estimate_transitions(history.labels, history.states, settings.seasonal)
        if remembers:
            stay = history.persistence
            by_season = carrying((1 - stay) * by_season + stay * np.eye(history.states), shares)
        transitions = between_stages(by_season, calendar)
        notes += more
    chain = Chain(instance.series, transitions, outcomes, _initial_state(instance, history.states))
    chain = replace(chain, repeats=repeats) if any(repeats) else chain
    found = Hydrology(chain, compact(history.years), tuple(notes), seasons, columns, history.classifier)
    return _starting(instance, replace(found, shares=first) if (first := shares[seasons[0]]).any() else found)


def _of_several(instance: Instance, years: Years | None) -> Hydrology:
    """A further record leaves out the years that the first holds and is not trained on, if it has others."""
    first = instance.sources[0].record
    held_out = set(first.years) - set(select(first, years)) if first and years is not None else set()
    parts: list[Hydrology] = []
    for source in instance.sources:
        own = [year for year in (source.record.years if source.record else ()) if year not in held_out]
        alone, room = instance.alone(source), MOST_STATES // prod(each.chain.states for each in parts)
        found = estimate(alone, own or None if parts else years)
        if found.chain.states > room and "states" in source.hydrology.model_fields_set:
            raise InputError(
                f"{instance.source}: records.{source.name}.states: the records' states multiply, and the "
                f"limit is {MOST_STATES}. Give this one at most {room}, or the others fewer."
            )
        if found.chain.states > room:
            fewer = source.hydrology.model_copy(update={"states": room})
            found = estimate(replace(alone, hydrology=fewer), own or None)
        seen = f"records.{source.name}: all its years are held out, so training uses them all the same."
        parts.append(replace(found, warnings=(*found.warnings, *[seen] * bool(parts and not own))))
    return Hydrology.product(parts)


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
