"""The parts of a fitted family: fixed points and then visited ones too, the fit, and its steady state."""

from collections.abc import Sequence
from itertools import islice
from math import prod

import numpy as np

from hydropyomo.arrays import Floats, stream
from hydropyomo.keys.limits import MAX_GRID_POINTS
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Progress
from hydropyomo.simulation.forward_pass import visit
from hydropyomo.simulation.later_cycles import cycles
from hydropyomo.stages.noise import Outcomes
from hydropyomo.system.settings import TrainingSettings
from hydropyomo.training.memory import require_memory
from hydropyomo.training.training_progress import TrainingProgress
from hydropyomo.value_functions import sampling
from hydropyomo.value_functions.family import family_named
from hydropyomo.value_functions.fitted import Fitted

SMALL_GRID = 1000  # points that the reservoirs not named in training.grid may multiply to
PAPER_SAMPLES = 10
COPIES = 7  # of the fit's matrix that are held at once, as it is built and factorised
WARM_UP = 2  # cycles before visited storages are typical of the steady state


class FixedPoints:
    def __init__(
        self, stages: StageProblems, settings: TrainingSettings, seed: int, warnings: list[str]
    ) -> None:
        self.stages, self.settings, self.seed, space = stages, settings, seed, stages.space
        self.mixed_in_after = WARM_UP if stages.graph.closes else 1
        self.live = np.asarray((space.ceiling > space.floor).any(axis=0))
        names = [name for name, live in zip(space.names, self.live, strict=True) if live]
        sizes = [settings.grid.get(name, 3) for name in names]
        on_grid = self._on_grid(prod(sizes), 3 ** len(set(names) - set(settings.grid)), warnings)
        if on_grid or not names:
            unit = sampling.grid(sizes) if names else np.zeros((1, 0))
        else:
            count = settings.points or max(64, 3 * len(names))
            unit = sampling.tour(sampling.sobol(count, len(names), stream(seed, "storages")))
        self.gradients = gradients = not on_grid if settings.gradients is None else settings.gradients
        self.unit = np.zeros((len(unit), len(self.live)))
        self.unit[:, self.live] = sampling.inside(unit) if gradients else unit
        visited = (0 if on_grid else 64) if settings.visited_points is None else settings.visited_points
        self.visited = visited if names else 0

        self.drawn = [each.outcomes for each in stages.graph.noise]
        samples = settings.inflow_samples or (PAPER_SAMPLES if on_grid else "all")
        if samples != "all":
            self.drawn = [
                tuple(
                    each
                    if settings.inflow_samples is None and len(each.values) <= samples
                    else sampling.draw(each, samples, stream(seed, "inflows", stage, state))
                    for state, each in enumerate(by_state)
                )
                for stage, by_state in enumerate(self.drawn)
            ]

    def outcomes(self, so_far: TrainingProgress) -> Sequence[Sequence[Outcomes]]:
        return self.drawn

    def solves(self, passes: int | None) -> int:
        return (
            (passes or WARM_UP) * len(self.unit) * sum(len(each.values) for row in self.drawn for each in row)
        )

    def _on_grid(self, size: int, unnamed: int, warnings: list[str]) -> bool:
        settings = self.settings
        if settings.sampling != "auto":
            return settings.sampling == "grid"
        if settings.value_function != "quadratic" or settings.points is not None:
            return False
        small = unnamed <= SMALL_GRID and size <= MAX_GRID_POINTS
        if settings.grid and not small:
            warnings.append("The grid would be too large, so Sobol points are used. See training.sampling.")
        return small

    def points(self, so_far: TrainingProgress) -> list[Floats]:
        stages, space, start = self.stages, self.stages.space, None
        if not (self.visited and so_far.passes == self.mixed_in_after):
            return so_far.points or [self.volumes(stage, self.unit) for stage in range(stages.count)]
        laps = 1 + WARM_UP * stages.graph.closes
        for paths, _ in islice(cycles(stages.graph, self.visited, self.seed, "visited"), laps):
            states = visit(stages, so_far.cost_to_go, paths, start)
            start = states[:, -1]
        width = space.ceiling - space.floor
        unit = sampling.inside((states - space.floor) / np.where(width > 0, width, 1))
        return [
            self.volumes(k, np.vstack([self.unit, sampling.tour(unit[:, k])])) for k in range(stages.count)
        ]

    def volumes(self, stage: int, unit: Floats) -> Floats:
        space = self.stages.space
        return space.floor[stage] + unit * (space.ceiling[stage] - space.floor[stage])


