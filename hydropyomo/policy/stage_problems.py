"""An instance's stage problems, each compiled once."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np
from pyomo.common.gc_manager import PauseGC

from hydropyomo.algebra.extensions import Extension
from hydropyomo.algebra.network import uncertain
from hydropyomo.algebra.problems import carried, stage_problem
from hydropyomo.algebra.state_space import state_space
from hydropyomo.algebra.ties import MYOPIC_CREDIT, TieBreak
from hydropyomo.arrays import Floats, Ints
from hydropyomo.instance.system import Instance
from hydropyomo.noise.weather import weathered, without_weather
from hydropyomo.policy.failures import explain
from hydropyomo.policy.hourly_programs import HourlyPrograms
from hydropyomo.solvers.batch import Answers, Batch
from hydropyomo.solvers.compiler import compile_model
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.program import Program
from hydropyomo.solvers.solver import Solver, Unsolved
from hydropyomo.stages.graph import Graph
from hydropyomo.stages.noise import Noise, Outcomes
from hydropyomo.system.by_hour import usual_hours
from hydropyomo.system.series import inflows_of_either_sign
from hydropyomo.value_functions.risk import risk_weights

LARGE = 500  # rows
AT_ONCE = 2_000_000  # problems x states whose answers are held together


@dataclass(frozen=True, eq=False)
class Costs:
    """The optimal costs from a stage on, for each node's outcomes and each point."""

    node: Ints  # [outcome]
    probability: Floats  # [outcome], given its node
    values: Floats  # [outcome, point]
    slopes: Floats  # [outcome, point, state]


