"""Settle cuts on a cyclic horizon, where a plain iteration adds only one more cycle to the value.

The value's constant is solved for instead, as in relative value iteration. The lifted cuts are then no longer
sure to lie under the true value, so `excess` keeps the most by which they could lie above it, in money at the
start. The lower bound is the cuts' value less that.
"""

from dataclasses import replace

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.solvers.convex import Convex
from hydropyomo.training.driver import backward_pass
from hydropyomo.training.training_progress import TrainingProgress
from hydropyomo.value_functions.cuts import Cuts

NEGLIGIBLE = 1e-3  # share of the value that plain iterations may leave out
SETTLED = 0.02  # share of the value by which the latest estimates of its constant may still differ from it
MEMORY = 10  # passes over which those estimates are averaged
RECENT = 32  # trial points at which the last pass draws fresh cuts
FAR = 100  # times its usual range: where a state with no upper bound has nothing more to give


class Settling:
    def __init__(self, stages: StageProblems) -> None:
        self.stages, self.graph, self.weights = stages, stages.graph, stages.graph.weights
        self.discount = float(self.weights[-1])  # over one cycle

    def settles_in(self, passes: float) -> bool:
        return bool(self.discount**passes <= NEGLIGIBLE)

    def least_cost_to_go(self) -> Convex:
        """A flat cut under the cost of all later cycles: each stage's tangent at its cheapest corner."""
        stages, space, size = self.stages, self.stages.space, len(self.stages.space)
        least = np.zeros(stages.count)
        for stage, outcomes in enumerate(each.outcomes for each in self.graph.noise):
            full = space.ceiling[stage] * np.where(np.isinf(space.highest), FAR, 1)
            costs = stages.costs(stage, full[None], outcomes, [Convex.zero(size)] * len(outcomes))
            least[stage] = (costs.values + np.maximum(costs.slopes, 0) @ (space.floor[stage] - full)).min()
        level = self.graph[-1].discount * (least @ self.weights[:-1]) / (1 - self.discount)
        return replace(Convex.zero(size), intercepts=np.array([level]), slopes=np.zeros((1, size)))

    def solve_for_constant(self, so_far: TrainingProgress) -> None:
        """If a cycle adds r where the paths ended, all further ones add r x discount / (1 - discount)."""
        stages, size = self.stages, len(self.stages.space)
        nodes = np.array(so_far.end_nodes)
        ends = np.reshape(so_far.ends, (len(nodes), size))
        values, _ = stages.expected(
            0, ends, self.graph[0].noise.outcomes, so_far.cost_to_go[0], self.graph[-1].noise.transitions
        )
        new = self.graph[-1].discount * values[nodes, np.arange(len(nodes))]
        old = [so_far.later_cycles[node](end[None])[0] for node, end in zip(nodes, ends, strict=True)]
        wanted = float((new - old).mean()) * self.discount / (1 - self.discount)
        so_far.lifts.append(wanted)
        so_far.level = float(np.abs(new).mean())
        # The first steps are whole. Later ones average out the noise of so few paths.
        lift = wanted / min(max(len(so_far.lifts) - 2, 1), MEMORY) * float(self.weights[-2])
        for stage, weight in enumerate(self.weights[:-1].tolist()):
            so_far.cost_to_go[stage] = [
                replace(each, intercepts=each.intercepts + lift / weight) for each in so_far.cost_to_go[stage]
            ]
        excess = so_far.excess or 0.0
        so_far.excess = max(excess, self.discount * excess) + lift

    def finish(self, so_far: TrainingProgress) -> None:
        """Tighten the bound, and say whether the cycle has settled."""
        if lifts := so_far.lifts:
            so_far.excess = min(so_far.excess or 0.0, self._proven_excess(so_far))
            latest = lifts[max(len(lifts) - MEMORY, 1) :]
            so_far.settled = bool(latest and abs(np.mean(latest)) <= SETTLED * so_far.level)
        else:
            so_far.settled = self.settles_in(so_far.passes) or (
                so_far.gap is not None and so_far.gap <= SETTLED
            )
        if not so_far.settled:
            so_far.warnings.append(
                f"The cycle has not settled in {so_far.passes} iterations, so no cost is predicted. "
                "Allow more."
            )

    def _proven_excess(self, so_far: TrainingProgress) -> float:
        """If V <= TV + v everywhere, where T is one cycle of the recursion, V <= V* + v / (1 - discount)."""
        stages, last = self.stages, so_far.cost_to_go[-1]
        if np.isinf(stages.space.highest - stages.space.lowest).any():
            return np.inf
        fresh = TrainingProgress.start(stages)
        fresh.cost_to_go[-1], fresh.remaining = list(last), stages.count
        fresh.points = [each[-RECENT:] for each in so_far.trials]
        for _ in backward_pass(
            stages, [each.outcomes for each in self.graph.noise], Cuts(10**9, so_far.trials), fresh
        ):
            pass
        discount = self.graph[-1].discount
        low, high = stages.space.floor[-1], stages.space.ceiling[-1]
        pairs = zip(last, fresh.value_at_start, strict=True)
        worst = max(_most_above(own, tangents.scaled(discount), low, high) for own, tangents in pairs)
        return float(self.weights[-2]) * worst / (1 - self.discount)


def _most_above(first: Convex, second: Convex, low: Floats, high: Floats) -> float:
    """At least as much as any cut of `first` lies above `second`, anywhere in a box."""
    worst = -np.inf
    for intercept, slope in zip(first.intercepts, first.slopes, strict=True):
        apart = slope - second.slopes
        worst = max(
            worst,
            float((intercept - second.intercepts + np.maximum(apart * low, apart * high).sum(axis=1)).min()),
        )
    return worst
