"""Rules of JADE's model that differ from ours, each worked by hand on a synthetic case of two weeks.

A needs 100 MW and has gas at 50. The lake is empty and has no inflow, unless a test says otherwise.
"""

import re
import shutil

import pytest
from importers.conftest import Source
from pytest import approx

import hydropyomo as hp

H, HM3 = 336, 0.0036 * 168  # the hours of both weeks, and the volume of 1 m3/s in one
RESPONSE = "SECTOR,TRANCHE,NODE,YEAR,WEEK,LOADBLOCK,MODE,TYPE,BOUND,PRICE\n"
VOLL = "all,voll,all,all,all,all,power,proportional,1,10000\n"


def weekly(header, *rows):
    return "\n".join([header, *(row.format(f"2020,{week}") for row in rows for week in (1, 2))]) + "\n"


def inflows(m3s):
    return "CATCHMENT,,Lake\nYEAR,WEEK,\n" + "".join(f"2020,{week},{m3s}\n" for week in range(1, 53))


FILES = {
    "run.csv": "Problem start year,2020\nProblem start week,1\nNumber of weeks,2\n"
    "Sample start year,2020\nSample end year,2020\n",
    "hours_per_block.csv": weekly("YEAR,WEEK,flat", "{},168"),
    "demand.csv": weekly("NODE,YEAR,WEEK,flat", "A,{},100", "B,{},0"),
    "transmission.csv": "FROM_NODE,TO_NODE,CAPACITY\nA,B,500\n",
    "reservoirs.csv": "RESERVOIR,INFLOW_REGION,INI_STATE\nLake,A,0\n",
    "reservoir_limits.csv": weekly("YEAR,WEEK,Lake MAX_LEVEL", "{},0"),
    "hydro_stations.csv": "GENERATOR,HEAD_WATER_FROM,TAIL_WATER_TO,POWER_SYSTEM_NODE,CAPACITY,SPECIFIC_POWER,"
    "SPILLWAY_MAX_FLOW\nDam,Lake,SEA,A,200,1,na\n",
    "hydro_arcs.csv": "ORIG,DEST,MIN_FLOW,MAX_FLOW\n",
    "inflows.csv": inflows(0),
    "thermal_stations.csv": "GENERATOR,NODE,FUEL,HEAT_RATE,CAPACITY\nGas,A,gas,10,300\n",
    "thermal_fuel_costs.csv": weekly(",,gas,CO2", "{},5,0"),
    "demand_response.csv": RESPONSE + VOLL,
    "terminal_water_value.csv": "STORED_ENERGY,VALUE\n1000,0\n",
}


@pytest.fixture
def case(tmp_path):
    return Source("jade", FILES, tmp_path)


def cost(case, folder=None):
    """As JADE counts it."""
    shutil.rmtree(case.out, ignore_errors=True)
    imported = hp.import_instance("jade", folder or case.folder, case.out)
    constant = float(re.search(r"constant ([\d,.]+) NZD", imported.notes[0])[1].replace(",", ""))
    return hp.solve_extensive(hp.load(case.out)) + constant


def test_base_files_are_those_in_data_files_and_a_scenario_replaces_them(case):
    (case.folder / "data_files/dear").mkdir(parents=True)
    for name in FILES.keys() - {"run.csv"}:
        (case.folder / name).rename(case.folder / "data_files" / name)
    assert cost(case) == approx(H * 100 * 50)
    case.write("data_files/dear/thermal_fuel_costs.csv", weekly(",,gas,CO2", "{},8,0"))
    case.write("data_files/dear/remarks.csv", "")
    case.write("run.csv", FILES["run.csv"] + "Scenario,dear\n")
    case.write("demand.csv", weekly("NODE,YEAR,WEEK,flat", "A,{},1", "B,{},0"))
    for named in (case.folder / "data_files", case.folder / "run.csv", case.folder):
        assert cost(case, named) == approx(H * 100 * 80)
    listed = "\n".join(case.run().left_out)
    assert "data_files alone: demand.csv." in listed and "not read: remarks.csv." in listed


