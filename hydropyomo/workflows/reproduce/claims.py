"""Each claim of the paper, the test that stands for it, and what was measured."""

from collections.abc import Callable
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from hydropyomo.simulation.estimates import margin
from hydropyomo.simulation.hourly_figures import synthetic_inputs
from hydropyomo.workflows.reproduce.experiments import BONETE, GRID, GRIDS, HALF, Findings

COLUMNS = ("figure", "claim", "test", "measured", "verdict", "record")
Outcome = tuple[str, bool | None]  # what was measured, and whether it passes; None if it could not be
Check = Callable[[Findings], Outcome]
CHECKS: list[tuple[int, str, str, Check]] = []


def claim(figure: int, words: str, test: str) -> Callable[[Check], Check]:
    def register(check: Check) -> Check:
        CHECKS.append((figure, words, test, check))
        return check

    return register


def claims(found: Findings) -> pd.DataFrame:
    verdicts = {True: "holds", False: "does not hold", None: "not measured"}
    rows = []
    for figure, words, test, check in CHECKS:
        measured, passed = check(found)
        rows.append((figure, words, test, measured, verdicts[passed], record_name(found)))
    return pd.DataFrame(rows, columns=list(COLUMNS))


def record_name(found: Findings) -> str:
    years = found.pca.record.years
    return f"{'SYNTHETIC' if synthetic_inputs(found.instance) else 'recorded'}, {years[0]} to {years[-1]}"


def saving(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """[level, path]: what ours saves, as a share of their mean cost."""
    return (theirs - ours).div(theirs.mean(axis=1), axis=0)


def _interval(shares: pd.Series) -> str:
    half = margin(shares.to_numpy())
    return f"{shares.mean():z.2%}" + f" ± {half:.2%}" * bool(np.isfinite(half))


def _range(shares: pd.Series) -> str:
    return f"{shares.min():z.2%} to {shares.max():z.2%}"


@claim(1, "Normalised log inflows are approximately Gaussian", "|skewness| < 1 and |excess kurtosis| < 2")
def gaussian(found: Findings) -> Outcome:
    rows = found.pca.sample.rows
    if not rows.size:
        return "the inflows do not vary", None
    skew, kurtosis, p = stats.skew(rows), stats.kurtosis(rows), stats.jarque_bera(rows, axis=0).pvalue
    return (
        f"skewness {skew.min():.2f} to {skew.max():.2f}, excess kurtosis {kurtosis.min():.2f} to "
        f"{kurtosis.max():.2f}; Jarque-Bera rejects exact normality at {(p < 0.05).sum()} of {len(p)} sites",
        bool((np.abs(skew) < 1).all() and (np.abs(kurtosis) < 2).all()),
    )


@claim(2, "PCA classes run from dry to wet", "mean log inflow rises with the class at every site")
def ordered(found: Findings) -> Outcome:
    def rising(name: str) -> int:
        history = getattr(found, name)
        means = pd.DataFrame(history.sample.rows).groupby(history.labels[history.sample.fitted]).mean()
        return int((means.diff().iloc[1:] > 0).all().sum())

    if found.pca.states < 2:
        return "the record supports one class", None
    sites = found.pca.sample.rows.shape[1]
    return f"at {rising('pca')} of {sites} sites (K-means: {rising('kmeans')})", rising("pca") == sites


@claim(3, "The cost to go depends mainly on Bonete", "Bonete's level explains over half of its variance")
def bonete(found: Findings) -> Outcome:
    costs = pd.Series(found.cut.costs)
    if not costs.var():
        return "the cost to go is the same at every storage", None
    share = costs.groupby(found.cut.points[:, BONETE]).transform("mean").var() / costs.var()
    return f"{share:.1%} of the variance over the grid", bool(share > 0.5)


@claim(4, "More grid points gain nothing significant", "no grid saves 1% on a coarser one, at any level")
def finer(found: Findings) -> Outcome:
    pairs = combinations([found.sampled[size] for size in GRIDS], 2)
    best = max(saving(fine, coarse).mean(axis=1).max() for coarse, fine in pairs)
    return f"a finer grid saves at most {best:z.2%}", bool(best < 0.01)


@claim(4, "All grids cost about the same", "every grid is within 1% of 10 points, at every level")
def grids(found: Findings) -> Outcome:
    worst = np.max([saving(found.sampled[size], found.sampled[GRID]).mean(axis=1).abs() for size in GRIDS])
    return f"{GRIDS[0]} to {GRIDS[-1]} points are within {worst:.2%} of it", bool(worst < 0.01)


@claim(5, "The predicted cost is typically optimistic", "below the simulated cost at most levels")
def optimistic(found: Findings) -> Outcome:
    simulated = (found.sampled[GRID] - found.control_variate).mean(axis=1)
    error = found.predicted / simulated - 1
    return (
        f"below it at {(error < 0).sum()} of {len(error)} levels; errors of {error.min():+.2%} to "
        f"{error.max():+.2%}, with control variates",
        bool((error < 0).mean() > 0.5),
    )


@claim(6, "The policy typically beats the myopic one", "cheaper at most levels")
def beats(found: Findings) -> Outcome:
    saved = saving(found.sampled[GRID], found.sampled["myopic"]).mean(axis=1)
    return (
        f"cheaper at {(saved > 0).sum()} of {len(saved)} levels; saves {_range(saved)}",
        bool((saved > 0).mean() > 0.5),
    )


@claim(6, "It saves 4% on the myopic policy from half full", "the saving rounds to 4% or more")
def four_percent(found: Findings) -> Outcome:
    saved = saving(found.sampled[GRID], found.sampled["myopic"]).loc[HALF]
    text = f"saves {_interval(saved)} on sampled paths"
    if found.recorded:
        text += (
            f"; on the record, {_interval(saving(found.recorded['PCA'], found.recorded['myopic']).loc[HALF])}"
        )
    return text, bool(saved.mean() >= 0.035)


@claim(6, "It is at most 9% above the foresight bound", "at every level")
def near_bound(found: Findings) -> Outcome:
    above = -saving(found.sampled[GRID], found.sampled["foresight"]).mean(axis=1)
    return f"at most {above.max():.2%}; {above[HALF]:.2%} from half full", bool(above.max() <= 0.09)


@claim(7, "The PCA chain saves 2.4% on UTE's", "the saving from half full rounds to 2.4% or more")
def against_ute(found: Findings) -> Outcome:
    if not found.recorded:
        return "the record has no year without a gap", None
    if "UTE" not in found.recorded:
        return "needs UTE's record and weekly matrices", None
    saved = saving(found.recorded["PCA"], found.recorded["UTE"])
    means = saved.mean(axis=1)
    return (
        f"saves {_interval(saved.loc[HALF])} from half full, and {_range(means)} by level",
        bool(means[HALF] >= 0.0235),
    )
