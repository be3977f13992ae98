"""Keep rivers that give little power from deciding the states, or say that they do."""

import warnings

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.hydrology.classes import Sample, series_names
from hydropyomo.hydrology.classifier import Bands, Centres

MINOR = 0.05  # share of the inflow energy under which a river should have little say
LOUD, TIMES = 0.2, 10  # such rivers mislead with this share of the say, each with so many times its due


def fill_gaps(values: Floats, columns: Ints, series: tuple[str, ...]) -> tuple[Floats, list[str]]:
    """Give the gaps of negligible `columns` their season's mean, so that they cost the others no row."""
    own, others = values[..., columns], np.delete(values, columns, axis=-1)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # seasons without a value
        by_season, overall = np.nanmean(own, axis=0), np.nanmean(own, axis=(0, 1))
    gaps = np.isnan(own) & ~np.isnan(others).any(axis=-1, keepdims=True) & ~np.isnan(overall)
    if not gaps.any():
        return values, []
    filled = values.copy()
    filled[..., columns] = np.where(gaps, np.where(np.isnan(by_season), overall, by_season), own)
    names = series_names(series, columns[gaps.any(axis=(0, 1))])
    return filled, [
        f"{names}: too little power to matter, so on sampled paths a gap takes its season's mean."
    ]


def misleading(sample: Sample, rule: Bands | Centres, energy: Floats, series: tuple[str, ...]) -> list[str]:
    """A warning if the states follow minor rivers. `energy` [series] is what each gives on average."""
    say = (
        np.abs(rule.weights) * sample.rows.std(axis=0) if isinstance(rule, Bands) else rule.points.std(axis=0)
    )
    if not say.any() or not energy.any():
        return []
    columns = sample.normaliser.columns
    say, due = say / say.sum(), energy[columns] / energy.sum()
    loud = (due < MINOR) & (say > TIMES * due)
    if say[loud].sum() < LOUD:
        return []
    return [
        f"The hydrologic states follow rivers of little power: {series_names(series, columns[loud])}, with "
        f"{say[loud].sum():.0%} of the weight in the state and {due[loud].sum():.1%} of the inflow energy. "
        'Sampled droughts may be too mild, and costs too low. Set hydrology.method = "energy" or "auto".'
    ]