@pytest.mark.parametrize(
    ("rows", "hourly"),
    [
        (VOLL + "mill,low,B,all,all,all,power,absolute,60,10\n", 60 * 10 + 50 * 50),
        (VOLL + "mill,low,B,all,all,all,power,proportional,3,10\n", 30 * 10 + 80 * 50),
        (
            VOLL + "a,x,B,all,all,all,power,absolute,8,10\nb,x,B,all,all,all,power,absolute,8,20\n",
            240 + 94 * 50,
        ),
        ("mill,only,B,all,all,all,power,absolute,60,10\n", 60 * 10 + 50 * 50),
        (VOLL + "mill,low,B,all,2,all,power,absolute,60,10\n", 30 * 10 + 80 * 50),
    ],
    ids=["absolute", "a share above 1", "two that each fit", "the dearest", "one week"],
)
def test_a_tranche_is_limited_by_its_bound_and_not_by_its_nodes_demand(case, rows, hourly):
    case.write("demand.csv", weekly("NODE,YEAR,WEEK,flat", "A,{},100", "B,{},10"))
    case.write("demand_response.csv", RESPONSE + rows)
    assert cost(case) == approx(H * hourly)
    assert [tier.share for tier in hp.load(case.out).buses[1].deficit] == [1]


def test_the_older_columns_under_the_newer_name(case):
    case.write(
        "demand_response.csv", "NODE,ISLAND,SECTOR,SEGMENT,PROPORTION,BOUND,COST\nA,N,all,low,0.5,0.4,10\n"
    )
    assert cost(case) == approx(H * (20 * 10 + 80 * 50))


def test_what_a_spillway_cannot_take_is_turbined_and_discarded(case):
    case.write("inflows.csv", inflows(150))
    assert not case.load().exports
    case.edit("hydro_stations.csv", ",na", ",0")
    assert cost(case) == approx(0, abs=1e-6)
    assert hp.run(hp.load(case.out), paths=1, workers=1).costs.to_numpy() == approx(0, abs=1e-6)
    case.write("inflows.csv", inflows(230))
    assert cost(case) == approx(H * 30 * 50)  # past the turbines, at JADE's penalty


def test_a_plant_that_is_paid_to_run_runs_in_full(case):
    case.write("thermal_fuel_costs.csv", weekly(",,gas,CO2", "{},-1,0"))
    assert cost(case) == approx(H * 300 * -10)


def test_an_outage_counts_where_a_fixed_station_gives_nothing(case):
    case.write("fixed_generation.csv", "STATION,NODE,YEAR,WEEK,LOADBLOCK,GENERATION\nMill,A,all,1,all,0\n")
    case.write("generator_outages.csv", "YEAR,WEEK,LOADBLOCK,STATION,OUTAGE\nall,all,all,Mill,10\n")
    assert cost(case) == approx(H * 105 * 50)
    assert any("Negative fixed output" in line for line in case.run().left_out)


def test_a_lake_may_start_above_its_limit(case):
    case.edit("reservoirs.csv", "A,0", f"A,{60 * HM3}")
    assert cost(case) == approx(H * 70 * 50)


def test_a_second_row_for_a_line_is_skipped(case):
    case.edit("transmission.csv", "500\n", "500\nA,B,7\n")
    assert case.load().lines[0].max_mw[0] == 500


@pytest.mark.parametrize(("value", "drawn"), [(0, 20), (45, 0)])
def test_contingent_storage(case, value, drawn):
    """Water saves 50 a MWh. Drawn in the last week, the first tranche costs 10, and the second 60."""
    header = (
        "YEAR,WEEK,Lake MAX_LEVEL,Lake MIN_1_LEVEL,Lake MIN_1_PENALTY,Lake MIN_2_LEVEL,Lake MIN_2_PENALTY"
    )
    case.write(
        "reservoir_limits.csv", weekly(header, f"{{}},9,{-20 * HM3},{10 / 0.0036},{-50 * HM3},{60 / 0.0036}")
    )
    case.write("terminal_water_value.csv", f"STORED_ENERGY,VALUE\n1,{value}\n")
    assert cost(case) == approx(H * 100 * 50 - 168 * drawn * (50 - 10) + 1000 * value)
    case.edit("reservoir_limits.csv", f"{-50 * HM3}", "-1")
    shutil.rmtree(case.out)
    assert "reservoir_limits.csv, line 2: from 0, each MIN level of Lake" in case.refusal()


def test_what_differs_is_listed(case):
    case.write("transmission.csv", "FROM_NODE,TO_NODE,CAPACITY,RESISTANCE\nA,B,500,0.01\n")
    case.write("run.csv", FILES["run.csv"] + "Load EOH cuts file,steady\n")
    listed = "\n".join(case.run().left_out)
    assert "losses given as a RESISTANCE" in listed and "the cuts of steady" in listed
