"""How far from normal a stage is, and has lately been: in inflow energy, and in each other series."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.hydrology.years import Years, select
from hydropyomo.instance.system import Instance

HALF_LIVES = (1 / 13, 1 / 2, 2)  # years, of the moving averages
LINEAR = 0.2  # share of its mean size under which a series is taken as it is, and above which as a logarithm
CHANCE = 3.0  # times its variance by chance, which a harmonic's square must pass: 1 in 20 do by chance alone
JOINT_CHANCE = 2.0
EXTREME = 4.0  # standard deviations
NEGLIGIBLE = 1e-3  # share of the mean inflow energy that the smallest rivers may give between them
STORED = 2.0  # times its turbines' capacity, up to which a mean flow counts: a dry spell falls below that


def energy_weights(instance: Instance, flows: Floats | None = None) -> Floats:
    """[series]: the MW that one unit of inflow gives on its best way to the sea.

    With each series' mean `flows`, a river that far exceeds a station counts for what the station can take.
    """
    fed = [node for node in instance.nodes if node.inflow is not None]
    columns = [instance.series.index(str(node.inflow)) for node in fed]
    scales = np.array([node.inflow_scale for node in fed])
    means = np.zeros(len(fed)) if flows is None else np.abs(scales * flows[columns])
    most: dict[str, float] = {}  # MW, by the node that the turbines draw from
    for plant in instance.plants:
        by_flow = plant.max_flow.max() * plant.productivity if plant.productivity else 0.0
        most[plant.source] = most.get(plant.source, 0.0) + min(by_flow, plant.max_power.max())
    limits = {
        name: np.divide(STORED * mw, means, out=np.full(len(fed), np.inf), where=means > 0)
        for name, mw in most.items()
    }
    nothing = np.zeros(len(fed))
    routes = [
        *((p.source, p.target, np.minimum(p.productivity, limits[p.source])) for p in instance.plants),
        *((arc.source, arc.target, nothing) for arc in instance.arcs),
        *((node.name, node.spill_to, nothing) for node in instance.nodes if node.max_spill.any()),
    ]
    best: dict[str | None, Floats] = {}  # from a node on, for the water of each fed node
    for _ in instance.nodes:
        before = dict(best)
        for source, target, gain in routes:
            best[source] = np.maximum(best.get(source, nothing), gain + best.get(target, nothing))
        if all(np.array_equal(gains, before.get(name, nothing)) for name, gains in best.items()):
            break
    weights = np.zeros(len(instance.series))
    np.add.at(weights, columns, scales * [best.get(node.name, nothing)[k] for k, node in enumerate(fed)])
    return weights


def mean_flows(instance: Instance, years: Years | None = None) -> Floats:
    """[series]: the mean size in those years of the record; NaN where it is unknown."""
    if (record := instance.record) is None:
        return np.full(len(instance.series), np.nan)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a series without a value
        return np.nanmean(np.abs(record.values[np.isin(record.years, select(record, years))]), axis=(0, 1))


def usable_weights(instance: Instance, years: Years | None = None) -> Floats:
    """[series]: the energy weights at the mean flows of those years."""
    return energy_weights(instance, mean_flows(instance, years))


def sum_weights(instance: Instance, years: Years | None = None) -> Floats:
    """[series, sum]: the inflows as one sum, by their energy, and then each other series alone.

    A negligible river has no weight at all, so that it cannot even break a tie.
    """
    inflows, flows = np.isin(instance.series, instance.inflow_series), mean_flows(instance, years)
    energy = energy_weights(instance, flows)
    total = energy if energy.any() else inflows.astype(float)
    sizes = np.abs(total) * flows
    order = np.argsort(sizes, kind="stable")
    total[order[sizes[order].cumsum() < NEGLIGIBLE * np.nansum(sizes)]] = 0
    first = [(total / np.abs(total).sum()).round(9)] if inflows.any() else []
    return np.column_stack([*first, *np.eye(len(inflows))[~inflows]])


@dataclass(frozen=True, eq=False)
class Anomalies:
    """z = (asinh(sum / scale) - the season's mean) / the season's standard deviation.

    Unlike a logarithm, asinh takes a dry river and a negative price.
    """

    weights: Floats  # [series, sum]
    scales: Floats  # [sum]
    means: Floats  # [season, sum]
    deviations: Floats  # [season, sum]; 0 where a season never varies
    carried: (
        Floats  # [half-life, sum]: the share of a known anomaly that an unknown past is likely to have had
    )

    @classmethod
    def fit(cls, values: Floats, weights: Floats) -> "Anomalies":
        """To values [year, season, series]."""
        sums, seasons = _sums(values, weights), np.arange(values.shape[1])
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # seasons without a value
            scales = LINEAR * np.nan_to_num(np.nanmean(np.abs(sums), axis=(0, 1)))
            levels = np.arcsinh(sums / (scales := np.where(scales > 0, scales, 1.0)))
            means = seasonal_means(levels)
            squares, varies = (levels - means) ** 2, np.nanvar(levels, axis=0) > 1e-18
            variances = np.maximum(seasonal_means(squares), np.nanmean(squares, axis=0) / 4)
        deviations = np.sqrt(np.where(varies, variances, 0))
        found = cls(weights, scales, means, deviations.round(9), np.ones((len(HALF_LIVES), len(scales))))
        now, *averages = np.nan_to_num(found.features(found.of(seasons, values).reshape(-1, len(scales))))
        shares = (np.array(averages) * now).sum(axis=1) / np.maximum((now**2).sum(axis=0), 1e-9)
        return replace(found, carried=shares.clip(0, 1))

    def of(self, seasons: int | Ints, values: Floats) -> Floats:
        """z [..., sum] of values [..., series]. A gap stays NaN."""
        offsets = np.arcsinh(_sums(values, self.weights) / self.scales) - self.means[seasons]
        deviations = self.deviations[seasons]
        return np.clip(offsets / np.where(deviations > 0, deviations, np.inf), -EXTREME, EXTREME)

    def features(self, z: Floats) -> Floats:
        """[feature, ..., stage, sum] of z [..., stage, sum]: z itself, and its moving averages."""
        shape = (len(HALF_LIVES), *[1] * (z.ndim - 1))
        keep = 0.5 ** (1 / (np.reshape(HALF_LIVES, shape) * len(self.means)))
        known = ~np.isnan(z)
        both = np.stack([np.where(known, z, 0.0), known])[:, None] * (1 - keep[..., None])
        for stage in range(1, z.shape[-2]):
            both[..., stage, :] += keep * both[..., stage - 1, :]
        total, seen = both
        carried = self.carried.reshape(*shape, -1)
        averages = total / np.maximum(seen, 1e-12) * (seen + (1 - seen) * carried)
        return np.concatenate([np.where(known, z, averages[0])[None], averages])


def seasonal_means(values: Floats, jointly: bool = False) -> Floats:
    """The means [season, sum] of values [year, season, sum], less the harmonics that chance can explain.

    A series that persists has few independent years, so its plain means show seasons that are not there.
    `jointly`, a harmonic is kept or dropped for all the columns at once.
    """
    means, years = np.nanmean(values, axis=0), values[np.isfinite(values).any(axis=(1, 2))]
    if len(years) < 2 or np.isnan(means).any():
        return np.asarray(np.nan_to_num(means))
    harmonics = np.fft.rfft(np.where(np.isnan(years), means, years), axis=1)
    mean, noise = harmonics.mean(axis=0), harmonics.var(axis=0, ddof=1) / len(years)
    chance, power = CHANCE * noise, np.abs(mean) ** 2
    if jointly:  # chance then varies less
        chance, power = JOINT_CHANCE * noise.sum(axis=1, keepdims=True), power.sum(axis=1, keepdims=True)
    kept = (1 - chance / np.maximum(power, 1e-30)).clip(0)
    kept[0] = 1
    return np.fft.irfft(kept * mean, len(means), axis=0)


def _sums(values: Floats, weights: Floats) -> Floats:
    gaps = np.isnan(values) @ (weights != 0)
    return np.where(gaps, np.nan, np.nan_to_num(values) @ weights)
