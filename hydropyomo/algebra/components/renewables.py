"""Wind and solar power."""

from collections.abc import Iterator

import pyomo.environ as pyo

from hydropyomo.algebra.block import (
    Network,
    Row,
    Term,
    in_block,
)


def add(b: Network) -> None:
    """Output, up to what is on offer [MW]. The rest is curtailed, at its cost."""
    if not (farms := {farm.name: farm for farm in b.instance.renewables}):
        return

    def offer(name: str, block: str) -> Term:
        return in_block(b, farms[name].available, block) * b.factor(farms[name].scale_by)

    b.renewable_mw = pyo.Var(list(farms), b.blocks, bounds=lambda _, name, block: (0, offer(name, block)))
    for (name, block), mw in b.renewable_mw.items():
        b.add_power(farms[name].bus, block, mw)
        if cost := farms[name].curtailment_cost:
            b.add_cost(b.hours[block] * cost * (offer(name, block) - mw))


def dispatch(b: Network, block: str) -> Iterator[Row]:
    for each in b.instance.renewables:
        yield ("renewable", each.name, each.bus), b.renewable_mw[each.name, block]
