"""Collect the problems that an instance's training and simulation really pose."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from hydropyomo.algebra.extensions import Extension
from hydropyomo.arrays import Floats, stream
from hydropyomo.hydrology import Chain
from hydropyomo.instance.system import Instance
from hydropyomo.noise.paths import paths_along
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress, log
from hydropyomo.simulation.foresight import Foresight
from hydropyomo.solvers.batch import Answers, Batch
from hydropyomo.solvers.convex import Convex
from hydropyomo.solvers.program import Program
from hydropyomo.solvers.solver import Solver
from hydropyomo.training import methods
from hydropyomo.training.forward_sampling import Visited
from hydropyomo.training.loop import Method, run_passes
from hydropyomo.training.training_progress import TrainingProgress
from hydropyomo.value_functions.design import Design
from hydropyomo.value_functions.family import Samples
from hydropyomo.value_functions.fitted import Fitted

NEIGHBOURS = 25  # problems drawn together, since in training each starts from the answer to the one before
CUT_ITERATIONS = 4

Group = tuple[Program, Batch]


@dataclass(frozen=True, eq=False)
class Fit:
    design: Design
    monotone: bool
    target: Floats
    rival: float  # the squared error of some feasible point


def is_curved(batch: Batch) -> bool:
    return any(each.curved for each in batch.functions)


def kind_of(program: Program, batch: Batch) -> str:
    return "NLP" if program.curves else "QP" if program.hessian is not None or is_curved(batch) else "LP"


class _OutOfTime(Exception):
    pass


class SampleProblems(StageProblems):
    """Stages that keep every batch that they solve."""

    def __init__(self, instance: Instance, extensions: Sequence[Extension], chain: Chain, seed: int) -> None:
        super().__init__(instance, extensions, Solver(announce=log.warning), chain.noise)
        self.seed = seed
        self.seen: dict[str, list[Group]] = defaultdict(list)
        self._fitted: list[tuple[Fitted, Samples]] = []

    def solve(self, stage: int, batch: Batch, details: bool = False) -> Answers:
        self.seen[kind_of(self.program(stage), batch)].append((self.program(stage), batch))
        return super().solve(stage, batch, details)

    def train(self, seconds: float, progress: Progress) -> None:
        """Train a fitted family for QPs and fits, and a few cuts for LPs. Each stops after `seconds`."""
        own = self.instance.training
        fitted = {"value_function": own.start_from or "quadratic"} if own.by_cuts else {}
        cuts = {"iterations": CUT_ITERATIONS, "seconds": None, "gap": None}
        thin = {}
        if self.solver.choose(self.program(self.count - 1), True).name != "batch":
            # One at a time, the usual number of problems would leave most stages unseen.
            thin = {
                "sampling": "sobol",
                "points": 8,
                "gradients": True,
                "inflow_samples": 1,
                "forward_paths": 1,
            }
        fitting = methods.fitted(self, own.model_copy(update=fitted | thin), self.seed, [])
        watched = fitting.functions.family(TrainingProgress.start(self))
        assert isinstance(watched, Fitted)
        family, fit = copy(watched), watched.fit

        def keep(samples: Samples) -> list[Convex]:
            self._fitted.append((family, samples))
            return fit(samples)

        watched.fit = keep  # type: ignore[method-assign]
        self._run(fitting, "Training", seconds, progress)
        if self.program(self.count - 1).kind == "linear":
            sddp = methods.sddp(Visited(self, own.model_copy(update=cuts | thin), self.seed))
            self._run(sddp, "Training cuts", seconds, progress)

    def _run(self, method: Method, task: str, seconds: float, progress: Progress) -> None:
        deadline = None

        def watch(task: str, done: int, total: int | None) -> None:
            nonlocal deadline
            progress(task, done, total)
            deadline = (
                deadline or perf_counter() + seconds
            )  # from the first step, which may compile the kernel
            if perf_counter() > deadline and done != total and done > 1:
                log.warning(f"{task} was stopped after {done} stages. The sample is drawn from those.")
                progress(task, done, done)
                raise _OutOfTime

        with suppress(_OutOfTime):
            so_far = TrainingProgress.start(self)
            run_passes(self, method, so_far, None, watch, task)

    def stage_problems(self, kind: str, count: int) -> list[Group]:
        """Up to `count` of them, in groups whose order is random."""
        groups = self.seen[kind]
        firsts = np.cumsum([0, *(-(-len(batch) // NEIGHBOURS) for _, batch in groups)])
        chosen: dict[int, list[int]] = defaultdict(list)
        for window in stream(self.seed, f"compare {kind}").permutation(firsts[-1]):
            if count <= 0:
                break
            group = int(np.searchsorted(firsts, window, side="right")) - 1
            start = (window - firsts[group]) * NEIGHBOURS
            problems = range(start, min(start + min(NEIGHBOURS, count), len(groups[group][1])))
            chosen[group] += problems
            count -= len(problems)
        return [(groups[k][0], groups[k][1].take(np.sort(problems))) for k, problems in chosen.items()]

    def fits(self, count: int) -> list[Fit]:
        """Up to `count` of the training's fits, each posed as the SDP whether or not it needed to be."""
        found: list[Fit] = []
        if not self._fitted:
            return found
        family = self._fitted[0][0]
        family.settings = family.settings.model_copy(update={"force_sdp": True})

        def keep(design: Design, target: Floats, feasible: Floats) -> Floats:
            rival = float(np.sum((design.factor @ feasible - target) ** 2))
            found.append(Fit(design, family.monotone, target, rival))
            return feasible

        family.by_sdp = keep  # type: ignore[method-assign]
        for position in stream(self.seed, "compare fits").permutation(len(self._fitted)):
            if len(found) < count:
                family.fit(self._fitted[position][1])
        return found[:count]

    def foresight_problems(self, count: int) -> list[Group]:
        """On sampled paths. The first is alone, so that a slow solver can stop after it."""
        foresight = Foresight(self)
        later_cycles = [Convex.zero(len(self.initial))] * self.graph.nodes[-1]
        batch = foresight.batch(paths_along(self.graph, count, self.seed), later_cycles)
        parts = np.split(np.arange(count), range(1, count, 5))
        return [(foresight.program, batch.take(part)) for part in parts]
