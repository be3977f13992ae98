"""The foresight policy, equation (12): one model, built once and re-solved for each path."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from pyomo.common.gc_manager import PauseGC

from hydropyomo.algebra.network import uncertain
from hydropyomo.algebra.problems import carried, whole_horizon
from hydropyomo.algebra.ties import FORESIGHT_CREDIT, TieBreak, breaking_ties
from hydropyomo.arrays import Floats
from hydropyomo.hydrology import Paths
from hydropyomo.policy.failures import explain
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.policy.stage_solution import Solution, StageSolution
from hydropyomo.simulation.forward_pass import Trace, kept_numbers
from hydropyomo.solvers.batch import Batch
from hydropyomo.solvers.compiler import compile_model
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.solver import Unsolved


class Foresight:
    def __init__(self, stages: StageProblems) -> None:
        self.stages, self.weights = stages, stages.graph.weights
        with PauseGC():
            instance, space = stages.instance, stages.space
            # Each later cycle starts from what the one before left.
            model = whole_horizon(instance, stages.extensions, space if stages.graph.closes else None)
            self.ties = TieBreak.at(FORESIGHT_CREDIT, instance, space)
            model.cost.expr += sum(
                float(weight * slope) * left
                for weight, block in zip(self.weights, model.stages, strict=False)
                for slope, left in zip(self.ties.credits, carried(block), strict=True)
            )
            parameters = [each for block in model.stages for each in uncertain(block)]
            pinned = model.storage.values() if stages.graph.closes else ()
            self.program = compile_model(model, parameters, pinned, carried(model.stages[-1]))

    def batch(
        self,
        paths: Paths,
        later_cycles: Sequence[Convex],
        part: slice = slice(None),
        start: Floats | None = None,
    ) -> Batch:
        """Dry paths first, as like paths share most of their solution."""
        nodes = paths.nodes[part, -1] * self.stages.graph.goes_on
        scenarios = np.hstack([paths.at(stage, part) for stage in range(self.stages.count)])
        order = np.lexsort((scenarios.sum(axis=1), nodes))
        functions = [each.scaled(float(self.weights[-2])) for each in later_cycles]
        points = np.tile(self.stages.initial, (len(nodes), 1)) if start is None else start[part]
        return Batch(points[:, : len(self.program.pinned)], scenarios, functions, order, order, nodes[order])

    def follow(
        self,
        paths: Paths,
        later_cycles: Sequence[Convex],
        start: Floats | None = None,
        tick: Callable[[int], None] = lambda _: None,
    ) -> Trace:
        program, stages, count = self.program, self.stages, len(paths.nodes)
        states = np.tile(stages.initial, (count, stages.count + 1, 1))
        if start is not None:
            states[:, 0] = start
        totals: dict[str, Floats] = {}
        kept, done = [], 0

        def solved_one() -> None:
            nonlocal done
            tick(min(done := done + 1, count))

        step = 1 + kept_numbers(paths) // sum(program.shape)
        for part in (slice(first, first + step) for first in range(0, count, step)):
            batch = self.batch(paths, later_cycles, part, start)
            try:
                with breaking_ties(program.model.stages, self.ties):
                    answers = stages.solver.solve(
                        program, replace(batch, tick=solved_one), details=True, whole_horizon=True
                    )
            except Unsolved as failure:
                raise explain(failure, stages.instance) from failure
            back = np.argsort(batch.scenario)
            found = Solution(program, batch.scenarios, answers.primal[back], answers.dual[back])
            for stage, block in enumerate(program.model.stages):
                solved = StageSolution(block, found, float(self.weights[stage]))
                for name, values in solved.totals().items():
                    totals.setdefault(name, np.zeros(paths.nodes.shape))[part, stage] = values
                for column, level in enumerate(carried(block)):
                    states[part, stage + 1, column] = solved.value(level)
                if part.start == 0:
                    kept.append(solved)
        tick(count)
        return Trace(states, totals, kept)
