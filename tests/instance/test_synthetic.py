"""The synthetic Uruguayan record against the real one's statistics, measured here with pandas."""

import io

import numpy as np
import pandas as pd
import pytest
from hydropyomo_instances.make_synthetic import records
from pytest import approx

from hydropyomo.instance import load
from hydropyomo.keys.folder import shipped


@pytest.fixture(params=["synthetic", "real"])
def flows(request):
    """The real record passes the same checks, which shows that the targets are its own."""
    real = request.param == "real" and request.getfixturevalue("data") / "uruguay" / "datosProcHistorico.xlt"
    record = load("uruguay", inflows=real or None).record
    assert (record.years, record.synthetic) == (range(1909, 2023), not real)
    return pd.DataFrame(record.values.reshape(-1, 3), index=np.tile(np.arange(1, 53), 114))


def test_levels(flows):
    assert flows.mean().tolist() == approx([604.8, 301.9, 4796.0], rel=0.01)
    assert flows.median().tolist() == approx([250.2, 116.0, 3426.1], rel=0.02)
    assert (flows == 0).mean().tolist() == approx([0.0236, 0.0447, 0], abs=0.001)


def test_seasons(flows):
    medians = flows.groupby(level=0).median()
    assert medians.min().tolist() == approx([57, 42, 1400], rel=0.02)
    assert medians.max().tolist() == approx([754, 283, 6612], rel=0.02)
    assert medians.idxmin().tolist() == approx([5, 3, 2], abs=2)
    assert medians.idxmax().tolist() == approx([38, 36, 41], abs=2)


def test_spread_persistence_and_correlation(flows):
    positive = flows[flows > 0]
    z = np.log(positive / positive.groupby(level=0).transform("median")).reset_index(drop=True)
    assert z.std().tolist() == approx([1.49, 1.39, 0.87], abs=0.01)
    assert [z[site].autocorr(1) for site in z] == approx([0.78, 0.68, 0.85], abs=0.01)
    assert [z[site].autocorr(4) for site in z] == approx([0.41, 0.34, 0.50], abs=0.01)
    assert z.corr().to_numpy()[np.triu_indices(3, 1)] == approx([0.56, 0.57, 0.32], abs=0.01)


def test_the_hourly_data_have_the_real_means_peaks_and_calm_spells():
    table = pd.read_csv(shipped() / "uruguay-today/hourly.csv", comment="#")
    assert table[["load", "wind", "solar"]].mean().tolist() == approx([1262, 0.408, 0.206], rel=0.005)
    assert table.groupby("hour")[["load", "solar"]].mean().idxmax().tolist() == approx([21, 12], abs=1)
    days = table["wind"].groupby(table.index // 24).mean()
    assert days.std() == approx(0.202, rel=0.1) and days.rolling(3).mean().min() < 0.1


def test_the_shipped_files_are_what_the_script_writes():
    written = records()
    assert {path.relative_to(shipped()).as_posix() for path in shipped().glob("*/*.csv")} == set(written)
    for name, text in written.items():
        stored = (shipped() / name).read_text("utf-8")
        assert stored.splitlines()[:2] == text.splitlines()[:2]
        # Another platform may round the last digit the other way.
        ours, theirs = (np.loadtxt(io.StringIO(each), delimiter=",", skiprows=2) for each in (text, stored))
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=0.11)
