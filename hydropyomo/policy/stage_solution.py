"""Read quantities off a network block that has been solved on many paths."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hydropyomo.algebra import readout
from hydropyomo.arrays import Floats
from hydropyomo.network.block import Network, Term
from hydropyomo.solvers.expressions import evaluate
from hydropyomo.solvers.program import Program

ROUNDING = 1e-3  # MWh or hm3 that a solver's tolerance can explain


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
class StageSolution:
    block: Network
    solution: Solution
    weight: float = 1.0  # of the block's money in the objective
    chance: float = 1.0  # that it is reached, in a scenario tree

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

    def rows(self, table: str) -> tuple[list[tuple[str, ...]], Floats]:
        """The keys of a table's rows, and their values [path, row, column]."""
        layout = readout.TABLES[table]
        rows = list(layout.rows(self.block))
        values = np.empty((len(self.solution.primal), len(rows), len(layout.columns)))
        for row, (_, terms) in enumerate(rows):
            for column, term in enumerate(terms):
                values[:, row, column] = self.value(term)
        return [keys for keys, _ in rows], values


def tidy(table: str, stages: list[StageSolution], paths: np.ndarray, first_stage: int = 1) -> pd.DataFrame:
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
