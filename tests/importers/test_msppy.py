from math import inf

import numpy as np
import pandas as pd
import pytest
from brazil import JANUARY, brazil_three_stages
from pytest import approx

from hydropyomo.importers import import_instance
from hydropyomo.instance import load


def test_the_system(msppy):
    instance = msppy.load()
    horizon = instance.horizon
    assert (horizon.stages, set(horizon.hours), set(horizon.discount)) == (120, {730}, {0.9906})
    assert [(s.capacity[0] / 730, s.initial / 730) for s in instance.reservoirs.values()] == [
        (400, 100),
        (80, 20),
    ]
    assert [(node.in_energy, node.spill_cost) for node in instance.nodes] == [(True, 0.001)] * 2
    assert [(plant.bus, plant.max_power[0]) for plant in instance.plants] == [
        ("region_0", 90),
        ("region_1", 30),
    ]
    assert [bus.demand[13, 0] for bus in instance.buses] == [101, 40, 0]
    assert [(tier.share, tier.cost[0]) for tier in instance.buses[1].deficit] == [(0.1, 500), (0.9, 2000)]
    assert [(t.min_mw[0], t.max_mw[0], t.cost[0]) for t in instance.thermals] == [(5, 50, 20), (0, 30, 90)]
    assert instance.training.value_function == "auto"


def test_a_pair_shares_a_line_only_at_one_cost(msppy):
    lines = {line.name: (line.max_mw[0], line.max_reverse_mw[0], line.cost) for line in msppy.load().lines}
    assert lines == {
        "region_0-region_1": (10, 0, 1),
        "region_1-region_0": (15, 0, 2),
        "region_0-transit_2": (inf, 25, 3),
        "transit_2-region_1": (35, 0, 4),
    }


def test_gaps_stay_gaps(msppy):
    np.testing.assert_array_equal(msppy.load().record.values[:, 11], [[50, np.nan], [51, 21], [52, np.nan]])
    assert any("gaps in 2000, 2002" in note for note in msppy.run().notes)


def test_a_negative_inflow_is_no_gap(msppy):
    msppy.edit("hist_0.csv", "2001;51", "2001;-1")
    assert msppy.load().record.values[1, 0, 0] == -1


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("hydro.csv", "hydro_1", "hidro_1", 'hydro.csv: there is no row "hydro_1".'),
        ("hydro.csv", "400,100", "400,500", "initial_mwh: 365000 is above capacity_mwh (292000)."),
        ("hydro.csv", "INITIAL", "INITAL", 'line 1: there is no column "INITIAL". Did you mean "INITAL"?'),
        ("demand.csv", "3,103,40\n", "", "demand.csv: needs one row for each month from 0 to 11."),
        ("demand.csv", "3,103", "2,103", "demand.csv: needs one row for each month"),
        ("exchange.csv", "2,25,35,0\n", "", "exchange.csv, line 1: needs one column for each node"),
        ("exchange_cost.csv", "1,2,0,4", "1,2,0", "exchange_cost.csv, line 3: column 4 should be a number"),
        ("thermal_0.csv", "50,20", "50,nan", 'thermal_0.csv, line 2: OBJ should be a number, not "nan".'),
        ("thermal_0.csv", "50,20", "50,20,5", "thermal_0.csv, line 2: has more cells than the header"),
        ("thermal_0.csv", "5,50", "55,50", "thermal.thermal_0_0.min_mw"),
        ("hist_0.csv", "2001", "2000", "hist_0.csv, line 3: the year 2000 is given twice."),
        ("hist_0.csv", ";51", ";51,5", 'hist_0.csv, line 3: JAN should be a number, not "51,5".'),
    ],
)
def test_a_fault_is_placed(msppy, name, old, new, expected):
    msppy.edit(name, old, new)
    assert expected in msppy.refusal()


def test_brazil(data, tmp_path):
    source = data / "brazil"
    instance = load(import_instance("msppy", source, tmp_path).folder)
    assert (instance.warnings, len(instance.thermals), len(instance.buses)) == ((), 95, 5)
    thermal = pd.concat(pd.read_csv(source / f"thermal_{region}.csv", index_col=0) for region in range(4))
    assert [[t.min_mw[0], t.max_mw[0], t.cost[0]] for t in instance.thermals] == thermal.to_numpy().tolist()
    for region in range(4):
        history = pd.read_csv(source / f"hist_{region}.csv", sep=";", index_col=0)
        np.testing.assert_allclose(instance.record.values[:, :, region], history, rtol=1e-12)
    limits = np.zeros((5, 5))
    for line in instance.lines:
        a, b = int(line.source[-1]), int(line.target[-1])
        limits[a, b], limits[b, a] = line.max_mw[0], line.max_reverse_mw[0]
    assert (np.minimum(limits, 99999) == pd.read_csv(source / "exchange.csv", index_col=0)).all(axis=None)


def test_the_three_stage_case(data, tmp_path):
    instance = brazil_three_stages(data, tmp_path)
    (january,), (february,), (march,) = instance.chain.outcomes
    assert (january.values.tolist(), february.values.shape, march.values.shape) == (
        [[*JANUARY]],
        (82, 4),
        (82, 4),
    )
    assert (instance.horizon.hours.tolist(), instance.warnings) == ([1, 1, 1], ())
    assert instance.reservoirs["region_0"].initial == approx(59419.3)