class StageProblems:
    """Those of a graph. Stages count from 0 here."""

    def __init__(
        self,
        instance: Instance,
        extensions: Sequence[Extension],
        solver: Solver,
        noise: Sequence[Noise] | None = None,
    ) -> None:
        self.instance, self.extensions, self.solver = instance, tuple(extensions), solver
        self.graph = weathered(instance.graph if noise is None else instance.graph.under(noise))
        self.space = state_space(instance, self.extensions)
        self.initial = self.space.initial
        self.ties = TieBreak.of_trained(instance, self.space)
        self.myopic_ties = TieBreak.at(MYOPIC_CREDIT, instance, self.space)
        self._programs: dict[int, Program] = {}
        self._whole_space = self.space
        self.signed = inflows_of_either_sign(instance)
        self.by_hour = False
        self._hourly = HourlyPrograms()

    @property
    def count(self) -> int:
        return len(self.graph)

    def along(self, graph: Graph[Instance]) -> "StageProblems":
        """The same problems, under another noise or for the first stages alone."""
        same, space, ends = copy(self), self._whole_space, len(graph) + 1
        same.graph, same.space = (
            weathered(graph),
            replace(space, floor=space.floor[:ends], ceiling=space.ceiling[:ends]),
        )
        return same

    def under(self, noise: Sequence[Noise]) -> "StageProblems":
        return self.along(self.graph.under(noise))

    def solved_by(self, solver: Solver) -> "StageProblems":
        same = copy(self)
        same.solver = solver
        return same

    def without_weather(self) -> "StageProblems":
        """With every stage's hours at their mean, whatever the outcome."""
        same = copy(self)
        same.graph = without_weather(self.graph)
        return same

    def hour_by_hour(self) -> "StageProblems":
        """The same stages as they are operated, with a block for each hour."""
        same = self.without_weather()
        same.by_hour = True
        return same

    def program(self, stage: int) -> Program:
        if self.by_hour:
            return self._hourly.get(self._in_blocks, stage, partial(self._compiled, stage, True))
        return self._in_blocks(stage)

    def _in_blocks(self, stage: int) -> Program:
        if stage not in self._programs:
            self._programs[stage] = self._compiled(stage, False)
        return self._programs[stage]

    def _compiled(self, stage: int, by_hour: bool) -> Program:
        with PauseGC():
            model = stage_problem(self.instance, stage, self.extensions, self._whole_space, by_hour)
            parameters = [*uncertain(model.stage), *model.stage.hidden_loss.values()]
            return compile_model(model, parameters, model.storage.values(), carried(model.stage))

    def check_solver(self, curved: bool) -> None:
        """Refuse, before any work, a solver that cannot take some stage."""
        for stage in range(self.count):
            later = self.graph[stage].next is not None
            self.solver.choose(self.program(stage), curved and later and bool(len(self.initial)))

    def takes_curves(self) -> bool:
        """Whether the solver can add a curved cost-to-go to a stage."""
        return not self.solver.choose(self.program(0), False).refusal(self.program(0), True)

    def solve(self, stage: int, batch: Batch, details: bool = False) -> Answers:
        try:
            return self.solver.solve(self.program(stage), batch, details)
        except Unsolved as failure:
            if not self.solver.patient:  # the caller has another way, so nothing is explained or saved
                raise
            raise explain(failure, self.instance) from failure

    def scenarios(self, stage: int, values: Floats) -> Floats:
        """The parameters of a stage problem. Hours that are left out are at their mean, and the losses that
        merged outcomes hide at zero."""
        program = self.program(stage)
        if not (missing := len(program.parameters) - values.shape[1]):
            return values
        at = self.graph[stage]
        means = list(usual_hours(at.system, at.position, self.by_hour).values())
        usual = np.append(np.repeat(means, len(program.model.stage.hours)), np.zeros(len(self.signed)))
        return np.hstack([values, np.tile(usual[-missing:], (len(values), 1))])

    def batch(
        self, stage: int, points: Floats, outcomes: Sequence[Outcomes], cost_to_go: Sequence[Convex]
    ) -> Batch:
        """Every storage with every outcome of every state, in an order that suits warm starts.

        One storage's outcomes are more alike than two storages are, so it goes from dry to wet at one
        storage, and back at the next.
        """
        point, scenario = [], []
        edges = np.cumsum([0, *(len(each.values) for each in outcomes)])
        for first, end in pairwise(edges):
            there_and_back = np.concatenate([np.arange(first, end), np.arange(first, end)[::-1]])
            point.append(np.repeat(np.arange(len(points)), end - first))
            scenario.append(np.resize(there_and_back, len(point[-1])))
        state = np.repeat(np.arange(len(outcomes)), len(points) * np.diff(edges))
        values = np.concatenate([self.scenarios(stage, each.values) for each in outcomes])
        return Batch(points, values, cost_to_go, np.concatenate(point), np.concatenate(scenario), state)

    def costs(
        self, stage: int, points: Floats, outcomes: Sequence[Outcomes], cost_to_go: Sequence[Convex]
    ) -> Costs:
        """Equation (6)."""
        batch = self.batch(stage, points, outcomes, cost_to_go)
        if self.program(stage).moves_matrix:  # a new outcome then means a cold start
            batch = batch.take(np.argsort(batch.scenario, kind="stable"))
        elif self.program(stage).shape[0] > LARGE:  # a new cost-to-go is then a smaller step than a new point
            batch = batch.take(np.lexsort((np.where(batch.point % 2, -1, 1) * batch.scenario, batch.point)))
        answers = self.solve(stage, batch)
        place = np.empty((len(batch.scenarios), len(points)), dtype=np.int64)
        place[batch.scenario, batch.point] = np.arange(len(batch))
        return Costs(
            batch.function[place[:, 0]],
            np.concatenate([each.probabilities for each in outcomes]),
            answers.objective[place],
            answers.slope[place],
        )

    def expected(
        self,
        stage: int,
        points: Floats,
        outcomes: Sequence[Outcomes],
        cost_to_go: Sequence[Convex],
        distributions: Floats,
    ) -> tuple[Floats, Floats]:
        """Equation (7): risk-adjusted costs and slopes, for each distribution of the hydrologic state."""
        risk = self.instance.risk
        values, slopes = (
            np.empty((len(distributions), len(points))),
            np.empty((len(distributions), *points.shape)),
        )
        step = 1 + AT_ONCE // (sum(len(each.values) for each in outcomes) * (1 + points.shape[1]))
        for part in (slice(start, start + step) for start in range(0, len(points), step)):
            costs = self.costs(stage, points[part], outcomes, cost_to_go)
            chances = distributions[:, costs.node] * costs.probability
            if not risk.weight:
                values[:, part], slopes[:, part] = (
                    chances @ costs.values,
                    np.tensordot(chances, costs.slopes, 1),
                )
                continue
            for distribution, nominal in enumerate(chances):
                weights = risk_weights(costs.values, nominal, risk.weight, risk.tail)
                values[distribution, part] = (weights * costs.values).sum(axis=0)
                slopes[distribution, part] = np.einsum("op,opr->pr", weights, costs.slopes)
        return values, slopes

    def cost_from_start(self, cost_to_go: Sequence[Convex]) -> float:
        """The risk-adjusted cost from the initial storage, given the first stage's cost-to-go."""
        start, outcomes = self.graph.start, self.graph[0].noise.outcomes
        nodes = np.flatnonzero(start).tolist()
        own, functions = [outcomes[k] for k in nodes], [cost_to_go[k] for k in nodes]
        return float(self.expected(0, self.initial[None], own, functions, start[None, nodes])[0][0, 0])
