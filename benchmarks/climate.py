"""A synthetic record with a climate that lasts for years."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import hydropyomo as hp


def lasting_climate(seed: int, years: int = 120) -> hp.Instance:
    """The tutorial's system. One part of its rivers' anomaly halves in three years, and one in a month."""
    noise = np.random.default_rng(seed).standard_normal((4, (years + 20) * 12))
    slow, fast = (
        lfilter([np.sqrt(1 - a**2)], [1, -a], z) for a, z in zip((0.5 ** (1 / 36), 0.5), noise, strict=False)
    )
    z = ((0.3 * slow + 0.3 * fast)[:, None] + 0.15 * noise[2:].T)[-years * 12 :]
    season = np.tile(0.7 * np.cos((np.arange(12) - 2) * np.pi / 6), years)[:, None]
    index = pd.MultiIndex.from_product([range(1901, 1901 + years), range(1, 13)], names=["year", "month"])
    flows = pd.DataFrame(np.array([80, 22]) * np.exp(season + z), index, ["upper", "lower"])
    return hp.load("tutorial").with_changes({"inflows": flows, "inflows.synthetic": True, "hydrology": {}})
