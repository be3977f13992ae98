"""Each file is written from known hours, with pandas for the calendar and the clocks, and read back."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

from hydropyomo.errors import InputError
from hydropyomo.instance.hourly_files import HourlyKeys, HourlyUse, read_columns
from hydropyomo.keys.folder import Folder
from hydropyomo.keys.problems import Problems


@pytest.fixture
def read(tmp_path):
    """The columns from text, frames or paths. The warnings are left in `read.said`."""

    def saved(content):
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        if not isinstance(content, str):
            return str(content)
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        path.write_text(content, "utf-8")
        return path.name

    def entry(each):
        return each | {"file": saved(each["file"])} if isinstance(each, dict) else saved(each)

    def read(content, names="load", key="mw", scaled=False, unit=None, **options):
        if isinstance(content, dict):
            options["files"] = {name: entry(each) for name, each in content.items()}
        elif isinstance(content, list):
            options["files"] = list(map(entry, content))
        else:
            options["file"] = saved(content)
        folder = Folder(tmp_path, Problems("instance"))
        uses = {name: HourlyUse(("demand", key), key, scaled, unit) for name in names.split()}
        found = read_columns(HourlyKeys.model_validate(options), uses, folder)
        folder.problems.raise_any()
        read.said = "\n".join(folder.problems.warnings)
        return found if len(uses) > 1 else found[names]

    return read


def hours(start, end, zone=None, step="h"):
    return pd.date_range(start, end, freq=step, tz=zone, inclusive="left")


def counting(times, name="load"):
    return pd.DataFrame({"time": times, name: np.arange(len(times)) + 100})


def assert_counts(column, *lengths, years=None):
    """The hours count on from 100, through years of these lengths."""
    expected, start = np.full((len(lengths), 8784), np.nan), 100
    for row, length in zip(expected, lengths, strict=True):
        row[:length], start = start + np.arange(length), start + length
    assert_allclose(column.values, expected)
    assert (column.years, column.leap) == (years, tuple(length == 8784 for length in lengths))


def by_day(times, *names):
    fields = {"day": times.day if "month" in names else times.day_of_year, "month": times.month}
    return pd.DataFrame({name: fields.get(name, times.hour) for name in names}).assign(
        load=counting(times).load
    )


def test_years_keep_their_leap_days_in_any_order_of_rows(read):
    table = counting(hours("2019", "2021"))
    for rows in (table, table[::-1], table.sample(frac=1, random_state=0)):
        assert_counts(read(rows), 8760, 8784, years=(2019, 2020))
        assert not read.said


def test_a_calendar_of_365_days_has_no_gap(read):
    times = hours("2020", "2021")
    assert_counts(read(counting(times[times.day_of_year != 60])), 8760, years=(2020,))


@pytest.mark.parametrize("form", ["bare", "zone", "offsets", "utc", "ending", "newest first", "quarters"])
def test_a_local_clock_becomes_standard_time(read, form):
    times, options = hours("2021", "2022", "Europe/Oslo", "15min" if form == "quarters" else "h"), {}
    if form == "ending":
        times, options = times + pd.Timedelta("1h"), {"stamps": "end"}
    if form in ("zone", "utc"):
        options = {"time_zone": "Europe/Oslo"}
    table = counting({"offsets": times, "utc": times.tz_convert("UTC")}.get(form, times.tz_localize(None)))
    if form == "quarters":
        table["load"] = (table["load"] - 100 - 1.5) / 4 + 100
    assert_counts(read(table[::-1] if form == "newest first" else table, **options), 8760, years=(2021,))
    assert not read.said


@pytest.mark.parametrize("zone", ["America/Santiago", "Pacific/Auckland"])
def test_a_southern_year_starts_an_hour_early_and_says_so(read, zone):
    column = read(counting(hours("2021", "2022", zone).tz_localize(None)))
    assert column.years == (2021,) and "31 December 2021 23:00" in read.said
    assert_array_equal(column.values[0, :8760], np.roll(np.arange(8760) + 100, -1))


def test_a_year_in_utc_makes_one_local_year(read):
    column = read(counting(hours("2019", "2020", "UTC")), time_zone="America/Montevideo")
    assert column.years == (2019,) and "31 December 2019 21:00 to 31 December 2019 23:00" in read.said
    assert_array_equal(column.values[0, :8760], np.roll(np.arange(8760) + 100, -3))


def test_a_file_in_utc_beside_a_local_one_is_doubted(read):
    files = [counting(hours("2019", "2019-02", "UTC"), "sun"), counting(hours("2019", "2019-02"))]
    read(files, "sun load")
    assert "is in UTC and was left so" in read.said
    read(files, "sun load", time_zone="UTC")
    assert not read.said


def test_a_market_that_numbers_23_and_25_hours(read):
    days = hours("2021", "2022", "Europe/Madrid").strftime("%Y-%m-%d")
    table = counting(days).rename(columns={"time": "date"})
    table.insert(1, "hour", table.groupby("date").cumcount() + 1)
    assert_counts(read(table), 8760, years=(2021,))
    matrix = table.pivot(index="date", columns="hour", values="load").add_prefix("H").reset_index()
    assert_counts(read(matrix), 8760, years=(2021,))


@pytest.mark.parametrize("offsets", [False, True])
def test_a_file_for_each_season_shares_one_clock(read, offsets):
    times = hours("2021", "2022", "America/New_York")
    table = counting(times if offsets else times.tz_localize(None))
    assert_counts(read([part for _, part in table.groupby(times.quarter)]), 8760, years=(2021,))


def test_one_missing_night_hour_is_a_gap_unless_the_zone_is_named(read):
    table = counting(hours("2021", "2022"))
    gap = table.index[table["time"] == "2021-03-28 02:00"][0]
    values = read(table.drop(gap)).values[0, :8760]
    assert np.flatnonzero(np.isnan(values)) == [gap] and values[5000] == 5100 and "set time_zone" in read.said
    assert read(table.drop(gap), time_zone="Europe/Oslo").values[0, 5000] == 5101


@pytest.mark.parametrize("names", [("day", "hour"), ("month", "day", "hour")])
def test_a_new_year_begins_where_the_day_falls_back(read, names):
    assert_counts(read(by_day(hours("2019", "2022"), *names)), 8760, 8784, 8760)
    assert_counts(read(by_day(hours("2021", "2023", "Europe/Oslo"), *names)), 8760, 8760)
    assert_counts(read(by_day(hours("2019", "2020"), *names).sort_values(["hour", "load"])), 8760)


def test_a_row_for_each_day(read):
    table = pd.DataFrame(100 + np.arange(731 * 24).reshape(-1, 24), columns=[f"H{n + 1}" for n in range(24)])
    table.insert(0, "day", hours("2019", "2021", step="D").day_of_year)
    assert_counts(read(table), 8760, 8784)


def test_a_column_for_each_year(read):
    table = pd.DataFrame({"hour": range(1, 8761), "1983": range(100, 8860), "1984": range(8860, 17620)})
    assert_counts(read({"load": table}), 8760, 8760, years=(1983, 1984))


@pytest.mark.parametrize(
    ("name", "numbers", "lengths"),
    [
        ("hour", range(1, 8737), [8736]),
        ("t", range(8760), [8760]),
        ("hour", range(1, 25), [24]),
        ("hour", [*range(24)] * 365, [8760]),
        ("hour", range(4 * 8760), [8760] * 4),
        ("hour", range(1, 2 * 8736 + 1), [8736] * 2),
        ("hour", [*range(1, 8785), *range(1, 8761)], [8784, 8760]),
    ],
)
def test_hours_that_are_only_numbered(read, name, numbers, lengths):
    assert_counts(read(counting(numbers).rename(columns={"time": name})), *lengths)
    assert not read.said


def test_hours_that_count_through_each_week(read):
    table = pd.DataFrame({"week": np.repeat(range(1, 53), 168), "hour": [*range(1, 169)] * 52})
    assert_counts(read(table.assign(load=range(100, 8836))), 8736)


@pytest.mark.parametrize("count", [8736, 8760, 8784])
@pytest.mark.parametrize("header", ["", "load\n"])
def test_a_bare_column(read, header, count):
    assert_counts(read(header + "\n".join(map(str, range(100, 100 + count)))), count)


def test_a_first_column_of_whole_values_does_not_number_the_rows(read):
    assert_counts(read(pd.DataFrame({"flag": [0, 0, 1] * 2920, "load": range(100, 8860)})), 8760)


def test_july_to_june_is_one_year_for_all(read):
    times = hours("2019-07", "2020-07")
    for table in (counting(times), by_day(times, "month", "day", "hour")):
        column = read(table)
        assert (column.years, column.leap) == (None, (True,))
        assert_array_equal(column.values[0], np.roll(np.arange(8784) + 100, 182 * 24))


def test_a_stray_hour_or_a_part_of_a_year_is_no_weather_year(read):
    assert_counts(read(counting(hours("2019", "2020-01-01 01:00"))), 8760, years=(2019,))
    assert not read.said
    assert_counts(read(counting(hours("2019", "2020-05"))), 8760, years=(2019,))
    assert "only a part of 2020" in read.said


@pytest.mark.parametrize(
    ("header", "keys", "expected"),
    [
        ("load", {}, 50),
        ("load (kW)", {}, 0.05),
        ("load [GWh]", {}, 100_000),
        ("load", {"unit": "MWh"}, 100),
        ("load (%)", {"key": "availability"}, 0.5),
        ("load (%)", {"key": "available_mw", "scaled": True}, 0.5),
        ("load (EUR/kWh)", {"key": "price_per_mwh"}, 50_000),
    ],
)
def test_half_hours_are_averaged_in_the_keys_unit(read, header, keys, expected):
    table = pd.DataFrame({"time": hours("2019", "2019-01-03", step="30min"), header: [40, 60] * 48})
    values = read(table.drop(5), **keys).values[0]
    assert_allclose(values[:4], [expected, expected, np.nan, expected])


def test_gaps_are_filled_only_when_asked_and_are_named(read):
    table = counting(hours("2019", "2019-02")).drop([12, 13, 60, 61, 62])
    assert np.flatnonzero(np.isnan(read(table).values[0, :744])).tolist() == [12, 13, 60, 61, 62]
    values = read(table, fill_hours=2).values[0, :744]
    assert values[12:14].tolist() == [112, 113] and np.flatnonzero(np.isnan(values)).tolist() == [60, 61, 62]
    assert '"load" has no value for 1 January 2019 12:00 to 1 January 2019 13:00. As fill_hours' in read.said


def test_a_repeated_hour_is_named_and_two_values_for_one_are_refused(read):
    table = by_day(hours("2019", "2020"), "day", "hour")
    table = table.loc[sorted([*table.index, 566])].reset_index(drop=True)
    assert_counts(read(table), 8760)
    assert "repeats 24 January 14:00 on line 569" in read.said
    table.loc[567, "load"] = 1
    with pytest.raises(
        InputError, match='line 569: gives "load" another value for 24 January 14:00 than line 568'
    ):
        read(table)


def test_files_of_other_columns_and_other_years(read):
    load, wind = counting(hours("2019", "2021")), counting(hours("2019", "2020"), "farm")
    own = {"file": wind, "column_names": ["time", "wind"]}
    found = read([load[8760:], own, load[:8760]], "load wind")
    assert_counts(found["load"], 8760, 8784, years=(2019, 2020))
    assert_counts(found["wind"], 8760, years=(2019,))
    found = read({"a": load, "b": {"file": load, "scale": 2}}, "a b")
    assert_allclose(found["b"].values, 2 * found["a"].values)
    undated = by_day(hours("2019", "2021"), "day", "hour")
    assert_counts(read([undated[:8760], undated[8760:]]), 8760, 8784)
    with pytest.raises(InputError, match="names no year"):
        read([load, undated])


def test_a_long_table_of_several_series(read):
    table = by_day(hours("2019", "2021"), "day", "hour").rename(columns={"load": "value"})
    table = pd.concat([table.assign(series="wind"), table.assign(series="sun")])
    for column in read(table, "wind sun").values():
        assert_counts(column, 8760, 8784)


def test_a_synthetic_file_is_announced(read):
    text = counting(hours("2019", "2019-01-03")).to_csv(index=False)
    assert not read(text).synthetic and not read.said
    for content, keys in ((f"# SYNTHETIC load\n{text}", {}), (text, {"synthetic": True})):
        assert read(content, **keys).synthetic and "hourly data are synthetic" in read.said


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (counting(hours("2019", "2020", step="D")), r'"load" daily.*\{ file = \.\.\., column = "load" \}'),
        (counting(hours("2019", "2019-02", step="3h")), "3-hourly, and not by the hour"),
        (counting(range(1, 53)).rename(columns={"time": "week"}), "weekly, and not by the hour"),
        (counting(hours("2019", "2019-02"), "lode"), 'no column "load".*"lode"'),
        (counting(range(17520)).rename(columns={"time": "t"}), r'column_names = \["hour"\]'),
        ("load\n" + "5\n" * 100, "100 rows are not the 8,736"),
        (by_day(hours("2019", "2019-01-02"), "month", "hour"), "not their days"),
        (pd.concat([counting(hours("2019", "2019-02")).assign(zone=z) for z in "NS"]), "where = "),
        ([], "Set hourly.file"),
    ],
    ids=range(9),
)
def test_what_is_not_hourly_is_refused_with_a_remedy(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_remarks_beside_the_first_rows_and_a_last_column_with_no_name(read):
    rows = [f"19860101{hour:02},1,0.5{hour}, 1530.770," for hour in range(1, 25)]
    rows[0] += "  These are shares, and then MW."
    text = "\n".join(["YYYYMMDDHH,D,DEMAND,", *rows])
    assert read(text, "DEMAND").values[0, [0, 23]].tolist() == [0.51, 0.524]
    with pytest.raises(InputError, match="more cells"):
        read(text.replace(",1,0.5", ",1,100.5"), "DEMAND")  # which may be 1,100.5


def test_utes_files(read, data):
    names = ["day", "hour", "solar", "solar_2", "wind"]
    load = {
        "file": data / "uruguay/potenciasBase.txt",
        "column_names": ["year", "month", "day", "hour", "load"],
    }
    weather = {"file": data / "uruguay/eoloSolMayo2023/datos.txt", "column_names": names}
    found = read([load, weather], "load solar wind", scaled=True)
    assert [np.nanmean(each.values) for each in found.values()] == approx([1376 / 1.09, 0.206, 0.408], 0.002)
    assert np.isnan(found["wind"].values).sum(axis=1).tolist() == [0, 24, 24, 24, 0, 24]
    assert found["load"].years == (2019,) and "repeats 24 January 14:00" in read.said


def test_the_reliability_test_systems(read, data):
    load = read(data / "rts-79/H1979RTS.TXT", "DEMAND", scaled=True).values[0]
    assert not np.isnan(load[:8736]).any() and np.isnan(load[8736:]).all() and np.nanmax(load) == 1
    for path in sorted(data.glob("rts-gmlc/timeseries_data_files/*/*.csv")):
        table = pd.read_csv(path)
        name, wide = table.columns[-1], "Period" in table
        column = read(path, name if wide else "reserve")
        assert_allclose(column.values[0], table[name] if wide else table.iloc[:, 3:].to_numpy().ravel())
