"""The chain of an outlook: what is known of today, then the forecast, then the stored chain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.hydrology import Chain, Hydrology
from hydropyomo.hydrology.anomalies import sum_weights
from hydropyomo.hydrology.forecasts import Stage, forecast_stages
from hydropyomo.hydrology.state_names import state_names
from hydropyomo.instance.system import Instance
from hydropyomo.policy.explanations import FORGETFUL
from hydropyomo.progress import log


@dataclass(frozen=True, eq=False)
class Known:
    members: Floats | None  # [member, stage, series]
    now: Floats | None  # [series]
    past: Floats | None  # [stage, series], up to the stage before today's
    state: int | None


def outlook_stages(
    instance: Instance, hydrology: Hydrology, chain: Chain, positions: Sequence[int], known: Known
) -> tuple[list[Stage], int, list[str]]:
    """The stages, how many of them are not the stored chain's, and what they rest on in words."""
    period, today, stored = instance.horizon.calendar.period, positions[0], np.arange(chain.states)
    stages = [Stage(chain.outcomes[k], chain.transitions[k - 1], stored) for k in positions]
    names = state_names(instance, chain)
    if known.members is None and known.now is None:
        start, basis = _start(hydrology, chain, today, known, names, period)
        return [replace(stages[0], arrivals=start[None]), *stages[1:]], 0, basis
    if known.members is not None and known.state is not None:
        raise InputError("A forecast tells the hydrologic state by itself. Leave out --state.")
    values = np.tile(np.array(known.now), (1, 1, 1)) if known.members is None else known.members.copy()
    if values.shape[1] > len(stages):
        log.warning(
            f"The forecast runs past the horizon's end, so only {len(stages)} of its {period}s are used."
        )
        values = values[:, : len(stages)]
    basis = []
    if known.now is not None:
        values[:, 0] = known.now
        basis.append(f"This {period}'s inflows are as given.")
    ends = hydrology.classify_paths(today, values, known.past)[:, -1]
    ends = ends if known.state is None else np.full(1, known.state)
    count = values.shape[1]
    goes_on = count < len(stages) or instance.horizon.cyclic
    ahead, tree = forecast_stages(values, sum_weights(instance), ends * goes_on)
    if known.members is None:
        basis += [f"The hydrologic state is {ends[0]} ({names[ends[0]]})."] * (chain.states > 1)
    else:
        how = "They form a scenario tree" if tree else "They are grouped by what has happened so far"
        basis.append(
            f"The forecast has {len(values)} member{'s' * (len(values) > 1)} of {count} "
            f"{period}{'s' * (count > 1)}."
            + f" {how}." * (len(values) > 1)
            + " The stored chain takes over where it ends." * goes_on
        )
    if hydrology.remembers and known.past is None and known.state is None and goes_on:
        log.warning(FORGETFUL)
    if count < len(stages):
        ahead.append(replace(stages[count], arrivals=stages[count].arrivals[ahead[-1].stored]))
    return [*ahead, *stages[len(ahead) :]], count, basis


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
