"""Write the synthetic inflow records and hourly data of the examples: python instances/make_synthetic.py

Uruguay's only inputs are the summary statistics below, measured on UTE's weekly record for 1909-2022
(github.com/mopmingoute/mop, datosProcHistorico.xlt). With z = ln(flow / that week's median), each series is

    z = a skewed transform of (a fast ARMA(1, 1) + a slow ARMA(1, 1)),

cut to zero in its driest weeks. An AR(1) that matches the persistence at 1 week misses it at 4: it is too low
at Bonete and Palmar, and too high at Salto. The parameters are adjusted until the written record itself has
the statistics.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.signal import lfilter
from scipy.special import ndtr

from hydropyomo.arrays import Floats, stream
from hydropyomo.storage.atomic import write_text

SEED = 1909
YEARS = range(1909, 2023)
LABEL = (
    "# SYNTHETIC inflows in m3/s, from make_synthetic.py. The years are labels: none of this was observed."
)
WITH_PRICES = "# SYNTHETIC inflows and prices, from make_synthetic.py. None of this was observed."
HOURLY = "# SYNTHETIC load in MW, and wind and solar as shares of capacity, from make_synthetic.py."
SERIES = ("APORTE-BONETE", "APORTE-PALMAR", "APORTE-SALTO")
MEAN = np.array([604.8, 301.9, 4796.0])  # m3/s
MEDIAN = np.array([250.2, 116.0, 3426.1])
ZEROS = np.array([0.0236, 0.0447, 0.0])
SPREAD = np.array([1.49, 1.39, 0.87])  # standard deviation of z
PERSISTENCE = {1: np.array([0.78, 0.68, 0.85]), 4: np.array([0.41, 0.34, 0.50])}  # of z, by lag in weeks
CORRELATION = np.array([0.56, 0.57, 0.32])  # of z: Bonete-Palmar, Bonete-Salto, Palmar-Salto
LOWEST = ((5, 57.0), (3, 42.0), (2, 1400.0))  # (week, median)
HIGHEST = ((38, 754.0), (36, 283.0), (41, 6612.0))
SLOW = 0.93  # weekly persistence of the slow part; the statistics do not fix it
CARRY = 0.4  # share of a shock that arrives a week late; likewise
PAIRS = np.triu_indices(3, 1)


def weekly_medians(bend: Floats) -> Floats:
    """[week, series]: a smooth wave in the logarithm between the extremes; `bend` widens its crest."""
    waves = []
    for (low_week, low), (high_week, high), power in zip(LOWEST, HIGHEST, bend, strict=True):
        phase = np.interp((np.arange(1, 53) - low_week) % 52, [0, high_week - low_week, 52], [0, 1, 2])
        waves.append(low * (high / low) ** (((1 - np.cos(np.pi * phase)) / 2) ** power))
    return np.column_stack(waves)


def simulate(parameters: Floats, noise: Floats) -> Floats:
    """Flows by [year, week, series]."""
    fast, slow_share, correlation, spread, skew, bend = parameters.reshape(6, 3)
    matrix = np.eye(3)
    matrix[PAIRS] = matrix[PAIRS[::-1]] = correlation
    shocks = noise @ np.linalg.cholesky(matrix).T

    def process(part: int, series: int, persistence: float) -> Floats:
        path = lfilter([1, CARRY], [1, -persistence], shocks[part, :, series])[52:]
        return path / path.std()

    normal = np.column_stack(
        [
            np.sqrt(1 - share) * process(0, series, fast[series]) + np.sqrt(share) * process(1, series, SLOW)
            for series, share in enumerate(slow_share)
        ]
    ).reshape(len(YEARS), 52, 3)
    medians = weekly_medians(bend)
    flows = medians * np.exp(spread * np.expm1(skew * normal) / skew)
    floor = [np.quantile(flows[:, :, s], share) if share else 0 for s, share in enumerate(ZEROS)]
    return np.where(flows > floor, flows, 0.0) * medians / np.median(flows, axis=0)


def misfit(flows: Floats) -> Floats:
    positive = np.where(flows > 0, flows, np.nan)
    z = pd.DataFrame(np.log(positive / np.nanmedian(positive, axis=0)).reshape(-1, 3))
    errors = [
        flows.mean(axis=(0, 1)) / MEAN - 1,
        np.median(flows, axis=(0, 1)) / MEDIAN - 1,
        z.std() / SPREAD - 1,
        z.corr().to_numpy()[PAIRS] - CORRELATION,
    ]
    for lag, wanted in PERSISTENCE.items():
        errors.append(z.corrwith(z.shift(lag)) - wanted)
    return np.concatenate([np.asarray(error) for error in errors])


def uruguay() -> Floats:
    noise = stream(SEED, "synthetic record").standard_normal((2, (len(YEARS) + 1) * 52, 3))
    start = np.concatenate([[0.6] * 3, [0.3] * 3, CORRELATION, SPREAD, [-0.15] * 3, [0.7] * 3])
    low = np.repeat([0.0, 0.0, 0.2, 0.5, -0.6, 0.1], 3)
    high = np.repeat([0.95, 1.0, 0.7, 2.5, -0.001, 3.0], 3)
    fit = least_squares(
        lambda parameters: misfit(simulate(parameters, noise)),
        start,
        bounds=(low, high),
        diff_step=0.02,  # wide, as medians and zeros move in steps
        max_nfev=8,
    )
    return simulate(fit.x.round(3), noise)


def tutorial() -> Floats:
    """30 years by month for two made-up sites, wet in March and dry in September, with one shared AR(1)."""
    shared, *local = stream(SEED, "tutorial record").standard_normal((3, 30 * 12))
    z = 0.45 * lfilter([0.8], [1, -0.6], shared)[:, None] + 0.15 * np.transpose(local)
    season = 0.7 * np.cos((np.arange(12) - 2) * np.pi / 6)
    return np.array([70, 20]) * np.exp(season[:, None] + z.reshape(30, 12, 2))


def producer() -> Floats:
    """50 years by week of a snow-fed river, and of a price that persists and falls when it is wet."""
    wet, own, noise = stream(SEED, "producer record").standard_normal((3, 50 * 52))
    wet, own = (lfilter([np.sqrt(1 - keep**2)], [1, -keep], z) for z, keep in ((wet, 0.85), (own, 0.95)))
    season = np.tile(np.cos((np.arange(52) - 23) * np.pi / 26), 50)
    price = 80 * np.exp(0.3 * own - 0.12 * wet - 0.2 * season + 0.05 * noise) - 30
    return np.column_stack([30 * np.exp(0.9 * season + 0.4 * wet), price]).reshape(50, 52, 2)


def hourly() -> str:
    """Three years of Uruguay's load, wind and sun, as smooth waves and persistent noise.

    The means (1,262 MW, 0.408 and 0.206), the spreads and the times of the peaks are those of UTE's
    potenciasBase.txt and eoloSolMayo2023/datos.txt.
    """
    random, (days, hour) = stream(SEED, "hourly data"), np.divmod(np.arange(3 * 8760), 24)
    day = days % 365

    def noise(hours: float) -> Floats:
        """Of unit variance, and smooth from hour to hour. It lasts about so many hours."""
        poles = np.poly(np.exp([-1 / hours, -1 / 1.5]))
        path = lfilter([1], poles, random.standard_normal(len(hour) + 1000))[1000:]
        return (path - path.mean()) / path.std()

    def wave(time: np.ndarray, peak: float, period: float) -> Floats:
        return np.cos(2 * np.pi * (time - peak) / period)

    # Load peaks in the evening, in winter and again in summer, and falls at weekends.
    daily = 0.16 * wave(hour, 17, 24) + 0.09 * wave(hour, 22, 12)
    seasonal = 0.05 * wave(day, 200, 365) + 0.08 * wave(day, 205, 182.5)
    weekly = np.array([0, 0, 0, 0, 0, -0.07, -0.13])[day % 7]
    load = np.exp(daily + seasonal + weekly + 0.075 * noise(80) + 0.03 * noise(3))

    # Wind is strongest at night and in early spring. Its slow part makes the calm spells.
    gusts = 0.66 * noise(13) + 0.45 * noise(70)
    wind = ndtr(gusts + 0.25 * wave(hour, 0, 24) + 0.15 * wave(day, 240, 365) - 0.3)

    latitude, declination = np.radians(-32), np.radians(23.4) * wave(day, 171, 365)
    height = np.sin(latitude) * np.sin(declination)  # the sine of the sun's elevation
    height += np.cos(latitude) * np.cos(declination) * wave(hour, 12, 24)
    sun = np.maximum(height - 0.05, 0) ** 0.9 * (0.1 + 0.9 * ndtr(0.9 + 1.2 * noise(18)))

    columns = (mean * each / each.mean() for mean, each in ((1262, load), (0.408, wind), (0.206, sun)))
    rows = (
        f"{d + 1},{h},{mw:.0f},{min(blown, 1):.2f},{round(min(lit, 1), 2):g}"
        for d, h, mw, blown, lit in zip(day, hour, *columns, strict=True)
    )
    return "\n".join([HOURLY, "day,hour,load,wind,solar", *rows]) + "\n"


def table(flows: Floats, first_year: int, *columns: str, label: str = LABEL) -> str:
    lines = [label, ",".join(["year", *columns])]
    for year, season in np.ndindex(flows.shape[:2]):
        lines.append(f"{first_year + year},{season + 1}," + ",".join(f"{q:.1f}" for q in flows[year, season]))
    return "\n".join(lines) + "\n"


def records() -> dict[str, str]:
    """Each file's text, by its path in this folder."""
    return {
        "uruguay/inflows.csv": table(uruguay(), YEARS[0], "week", *SERIES),
        "uruguay-today/hourly.csv": hourly(),
        "tutorial/inflows.csv": table(tutorial(), 1991, "month", "upper", "lower"),
        "producer/record.csv": table(producer(), 1975, "week", "river", "spot (EUR/MWh)", label=WITH_PRICES),
    }


if __name__ == "__main__":
    for name, text in records().items():
        write_text(Path(__file__).parent / name, text)
