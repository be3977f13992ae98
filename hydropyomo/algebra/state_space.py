"""The states of a system, as the vector that value functions take."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pyomo.environ as pyo

from hydropyomo.algebra.extensions import Extension
from hydropyomo.algebra.model_states import worth_keeping
from hydropyomo.algebra.network import add_network, at_start, open_network, same_states
from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.instance.system import Instance
from hydropyomo.network.block import Network


@dataclass(frozen=True, eq=False)
class StateSpace:
    """The reservoirs come first. Ranges are at the start of each stage, and at the end."""

    names: tuple[str, ...]
    kinds: tuple[str, ...]
    units: tuple[str, ...]
    initial: Floats  # [state]
    floor: Floats  # [stage + 1, state]
    ceiling: Floats  # [stage + 1, state]
    lowest: Floats  # [state]: what it can really be, which an unbounded one's range is not
    highest: Floats
    accepted: Floats  # [state, 2]: what a user may say that it is today
    energy: Floats  # [state]: MWh in a unit, or NaN
    keep: Floats  # [state]: MWh that a unit counts as in a tie

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def scale(self) -> Floats:
        """[state]: what makes distances comparable. A state of unknown energy counts as an average one."""
        width, known = (self.ceiling - self.floor).max(axis=0), ~np.isnan(self.energy)
        usual = float((self.energy * width)[known].mean()) if known.any() else 0.0
        energy = np.where(known, self.energy, (usual or 1.0) / np.where(width > 0, width, 1))
        return energy + 1e-9 * energy.max(initial=1)


def state_space(instance: Instance, extensions: Sequence[Extension] = ()) -> StateSpace:
    """Whole stages are built only where a model file adds a state."""
    own = _own_space(instance)
    if not extensions:
        return own
    first = add_network(pyo.ConcreteModel(), "stage", instance, 0, any_start, extensions)
    if len(first.declared_states) == len(own):
        return own
    later = range(1, instance.horizon.stages)
    return _space(
        [
            first,
            *(add_network(pyo.ConcreteModel(), "stage", instance, k, any_start, extensions) for k in later),
        ]
    )


def any_start(name: str, initial: float) -> pyo.Var:
    """A stand-in for the last stage, as a model file may put `before` alone in a constraint."""
    variable = pyo.Var(initialize=initial)
    variable.construct()
    return variable


@lru_cache(maxsize=8)
def _own_space(instance: Instance) -> StateSpace:
    stages = range(instance.horizon.stages)
    return _space([open_network(pyo.ConcreteModel(), "stage", instance, k, at_start) for k in stages])


def _space(blocks: Sequence[Network]) -> StateSpace:
    instance, states = blocks[0].instance, list(blocks[0].declared_states.values())
    names = tuple(each.name for each in states)
    for b in blocks:
        same_states(b, names)
    shape = (len(blocks), len(names), 2)
    typical = np.reshape([[each.typical for each in b.declared_states.values()] for b in blocks], shape)
    bounds = np.reshape([[each.bounds for each in b.declared_states.values()] for b in blocks], shape)
    initial = np.array([each.initial for each in states], dtype=float)
    lowest, highest = bounds[..., 0].min(axis=0), bounds[..., 1].max(axis=0)
    for each, low, high in zip(states, lowest, highest, strict=True):
        if each.kind == "model" and not low <= each.initial <= high:
            raise InputError(
                f'{instance.source}: the state "{each.name}" starts from {each.initial:g}. '
                f"Give an initial value within its bounds, from {low:g} to {high:g}."
            )
    # The first stage may be asked to start from other values than the initial ones.
    first_floor = np.minimum(initial, typical[[0, -1 if instance.graph.closes else 0], :, 0].min(axis=0))
    first_ceiling = np.maximum(initial, typical[..., 1].max(axis=0))
    lowest, highest = np.minimum(lowest, initial), np.maximum(highest, initial)
    return StateSpace(
        names,
        tuple(each.kind for each in states),
        tuple(each.unit for each in states),
        initial,
        np.vstack([first_floor, typical[..., 0]]),
        np.vstack([first_ceiling, typical[..., 1]]),
        lowest,
        highest,
        np.reshape(
            [each.accepts or ends for each, *ends in zip(states, lowest, highest, strict=True)], (-1, 2)
        ),
        np.array([each.energy for each in states], dtype=float),
        np.array([worth_keeping(blocks, each.name) if np.isnan(each.keep) else each.keep for each in states]),
    )
