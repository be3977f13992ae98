"""The block that holds one stage, and the sums that its components add their terms to."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass
from math import inf, isfinite, nan
from numbers import Real
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import ScalarBlock

from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError, suggest
from hydropyomo.stages.by_hour import IN_SERVICE
from hydropyomo.stages.graph import Stage
from hydropyomo.stages.hours import load_blocks_of_hours
from hydropyomo.system.by_hour import by_hour_of
from hydropyomo.system.data import System

Term = Any  # a number or a Pyomo expression
Relation = Any
Row = tuple[tuple[str, ...], Term]  # the keys of a table's row, and its value
Previous = Callable[
    [str, float], Term
]  # what the last stage left of a state, given its name and initial value


@dataclass(frozen=True, eq=False)
class State:
    """A quantity that one stage passes to the next. `before` and `after` are its values at the two ends."""

    name: str
    before: Term
    after: Term
    initial: float
    bounds: tuple[float, float]  # of `after`
    typical: tuple[float, float]  # the finite range over which value functions are fitted
    largest: float  # the most that `before` can be, where that is above the upper bound
    accepts: tuple[float, float] | None  # what a user may say that it is now, where its bounds are narrower
    kind: str
    unit: str
    energy: float  # MWh in a unit of it; NaN where that is not known
    keep: float  # MWh that a unit counts as in a tie: negative where less is better, NaN where not stated


@dataclass(frozen=True)
class Flaw:
    """Something that a convex model allows, or penalises, and a real system would not."""

    what: str  # a sentence, with {} for the amount
    amount: Term  # none unless above zero
    of: Term = None  # what the amount adds to, where the sentence gives it as a share of that, at {%}


@dataclass(frozen=True, eq=False)
class SoftLimit:
    """A limit that can be broken at a penalty."""

    kind: str  # such as "minimum outflow"
    name: str  # of what it limits
    unit: str
    amount: Term  # by which it is broken, over the stage
    penalty: Term
    asked: float  # the volume that it calls for, where it calls for one; otherwise NaN
    key: str  # that would state its penalty, where a default is charged for want of it


class Network(ScalarBlock):
    """One stage of the system. The balances and the cost are built last, from the terms added here.

    `instance` is the data, `stage` the position in its arrays (from 0), and `hours` the length of each load
    block, by name. In a stage that is `by_hour`, each hour is a block, and they are named "1", "2" and so on.
    """

    def open(self, at: Stage[Any], previous: Previous, by_hour: bool = False) -> None:
        instance, stage = at.system, at.position
        self.instance: System = instance
        self.stage: int = stage
        horizon = instance.horizon
        self.by_hour, self.chronological = by_hour, by_hour or horizon.chronological
        self.repeats = 1.0 if by_hour or horizon.repeats is None else float(horizon.repeats[stage])
        if by_hour:
            columns = load_blocks_of_hours(horizon, stage).tolist()
            self.hours = {str(hour + 1): at.hours / len(columns) for hour in range(len(columns))}
        else:
            columns = list(range(len(horizon.blocks)))
            self.hours = dict(zip(horizon.blocks, horizon.block_hours[stage].tolist(), strict=True))
        self.columns = dict(zip(self.hours, columns, strict=True))  # of each block, in a block datum
        self.terms: dict[Any, list[Term]] = defaultdict(list)
        self.declared_states: dict[str, State] = {}
        self._previous = previous
        self._nodes = dict.fromkeys(node.name for node in instance.nodes)
        self._buses = dict.fromkeys(bus.name for bus in instance.buses)

    def add_state(
        self,
        name: str,
        initial: float,
        bounds: tuple[float | None, float | None],
        *,
        typical: tuple[float, float] | None = None,
        unit: str = "",
        kind: str = "model",
        energy: float = nan,
        keep: float = nan,
        largest: float = -inf,
        accepts: tuple[float, float] | None = None,
        variable: Term = None,
    ) -> State:
        """Declare a quantity that is carried from each stage to the next, starting from `initial`.

        `bounds` limit what this stage leaves. Where one is None, `typical` gives the range to train on.
        The other arguments are for components: `variable` is one that already stands for `after`.
        """
        if not isinstance(name, str) or not name.strip():
            raise InputError(f'a state is named {name!r}. Give it a name in quotes, such as "tank".')
        if taken := self.declared_states.get(name):
            raise InputError(f'two states are named "{name}": the other is a {taken.kind} state. Rename one.')
        low, high = limits = _pair(name, "bounds", bounds)
        usual = limits if typical is None else _pair(name, "typical", typical)
        if not all(map(isfinite, usual)):
            raise InputError(
                f'the state "{name}" has no finite range. Give both bounds, or typical=(low, high).'
            )
        if not isinstance(initial, Real) or not isfinite(initial):
            raise InputError(f'the state "{name}" starts from {initial!r}. Give a finite number.')
        initial = float(self.instance.initial_states.get(name, initial))
        before = self._previous(name, initial)
        if variable is None:
            before, variable = self._new_state(name, before)
        variable.bounds = (None if low == -inf else low, limit(high))
        state = State(
            name, before, variable, initial, limits, usual, float(largest), accepts, kind, unit, energy, keep
        )
        return self.declared_states.setdefault(name, state)

    def _new_state(self, name: str, previous: Term) -> tuple[Term, Term]:
        """Its own copy of what came before: the dual of the row that ties the two is its marginal value."""
        if self.component("state_link") is None:
            self.state_names = pyo.Set(dimen=1)
            self.state_in = pyo.Var(self.state_names, dense=False)
            self.state_out = pyo.Var(self.state_names, dense=False)
            self.state_link = pyo.Constraint(self.state_names)
        self.state_names.add(name)
        self.state_link[name] = self.state_in[name] - previous == 0
        return self.state_in[name], self.state_out[name]

    def add_to_state(self, name: str, block: str, amount: Term) -> None:
        """Add an amount to a state during a load block. Its balance is then written for you."""
        if self.declared_states[_known(name, self.declared_states, "state")].kind == "reservoir":
            raise InputError(f'"{name}" is a reservoir. Bring it a flow with b.add_water.')
        self.terms["state", name, self._block(block)].append(_single(amount))

    def take_at_start(self, name: str, block: str, amount: Term) -> None:
        """Of what a repeated block adds to a state, this part comes once, as the stage begins."""
        self.terms["at start", name, block].append(amount)

    def add_cost(self, money: Term) -> None:
        """Add to the stage's operating cost."""
        self.terms["cost"].append(_single(money))

    def add_penalty(self, money: Term) -> None:
        """Add to the cost of broken soft limits, which is reported apart."""
        self.terms["penalty"].append(_single(money))

    def add_soft_limit(
        self, kind: str, name: str, amount: Term, unit: str, price: float, asked: float = nan, key: str = ""
    ) -> None:
        """Charge a price for each unit by which a limit is broken, and report it under its name."""
        self.add_penalty(money := price * amount)
        self.terms["soft limits"].append(SoftLimit(kind, name, unit, amount, money, asked, key))

    def add_credit(self, money: Term) -> None:
        """Add to the terminal credit, which is subtracted from the cost and reported apart."""
        self.terms["credit"].append(_single(money))

    def add_tie_break(self, money: Term) -> None:
        """Among decisions that cost the same, prefer the one with less of this. It is never counted."""
        self.terms["tie_break"].append(_single(money))

    def add_preference(self, mwh: Term) -> None:
        """A tie-break that decides what is carried over, and so weighs as stored energy does."""
        self.terms["preference"].append(mwh)

    def add_power(self, bus: str, block: str, mw: Term) -> None:
        """Supply power to a bus in a load block. A load is negative."""
        self.terms["power", _known(bus, self._buses, "bus"), self._block(block)].append(_single(mw))

    def add_load(self, bus: str, block: str, mw: Term) -> None:
        """Take power from a bus, in a way that the lines and the deficit must allow for."""
        self.add_power(bus, block, -mw)
        self.terms["load", bus, block].append(mw)

    def add_water(self, node: str | None, block: str, flow: Term) -> None:
        """Bring a flow [m3/s] to a node in a load block, or to the sea (None). An outflow is negative."""
        if node is not None:
            place = _known(node, self._nodes, "reservoir or junction")
            self.terms["water", place, self._block(block)].append(_single(flow))

    def factor(self, series: str | None) -> Term:
        """The uncertain series that scales a datum, or 1."""
        return 1 if series is None else self.series[series]

    def datum(self, entry: Any, field: str, block: str) -> Term:
        """An entry's datum in a load block. It is a parameter where it varies by the hour."""
        if own := by_hour_of(entry, field):
            return self.hourly[own.name, block]
        values = getattr(entry, field)
        return in_block(self, values, block) if values.ndim == 2 else float(values[self.stage])

    def in_service(self, entry: Any, limit: float, block: str) -> Term:
        """What hourly availability and random outages leave of an entry's limit. None is no limit."""
        if limit == inf:
            return None
        own = by_hour_of(entry, IN_SERVICE)
        return float(limit) * self.hourly[own.name, block] if own and limit else float(limit)

    def _block(self, name: str) -> str:
        return _known(name, self.hours, "load block")