class Fit:
    def __init__(self, fixed: FixedPoints) -> None:
        stages, space, settings = fixed.stages, fixed.stages.space, fixed.settings
        self.fixed, by_node = fixed, not stages.instance.risk.weight
        self.fitted: Fitted = family_named(settings.value_function)(
            settings, space.floor, space.ceiling, space.energy, fixed.gradients, by_node
        )
        size, count, nodes = int(fixed.live.sum()), len(fixed.unit) + fixed.visited, stages.graph.nodes
        unknowns = self.fitted.unknowns(size)
        rows = count * (1 + size * fixed.gradients) + unknowns
        needs = {
            f"a fit of {unknowns:,} unknowns to {count:,} points": COPIES * rows * unknowns,
            f"{count:,} points in each stage": 3 * count * len(space) * stages.count,
            "the samples of a stage": 4 * count * (1 + len(space)) * max(nodes),
            "the value functions": sum(nodes) * unknowns * (1 + size),
        }
        require_memory(stages.instance, needs, "Use fewer points, knots or stages")

    def family(self, so_far: TrainingProgress) -> Fitted:
        return self.fitted

    def begin(self, so_far: TrainingProgress) -> None:
        pass

    def take(self, so_far: TrainingProgress, points: list[Floats]) -> list[Floats]:
        return points

    def measure(self, so_far: TrainingProgress, seconds: float) -> None:
        """How much a cycle changed. A change common to all points would go on shrinking by one cycle's
        discount each pass, so its whole sum is added at once."""
        fixed, graph = self.fixed, self.fixed.stages.graph
        if not graph.closes:
            return
        points, discount = fixed.volumes(len(graph), fixed.unit), float(graph.weights[-1])
        new = np.array([each(points) for each in so_far.cost_to_go[-1]])
        change = new - np.array([each(points) for each in so_far.later_cycles])
        rest = float(change.mean()) * discount / (1 - discount)
        so_far.cost_to_go[-1] = [each.plus(rest) for each in so_far.cost_to_go[-1]]
        size = np.ptp(new) + (1 - discount) * np.abs(new).max()
        so_far.change = float(np.abs(change).max() / size) if size else 0.0
        has_visited = not fixed.visited or so_far.passes > fixed.mixed_in_after
        so_far.settled = so_far.change <= fixed.settings.cycle_tolerance and has_visited

    def finish(self, so_far: TrainingProgress) -> None:
        if so_far.settled is False:
            so_far.warnings.append(
                f"The steady state was not reached in {so_far.passes} cycles (last change "
                f"{so_far.change:.2g}). No cost is predicted. Raise training.max_cycles."
            )


class WhenSteady:
    """After one pass for each set of points or, on a cycle, once a pass changes nothing."""

    def __init__(self, fixed: FixedPoints) -> None:
        self.count, self.most = fixed.stages.count, fixed.settings.max_cycles
        self.passes = None if fixed.stages.graph.closes else 1 + bool(fixed.visited)

    def is_last(self, so_far: TrainingProgress, seconds: float) -> bool:
        return so_far.passes >= (self.passes or self.most)

    def is_done(self, so_far: TrainingProgress, last: bool, progress: Progress) -> bool:
        return last or bool(so_far.settled)

    def steps(self, so_far: TrainingProgress, seconds: float) -> tuple[int, int | None]:
        return so_far.passes * self.count - so_far.remaining, self.passes and self.passes * self.count
