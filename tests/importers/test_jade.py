from math import inf

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from hydropyomo.hydrology import replayable_years
from hydropyomo.importers import import_instance
from hydropyomo.instance import load

BEST = (1.5 + 0.5 + 0.3) / 0.0036  # JADE's MWh for each hm3 in Top: all the stations below it


def test_weeks_blocks_and_demand(jade):
    instance = jade.load()
    assert (instance.horizon.season.tolist(), instance.horizon.blocks) == ([51, 0, 1], ("day", "night"))
    assert instance.horizon.hours.tolist() == [192, 168, 168]
    assert instance.buses[0].demand.tolist() == [[80, 50], [81 + 9, 50], [82, 50]]
    assert instance.renewables[0].available.tolist() == [[4, 6], [5, 7], [4, 6]]
    assert instance.record.values[1, 0].tolist() == [3, 22]
    assert (instance.warnings, instance.training.value_function) == ((), "auto")


def test_a_whole_year_from_mid_year_keeps_its_order(jade):
    weeks = [f"{2020 + week // 52},{week % 52 + 1}" for week in range(30, 90)]
    files = {
        "hours_per_block.csv": ("YEAR,WEEK,all", "{week},168"),
        "demand.csv": ("NODE,YEAR,WEEK,all", "A,{week},{n}\nB,{week},9"),
        "reservoir_limits.csv": ("YEAR,WEEK,Top MAX_LEVEL", "{week},100"),
        "thermal_fuel_costs.csv": ("YEAR,WEEK,coal,gas", "{week},5,8"),
    }
    for name, (header, row) in files.items():
        rows = [row.format(week=week, n=n) for n, week in enumerate(weeks, 100)]
        (jade.folder / name).write_text("\n".join([header, *rows]))
    for name in ("station_outages.csv", "fixed_stations.csv", "lost_load.csv", "transmission.csv"):
        (jade.folder / name).unlink()
    assert jade.load().buses[0].demand[:, 0].tolist() == list(range(100, 152))
    assert "Demand, costs and limits after week 30 of 2021." in jade.run().left_out


def test_thermal_costs_outages_and_lifetimes(jade):
    old, new = jade.load().thermals
    assert old.cost.tolist() == approx([50 + 20 + 4, 50 + 20 + 4, 50 + 40 + 4])
    assert new.cost.tolist() == approx([56 + 7, 63 + 7, 63 + 14])
    assert (old.max_mw.tolist(), new.max_mw.tolist(), old.emissions) == ([25, 40, 0], [0, 30, 30], 1)


def test_rivers(jade):
    instance = jade.load()
    nodes = {node.name: (node.inflow, node.spill_to, node.max_spill[0]) for node in instance.nodes}
    assert nodes == {"Top": ("Top", "Tail", 200), "Tail": ("Tail", None, 0), "Head": (None, None, 0)}
    assert instance.reservoirs["Top"].capacity.tolist() == [100, 90, 90]
    high, side, _ = instance.plants
    assert (high.target, high.bus, high.max_power.tolist(), high.max_flow[0]) == (
        "Tail",
        "A",
        [60, 40, 60],
        40,
    )
    assert (side.source, side.target, side.productivity) == ("Top", None, 0.5)
    assert [(a.name, a.min_flow[0], a.max_flow[0], a.min_penalty, a.max_penalty) for a in instance.arcs] == [
        ("Tail-Head", 5, 70, approx(500 * BEST), approx(50 * BEST)),
        ("Tail-sea", 2, inf, 7000, None),
        ("Side spillway", 0, inf, None, None),
        ("Low spillway", 0, 0, None, approx(50 * BEST)),
    ]


def test_loss_tranches_are_cumulative_and_can_differ_by_direction(jade, tmp_path):
    (line,) = jade.load().lines
    # 50 MW at the middle lose 0.1 + 0.4 + 0.8, and 45 MW lose 0.2 less. Half of that is on each side.
    assert (line.max_mw[0], line.max_reverse_mw[0]) == approx((50 + 0.65, 45 + 0.55))
    sent = np.diff([0, 10.05, 30.25, 50.65])
    assert [width for width, _ in line.losses[:2]] == approx(sent[:2])
    assert sent * [share for _, share in line.losses] == approx([0.1, 0.4, 0.8])
    jade.edit("transmission.csv", "45,10,0.01", "45,5,0.01")
    jade.out = tmp_path / "again"
    lines = [(each.source, each.max_reverse_mw[0], each.losses[0][0]) for each in jade.load().lines]
    assert lines == [("A", 0, 10.05), ("B", 0, 5.025)]


