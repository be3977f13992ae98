"""PyPSA networks: their stages, what is refused or listed, and broken files."""

import shutil
import sys

import numpy as np
import pandas as pd
import pytest
from pypsa_networks import add_lake, empty, town, valley, wave

import hydropyomo as hp
from hydropyomo.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    n, place = valley(), tmp_path_factory.mktemp("valley")
    n.export_to_csv_folder(place / "csv")
    n.export_to_netcdf(place / "valley.nc")
    return place


@pytest.fixture
def folder(exported, tmp_path):
    return shutil.copytree(exported / "csv", tmp_path / "csv")


def refusal(source, out, **options):
    with pytest.raises(hp.InputError) as caught:
        hp.import_instance("pypsa", source, out, **options)
    assert not out.exists()
    return str(caught.value)


def test_every_source_gives_the_same_instance(exported, tmp_path):
    written = [
        [path.read_text() for path in hp.import_instance("pypsa", source, tmp_path / str(at)).files]
        for at, source in enumerate([valley(), exported / "csv", exported / "valley.nc"])
    ]
    assert written[0] == written[1] == written[2] and len(written[0]) == 2


def test_the_command(folder, out, capsys):
    (folder / "remarks.csv").write_text("a,b")
    assert main(["import", "pypsa", str(folder), "--out", str(out), "--blocks", "2", "--stages", "3"]) == 0
    assert "These files were not read: remarks.csv" in capsys.readouterr().out
    assert hp.load(out).horizon.block_hours.tolist() == [[112, 56]] * 3


def test_load_blocks_keep_the_energy_and_put_the_peak_first(out):
    n = town(empty(pd.date_range("2013-01-01", periods=24 * 59, freq="h"), 1.0))
    imported = hp.import_instance("pypsa", n, out, period="month")
    instance, load = hp.load(out), n.loads_t.p_set["homes"]
    demand, hours = instance.buses[0].demand, instance.horizon.block_hours
    np.testing.assert_allclose((demand * hours).sum(axis=1), load.groupby(load.index.month).sum())
    assert (np.diff(demand) < 0).all() and not instance.horizon.chronological
    assert "into 12 load blocks" in imported.notes[1] and 'Load "homes"' in imported.left_out[0]


def test_a_leap_year_stays_in_order_and_says_what_is_averaged(out):
    n = town(empty(pd.date_range("2012-12-09", "2012-12-31 23:00", freq="h"), 1.0))
    imported = hp.import_instance("pypsa", n, out, period="week")
    horizon = hp.load(out).horizon
    assert horizon.chronological and horizon.hours == pytest.approx([168, 168, 216])
    assert horizon.season.tolist() == [49, 50, 51] and "except in stage 3" in imported.notes[1]
    assert imported.left_out == ('Load "homes": p_set is averaged over each load block.',)


def test_weeks_that_would_average_are_used_only_on_request(tmp_path):
    n = town()
    add_lake(n, standing_loss=2e-4, inflow=(inflow := wave(n, 5, 25, 2)))
    assert not hp.import_instance("pypsa", n, tmp_path / "exact").left_out
    assert hp.load(tmp_path / "exact").horizon.hours.tolist() == [56] * 12
    listed = "\n".join(hp.import_instance("pypsa", n, tmp_path / "weekly", period="week").left_out)
    assert '"lake": inflow varies within a stage' in listed and '"lake": standing_loss is taken' in listed
    recorded = hp.load(tmp_path / "weekly").record.values[0, :4, 0]
    np.testing.assert_allclose(recorded, inflow.to_numpy().reshape(4, 3).mean(axis=1))


def test_weekly_snapshots_stay_apart_over_new_years(out):
    n = town(empty(pd.date_range("2012-01-01", periods=110, freq="7D"), 168.0))
    imported = hp.import_instance("pypsa", add_lake(n, inflow=wave(n, 1, 50)), out)
    assert hp.load(out).horizon.hours.tolist() == [168] * 110 and imported.command.endswith("--replay 2012")


