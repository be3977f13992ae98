"""The stored sample and the first published example, against values worked out by hand."""

import dataclasses
from math import inf

import numpy as np
import pytest
from pytest import approx

from hydropyomo.instance import load

TWO_DAMS = """
format = 1
name = "Two dams"

[horizon]
stages = 52
stage_hours = 168
first_season = 1

[demand]
mw = 1200

[reservoirs.upper]
capacity_hm3 = 8200
initial_hm3 = 4100
max_turbine_m3s = 680
max_power_mw = 155.2
downstream = "lower"
inflow = "upper"
inflow_scale = 1.0

[reservoirs.lower]
capacity_hm3 = 210
initial_hm3 = 105
max_turbine_m3s = 828
max_power_mw = 108

[thermal.gas]
cost_per_mwh = 150
max_mw = 900

[[deficit]]
share = 1.0
cost_per_mwh = 4000

[inflows]
file = "inflows.csv"
unit = "m3/s"

[hydrology]
method = "pca"
states = 5
initial_state = 2

[training]
value_function = "quadratic"
grid = { upper = 10 }
inflow_samples = 10
"""


@pytest.fixture
def sample(sample_folder):
    return load(sample_folder)


def test_the_plainest_instance(tmp_path):
    (tmp_path / "instance.toml").write_text(TWO_DAMS)
    rows = [f"{year},{week},{500 + week}" for year in (2001, 2002) for week in range(1, 53)]
    (tmp_path / "inflows.csv").write_text("\n".join(["year,week,upper", *rows]))
    instance = load(tmp_path)
    assert instance.warnings == ()
    assert list(instance.reservoirs) == ["upper", "lower"]
    assert [(p.target, p.productivity) for p in instance.plants] == [
        ("lower", 155.2 / 680),
        (None, 108 / 828),
    ]
    assert instance.buses[0].demand.tolist() == [[1200]] * 52
    assert instance.record.values[1, :, 0].tolist() == list(range(501, 553))
    assert (instance.hydrology.initial_state, instance.training.grid) == (2, {"upper": 10})


def test_horizon(sample):
    horizon = sample.horizon
    assert horizon.season.tolist() == [10, 11, 0, 1]
    assert horizon.blocks == ("peak", "rest")
    assert horizon.hours.tolist() == [720, 744, 744, 672]
    assert horizon.discount.prod() == approx(1.08 ** (-2880 / 8760))
    assert (sample.name, sample.currency) == ("Río Sample", "EUR")


def test_nodes(sample):
    lower, upper, weir = sample.nodes
    assert (upper.name, upper.spill_to, lower.spill_to, weir.storage) == ("Peñón Alto", "lower", None, None)
    assert (upper.inflow, upper.inflow_scale, upper.spill_cost, upper.penalty) == ("main", 0.9, 2, 200_000)
    flows = upper.max_spill, upper.min_outflow, upper.max_outflow, upper.withdrawal, weir.max_spill
    assert [flow[0] for flow in flows] == [500, 5, 550, 3, 0]
    storage = upper.storage
    assert storage.capacity.tolist() == [800, 800, 700, 700]
    assert (storage.initial, storage.minimum[0], storage.terminal_value) == (400, 50, 1000)
    assert (storage.evaporation[0], storage.evaporation_share[0]) == (1, 0.002)
    assert (lower.storage.target, lower.storage.target_penalty, lower.max_spill[0]) == (40, 9000, inf)
    assert sample.terminal_curve == ((50_000, 60), (100_000, 20))


def test_turbines_and_routes(sample):
    lower, upper, mill = sample.plants
    assert (lower.target, lower.productivity, lower.max_flow[0], lower.max_power[0]) == ("weir", 0.6, 100, 50)
    assert np.array(lower.planes) == approx(np.array([(0, 0.6, 0), (10, 0.4, 0), (5, 0.4, 0.1)]))
    assert (upper.max_flow.tolist(), upper.max_power.tolist()) == ([100, 50, 100, 100], [80, 40, 80, 80])
    assert upper.planes[0] == approx((0, 0.6, 0.2 * 100 / 800))
    assert (mill.source, mill.target, mill.bus, mill.max_flow[0]) == ("weir", None, "south", approx(60))
    (arc,), (pump,) = sample.arcs, sample.pumps
    assert (arc.min_flow[0], arc.max_flow[0], arc.min_penalty, arc.max_penalty) == (2, 300, 50_000, 5000)
    assert (pump.source, pump.target, pump.max_flow[0], pump.consumption) == ("lower", "Peñón Alto", 20, 1.1)


def test_buses_and_lines(sample):
    north, south, border = sample.buses
    assert north.demand.tolist() == [[111, 80], [112, 80], [101, 80], [102, 80]]
    assert (south.demand[:, 1].tolist(), border.demand.any()) == ([60, 61, 50, 51], False)
    assert [(tier.cost[0], tier.share) for tier in north.deficit] == [(400, None), (3000, 1)]
    assert (north.deficit[0].max_mw[0], len(south.deficit), north.scale_by) == (10, 1, "load")
    spine, tie = sample.lines
    assert (spine.max_mw[0], spine.max_reverse_mw[0], spine.cost) == (100, 60, 0.5)
    assert (spine.losses, tie.losses) == (((40, 0.01), (inf, 0.03)), ((inf, 0.02),))


def test_other_supply(sample):
    coal, gas, diesel = sample.thermals
    assert (coal.min_mw[0], coal.max_mw[0], coal.cost.tolist()) == (9, 54, [40, 42, 44, 46])
    assert (coal.quadratic_cost[0], coal.scale_by, coal.emissions) == (0.05, "load", 0.95)
    assert (gas.bus, gas.max_mw[0], diesel.max_mw[0], diesel.cost[0]) == ("south", 40, inf, 240)
    assert (sample.renewables[0].available[0].tolist(), sample.renewables[0].curtailment_cost) == (
        [10, 15],
        1,
    )
    assert (sample.imports[0].price[0].tolist(), sample.exports[0].max_mw[0, 0]) == ([130, 90], 20)


def test_uncertainty_and_settings(sample):
    assert (sample.series, sample.inflow_series) == (("load", "main", "side"), ("main", "side"))
    assert sample.record.values[0, 2].tolist() == [0.95, 73, 15]
    assert sample.chain.classes[0, :6].tolist() == [0, 0, 1, 1, 1, 0]
    assert sample.chain.transitions.tolist() == [[[0.75, 0.25], [0.4, 0.6]]] * 4
    assert (sample.hydrology.states, sample.training.inflow_samples, sample.risk.weight) == (2, "all", 0.25)
    assert sorted(sample.inputs) == ["demand.csv", "inflows.csv", "instance.toml", "thermal.csv"]
    synthetic, unlimited = sample.warnings
    assert "synthetic" in synthetic and "max_mw has no number" in unlimited


def arrays(value):
    if isinstance(value, np.ndarray):
        yield value
    elif dataclasses.is_dataclass(value):
        yield from arrays(tuple(vars(value).values()))
    elif isinstance(value, tuple):
        for item in value:
            yield from arrays(item)


def test_no_array_can_be_changed(sample):
    found = list(arrays(sample))
    assert len(found) > 50
    assert not any(array.flags.writeable for array in found)
