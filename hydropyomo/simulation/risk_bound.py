"""Sample both sides of a policy's cost under nested CVaR, which a mean over paths is not.

CVaR is the least, over a threshold t, of t + E[max(cost - t, 0)] / tail. So any t bounds it from above,
and so does a sampled cost in place of the true one, as that expression is convex (Guigues, Shapiro and Cheng,
Operations Research Letters, 2023). Here t is that of the policy's own cost-to-go, all outcomes of a stage are
solved, and only the error of that cost-to-go is sampled. So the bound is tight where that error is small. But
an error that crosses the threshold grows by a factor in each stage, so over many stages it can be vast.

CVaR is also the greatest mean over a set of probabilities. So any of those bounds it from below, such as the
ones that are worst for the policy's own cost-to-go. Under them the errors only add up.
"""

from dataclasses import dataclass

import numpy as np

from hydropyomo.arrays import Floats, stream
from hydropyomo.policy.stage_decision import solve_stage
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.progress import Step, uncounted
from hydropyomo.simulation.forward_pass import CostToGo
from hydropyomo.value_functions.risk import risk_weights

PLAIN = 0.1  # the least share of the draws that follow the chain's own probabilities


@dataclass(frozen=True, eq=False)
class _Draw:
    """One stage on each path, by the policy's cost-to-go."""

    value: Floats  # risk-adjusted, over all outcomes
    excess: Floats  # of the drawn outcome's cost over the threshold
    likelihood: Floats  # the outcome's probability, over the chance that it was drawn with
    weight: Floats  # its risk-adjusted probability, over that chance
    cost_to_go: Floats  # of what it left


def risk_adjusted_costs(
    stages: StageProblems,
    cost_to_go: CostToGo,
    count: int,
    seed: int,
    purpose: str,
    step: Step = uncounted,
) -> tuple[Floats, Floats]:
    """[path], twice, over a finite horizon. The risk-adjusted cost lies between their expectations."""
    risk, discount, pilots = stages.instance.risk, [each.discount for each in stages.graph], 1 + count // 4
    draws = _draws(stages, cost_to_go, pilots + count, stream(seed, purpose), step)
    lower = upper = draws[-1].value
    for stage, draw in reversed(list(enumerate(draws[:-1]))):
        lower = draw.value + draw.weight * (discount[stage] * lower - draw.cost_to_go)
        error = discount[stage] * upper - draw.cost_to_go
        # The error's mean moves the threshold. It must not depend on a path's own draws, hence the pilots.
        common = error[:pilots].mean()
        error -= common
        in_tail = np.maximum(draw.excess + error, 0) - np.maximum(draw.excess, 0)
        own = (1 - risk.weight) * error + risk.weight / risk.tail * in_tail
        upper = draw.value + common + draw.likelihood * own
    return lower[pilots:], upper[pilots:]


def _draws(
    stages: StageProblems,
    cost_to_go: CostToGo,
    count: int,
    generator: np.random.Generator,
    step: Step,
) -> list[_Draw]:
    """Outcomes are drawn by their risk-adjusted probabilities, under which the errors simply add up."""
    risk, paths, draws = stages.instance.risk, np.arange(count), []
    states, nodes = np.tile(stages.initial, (count, 1)), np.zeros(count, np.int64)
    for stage, outcomes in enumerate(each.outcomes for each in stages.graph.noise):
        costs = stages.costs(stage, states, outcomes, cost_to_go[stage])
        transitions = stages.graph[stage - 1].noise.transitions if stage else stages.graph.start[None]
        nominal = (transitions[nodes][:, costs.node] * costs.probability).T
        in_tail = risk_weights(costs.values, nominal, 1.0, risk.tail)
        adjusted = (1 - risk.weight) * nominal + risk.weight * in_tail
        value = (adjusted * costs.values).sum(axis=0)
        threshold = np.where(in_tail > 0, costs.values, np.inf).min(axis=0)
        share = min(risk.weight, 1 - PLAIN)
        chances = (1 - share) * nominal + share * in_tail
        cumulative = chances.cumsum(axis=0)
        drawn = (generator.random(count) * cumulative[-1] >= cumulative).sum(axis=0)
        nodes, series = costs.node[drawn], np.concatenate([each.values for each in outcomes])[drawn]
        found = solve_stage(stages, stage, cost_to_go[stage], nodes, states, series)
        states = found.primal[:, found.program.carried]
        left = np.array([each(states) for each in cost_to_go[stage]])[nodes, paths]
        likelihood, weight = (each[drawn, paths] / chances[drawn, paths] for each in (nominal, adjusted))
        draws.append(_Draw(value, costs.values[drawn, paths] - threshold, likelihood, weight, left))
        step()
    return draws