def test_a_short_horizon_keeps_the_whole_record(out):
    n = town(empty(pd.date_range("1990", periods=36, freq="MS"), 730.0))
    n.meta["synthetic"] = True
    hp.import_instance("pypsa", add_lake(n, inflow=wave(n, 1, 50)), out, stages=12)
    instance = hp.load(out)
    assert instance.horizon.stages == 12 and instance.record.synthetic
    np.testing.assert_allclose(instance.record.values.ravel(), wave(n, 1, 50))


def test_names_that_mean_something_in_a_table(out):
    n, names = town(), ["reservoir", "sea", "week", "Lake", "lake", "1", "Año, (MW)"]
    n.add("StorageUnit", names, bus="town", p_nom=500, p_min_pu=0, inflow=range(993, 1000))
    hp.import_instance("pypsa", n, out)
    instance = hp.load(out)
    first = dict(zip(instance.record.series, instance.record.values[0, 0], strict=True))
    assert [first[node.inflow] for node in instance.nodes] == list(range(993, 1000))


def test_an_unsolved_cycle_starts_at_a_stated_level(out):
    n = add_lake(town(), cyclic_state_of_charge=True, state_of_charge_initial=0)
    add_lake(n, "pond", p_min_pu=-1, inflow=0, cyclic_state_of_charge=True, state_of_charge_initial=0)
    listed = hp.import_instance("pypsa", n, out).left_out
    lake, (pond,) = hp.load(out).reservoirs["lake"], hp.load(out).batteries
    assert (lake.initial, lake.target, pond.initial) == (2250, 2250, 0)
    assert sum("where PyPSA would choose the level" in line for line in listed) == 2


def test_what_is_left_out_is_named(out):
    n = valley()
    n.add("Bus", ["a", "b", "spur"])
    n.add(
        "Line",
        ["ta", "ab", "bt", "off"],
        bus0=["town", "a", "b", "b"],
        bus1=["a", "b", "town", "spur"],
        s_nom=9,
    )
    n.add("Generator", "gas", bus="a", p_nom=9, marginal_cost=50, committable=True, p_min_pu=0.5)
    n.add("Generator", "wood", bus="a", p_nom=9, ramp_limit_up=0.1, e_sum_max=100)
    n.add("Generator", "new", bus="a", p_nom=2, capital_cost=9, marginal_costs=10)
    n.add("Link", "cable", bus0="a", bus1="spur", p_nom=5, p_min_pu=-1, efficiency=0.9)
    n.add("Store", "tank", bus="a", e_nom=5, marginal_cost_storage=wave(n, 1, 2))
    n.add("GlobalConstraint", "co2", sense="<=", constant=5)
    imported = hp.import_instance("pypsa", n, out)
    listed, notes = imported.left_out, "\n".join(imported.notes)
    assert '"new": marginal_costs is no attribute' in notes and "dispatch: capital_cost" in notes
    expected = [
        'Line "ta", "ab", "bt": Kirchhoff',
        'Generator "gas": unit commitment',
        'Generator "wood": ramp_limit_up',
        'Generator "wood": e_sum_max',
        'Link "cable": in PyPSA its reverse flow',
        'Store "tank": marginal_cost_storage',
        'GlobalConstraint "co2"',
    ]
    assert [sum(line.startswith(start) for line in listed) for start in expected] == [1] * len(listed)
    assert not next(plant for plant in hp.load(out).thermals if plant.name == "gas").min_mw.any()


def test_every_refusal_comes_at_once(out):
    n = valley()
    n.add("Bus", ["gas", "heat"])
    n.add("Generator", ["sun", "wind"], bus="town", p_nom_extendable=True)
    n.add("Generator", "lost", bus="twon")
    n.add("Link", "chp", bus0="gas", bus1="town", bus2="haet", efficiency2=0.4)
    n.add("Store", "sky", bus="gas", e_nom=np.inf)
    n.add("Generator", "steps", bus="town", p_nom=9, marginal_cost={0.0: 0, 0.5: 10, 1.0: 30})
    n.loads_t.p_set.iloc[2, 0] = np.nan
    message = refusal(n, out)
    assert 'Generator "steps": marginal_cost is piecewise' in message
    assert "6 problems" in message and 'Generator "sun", "wind": the capacity is extendable' in message
    assert 'Link "chp": no bus is named "haet"' in message and 'Did you mean "town"?' in message
    assert 'Load "homes": p_set is nan in snapshot 3' in message and 'Store "sky": e_nom is inf' in message


