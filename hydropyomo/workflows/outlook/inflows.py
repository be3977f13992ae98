"""The noise of an outlook: what is known of today, then the forecast, then the stored noise."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.hydrology import Chain, Hydrology
from hydropyomo.hydrology.anomalies import sum_weights
from hydropyomo.hydrology.state_names import state_names
from hydropyomo.instance.system import Instance
from hydropyomo.noise.forecast import Forecast, forecast_noise
from hydropyomo.policy.explanations import FORGETFUL
from hydropyomo.progress import log
from hydropyomo.stages.noise import Noise


@dataclass(frozen=True, eq=False)
class Known:
    members: Floats | None  # [member, stage, series]
    now: Floats | None  # [series]
    past: Floats | None  # [stage, series], up to the stage before today's
    state: int | None

    @property
    def tells_state(self) -> bool:
        return self.state is not None or (self.past is not None and len(self.past) > 0)


@dataclass(frozen=True, eq=False)
class Inflows:
    noise: list[Noise]  # [stage]
    start: Floats | None  # [node]
    forecast: Forecast | None  # of the first stages
    basis: list[str]  # what they rest on, in words


def outlook_inflows(
    instance: Instance,
    hydrology: Hydrology,
    chain: Chain,
    positions: Sequence[int],
    known: Known,
    replays: bool,
) -> Inflows:
    period, today, noise = instance.horizon.calendar.word, positions[0], [chain.noise[k] for k in positions]
    names = state_names(instance, chain)
    if replays and known.members is not None and len(known.members) > 1:
        raise InputError(
            f"A replay has one path for each year, so it cannot also follow {len(known.members)} members. "
            "Give a forecast of one member, which each year then follows, or sample paths with --paths."
        )
    if known.members is None and known.now is None:
        states, basis = _start(hydrology, chain, today, known, names, period)
        if replays:
            basis = [*basis * known.tells_state, f"Each recorded year is run whole, from this {period} on."]
        return Inflows(noise, _nodes_of(noise[0], states), None, basis)
    if known.members is not None and known.state is not None:
        raise InputError("A forecast tells the hydrologic state by itself. Leave out --state.")

    values = np.tile(np.array(known.now), (1, 1, 1)) if known.members is None else known.members.copy()
    if values.shape[1] > len(noise):
        log.warning(
            f"The forecast runs past the horizon's end, so only {len(noise)} of its {period}s are used."
        )
        values = values[:, : len(noise)]
    basis = []
    if known.now is not None:
        values[:, 0] = known.now
        basis.append(f"This {period}'s inflows are as given.")
    ends = hydrology.classify_paths(today, values, known.past)[:, -1]
    ends = ends if known.state is None else np.full(1, known.state)
    count = values.shape[1]
    goes_on, last = count < len(noise) or instance.goes_on, noise[count - 1]
    whole = len(values) > 1 and count >= min(len(noise), instance.horizon.calendar.year_ends(today, 1)[0])
    nodes = last.locate(ends, values[:, -1]) * goes_on
    forecast = forecast_noise(values, sum_weights(instance), nodes, last, bool(whole))
    if known.members is None:
        basis += [f"The hydrologic state is {ends[0]} ({names[ends[0]]})."] * (chain.states > 1)
    else:
        how = (
            "They form a scenario tree"
            if forecast.is_tree
            else "They are grouped by what has happened so far"
        )
        basis.append(
            f"The forecast has {len(values)} member{'s' * (len(values) > 1)} of {count} "
            f"{period}{'s' * (count > 1)}."
            + f" {how}." * (len(values) > 1)
            + " Each is simulated whole, in turn." * forecast.is_whole
            + " The stored chain takes over where it ends." * (goes_on and not replays)
        )
    basis += ["Then each recorded year is run whole."] * (replays and count < len(noise))
    if hydrology.remembers and known.past is None and known.state is None and goes_on:
        log.warning(FORGETFUL)
    return Inflows([*forecast.noise, *noise[count:]], None, forecast, basis)


def _nodes_of(noise: Noise, states: Floats) -> Floats:
    """The probabilities of the nodes, from those of the hydrologic states. A state's nodes are as likely."""
    return np.asarray((states / np.bincount(noise.states))[noise.states])


def _start(
    hydrology: Hydrology, chain: Chain, today: int, known: Known, names: Sequence[str], period: str
) -> tuple[Floats, list[str]]:
    if known.state is not None:
        return np.eye(chain.states)[known.state], [
            f"The hydrologic state is {known.state} ({names[known.state]})."
        ]
    if known.past is not None and len(known.past):
        state = hydrology.state_before(today, known.past)
        # The last stage's matrix leads to the first season only where the horizon is whole years.
        text = f"Last {period}'s inflows put it in hydrologic state {state} ({names[state]})."
        return chain.transitions[today - 1, state], [text] * (chain.states > 1)
    guess = (
        "they may be in any state that the chain reaches by today"
        if today
        else "they start as the instance says"
    )
    text = f"Nothing was said of the rivers, so {guess}. Give --recent, --inflow, --state or --forecast."
    return chain.distributions()[today], [text] * (chain.states > 1)
