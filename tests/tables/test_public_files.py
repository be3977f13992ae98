"""The public files, against what pandas and openpyxl read when they are told each file's layout."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hydropyomo.instance import load
from hydropyomo.tables import SeriesOptions, quantity_of, read_matrices, read_profile, read_record


def read(files, series, seasons, unit=None, **options):
    return read_record(files, series, seasons_per_year=seasons, unit=unit, options=SeriesOptions(**options))


def column(path, name, seasons=52, where=None):
    options = SeriesOptions(where=where or {})
    return read_profile(path, name, quantity_of("mw"), seasons_per_year=seasons, options=options).values


def weekly(series):
    """Means by year and week, with a gap for any week that lacks a value."""
    years = series.index.year
    step = series.index[1] - series.index[0]
    series = series.reindex(pd.date_range(f"{years[0]}", f"{years[-1] + 1}", freq=step, inclusive="left"))
    groups = series.groupby([series.index.year, np.minimum((series.index.day_of_year - 1) // 7, 51)])
    return groups.mean().where(groups.count() == groups.size()).unstack().to_numpy()


def test_uruguays_inflows_and_classes(data):
    path = data / "uruguay/datosProcHistorico.xlt"
    expected = np.loadtxt(path, skiprows=8).reshape(114, 52, 10)
    record = load("uruguay", inflows=path).record
    assert (record.first_year, record.synthetic, record.warnings) == (1909, False, ())
    assert_array_equal(record.values, expected[:, :, 2:5])
    assert_array_equal(read(path, ["CMgBrasil-Sur", "ENSO34", "ESHY1"], 52).values, expected[:, :, 5:8])


def test_uruguays_matrices(data):
    path = data / "uruguay/MatTrans.xlt"
    rows = [
        line.split()[2:] for line in path.read_text("utf-8").splitlines() if line.startswith("E.comp.ini")
    ]
    assert_array_equal(read_matrices(path, 5), np.array(rows, float).reshape(52, 5, 5))


def test_uruguays_hourly_demand(data):
    path = data / "uruguay/potenciasBase.txt"
    hours = np.loadtxt(path, skiprows=2, encoding="latin1")[:, 4]
    expected = [*hours[: 51 * 168].reshape(51, 168).mean(axis=1), hours[51 * 168 :].mean()]
    assert_allclose(column(path, "DEMANDA-TRANSP-ELEC"), expected)


def test_brazil(data):
    files = {name: data / f"brazil/hist_{n}.csv" for n, name in enumerate(["SE", "S", "NE", "N"])}
    record = read(files, list(files), 12, "MW")
    assert record.years == range(1931, 2014)
    assert_allclose(record.values, np.dstack([pd.read_csv(f, sep=";", index_col=0) for f in files.values()]))
    assert dict(record.notes)["incomplete years"] == "1983"
    for name, expected in pd.read_csv(data / "brazil/demand.csv", index_col=0).items():
        assert_array_equal(column(data / "brazil/demand.csv", name, 12), expected)


def test_new_zealands_inflows(data):
    path = data / "new-zealand/inflows.csv"
    expected = pd.read_csv(path, skiprows=[0, 2, 3]).iloc[:, 2:]
    record = read(path, list(expected), 52, "m3/s")
    assert (record.first_year, record.warnings) == (1970, ())
    assert_allclose(record.values, expected.to_numpy().reshape(50, 52, 26))


def test_new_zealands_demand(data):
    path = data / "new-zealand/demand.csv"
    for node, rows in pd.read_csv(path, comment="%").groupby("NODE"):
        for block in ("peak", "shoulder", "offpeak"):
            assert_allclose(column(path, block, where={"NODE": node}), rows[block])


@pytest.mark.parametrize(
    ("file", "name", "position"),
    [
        ("hours_per_block", "shoulder", 3),
        ("reservoir_limits", "Lake_Taupo MAX_LEVEL", 5),
        ("station_outages", "Huntly_main_g3", 13),
        ("thermal_fuel_costs", "gas", 4),
    ],
)
def test_new_zealands_other_series(data, file, name, position):
    path = data / f"new-zealand/{file}.csv"
    rows = [line.split(",") for line in path.read_text("utf-8").splitlines() if line.startswith("2019,")]
    assert_array_equal(column(path, name), [float(row[position]) for row in rows])


def test_usgs_daily_values(data):
    path = data / "formats/RDB1Example.txt"
    flows = pd.read_csv(path, sep="\t", comment="#").iloc[1:].set_index("datetime").iloc[:, 2].astype(float)
    flows = flows.set_axis(pd.to_datetime(flows.index)) * 0.028316846592
    assert_allclose(read({"a": path}, ["a"], 52).values[:, :, 0], weekly(flows))
    assert read(path, ["02177000"], 12).values[0, 8, 0] == pytest.approx(flows.iloc[:30].mean())


def test_ngaruroro(data):
    path = data / "formats/ngaruroro_full.csv"
    flows = pd.read_csv(path, header=None, index_col=0, parse_dates=True, date_format="%d-%m-%Y")[1]
    record = read(path, ["a"], 52, "m3/s", gaps=[-1.0])
    assert record.first_year == 1963
    assert_allclose(record.values[:, :, 0], weekly(flows.where(flows != -1)))


@pytest.mark.parametrize("sheet", ["TotalNaturalFlow", "InterveningNaturalFlow"])
def test_colorado(data, sheet):
    path = data / "formats/NaturalFlows1906-2020_20221215.xlsx"
    book = openpyxl.load_workbook(path, read_only=True, data_only=True)
    rows = list(book[sheet].iter_rows(max_row=1388, max_col=31, values_only=True))
    book.close()
    gauges = [c for c in range(1, 31) if rows[1][c]]
    volumes = np.array([[row[c] for c in gauges] for row in rows[5:]]) * 1233.48183754752
    seconds = np.array([row[0].day * 86_400 for row in rows[5:]])  # each date is its month's last
    record = read(path, [rows[1 + c % 2][c] for c in gauges], 12, sheet=sheet)
    assert record.years == range(1905, 2021)
    assert_allclose(record.values.reshape(-1, 29)[9:], volumes / seconds[:, None])
