"""Merge a stage's outcomes into conditional means, wherever that can only lower its expected cost.

A stage's cost is convex in the limits of its rows and columns, so by Jensen's inequality it is no higher at
their mean. It is concave in a price. So outcomes are merged only where the compiled problem shows that they
differ in nothing but limits, and that those are no tighter for their mean than on average.
"""

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.stages.noise import Outcomes

ROUNDING = 1e-9


def merged(stages: StageProblems, stage: int, outcomes: Outcomes, groups: int | None) -> Outcomes:
    """Into so many groups for each set of outcomes with the same prices. None leaves them as they are."""
    program, chances = stages.program(stage), outcomes.probabilities
    if groups is None or len(chances) <= groups or program.curves:
        return outcomes
    instance, limits = stages.instance, len(program.unit)
    data = program.slot_values(stages.scenarios(stage, outcomes.values))
    constant = program.slots == 2 * limits + program.shape[1]
    prices = (program.slots >= 2 * limits) & ~constant
    alike = np.unique(data[:, prices], axis=0, return_inverse=True)[1].ravel()
    inflows = np.isin(
        np.arange(outcomes.values.shape[1]), list(map(instance.series.index, instance.inflow_series))
    )
    labels = np.zeros(len(chances), np.int64)
    for own in (np.flatnonzero(alike == each) for each in range(alike.max() + 1)):
        labels[own] = labels.max() + 1 + _groups(outcomes.values[own], chances[own], inflows, groups)

    members = (labels == np.unique(labels[chances > 0])[:, None]) * chances
    shares = members / members.sum(axis=1, keepdims=True)
    means, signed = shares @ outcomes.values, [instance.series.index(name) for name in stages.signed]
    hidden = (shares @ np.abs(outcomes.values[:, signed]) - np.abs(means[:, signed])) / 2
    values = np.hstack([means, hidden.clip(min=0)])

    upper = (program.slots >= limits) & (program.slots < 2 * limits)
    with np.errstate(invalid="ignore"):  # a limit may be infinite
        tighter = (program.slot_values(values) - shares @ data) * np.where(upper, -1, 1)
        if len(members) == len(chances) or (tighter > ROUNDING * (1 + np.abs(data).max(axis=0))).any():
            return outcomes
    return Outcomes(values, members.sum(axis=1))


def _groups(values: Floats, chances: Floats, inflows: np.ndarray, count: int) -> Ints:
    """Of about equal probability. Outcomes come sorted by inflow, which serves where nothing else varies.

    Otherwise the group that varies most is halved, each time along the series in which it does.
    """
    others = values[:, ~inflows & (np.ptp(values, axis=0) > 0)]
    if not others.size:
        shares = chances / (chances.sum() or 1.0)
        return np.minimum((shares.cumsum() - shares / 2) * count, count - 1).astype(np.int64)
    points = np.column_stack([values[:, inflows].sum(axis=1), others])
    varies = np.ptp(points, axis=0) > ROUNDING * np.abs(points).max(axis=0)
    points = np.where(varies, points, 0) / np.where(varies, points.std(axis=0), 1)
    labels = np.zeros(len(values), np.int64)
    for new in range(1, count):
        spreads = np.array([chances[labels == k].sum() * points[labels == k].var(axis=0) for k in range(new)])
        if spreads.max() <= ROUNDING:
            break
        widest, axis = np.unravel_index(spreads.argmax(), spreads.shape)
        own = labels == widest
        labels[own & (points[:, axis] > points[own, axis].mean())] = new
    return labels