def _single(term: Term) -> Term:
    """A bad term is refused as it is added, while the model file's line is still known."""
    numeric = getattr(term, "is_numeric_type", None)
    if numeric() if numeric else isinstance(term, Real) and isfinite(term):
        return term
    raise InputError(
        f"{str(term)[:60]} is not a finite number or a single Pyomo expression. "
        "Index a variable, as in b.x[block], and put a relation in a pyo.Constraint."
    )


def _pair(state: str, key: str, given: Any) -> tuple[float, float]:
    try:
        low, high = given
        pair = -inf if low is None else float(low), inf if high is None else float(high)
    except (TypeError, ValueError):
        pair = inf, -inf
    if not pair[0] <= pair[1]:
        raise InputError(f'the state "{state}" has {key}={given!r}. Give two numbers, the lower first.')
    return pair


def _known(name: str, names: Collection[str], kind: str) -> str:
    if name not in names:
        raise InputError(f'no {kind} is named "{name}". {suggest(str(name), names)}')
    return name


def limit(value: Term) -> Term:
    """An upper bound as Pyomo takes it."""
    return (None if value == inf else float(value)) if isinstance(value, int | float | np.number) else value


def in_block(b: Network, datum: Floats, block: str) -> float:
    """A datum by stage and load block, here."""
    return float(datum[b.stage, b.columns[block]])


def first_repeat_differs(b: Network) -> bool:
    """Whether something can happen in the first repeat of this stage's blocks, and not in the others."""
    return bool(b.repeats > 1 and len(b.hours) > 1 and not b.instance.earlier_algebra)


def least(first: Term, second: Term) -> Term:
    """The smaller of two terms. It is for data and for reading a solution, as it is not linear."""
    return (first + second - abs(first - second)) / 2


def positive_part(term: Term) -> Term:
    return (term + abs(term)) / 2


def highest_before(b: Network, capacity: Floats, initial: float) -> float:
    """The most that a storage of this capacity [stage] can hold as the stage begins."""
    return float(capacity[b.stage - 1] if b.stage else max(capacity.max(), initial))


def turbined(b: Network, node: str, block: str) -> Term:
    """The flow through all the plants that a node feeds [m3/s]."""
    return sum(b.release[plant.name, block] for plant in b.instance.plants if plant.source == node)


def outflow(b: Network, node: str, block: str) -> Term:
    """Turbined + spilled [m3/s]."""
    return turbined(b, node, block) + b.spill[node, block]
