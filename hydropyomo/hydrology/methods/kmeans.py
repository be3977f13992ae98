"""The paper's other method: clusters of like inflows."""

import warnings

import numpy as np

from hydropyomo.hydrology.classes import Sample, class_centres
from hydropyomo.hydrology.classifier import Bands, Centres
from hydropyomo.hydrology.methods import pca


def fit(sample: Sample, states: int) -> Bands | Centres:
    """K-means, numbered from dry to wet. It starts from PCA's bands, so it needs no seed."""
    from scipy.cluster.vq import kmeans2

    rows, bands = sample.rows, pca.fit(sample, states)
    if not bands.edges.size:
        return bands
    start = class_centres(rows, bands.label(rows)).points
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # an empty cluster is dropped below
        _, labels = kmeans2(rows, start, iter=300, minit="matrix")
    points = class_centres(rows, labels).points
    return Centres(points[np.argsort(points @ bands.weights)], np.arange(len(points)))
