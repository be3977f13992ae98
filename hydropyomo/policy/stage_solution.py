"""Read quantities off a network block that has been solved on many paths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pandas as pd

from hydropyomo.algebra import readout
from hydropyomo.arrays import Floats
from hydropyomo.network.block import Network, Term
from hydropyomo.solvers.expressions import evaluate
from hydropyomo.solvers.program import Program

ROUNDING = 1e-3  # MWh or hm3 that a solver's tolerance can explain
Keys = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Solution:
    program: Program
    scenarios: Floats  # [path, parameter]
    primal: Floats  # [path, column]
    dual: Floats  # [path, row]

    @cached_property
    def leaves(self) -> dict[int, Any]:
        return self.program.leaves(self.scenarios, self.primal)

    def first(self, paths: int) -> "Solution":
        return Solution(
            self.program, *(each[:paths].copy() for each in (self.scenarios, self.primal, self.dual))
        )


@dataclass(frozen=True, eq=False)
class Breach:
    """A soft limit in one stage, or in several. All is weighted by the chance of reaching the stage."""

    kind: str
    name: str
    unit: str
    key: str  # that would state its penalty, where it has the default
    asked: float
    hours: float
    amount: Floats  # [path]
    penalty: Floats  # [path], not discounted

    def __add__(self, other: "Breach") -> "Breach":
        sums = {
            name: getattr(self, name) + getattr(other, name)
            for name in ("asked", "hours", "amount", "penalty")
        }
        return replace(self, **sums)


class Solved(Protocol):
    """One stage on some paths, as tables and warnings read it."""

    @property
    def paths(self) -> int: ...

    @property
    def currency(self) -> str: ...

    def rows(self, table: str) -> tuple[list[Keys], Floats]:
        """The keys of a table's rows, and their values [path, row, column]."""

    def flaws(self) -> list[tuple[str, Floats, Floats | None]]:
        """Each `Flaw`'s sentence, with its amount and what that adds to, by path."""

    def breaches(self) -> list[Breach]:
        """One for each soft limit, broken or not."""


@dataclass(frozen=True, eq=False)
class StageSolution:
    block: Network
    solution: Solution
    weight: float = 1.0  # of the block's money in the objective
    chance: float = 1.0  # that it is reached, in a scenario tree

    @property
    def paths(self) -> int:
        return len(self.solution.primal)

    @property
    def currency(self) -> str:
        return self.block.instance.currency

    def value(self, term: Term) -> Floats:
        """[path]"""
        found = self.solution
        if isinstance(term, readout.Dual):
            return (
                found.dual[:, found.program.position[id(term.constraint)]] * (term.factor / self.weight) + 0.0
            )
        return np.zeros(len(found.primal)) + evaluate(term, found.leaves)

    def totals(self) -> dict[str, Floats]:
        return {name: self.value(term) for name, term in readout.totals(self.block).items()}

    def rows(self, table: str) -> tuple[list[Keys], Floats]:
        layout = readout.TABLES[table]
        rows = list(layout.rows(self.block))
        values = np.empty((len(self.solution.primal), len(rows), len(layout.columns)))
        for row, (_, terms) in enumerate(rows):
            for column, term in enumerate(terms):
                values[:, row, column] = self.value(term)
        return [keys for keys, _ in rows], values

    def flaws(self) -> list[tuple[str, Floats, Floats | None]]:
        totals: dict[str, Floats] = {}
        wholes: dict[str, Floats] = {}
        for flaw in readout.flaws(self.block):
            amount = self.value(flaw.amount)
            totals[flaw.what] = totals.get(flaw.what, 0) + self.chance * amount * (amount > ROUNDING)
            if flaw.of is not None:
                wholes[flaw.what] = wholes.get(flaw.what, 0) + self.chance * self.value(flaw.of)
        return [(what, amount, wholes.get(what)) for what, amount in totals.items()]

    def breaches(self) -> list[Breach]:
        found: dict[tuple[str, str], Breach] = {}
        limits, none = self.block.terms["soft limits"], np.zeros(self.paths)
        paid = bool(limits) and bool(self.value(self.block.penalty).any())
        for each in limits:
            key, amount, penalty = (each.kind, each.name), none, none
            free = isinstance(each.penalty, int | float)  # a price of 0 leaves no expression
            if (paid or free) and (broken := (by := self.value(each.amount)) > ROUNDING).any():
                amount, penalty = (
                    self.chance * np.where(broken, v, 0) for v in (by, self.value(each.penalty))
                )
            hours = 0.0 if key in found else self.chance * sum(self.block.hours.values())
            own = Breach(*key, each.unit, each.key, self.chance * each.asked, hours, amount, penalty)
            found[key] = found[key] + own if key in found else own
        return list(found.values())


def tidy(table: str, stages: Sequence[Solved], paths: np.ndarray, first_stage: int = 1) -> pd.DataFrame:
    """One row for each path, stage and entry of a table."""
    layout = readout.TABLES[table]
    parts = [solved.rows(table) for solved in stages]
    values = np.concatenate([part for _, part in parts], axis=1)
    count, width = values.shape[:2]
    numbers = np.repeat(first_stage + np.arange(len(parts)), [len(keys) for keys, _ in parts])
    columns: dict[str, Any] = {"path": np.repeat(paths[:count], width), "stage": np.tile(numbers, count)}
    for position, name in enumerate(layout.keys):
        codes, names = pd.factorize(
            np.array([key[position] for keys, _ in parts for key in keys], dtype=object)
        )
        columns[name] = pd.Categorical.from_codes(np.tile(codes, count), names)
    return pd.DataFrame(
        columns | dict(zip(layout.columns, values.reshape(-1, len(layout.columns)).T, strict=True))
    )