def test_lost_load_and_terminal_value(jade):
    instance = jade.load()
    tiers = [[(tier.share, tier.cost[0]) for tier in bus.deficit] for bus in instance.buses]
    assert tiers == [[(0.26, 500), (0.54, 9000)], [(1, 9000)]]
    assert instance.terminal_curve == ((10_000, 70), (15_000, 30))


def test_what_is_not_carried_over_is_listed(jade):
    (jade.folder / "notes.csv").write_text("")
    jade.edit("hydro_stations.csv", "MAX_FLOW", "MAX_FLOW,OWNER")
    jade.edit("reservoir_limits.csv", "MAX_LEVEL", "MAX_LEVEL,Top SPARE")
    listed = "\n".join(jade.run().left_out)
    for word in (
        "notes.csv",
        "OWNER",
        "in parallel",
        "Top SPARE",
        "Pond",
        "outages of GONE",
        "merged",
    ):
        assert word in listed
        assert word.split()[0] in (jade.out / "instance.toml").read_text()


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("demand.csv", "B,2021,1,20,30\n", "", "demand.csv: has no row for B in week 1 of 2021"),
        ("demand.csv", "A,2021,2", "A,2021,1", "demand.csv, line 7: week 1 of 2021 is on line 5 too."),
        ("demand.csv", "night", "nite", 'demand.csv, line 2: there is no column "night".'),
        ("hours_per_block.csv", "2020,52", "2020,53", "WEEK should be a whole number from 1 to 52, not 53."),
        ("reservoir_limits.csv", "Top MAX", "Tip MAX", 'there is no column "Top MAX_LEVEL".'),
        (
            "hydro_stations.csv",
            "Side,Top,SEA,B",
            "Side,Top,SEA,C",
            'line 3: no node with demand is named "C".',
        ),
        ("hydro_stations.csv", "Side,", "HIGH,", 'line 3: "HIGH" is on line 2 too.'),
        (
            "hydro_stations.csv",
            "Side,",
            "=1+1,",
            'GENERATOR should be a name in letters and digits, not "=1+1"',
        ),
        ("hydro_arcs.csv", "Tail,SEA", "Tail,Top", "the river runs in a loop"),
        ("hydro_arcs.csv", "Tail,SEA", "SEA,Tail", "hydro_arcs.csv, line 4: ORIG cannot be the sea."),
        ("inflows.csv", "Tail", "Tale", 'no reservoir or junction is named "Tale". Did you mean "Tail"?'),
        (
            "inflows.csv",
            "1990,2,22",
            "1990,2,x",
            'inflows.csv, line 5: column 3 should be a number, not "x".',
        ),
        ("thermal_stations.csv", "Coal", "peat", 'no fuel in thermal_fuel_costs.csv is named "peat".'),
        ("station_outages.csv", "1,20", "1,61", "the outage of High in week 1 of 2021 is above its capacity"),
        ("transmission.csv", "0.01,30", "0.01,3", "transmission.csv, line 2: each LOSS_TRANCHE"),
        ("terminal_water_value.csv", "25,30", "25,80", "value_per_mwh must not rise"),
    ],
)
def test_a_fault_is_placed(jade, name, old, new, expected):
    jade.edit(name, old, new)
    assert expected in jade.refusal()


def test_new_zealand(data, tmp_path):
    source = data / "new-zealand"
    imported = import_instance("jade", source, tmp_path)
    instance = load(imported.folder)
    assert (instance.warnings, replayable_years(instance)) == ((), list(range(1970, 2020)))
    assert any("2018 repeats 2017" in note for note in imported.notes)
    parts = instance.reservoirs, instance.plants, instance.arcs, instance.thermals, instance.renewables
    assert [len(part) for part in parts] == [5, 25, 20, 10, 3]
    assert (instance.horizon.block_hours.shape, instance.horizon.hours.sum()) == ((52, 3), 8760)

    demand = pd.read_csv(source / "demand.csv", skiprows=1, index_col=[0, 1, 2])
    for bus in instance.buses:
        np.testing.assert_allclose(bus.demand, demand.loc[bus.name], rtol=1e-11)
        assert [(tier.share, tier.cost[0]) for tier in bus.deficit] == [(1, 1000)]
    inflows = pd.read_csv(source / "inflows.csv", skiprows=[0, 2, 3])[list(instance.series)]
    np.testing.assert_allclose(instance.record.values.reshape(-1, 26), inflows, rtol=1e-11)
    thermal = {plant.name: plant for plant in instance.thermals}
    assert thermal["Huntly_e3p"].cost[[0, 51]] == approx(7.2 * (np.array([6.68, 6.94]) + 0.0528 * 25))
    assert not thermal["Huntly_main_g3"].max_mw.any()