def test_efficiencies_that_make_energy(out):
    n = add_lake(town(), p_min_pu=-1, efficiency_store=1.5)
    n.add("Bus", "heat")
    n.add("Link", "heat pump", bus0="town", bus1="town", p_nom=5, efficiency=3)
    message = refusal(n, out)
    assert (
        'Link "heat pump": makes power from none' in message and 'StorageUnit "lake": efficiency' in message
    )


def test_periods_scenarios_and_weightings(out):
    periods, scenarios, weightless = valley(), valley(), valley()
    periods.set_investment_periods([2030, 2040])
    scenarios.set_scenarios({"dry": 0.5, "wet": 0.5})
    weightless.snapshot_weightings.iloc[1] = 0
    assert "investment periods 2030, 2040" in refusal(periods, out)
    assert "scenarios dry, wet" in refusal(scenarios, out)
    assert "stores of snapshot 2013-01-03 08:00:00 is 0" in refusal(weightless, out)


def test_bad_options(out):
    n = town(empty(pd.date_range("1990", periods=3, freq="MS"), 730.0))
    assert "Use --period month" in refusal(n, out, period="week")
    assert 'Did you mean "month"' in refusal(n, out, period="months")
    assert "from 1 to 3" in refusal(n, out, stages=4) and "from 1 to 200" in refusal(n, out, blocks=0)
    assert "are for newave. Leave that out for pypsa" in refusal(n, out, aggregate=True)
    with pytest.raises(hp.InputError, match="Leave that out for jade"):
        hp.import_instance("jade", "anywhere", out, blocks=3)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("generators.csv", "200.0", "2oo", 'generators.csv, line 3: p_nom should be a number, not "2oo"'),
        ("generators.csv", "oil", "coal", 'generators.csv: two rows are named "coal"'),
        ("generators.csv", ",", ";", "generators.csv, line 1: has semicolons"),
        ("generators.csv", "150.0", "150,5", "generators.csv: cannot be read as CSV"),
        ("loads-p_set.csv", "homes", "home", 'loads.csv has no row named "home". Did you mean "homes"?'),
        ("storage_units-inflow.csv", "\n11,20.0", "", "inflow.csv: has 11 rows for the 12 of snapshots.csv"),
        ("storage_units-inflow.csv", "\n3,5.0", "\n3,", '"lake": inflow is nan in snapshot 4'),
        ("snapshots.csv", "56.0", "long", "snapshots.csv, line 2: objective should be a number"),
    ],
)
def test_a_broken_csv_file(file, old, new, message, folder, out):
    text = (folder / file).read_text()
    assert old in text
    (folder / file).write_text(text.replace(old, new))
    assert message in refusal(folder, out)


def test_missing_and_broken_files(exported, folder, out, tmp_path):
    assert "absent.nc: no such file or folder. Name a file" in refusal(tmp_path / "absent.nc", out)
    assert "buses.csv: PyPSA cannot read it" in refusal(folder / "buses.csv", out)
    (cut := tmp_path / "cut.nc").write_bytes((exported / "valley.nc").read_bytes()[:3000])
    assert "cut.nc: PyPSA cannot read it" in refusal(cut, out)
    (folder / "buses.csv").unlink()
    assert "buses.csv is missing" in refusal(folder, out)
    assert "not a pypsa.Network" in refusal({}, out)


def test_without_the_library(monkeypatch, out):
    monkeypatch.setitem(sys.modules, "pypsa", None)
    assert "pip install pypsa" in refusal("network.nc", out)
