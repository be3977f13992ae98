"""What is kept of a stage that was solved by the hour. Its model is too large to keep with it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hydropyomo.algebra import readout
from hydropyomo.arrays import Floats
from hydropyomo.noise.hours import Hours
from hydropyomo.policy.stage_solution import Breach, Keys, Solution, StageSolution
from hydropyomo.solvers.expressions import Formulas

HOURLY_TABLES = {"hours": "buses", "hourly_dispatch": "dispatch"}  # each with the table that it is from
SHORT = 1e-3  # MW of deficit that make an hour a loss of load, beyond a solver's rounding


@dataclass(frozen=True, eq=False)
class HourlyTable:
    entries: list[Keys]
    values: Floats  # [path, entry, hour, column]

    def of(self, paths: slice) -> "HourlyTable":
        return HourlyTable(self.entries, self.values[paths].copy())


@dataclass(frozen=True, eq=False)
class HourlySolution:
    """It answers as a `StageSolution` does, with the means over the hours of each of training's blocks."""

    paths: int
    currency: str
    tables: Mapping[str, tuple[list[Keys], Floats]]
    found_flaws: list[tuple[str, Floats, Floats | None]]
    found_breaches: list[Breach]
    hours: Mapping[str, HourlyTable]  # `buses` and `dispatch`, perhaps on fewer paths

    @classmethod
    def of(cls, found: Solution, hours: Hours, numbers: int) -> "HourlySolution":
        """It keeps about so many `numbers` of each table by the hour."""
        solved, tables, kept = StageSolution(found.program.model.stage, found), {}, {}
        horizon, shares = hours.stage.system.horizon, hours.shares()[: len(found.primal)]
        for name, layout in readout.TABLES.items():
            if "block" not in layout.keys:
                tables[name] = solved.rows(name)
                continue
            table = by_hour(found, name)
            if name in HOURLY_TABLES.values():
                kept[name] = table.of(slice(1 + numbers // max(table.values[0].size, 1)))
            means = shares[:, None] @ table.values  # [path, entry, block, column]
            if "hours" in layout.columns:
                means[..., layout.columns.index("hours")] = horizon.block_hours[hours.stage.position]
            keys = [(*entry, block) for entry in table.entries for block in horizon.blocks]
            if name == "dispatch":  # which goes block by block
                keys = [(*entry, block) for block in horizon.blocks for entry in table.entries]
                means = means.swapaxes(1, 2)
            tables[name] = keys, means.reshape(len(means), len(keys), len(layout.columns))
        return cls(solved.paths, solved.currency, tables, solved.flaws(), solved.breaches(), kept)

    def rows(self, table: str) -> tuple[list[Keys], Floats]:
        return self.tables[table]

    def flaws(self) -> list[tuple[str, Floats, Floats | None]]:
        return self.found_flaws

    def breaches(self) -> list[Breach]:
        return self.found_breaches


def by_hour(found: Solution, table: str) -> HourlyTable:
    """A table whose last key is the block. Its terms are compiled once for each model."""
    program, layout = found.program, readout.TABLES[table]
    block = program.model.stage
    if table not in program.layouts:
        by_entry: dict[Keys, list[object]] = {}
        cells = dict(layout.rows(block))
        for entry in dict.fromkeys(keys[:-1] for keys in cells):
            blank = [0.0] * len(layout.columns)
            by_entry[entry] = [term for hour in block.hours for term in cells.get((*entry, hour), blank)]
        terms = [term for each in by_entry.values() for term in each]
        duals = {k: term for k, term in enumerate(terms) if isinstance(term, readout.Dual)}
        plain = [0.0 if k in duals else term for k, term in enumerate(terms)]
        rows = [program.position[id(each.constraint)] for each in duals.values()]
        factors = np.array([each.factor for each in duals.values()])
        formulas = Formulas(plain, [*program.parameters, *program.variables])
        program.layouts[table] = list(by_entry), formulas, list(duals), rows, factors
    entries, formulas, places, rows, factors = program.layouts[table]
    values = formulas(np.hstack([found.scenarios, found.primal]))
    values[:, places] = found.dual[:, rows] * factors + 0.0
    return HourlyTable(
        entries, values.reshape(len(values), len(entries), len(block.hours), len(layout.columns))
    )


def hourly_totals(found: Solution) -> tuple[dict[str, Floats], np.ndarray]:
    """A stage's totals by path, and whether each hour has a deficit [path, hour]."""
    block = found.program.model.stage
    solved, length = StageSolution(block, found), block.hours["1"]
    lacks = by_hour(found, "buses").values[..., readout.TABLES["buses"].columns.index("deficit_mw")]
    short = lacks.sum(axis=1) > SHORT
    curtailed = length * sum(mw for hour in block.hours for mw in block.terms["curtailed", hour])
    more = {"shortage_hours": length * short.sum(axis=1), "curtailed_mwh": solved.value(curtailed)}
    return solved.totals() | more, short
