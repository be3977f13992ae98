"""K-means that needs no seed: each further cluster comes from splitting the widest one."""

from collections.abc import Iterator

import numpy as np

from hydropyomo.arrays import Floats, Ints

ROUNDS, TRIED = 30, 4
SHARES = np.array([0.5, 0.35, 0.65, 0.2, 0.8])  # at which a split is tried where its mean leaves too few


def nearest(points: Floats, centres: Floats) -> Ints:
    distances = (centres**2).sum(axis=1) - 2 * points @ centres.T  # less |point|^2, common to all
    return np.asarray(distances.argmin(axis=-1), dtype=np.int64)


def clusterings(points: Floats, most: int, fewest: int = 1, apart: float = 1e-9) -> Iterator[Floats]:
    """The centres [cluster, coordinate] of 1, 2, ... `most` clusters, or of as many as can be had.

    Each holds at least the `fewest` points, and no two centres are closer than `apart`.
    """
    centres: Floats | None = points.mean(axis=0)[None]
    while centres is not None:
        yield centres
        centres = _one_more(points, centres, fewest, apart) if len(centres) < most else None


def _one_more(points: Floats, centres: Floats, fewest: int, apart: float) -> Floats | None:
    labels = nearest(points, centres)
    offsets = points - centres[labels]
    widths = np.bincount(labels, (offsets**2).sum(axis=1), len(centres))
    for widest in np.argsort(-widths, kind="stable")[:TRIED]:
        own = offsets[labels == widest]
        along = own @ np.linalg.eigh(own.T @ own)[1][:, -1]
        for edge in (0.0, *np.quantile(along, SHARES)):
            if (above := along > edge).any() and not above.all():
                halves = [centres[widest] + own[side].mean(axis=0) for side in (above, ~above)]
                start = np.vstack([np.delete(centres, widest, axis=0), *halves])
                if (found := _settled(points, start, fewest, apart)) is not None:
                    return found
    return None


def _settled(points: Floats, centres: Floats, fewest: int, apart: float) -> Floats | None:
    """Lloyd's iteration, which stops short of a step that would leave a cluster too small."""
    best = None
    for _ in range(ROUNDS):
        labels = nearest(points, centres)
        counts = np.bincount(labels, minlength=len(centres))
        gaps = np.linalg.norm(centres[:, None] - centres, axis=-1)[np.triu_indices(len(centres), 1)]
        if counts.min() < fewest or gaps.min() < apart:
            break
        sums = np.column_stack([np.bincount(labels, column, len(centres)) for column in points.T])
        best, centres = centres, sums / counts[:, None]
        if np.abs(centres - best).max() <= 1e-3 * gaps.min():
            break
    return best
