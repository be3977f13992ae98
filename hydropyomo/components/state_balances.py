"""The balance of each state that components add to, and its bounds between chronological blocks."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo

from hydropyomo.network.block import Network, Relation, State, Term, limit
from hydropyomo.system.by_hour import drawdown_of, small_storages


def close(b: Network) -> None:
    names = list(dict.fromkeys(key[1] for key in b.terms if key[0] == "state"))
    if not names:
        return
    gains = {name: {block: sum(b.terms["state", name, block]) for block in b.hours} for name in names}

    @b.Constraint(names)
    def state_balance(b: Network, name: str) -> Relation:
        """After = before + what each block adds [the state's unit]."""
        state = b.declared_states[name]
        if b.by_hour:
            return hour_by_hour(b, state, gains[name])
        return state.after - state.before - sum(gains[name].values()) == 0

    bound = bound_between_blocks if b.chronological else bound_drawdown
    for name in () if b.by_hour else names:
        bound(b, b.declared_states[name], gains[name])


def hour_by_hour(b: Network, state: State, gains: Mapping[str, Term]) -> Relation:
    """Level = the hour before's + the gain, within the state's bounds. It returns the first hour's balance,
    whose dual is the value of the state, and adds the others."""
    (low, high), hours = state.bounds, list(gains)
    _declare_levels(b)
    levels = [state.before]  # a capacity that falls in this stage falls evenly
    for hour in hours[:-1]:
        b.level_keys.add(key := (state.name, hour))
        levels.append(b.level_in_stage[key])
        levels[-1].bounds = (
            None if low == -np.inf else low,
            limit(high + max(state.largest - high, 0) * (1 - int(hour) / len(hours))),
        )
    rows = [
        new - old - gains[t] == 0
        for t, (old, new) in zip(hours, pairwise([*levels, state.after]), strict=True)
    ]
    for hour, row in zip(hours[:-1], rows[1:], strict=True):
        b.level_balance[state.name, hour] = row
    return rows[0]


def _declare_levels(b: Network) -> None:
    if b.component("level_balance") is None:
        b.level_keys = pyo.Set(dimen=2)
        b.level_in_stage = pyo.Var(b.level_keys, dense=False)
        b.level_balance, b.level_in_last_repeat = pyo.Constraint(b.level_keys), pyo.Constraint(b.level_keys)


def bound_drawdown(b: Network, state: State, gains: Mapping[str, Term]) -> None:
    """What a small storage loses in the tightest blocks <= its size x the times that it can be emptied there.

    Blocks by duration have no order, so without this a battery could move a whole week's energy.
    """
    if not any(each.name == state.name for each in small_storages(b.instance)):
        return
    if b.component("drawdown") is None:
        b.drawdown_keys = pyo.Set(dimen=2)
        b.drawdown = pyo.Constraint(b.drawdown_keys)
    sizes = {each.name: each.largest for each in b.instance.connections}
    size = max(sizes.get(state.name) or b.instance.reservoirs[state.name].largest, state.largest)
    lost = 0
    for block in list(gains)[:-1]:
        b.drawdown_keys.add(key := (state.name, block))
        lost = lost - gains[block]
        b.drawdown[key] = lost <= size * b.hourly[drawdown_of(state.name), block]


def bound_between_blocks(b: Network, state: State, gains: Mapping[str, Term]) -> None:
    """Keep a state within its bounds after every block, in every repeat of the blocks' pattern.

    Each repeat gains the same, so the level after a block is linear in the repeat. Only the first repeat
    needs variables, and only the last needs more rows. What is taken at the start comes before them all.
    """
    repeats, (low, high) = b.repeats, state.bounds
    if len(gains) == 1:
        return
    _declare_levels(b)
    # A capacity that falls in this stage falls evenly, as the level can do no better.
    excess = max(state.largest - high, 0.0)
    start = state.before
    if once := {
        block: sum(terms) for block in gains if (terms := b.terms.get(("at start", state.name, block)))
    }:
        gains = {block: gain - once.get(block, 0) for block, gain in gains.items()}
        b.level_keys.add(key := (state.name, ""))
        start = b.level_in_stage[key]
        start.bounds = (None if low == -np.inf else low, limit(high + excess))
        b.level_balance[key] = start - state.before - sum(once.values()) == 0
    earlier = start
    for block in list(gains)[:-1]:  # the last block ends between `before` and `after`
        b.level_keys.add(key := (state.name, block))
        level = b.level_in_stage[key]
        level.bounds = (None if low == -np.inf else low, limit(high + excess * (1 - 1 / repeats)))
        b.level_balance[key] = level - earlier - gains[block] / repeats == 0
        if repeats > 1:
            last = level + (1 - 1 / repeats) * (state.after - start)
            b.level_in_last_repeat[key] = level.lb, last, limit(high)
        earlier = level
