"""The rules that give observed inflows a hydrologic state."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.hydrology.anomalies import Anomalies
from hydropyomo.noise.clusters import nearest
from hydropyomo.stages.noise import Outcomes


@dataclass(frozen=True, eq=False)
class Normaliser:
    """z = ln(flow / that season's median), for the series that decide the state."""

    columns: Ints  # [site]: positions among all the series
    medians: Floats  # [season, site], of the positive flows; 0 where there were none
    floors: Floats  # [site]: the lowest z on record; zero and negative flows get it

    def logs(self, season: int | Ints, values: Floats) -> Floats:
        """z [..., site] of values [..., series]. A gap stays NaN."""
        flows, medians = values[..., self.columns], self.medians[season]
        with np.errstate(divide="ignore", invalid="ignore"):
            logs = np.maximum(np.log(np.maximum(flows, 0)) - np.log(medians), self.floors)
        # A river that is always dry in this season says nothing about the year.
        return np.where(np.isnan(flows), np.nan, np.where(medians > 0, logs, 0.0))


@dataclass(frozen=True, eq=False)
class Bands:
    """States are intervals of a weighted sum of z."""

    weights: Floats  # [site]
    edges: Floats  # [state - 1], rising

    def label(self, logs: Floats) -> Ints:
        return np.asarray(np.searchsorted(self.edges, logs @ self.weights), dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Centres:
    """The state is that of the nearest centre in z."""

    points: Floats  # [centre, site]
    states: Ints  # [centre]; a class that the record never visits has no centre

    def label(self, logs: Floats) -> Ints:
        return np.asarray(self.states[nearest(logs, self.points)])


@dataclass(frozen=True, eq=False)
class Pool:
    """A weighted sum of the series, which stands after them as one more."""

    weights: Floats  # [series]
    usual: Floats  # [season, series]: the mean size

    def beside(self, season: int | Ints, values: Floats) -> Floats:
        """Values [..., series + 1]. A series with a gap is taken to be as wet as the others."""
        usual = self.usual[season] * np.abs(self.weights)
        known, whole = (usual * ~np.isnan(values)).sum(axis=-1), usual.sum(axis=-1)
        total = np.nan_to_num(values) @ self.weights * whole / np.where(known > 0, known, np.nan)
        return np.concatenate([values, np.where(whole > 0, total, 0.0)[..., None]], axis=-1)


@dataclass(frozen=True, eq=False)
class Classifier:
    normaliser: Normaliser
    rule: Bands | Centres
    pool: Pool | None = None

    def label(self, season: int | Ints, values: Floats) -> Ints:
        """States [...] of values [..., series]. A site with a gap counts as the mean z of the others."""
        logs = self.normaliser.logs(season, self.pool.beside(season, values) if self.pool else values)
        known = ~np.isnan(logs)
        mean = np.nansum(logs, axis=-1, keepdims=True) / np.maximum(known.sum(axis=-1, keepdims=True), 1)
        return self.rule.label(np.where(known, logs, mean))


@dataclass(frozen=True, eq=False)
class Forecaster:
    """The state is that of the nearest centre to a forecast, which is made from the present and the past."""

    anomalies: Anomalies
    coefficients: Floats  # [feature, sum]
    centres: Floats  # [state, sum]
    lead: int  # stages over which it forecasts

    def label(self, seasons: Ints, values: Floats) -> Ints:
        """States [..., stage] of values [..., stage, series] in consecutive `seasons`."""
        features = self.anomalies.features(self.anomalies.of(seasons, values))
        return nearest(np.einsum("f...s,fs->...s", features, self.coefficients), self.centres)


def likeliest_state(by_state: Sequence[Outcomes], columns: Ints, values: Floats) -> Ints:
    """For a written chain: find the nearest written inflows, then the state that makes them likeliest."""
    written = np.concatenate([outcomes.values[:, columns] for outcomes in by_state])
    owner = np.repeat(np.arange(len(by_state)), [len(outcomes.values) for outcomes in by_state])
    chances = np.zeros((len(written), len(by_state)))
    chances[np.arange(len(written)), owner] = np.concatenate([each.probabilities for each in by_state])
    spread = np.ptp(written, axis=0)
    offsets = (values[..., None, columns] - written) / np.where(spread > 0, spread, 1.0)
    distances = np.nansum(offsets**2, axis=-1)
    closest = distances <= distances.min(axis=-1, keepdims=True) + 1e-12
    return np.asarray((closest @ chances).round(12).argmax(axis=-1), dtype=np.int64)
