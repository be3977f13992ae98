"""Settle cuts on a cyclic horizon, where a plain iteration adds only one more cycle to the value.

The value's constant is solved for instead, as in relative value iteration. The lifted cuts are then no longer
sure to lie under the true value, so `excess` keeps the most by which they could lie above it, in money at the
start. The lower bound is the cuts' value less that.
"""

from dataclasses import replace

import numpy as np

from hydropyomo.algebra.problems import discount_to_start
from hydropyomo.arrays import Floats
from hydropyomo.hydrology import Chain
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


class Cycle:
    def __init__(self, stages: StageProblems, chain: Chain) -> None:
        self.stages, self.chain, self.weights = stages, chain, discount_to_start(stages.instance)
        self.discount = float(self.weights[-1])  # over one cycle

    def settles_in(self, passes: float) -> bool:
        return bool(self.discount**passes <= NEGLIGIBLE)

    def least_cost_to_go(self) -> Convex:
        """A flat cut under the cost of all later cycles: each stage's tangent at its cheapest corner."""
        stages, space, size = self.stages, self.stages.space, len(self.stages.space)
        least = np.zeros(stages.count)
        for stage, outcomes in enumerate(self.chain.outcomes):
            full = space.ceiling[stage] * np.where(np.isinf(space.highest), FAR, 1)
            costs = stages.costs(stage, full[None], outcomes, [Convex.zero(size)] * self.chain.states)
            least[stage] = (costs.values + np.maximum(costs.slopes, 0) @ (space.floor[stage] - full)).min()
        level = stages.instance.horizon.discount[-1] * (least @ self.weights[:-1]) / (1 - self.discount)
        return replace(Convex.zero(size), intercepts=np.array([level]), slopes=np.zeros((1, size)))

    def solve_for_constant(self, so_far: TrainingProgress) -> None:
        """If a cycle adds r where the paths ended, all further ones add r x discount / (1 - discount)."""
        stages, notes, size = self.stages, so_far.notes, len(self.stages.space)
        states = np.array(notes["end_states"])
        ends = np.reshape(notes["ends"], (len(states), size))
        values, _ = stages.expected(
            0, ends, self.chain.outcomes[0], so_far.cost_to_go[0], self.chain.transitions[-1]
        )
        new = stages.instance.horizon.discount[-1] * values[states, np.arange(len(states))]
        old = [so_far.later_cycles[state](end[None])[0] for state, end in zip(states, ends, strict=True)]
        wanted = float((new - old).mean()) * self.discount / (1 - self.discount)
        notes["wanted"] = [*notes.get("wanted", []), wanted]
        notes["level"] = float(np.abs(new).mean())
        # The first steps are whole. Later ones average out the noise of so few paths.
        lift = wanted / min(max(len(notes["wanted"]) - 2, 1), MEMORY) * float(self.weights[-2])
        for stage, weight in enumerate(self.weights[:-1].tolist()):
            so_far.cost_to_go[stage] = [
                replace(each, intercepts=each.intercepts + lift / weight) for each in so_far.cost_to_go[stage]
            ]
        excess = notes.get("excess", 0.0)
        notes["excess"] = max(excess, self.discount * excess) + lift

    def finish(self, so_far: TrainingProgress) -> list[str]:
        """Tighten the bound, and say whether the cycle has settled."""
        notes = so_far.notes
        if wanted := notes.get("wanted"):
            notes["excess"] = min(notes["excess"], self._proven_excess(so_far))
            latest = wanted[max(len(wanted) - MEMORY, 1) :]
            notes["settled"] = bool(latest and abs(np.mean(latest)) <= SETTLED * notes["level"])
        else:
            notes["settled"] = self.settles_in(so_far.passes) or notes.get("gap", 1.0) <= SETTLED
        warning = (
            f"The cycle has not settled in {so_far.passes} iterations, so no cost is predicted. Allow more."
        )
        return [] if notes["settled"] else [warning]

    def _proven_excess(self, so_far: TrainingProgress) -> float:
        """If V <= TV + v everywhere, where T is one cycle of the recursion, V <= V* + v / (1 - discount)."""
        stages, last = self.stages, so_far.cost_to_go[-1]
        if np.isinf(stages.space.highest - stages.space.lowest).any():
            return np.inf
        fresh = TrainingProgress.start(stages.count, self.chain.states, len(stages.space))
        fresh.cost_to_go[-1], fresh.remaining = list(last), stages.count
        fresh.points = [each[-RECENT:] for each in so_far.trials]
        for _ in backward_pass(
            stages, self.chain.transitions, self.chain.outcomes, Cuts(10**9, so_far.trials), fresh
        ):
            pass
        discount = float(stages.instance.horizon.discount[-1])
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
