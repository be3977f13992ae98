"""Series of different years, in one file or in several."""

import numpy as np
import pandas as pd
import pytest

import hydropyomo as hp

RIVER = pd.DataFrame(
    [(year, month, 10.0 if year < 2009 else 70.0) for year in range(2001, 2013) for month in range(1, 13)],
    columns=["year", "month", "river"],
)
WIND = RIVER[RIVER["year"] >= 2009].drop(columns="river").assign(wind=20.0)
LATER_WIND = WIND.assign(year=WIND["year"] + 10)


def system(**keys):
    return hp.from_dict(
        {
            "format": 1,
            "horizon": {"stages": 2, "stage_hours": 730},
            "demand": {"mw": 100},
            "junctions": {"weir": {"mw_per_m3s": 1, "max_turbine_m3s": 100, "inflow": "river"}},
            "thermal": {"gas": {"cost_per_mwh": 50}},
            "renewables": {"farm": {"available_mw": {"series": "wind"}}},
            "inflows": {"file": RIVER},
            "hydrology": {"states": 1},
        }
        | keys
    )


@pytest.mark.parametrize(
    ("keys", "paired"),
    [
        ({"inflows": {"file": RIVER.merge(WIND, how="left")}}, "2001 with 2009, 2002 with 2010"),
        ({"records": {"wind": {"file": WIND}}}, "2001 with 2009, 2002 with 2010"),
        ({"records": {"wind": {"file": LATER_WIND}}}, "2001 with 2019, 2002 with 2020"),
    ],
)
def test_a_short_series_costs_the_river_no_year(keys, paired):
    instance, exact = system(**keys), 1460 * 50 * (100 - 20 - 30)
    assert hp.solve_extensive(instance) == pytest.approx(exact)
    result = hp.run(instance, replay=(2001, 2012))
    assert result.costs["trained"].mean() == pytest.approx(exact)
    assert sum(paired in each for each in result.warnings) == 1


def spells(name, years, seed):
    """Each year is high or low throughout."""
    levels = np.random.default_rng(seed).permutation(np.linspace(5, 45, len(years)))
    rows = [(year, month, level) for year, level in zip(years, levels, strict=True) for month in range(1, 13)]
    return pd.DataFrame(rows, columns=["year", "month", name])


def test_each_record_has_its_own_memory_and_they_are_independent(tmp_path):
    instance = system(
        inflows={"file": spells("river", range(1971, 2011), 0)},
        records={"wind": {"file": spells("wind", range(1971, 2011), 0), "states": 2}},
        hydrology={"states": 3, "initial_state": "any"},
    )
    (trained := hp.train(instance)).save(tmp_path / "p.json")
    results = [
        hp.simulate(instance, each, paths=3000) for each in (trained, hp.load_policy(tmp_path / "p.json"))
    ]
    pd.testing.assert_frame_equal(results[0].costs, results[1].costs)
    assert trained.hydrology.chain.states == 6
    values = results[0].paths.values  # [path, stage, series]
    assert min(np.corrcoef(values[:, 0, k], values[:, 1, k])[0, 1] for k in (0, 1)) > 0.5
    assert abs(np.corrcoef(values[:, 0].T)[0, 1]) < 0.06


def test_the_states_multiply_under_a_cap():
    records = {"wind": {"file": spells("wind", range(1901, 2011), 1), "states": 8}}
    with pytest.raises(hp.InputError, match=r"records\.wind\.states.*limit is 50.*at most 7"):
        hp.train(
            system(
                inflows={"file": spells("river", range(1901, 2011), 0)},
                records=records,
                hydrology={"states": 7},
            )
        )


def test_a_bound_on_a_sample_of_the_combinations_says_so(monkeypatch):
    monkeypatch.setattr("hydropyomo.noise.product.MOST_OUTCOMES", 100)
    instance = system(
        inflows={"file": spells("river", range(1971, 2011), 0)},
        records={"wind": {"file": spells("wind", range(1981, 2011), 1), "states": 1}},
    )
    result = hp.run(instance, paths=50)
    assert any("bound" in each and "a sample of the ways" in each for each in result.warnings)
    assert result.lower_bound == pytest.approx(1460 * 50 * 50, rel=0.02)
