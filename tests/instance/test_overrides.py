from math import inf

import numpy as np
import pandas as pd
import pytest

from hydropyomo.errors import InputError
from hydropyomo.instance import from_dict, load, parse_override


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("reservoirs.upper.initial_hm3=0", ("reservoirs.upper.initial_hm3", 0)),
        (" demand.mw = [1, 2.5] ", ("demand.mw", [1, 2.5])),
        ("hydrology.method=kmeans", ("hydrology.method", "kmeans")),
        ("hydrology.seasonal=true", ("hydrology.seasonal", True)),
        ('thermal."a=b.c".max_mw=inf', ('thermal."a=b.c".max_mw', inf)),
        ("training.grid={upper=5}", ("training.grid", {"upper": 5})),
        (r"inflows.file=C:\data\a.csv", ("inflows.file", r"C:\data\a.csv")),
    ],
)
def test_parsing(text, expected):
    assert parse_override(text) == expected


@pytest.mark.parametrize("text", ["demand.mw", "=3", "demand.mw=", "demand..mw=3", "demand.mw=[1, 2"])
def test_what_does_not_parse(text):
    with pytest.raises(InputError, match=r"KEY=VALUE|not a TOML value"):
        parse_override(text)


def test_set_add_and_remove(small, small_folder):
    before = (small_folder / "instance.toml").read_bytes()
    instance = small(
        {
            "reservoirs.upper.initial_hm3": 0,
            "thermal.gas.max_mw": None,
            'thermal."No. 2"': {"cost_per_mwh": 5},
            "deficit.0.share": 0.1,
            "deficit.1.cost_per_mwh": 2000,
            "training.grid.upper": 7,
        }
    )
    assert instance.reservoirs["upper"].initial == 0
    assert [(plant.name, plant.max_mw[0]) for plant in instance.thermals] == [("gas", inf), ("No. 2", inf)]
    assert [(tier.share, tier.cost[0]) for tier in instance.buses[0].deficit] == [(0.1, 1000), (None, 2000)]
    assert instance.training.grid == {"upper": 7}
    assert (small_folder / "instance.toml").read_bytes() == before


@pytest.mark.parametrize("kind", [tuple, np.array, pd.Series])
def test_values_from_python(small, kind):
    instance = small({"demand.mw": kind([90, 100, 110]), "hydrology.states": np.int64(2)})
    assert (instance.buses[0].demand[:, 0].tolist(), instance.hydrology.states) == ([90, 100, 110], 2)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"reservoirs.uper.initial_hm3": 0}, 'there is no such entry. Did you mean "upper"?'),
        ({"deficit.5.share": 0.1}, "deficit is a list of 1."),
        ({"demand.mw.peak": 1}, "demand.mw is 100, which has no parts."),
        ({"thermal.gass": None}, 'Did you mean "gas"?'),
        ({"thermal.gas.max_mv": None}, 'Did you mean "max_mw"?'),
    ],
)
def test_a_key_that_leads_nowhere(refusal, changes, expected):
    assert expected in refusal(changes)


def test_removing_what_is_at_its_default_changes_nothing(small):
    assert small({"thermal.gas.min_mw": None, "chain.states": None, "risk": None}).chain is None


def test_a_bad_value_is_blamed_on_the_override(small_folder):
    with pytest.raises(InputError, match=r"gas.max_mw \(override\): should be at least 0"):
        load(small_folder, overrides={"thermal.gas.max_mw": -1})


def test_a_dictionary_is_left_as_it_was():
    document = {"format": 1, "horizon": {"stages": 1, "stage_hours": 1}, "demand": {"mw": 1, "typo": 2}}
    with pytest.raises(InputError, match="typo"):
        from_dict(document)
    assert document["demand"] == {"mw": 1, "typo": 2}
