"""The members of a forecast, as the noise of the first stages.

At each stage the members are grouped by what has happened so far. From a group, a path draws any one of
its members, takes that member's next values, and goes on from that member's next group. So a decision knows
the group and never the member. A node is a pair: the group before, and the group now.

That reshuffles the members, and so shortens their droughts. Long members are therefore only trained on in
that way: each is simulated whole, through its own nodes.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from hydropyomo.arrays import Floats, Ints
from hydropyomo.noise.clusters import clusterings, nearest
from hydropyomo.noise.markov import Markov
from hydropyomo.stages.noise import Noise, Outcomes

GROUPS, SMALLEST = 5, 0.1  # the most groups, and the least share of the members in one
LINEAR = 0.2  # share of its mean size up to which a series is taken as it is, and above which as a logarithm
ALIKE = 0.05  # of the members' widest spread: groups that are closer cannot be told apart
SMALL_TREE, BRANCHES, NODES = (
    16,
    4,
    64,
)  # members, branches of one of its nodes, and nodes of any tree's stage
DISTINCT = (0.005, 0.03)  # the least by which branches differ: of a series' largest value, and of their own
RESHUFFLED = "members that are drawn anew in each stage, while the paths keep each one whole"


@dataclass(frozen=True, eq=False)
class Forecast:
    noise: list[Noise]  # [stage]
    ends: Ints  # [node of its last stage]: the node of the stored noise that has the same future
    is_tree: bool
    values: Floats  # [member, stage, series]
    nodes: Ints  # [member, stage]
    is_whole: bool  # whether a path keeps to one member


def forecast_noise(values: Floats, weights: Floats, ends: Ints, then: Noise, whole: bool = False) -> Forecast:
    """Of values [member, stage, series]. `weights` [series, sum] give the sums by which members are grouped.

    Each member `ends` in a node of the stored noise of the last stage, whose transitions `then` take over.
    """
    tree = _tree(values[:, :-1], np.abs(values).max(axis=(0, 1)))
    groups = [*(_groups(values @ weights) if tree is None else tree), ends]
    before, reached = np.zeros(len(values), np.int64), np.zeros(1, np.int64)
    starts, steps, outcomes, nodes = [], [], [], []
    for stage, group in enumerate(groups):
        pairs, node, counts = np.unique(
            np.column_stack([before, group]), axis=0, return_inverse=True, return_counts=True
        )
        arrivals = (reached[:, None] == pairs[:, 0]) * counts
        starts.append(counts / counts.sum())
        steps.append(arrivals / arrivals.sum(axis=1, keepdims=True))
        outcomes.append(tuple(_outcomes(values[node.ravel() == each, stage]) for each in range(len(pairs))))
        nodes.append(node.ravel())
        before, reached = group, pairs[:, 1]
    noise = list(map(Markov, starts, [*steps[1:], then.transitions[reached]], outcomes))
    if whole and (tree is None or any(len(each.values) > 1 for own in outcomes[:-1] for each in own)):
        noise = [replace(each, caveat=RESHUFFLED) for each in noise]
    return Forecast([*noise], reached, tree is not None, values, np.column_stack(nodes), whole)


def _outcomes(rows: Floats) -> Outcomes:
    distinct, counts = np.unique(rows, axis=0, return_counts=True)
    return Outcomes(distinct, counts / counts.sum())


def _tree(values: Floats, sizes: Floats) -> list[Ints] | None:
    """Each member's node by stage, if the members were plainly written as a scenario tree.

    That is so if they are few and part at a few clear branches, or if no member is ever alone in a node.
    """
    nodes, parents = [], np.zeros(len(values), np.int64)
    small, shared = len(values) <= SMALL_TREE, True
    for now in values.swapaxes(0, 1):
        rows, parents, counts = np.unique(
            np.column_stack([parents, now]), axis=0, return_inverse=True, return_counts=True
        )
        if len(rows) > NODES:
            return None
        siblings = np.triu(rows[:, None, 0] == rows[:, 0], 1)
        least = np.maximum(DISTINCT[0] * sizes, DISTINCT[1] * np.abs(rows[:, 1:]))
        alike = (np.abs(rows[:, None, 1:] - rows[:, 1:]) <= least).all(axis=-1)
        if len(values) <= BRANCHES and (siblings & alike).any():  # too few to group, so these share a node
            nodes.append(
                parents := connected_components(siblings & alike, directed=False)[1][parents.ravel()]
            )
            continue
        small &= bool(siblings.sum(axis=1).max() < BRANCHES)
        shared &= bool(counts.min() > 1)
        if (siblings & alike).any() or not (small or shared):
            return None
        nodes.append(parents := parents.ravel())
    return nodes


def _groups(sums: Floats) -> list[Ints]:
    """By stage but the last. There are as many as tell more of the future than chance would, by Schwarz's
    criterion, so members whose futures do not follow from their pasts stay in one group."""
    scales = LINEAR * np.abs(sums).mean(axis=(0, 1))
    z = np.arcsinh(sums / np.where(scales > 0, scales, 1))
    z -= z.mean(axis=0)
    count, apart, groups = len(z), ALIKE * z.std(axis=0).max() + 1e-12, []
    for stage in range(z.shape[1] - 1):
        past = np.hstack([z[:, stage], z[:, : stage + 1].mean(axis=1)]) / np.sqrt(2)
        future = np.hstack([z[:, stage + 1], z[:, stage + 1 :].mean(axis=1)])
        fewest = max(2, int(SMALLEST * count))
        found = [nearest(past, centres) for centres in clusterings(past, GROUPS, fewest, apart)]
        scores = [count * np.log(_unexplained(future, each) + 1e-12) for each in found]
        groups.append(found[int(np.argmin(scores + max(np.log(count), 3) * np.arange(len(found))))])
    return groups


def _unexplained(future: Floats, labels: Ints) -> float:
    return float(sum(own.var(axis=0).sum() * len(own) for own in (future[labels == k] for k in set(labels))))
