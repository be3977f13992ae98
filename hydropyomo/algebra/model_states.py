"""What a model file's algebra says of a state that it declares: whether more is better, and its size."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from hydropyomo.network.block import Network

KEEP = 0.25  # as for a stock: in a tie it is used before water, and is never thrown away
# How sure each kind of evidence is. The surest that there is decides.
FREE_SLACK, PRICED_SLACK, OTHER_USE = 2, 1, 0


def worth_keeping(blocks: Sequence[Network], name: str) -> float:
    """The MWh that a unit counts as in a tie. Where nothing says otherwise, more is better."""
    votes = [vote for b in (blocks[0], blocks[-1]) for vote in _votes(b, name)]
    votes = votes or [vote for b in blocks[1:-1] for vote in _votes(b, name)]
    surest = max((rank for rank, _ in votes), default=OTHER_USE)
    sign = -1 if sum(way for rank, way in votes if rank == surest) < 0 else 1
    return sign * KEEP * min(_sizes(blocks[0], name), default=1.0)


def _linear_rows(b: Network, variable: Any) -> Iterator[tuple[Any, float, list[tuple[Any, float]]]]:
    """Each row that holds it, with its coefficient there and the row's other linear terms."""
    for row in b.component_data_objects(pyo.Constraint, active=True):
        if row.parent_component() is b.state_link or all(
            v is not variable for v in identify_variables(row.expr)
        ):
            continue
        try:
            terms = _terms(row.body)
        except Exception:  # the compiler says what is wrong with it
            continue
        for own in (a for each, a in terms if each is variable):
            yield row, own, [(each, a) for each, a in terms if each is not variable]


def _terms(expression: Any) -> list[tuple[Any, float]]:
    found = generate_standard_repn(expression, quadratic=False)
    return list(zip(found.linear_vars, found.linear_coefs, strict=True))


def _is_added(b: Network, variable: Any) -> bool:
    """Whether a model file declared it."""
    component = variable.parent_component()
    return component.parent_block() is not b or component.local_name in b.added


def _votes(b: Network, name: str) -> Iterator[tuple[int, float]]:
    """Each is +1 where more of the state loosens a row or saves a cost, and -1 where less does."""
    state, prices = b.declared_states[name], {id(each): price for each, price in _terms(b.total_cost.expr)}
    for variable in (state.before, state.after):
        if price := prices.get(id(variable)):
            yield OTHER_USE, -np.sign(price)
    balances = set()
    for row, own, others in _linear_rows(b, state.before):
        balances.add(id(row))
        if row.has_lb() != row.has_ub():
            yield FREE_SLACK, np.sign(own) * (1 if row.has_lb() else -1)
            continue
        for slack, coefficient in others:
            if _is_added(b, slack) and slack.lb == 0:
                absorbs = -np.sign(own * coefficient)
                if prices.get(id(slack), 0) > 0:
                    yield PRICED_SLACK, -absorbs
                elif slack.ub is None and len(list(_linear_rows(b, slack))) == 1:
                    yield FREE_SLACK, absorbs
    for row, own, _ in _linear_rows(b, state.after):
        if id(row) not in balances and row.has_lb() != row.has_ub():
            yield OTHER_USE, np.sign(own) * (1 if row.has_lb() else -1)


def _sizes(b: Network, name: str) -> Iterator[float]:
    """The MWh that move it by a unit, by each of the system's own flows. One m3/s counts as a MW."""
    for _, own, others in _linear_rows(b, b.declared_states[name].before):
        for variable, coefficient in others:
            index = variable.index()
            block = index[-1] if isinstance(index, tuple) else None
            if block in b.hours and not _is_added(b, variable):
                yield b.hours[block] * abs(own / coefficient)
