"""JADE's run files and its current layout. The real optima are those that JADE's own tests assert."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import hydropyomo as hp

RUN = (
    "% a run\nPolicy name, mine\nProblem start year, 2021\nProblem start week, 1\nNumber of weeks, 2\n"
    'Sample start year, 1991\nSample end year, 1991\nUse saved cuts from,""\n'
)
RESPONSE = "SECTOR,TRANCHE,NODE,YEAR,WEEK,LOADBLOCK,MODE,TYPE,BOUND,PRICE\n"
OUTAGES = "YEAR,WEEK,LOADBLOCK,STATION,OUTAGE\n"


def jade_cost(imported, **overrides):
    """The optimum, plus the constant that the import states."""
    constant = re.search(r"constant ([\d,.]+) NZD", imported.notes[0])[1]
    assert constant in (imported.folder / "instance.toml").read_text()
    return hp.solve_extensive(hp.load(imported.folder, overrides=overrides)) + float(
        constant.replace(",", "")
    )


def know_first_week(folder, year, week):
    drawn = pd.read_csv(folder / "inflows.csv", index_col=[0, 1])
    known = pd.read_csv(folder / "inflows-recorded.csv", index_col=[0, 1]).loc[year, week]
    drawn.loc[drawn.index.get_level_values(1) == week] = known.to_numpy()
    drawn.to_csv(folder / "inflows.csv")


def test_test1_as_it_is_and_with_its_lines_cut(data, tmp_path):
    imported = hp.import_instance("jade", data / "jade/test1", tmp_path)
    assert jade_cost(imported) == approx(128_312_101.50, abs=0.05)
    keys = [f"lines.{line}.{key}" for line in ("NI-HAY", "HAY-SI") for key in ("max_mw", "max_reverse_mw")]
    assert jade_cost(imported, **dict.fromkeys(keys, 0)) == approx(9_803_982_135.43, rel=1e-9)


def test_test1_with_adjusted_inflows_from_two_years(data, tmp_path):
    imported = hp.import_instance("jade", data / "jade/test1/run3.csv", tmp_path)
    know_first_week(tmp_path, 2008, 45)
    assert jade_cost(imported) == approx(47_193_083.00, abs=0.05)


def test_test7_with_its_losses(data, tmp_path):
    """The system of 2019 with the inflows of 2016."""
    (source := tmp_path / "test7").mkdir()
    for path in (data / "new-zealand").iterdir():
        shutil.copyfile(path, source / path.name)
    (source / "run.csv").write_text(
        RUN.replace("2021", "2019").replace("1991", "2016").replace("weeks, 2", "weeks, 52")
    )
    imported = hp.import_instance("jade", source, tmp_path / "out")
    know_first_week(imported.folder, 2019, 1)
    assert jade_cost(imported) == approx(138_197_246.86, abs=0.05)


def test_the_current_layout(data, tmp_path):
    imported = hp.import_instance("jade", data / "jade/updated", tmp_path)
    instance = hp.load(tmp_path)
    assert [plant.name for plant in instance.thermals if not plant.max_mw.any()] == [
        "Huntly_main_g3",
        "Huntly_main_g4",
    ]
    assert [(farm.bus, farm.available.mean()) for farm in instance.renewables] == [
        ("HAY", 60),
        ("NI", 37),
        ("NI", 36),
    ]
    tiers = {bus.name: {tier.cost[0]: tier.share for tier in bus.deficit} for bus in instance.buses}
    assert tiers["SI"] == {5290: 0.15, 10580: 0.75}
    assert tiers["NI"] == tiers["HAY"] == {530: 0.025, 740: 0.025, 3180: 0.05} | tiers["SI"]
    assert np.flatnonzero(instance.lines[0].max_mw < instance.lines[0].max_mw[0]).tolist() == [41]
    assert "These files were not read: index.csv." in imported.left_out


def test_the_run_file_sets_weeks_inflows_penalties_losses_and_risk(jade):
    jade.write("run.csv", RUN + 'LB flow penalty, 36\nLoss model,"none"\nRisk lambda,0.3\nRisk beta,0.2\n')
    instance = jade.load()
    assert instance.buses[0].demand[:, 0].tolist() == [81 + 9, 82]
    assert (instance.record.first_year, len(instance.record.values), instance.hydrology.states) == (
        1991,
        1,
        1,
    )
    assert instance.arcs[0].min_penalty == approx(36 * 2.3 / 0.0036)
    assert (instance.lines[0].max_mw[0], instance.lines[0].losses[0][1]) == (50, 0)
    assert (instance.risk.weight, instance.risk.tail) == (0.3, 0.2)
    assert "run.csv: the settings Policy name were not read." in jade.run().left_out
    assert "constant 1,150,000.00 NZD" in jade.run().notes[0]  # 10 GWh at 70, and 15 at 30


def test_a_steady_state_is_cyclic_and_has_no_terminal_value(data, tmp_path):
    imported = hp.import_instance("jade", data / "jade/test1/run4.csv", tmp_path)
    instance = hp.load(tmp_path)
    assert instance.horizon.cyclic and instance.horizon.discount.prod() == approx(0.5)
    assert not instance.terminal_curve and not any("constant" in note for note in imported.notes)


def test_a_scenario_replaces_files(jade):
    jade.write("run.csv", RUN + 'Scenario,"dry"\n')
    assert "run.csv, line 9: the scenario's folder" in jade.refusal()
    (jade.folder / "data_files/dry").mkdir(parents=True)
    jade.write("data_files/dry/reservoirs.csv", "RESERVOIR,INFLOW_REGION,INI_STATE\nTop,A,7\n")
    assert jade.load().reservoirs["Top"].initial == 7


def test_the_newer_files_replace_the_older(jade):
    jade.write(
        "generator_outages.csv", OUTAGES + "2021,1-52;!2,all,HIGH,10\nall,52,day,Old,24\nall,2,night,Sun,1\n"
    )
    jade.write("line_outages.csv", "YEAR,WEEK,LOADBLOCK,LINE,REDUCTION\n2020-2021,2,day;night,a_to_b,40\n")
    jade.write("fixed_generation.csv", "STATION,NODE,YEAR,WEEK,LOADBLOCK,GENERATION\nSun,B,2021,all,all,3\n")
    jade.write(
        "demand_response.csv",
        RESPONSE + "homes,all,all;!B,all,all,all,power,proportional,1,900\n"
        "mill,stop,B,all,1,all,power,absolute,12,300\nshops,dim,A,2021,all,day,power,proportional,0.1,200\n"
        "mill,week,B,all,all,all,energy,absolute,1,50\n",
    )
    instance = jade.load()
    assert instance.plants[0].max_power.tolist() == [60, 50, 60]
    assert instance.thermals[0].max_mw.tolist() == [40 - 24 * 100 / 192, 40, 0]
    assert instance.lines[0].max_mw.tolist() == approx([50.65, 50.65, 10.05])
    assert [farm.available.tolist() for farm in instance.renewables] == [[[0, 0], [3, 3], [3, 2]]]
    (homes,), (mill,) = (bus.deficit for bus in instance.buses)
    assert (homes.share, homes.cost[0], mill.max_mw.tolist(), mill.cost[0]) == (1, 900, [0, 12, 0], 300)
    np.testing.assert_allclose(instance.imports[0].max_mw, [[0, 0], [8.1, 0], [8.2, 0]])
    listed = "\n".join(jade.run().left_out)
    for words in ("station_outages.csv, as", "lost_load.csv, as", "outages of Old.", "line 5: limits"):
        assert words in listed


def test_a_hydro_running_cost_is_paid(jade, tmp_path):
    jade.write("run.csv", RUN)
    jade.edit("hydro_stations.csv", "MAX_FLOW", "MAX_FLOW,OM_COST")
    free = jade_cost(jade.run())
    jade.edit("hydro_stations.csv", "0.3,0\n", "0.3,0,0.001\n")
    jade.out = tmp_path / "again"
    assert 0 < jade_cost(jade.run()) - free <= 0.001 * 12 * 336 + 1e-6


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("run.csv", RUN.replace("week, 1", "week, 53"), "run.csv, line 4: Problem start week should be"),
        ("run.csv", RUN.replace("weeks, 2", "weeks, 3"), "has no row for week 3 of 2021"),
        ("run.csv", RUN.replace("end year, 1991", "end year, 1992"), "week 1 of 1992, which run.csv samples"),
        ("run.csv", RUN.replace("Number of", "No. of"), 'has no setting "Number of weeks"'),
        ("run.csv", RUN + "Steady state, 0,9\n", "line 9: should hold a setting and one value"),
        ("run.csv", RUN + "Steady state, 8\n", "line 9: Steady state should be from 0 to 1"),
        ("generator_outages.csv", OUTAGES + "all,all,dya,High,1\n", 'line 2: no load block is named "dya"'),
        ("generator_outages.csv", OUTAGES + "all,40-2,all,High,1\n", "runs backwards"),
        ("generator_outages.csv", OUTAGES + "all,1,all,High,1\nall,all,day,High,1\n", "line 3: an earlier"),
        ("demand_response.csv", RESPONSE + "a,b,A,all,all,all,power,share,1,9\n", "line 2: no type is named"),
    ],
)
def test_a_fault_is_placed(jade, name, text, expected):
    jade.write(name, text)
    assert expected in jade.refusal()
