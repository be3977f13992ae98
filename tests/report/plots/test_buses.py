import pytest
from algebra.cases import case
from report.plots.reading import line, panel

import hydropyomo as hp
from hydropyomo import plots
from hydropyomo.report import page_tables


@pytest.fixture(scope="module")
def result():
    """The north has the dam and 40 MW of demand, and the south has the gas and 60 MW."""
    buses = {"north": {"demand_mw": 40}, "south": {"demand_mw": 60}}
    lines = {"link": {"from": "north", "to": "south", "max_mw": 100}}
    return hp.run(case({"bus": "north"}, {"bus": "south"}, demand=None, buses=buses, lines=lines), paths=1)


def test_the_table_balances_each_bus(result):
    table = page_tables.buses(result)
    assert table.header == ["Bus", "Reservoirs", "Demand", "Hydro", "Thermal", "Over lines"]
    numbers = [[float(cell) for cell in row[1:]] for row in table.rows]
    assert numbers == [[1, 40, 30, 0, 10], [0, 60, 0, 70, -10]]


def test_the_plots_show_each_bus(result):
    (north,) = plots.storage_by_bus(result).axes
    assert line(north, "median") == pytest.approx([60, 60, 0], abs=1e-6)
    assert set(line(panel(plots.generation_by_bus(result), "south"), "demand")) == {60}
