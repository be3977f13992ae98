"""The passes of a fitted family: fixed storages, then visited ones too, and on to a steady state."""

from itertools import islice
from math import prod

import numpy as np

from hydropyomo.algebra.problems import discount_to_start
from hydropyomo.arrays import Floats, stream
from hydropyomo.hydrology import Chain
from hydropyomo.keys.limits import MAX_GRID_POINTS
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.simulation.forward_pass import visit
from hydropyomo.simulation.later_cycles import cycles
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


class Fitting:
    def __init__(self, stages: StageProblems, chain: Chain, settings: TrainingSettings, seed: int) -> None:
        self.stages, self.chain, self.settings, self.seed = stages, chain, settings, seed
        self.warnings: list[str] = []
        space, self.cyclic = stages.space, stages.instance.horizon.cyclic
        self.live = np.asarray((space.ceiling > space.floor).any(axis=0))
        names = [name for name, live in zip(space.names, self.live, strict=True) if live]
        sizes = [settings.grid.get(name, 3) for name in names]
        on_grid = self._on_grid(prod(sizes), 3 ** len(set(names) - set(settings.grid)))
        if on_grid or not names:
            unit = sampling.grid(sizes) if names else np.zeros((1, 0))
        else:
            count = settings.points or max(64, 3 * len(names))
            unit = sampling.tour(sampling.sobol(count, len(names), stream(seed, "storages")))
        gradients = not on_grid if settings.gradients is None else settings.gradients
        self.unit = np.zeros((len(unit), len(self.live)))
        self.unit[:, self.live] = sampling.inside(unit) if gradients else unit
        visited = (0 if on_grid else 64) if settings.visited_points is None else settings.visited_points
        self.visited = visited if names else 0

        self.outcomes = list(chain.outcomes)
        samples = settings.inflow_samples or (PAPER_SAMPLES if on_grid else "all")
        if samples != "all":
            self.outcomes = [
                tuple(
                    each
                    if settings.inflow_samples is None and len(each.values) <= samples
                    else sampling.draw(each, samples, stream(seed, "inflows", stage, state))
                    for state, each in enumerate(by_state)
                )
                for stage, by_state in enumerate(chain.outcomes)
            ]
        by_state = not stages.instance.risk.weight
        self.family: Fitted = family_named(settings.value_function)(
            settings, space.floor, space.ceiling, space.energy, gradients, by_state
        )
        self._check_memory(len(names), gradients)
        self.total_passes = None if self.cyclic else 1 + bool(self.visited)

    def least_solves(self) -> int:
        outcomes = sum(len(each.values) for row in self.outcomes for each in row)
        return (self.total_passes or WARM_UP) * len(self.unit) * outcomes

    def _check_memory(self, size: int, gradients: bool) -> None:
        count, unknowns = len(self.unit) + self.visited, self.family.unknowns(size)
        rows = count * (1 + size * gradients) + unknowns
        needs = {
            f"a fit of {unknowns:,} unknowns to {count:,} points": COPIES * rows * unknowns,
            f"{count:,} points in each stage": 3 * count * len(self.live) * self.stages.count,
            "the samples of a stage": 4 * count * (1 + len(self.live)) * self.chain.states,
            "the value functions": self.stages.count * self.chain.states * unknowns * (1 + size),
        }
        require_memory(self.stages.instance, needs, "Use fewer points, knots or stages")

    def _on_grid(self, size: int, unnamed: int) -> bool:
        settings = self.settings
        if settings.sampling != "auto":
            return settings.sampling == "grid"
        if settings.value_function != "quadratic" or settings.points is not None:
            return False
        small = unnamed <= SMALL_GRID and size <= MAX_GRID_POINTS
        if settings.grid and not small:
            self.warnings.append(
                "The grid would be too large, so Sobol points are used. See training.sampling."
            )
        return small

    def plan(self, so_far: TrainingProgress, seconds: float) -> bool:
        """Set up the next pass, unless training is done."""
        mixed_in_after = WARM_UP if self.cyclic else 1
        if so_far.passes == 0:
            so_far.points = [self._volumes(stage, self.unit) for stage in range(self.stages.count)]
        elif self.cyclic:
            settled = self._settle(so_far) and (not self.visited or so_far.passes > mixed_in_after)
            so_far.notes["settled"] = settled
            if settled or so_far.passes >= self.settings.max_cycles:
                if not settled:
                    self.warnings.append(
                        f"The steady state was not reached in {so_far.passes} cycles (last change "
                        f"{so_far.notes['change']:.2g}). No cost is predicted. Raise training.max_cycles."
                    )
                return False
        elif so_far.passes == self.total_passes:
            return False
        if self.visited and so_far.passes == mixed_in_after:
            self._mix_in_visited(so_far)
        so_far.later_cycles = list(so_far.cost_to_go[-1]) if self.cyclic else []
        return True

    def _volumes(self, stage: int, unit: Floats) -> Floats:
        space = self.stages.space
        return space.floor[stage] + unit * (space.ceiling[stage] - space.floor[stage])

    def _mix_in_visited(self, so_far: TrainingProgress) -> None:
        space, start = self.stages.space, None
        for paths, _ in islice(
            cycles(self.chain, self.visited, self.seed, "visited"), 1 + WARM_UP * self.cyclic
        ):
            storage = visit(self.stages, so_far.cost_to_go, paths, start)
            start = storage[:, -1]
        width = space.ceiling - space.floor
        unit = sampling.inside((storage - space.floor) / np.where(width > 0, width, 1))
        for stage in range(self.stages.count):
            so_far.points[stage] = self._volumes(stage, np.vstack([self.unit, sampling.tour(unit[:, stage])]))

    def _settle(self, so_far: TrainingProgress) -> bool:
        """Whether the cycle changed nothing. A change common to all storages would go on shrinking by one
        cycle's discount each pass, so its whole sum is added at once."""
        points = self._volumes(self.stages.count, self.unit)
        new = np.array([each(points) for each in so_far.cost_to_go[-1]])
        change = new - np.array([each(points) for each in so_far.later_cycles])
        discount = float(discount_to_start(self.stages.instance)[-1])
        rest = float(change.mean()) * discount / (1 - discount)
        so_far.cost_to_go[-1] = [each.plus(rest) for each in so_far.cost_to_go[-1]]
        size = np.ptp(new) + (1 - discount) * np.abs(new).max()
        so_far.notes["change"] = float(np.abs(change).max() / size) if size else 0.0
        return so_far.notes["change"] <= self.settings.cycle_tolerance
