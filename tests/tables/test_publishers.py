"""The habits of publishers, on synthetic values. Each remedy that a message names is tried."""

import re
import tomllib
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from workbooks import html

from hydropyomo import InputError
from hydropyomo.tables import SeriesOptions, quantity_of, read_profile


def times(count, first=datetime(2021, 1, 1), **step):
    return [first + n * timedelta(**step or {"hours": 1}) for n in range(count)]


@pytest.fixture
def read(save):
    def read(content, column="mw", stages=1, first=1, seasons=52, unit=None, **options):
        settings = {"seasons_per_year": seasons, "first_season": first, "stages": stages, "unit": unit}
        return read_profile(
            save(content), column, quantity_of("mw"), options=SeriesOptions(**options), **settings
        )

    return read


def remedy(read, content, *arguments, **settings):
    """The first setting that the refusal advises."""
    with pytest.raises(InputError) as refusal:
        read(content, *arguments, **settings)
    return tomllib.loads(re.search(r'[Ss]et (\w+ = (\[.*?\]|".*?"))', str(refusal.value))[1])


@pytest.mark.parametrize(
    "units", ["time in UTC, local_time in Africa/Nairobi, wind in kW", "sun = MW, wind = kW"]
)
@pytest.mark.parametrize("unit", [None, "kW"])
def test_a_comment_lists_the_unit_of_each_column(read, units, unit):
    rows = [[t, t + timedelta(hours=3), 0.25 + 0.3 * (t.hour % 2), 7] for t in times(168)]
    found = read(
        [[f"# Units: {units}"], ["time", "local_time", "wind", "sun"], *rows], "wind", unit=unit, scale=50_000
    )
    assert found.values == pytest.approx([20]) and not found.warnings


def test_each_series_of_a_record_takes_its_own_scale(record):
    rows = [["year", "month", "a", "b"], *([2000, m, 10, -999 if m == 2 else 10] for m in range(1, 13))]
    assert record(rows, "ab", scale={"b": 3.0}).values[0, 0].tolist() == [10, 30]
    values = record(rows, "ab", scale=2).values[0]
    assert values[0].tolist() == [20, 20] and np.isnan(values[1, 1])


@pytest.mark.parametrize("header", ["Datum;Vattenföring (Dygn);Kvalitet;;", "Datum;a;Kvalitet;;Tidsutsnitt:"])
def test_notes_beside_the_first_rows_are_no_data(record, header):
    rows = [f"{t:%Y-%m-%d};{20 + n}.0;G" for n, t in enumerate(times(14, days=1))]
    rows[0], rows[2] = rows[0] + ";;;Tidsperiod = 2021-01-01", rows[2] + ";;Höjd;62.1"
    found = (
        record("\n".join([header, *rows]), seasons=52)
        if "a;" in header
        else record({"a": "\n".join([header, *rows])})
    )
    assert found.values[0, :2, 0].tolist() == [23, 30] and not found.warnings
    assert "notes beside the data on lines 2, 4" in dict(found.notes)["format"]


def test_a_number_beside_the_rows_is_still_refused(record):
    with pytest.raises(InputError, match="line 2: has more cells"):
        record("date;a\n2021-01-01;1;;5\n" + "".join(f"2021-01-0{day};1\n" for day in range(2, 9)))


def test_a_web_page_is_read_with_its_merged_cells(read):
    page = '\n<html><style>td {}</style><table><tr><td colspan="3">Load</td><tr><td><th>Hours<th>mw'
    for t in times(168):
        day = f'<td rowspan="24">{t:%Y-%m-%d}</td>' * (t.hour == 0)
        page += f"<tr>{day}<td>{t:%H}&nbsp;-&nbsp;{t.hour + 1:02}</td><td><b>{100 + t.hour}</b>,5</td></tr>"
    assert read(page).values == pytest.approx([112])
    with pytest.raises(InputError, match="web page with no table"):
        read(html([]))


@pytest.mark.parametrize("month", ["MES_REFERENCIA", "month", "periode"])
def test_a_compact_month_a_day_and_an_hour(read, month):
    rows = [[f"{t:%Y%m}", "SUL", t.day, t.hour, 70 + 10 * t.month] for t in reversed(times(59 * 24))]
    assert read(
        [[month, "SUBMERCADO", "DIA", "HORA", "mw"], *rows], seasons=12, stages=2
    ).values.tolist() == [80, 90]


def test_a_gauge_with_several_columns_of_values(record):
    def gauge(extra):
        rows = (f"{t:%Y-%m-%d};--:--; 40.0; {40.0 + extra}; -999\n" for t in times(7, days=1))
        return {"a": "YYYY-MM-DD;hh:mm; Original; Calculated; Flag\n" + "".join(rows)}

    assert record(gauge(0)).values[0, 0, 0] == 40
    assert record(gauge(2), **remedy(record, gauge(2))).values[0, 0, 0] == 40


@pytest.mark.parametrize("header", ["Time_Index", "hour", "timestep"])
@pytest.mark.parametrize("first", [0, 1])
def test_hours_that_are_only_numbered(read, header, first):
    rows = [[n + first, 150 if n < 168 else 110] for n in range(672)]
    assert read([[header, "mw"], *rows], stages=4).values.tolist() == [150, 110, 110, 110]


@pytest.mark.parametrize("header", ["t", "snapshot_time"])
def test_a_counter_of_unknown_steps_asks_for_its_name(read, header):
    rows = [[header, "mw"], *([n + 1, 150 if n < 168 else 110] for n in range(336))]
    assert read(rows, stages=2, **remedy(read, rows, stages=2)).values.tolist() == [150, 110]
    assert len(read(rows, stages=336).values) == 336


@pytest.mark.parametrize("numbered", [True, False])
def test_a_year_of_hours_needs_no_header_for_them(read, numbered):
    rows = [[*[n] * numbered, n // 168] for n in range(8760)]
    assert read([[*["t"] * numbered, "mw"], *rows], stages=52).values[:51].tolist() == [*range(51)]


def test_hours_of_a_year_and_of_numbered_days(record, read):
    rows = [[2020, n + 1, n // 168] for n in range(504)]
    assert record([["year", "hour", "a"], *rows]).values[0, :3, 0].tolist() == [0, 1, 2]
    rows = [[n // 24 + 1, n % 24 + 1, n // 168] for n in range(504)]
    assert read([["day", "hour", "mw"], *rows], stages=3).values.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        ("station,MESS_DATUM", lambda t, n: f"433,{t:%Y%m%d%H}"),
        ("STN,YYYYMMDD,HH", lambda t, n: f"260,{t:%Y%m%d},{t.hour + 1}"),
        ("time", lambda t, n: f"{t:%Y-%m-%d %H:%M} Eastern Standard Time"),
        ("period", lambda t, n: f"{t:%Y-%m-%dT%H}-05"),
        ("hour", lambda t, n: f"t{n + 1:04}"),
        ("week,hour", lambda t, n: f"{n // 168 + 1},{n % 168 + 1}"),
        ("year,month,hour", lambda t, n: f"2021,1,{n}"),
    ],
)
def test_more_ways_to_write_an_hour(read, header, stamp):
    rows = [[stamp(t, n), 10 + n // 168] for n, t in enumerate(times(336))]
    assert read([[header, "mw"], *rows], stages=2).values.tolist() == [10, 11]


def test_many_rows_without_times_are_told_so(read):
    with pytest.raises(InputError, match="336 rows and no column of times"):
        read([["mw"], *[[10]] * 336], stages=2)


def test_a_time_that_is_not_understood_is_named(read, record):
    rows = [["MTU", "mw"], *([f"{t:d%j/%Y/h%H}", "" if t.hour == 2 else 30] for t in times(168))]
    for reader, column in ((read, "mw"), (record, ["mw"])):
        with pytest.raises(InputError, match='column "MTU" is not understood as a date') as refusal:
            reader(rows, column)
        assert "Fill" not in str(refusal.value)


def test_a_header_tells_the_delimiter(read):
    months = "".join(f"2021|{month},1\n" for month in range(1, 13))
    assert read("month,mw\n" + months, seasons=12).values.tolist() == [1] * 12
    labelled = "label,mw\n" + months.replace("2021|", "a|20")
    assert read(labelled, seasons=12, **remedy(read, labelled, seasons=12)).values.tolist() == [1] * 12


def test_one_time_on_several_clocks(read):
    header = [
        "Authority",
        "Data Date",
        "Hour Number",
        "Local Time at End of Hour",
        "UTC Time at End of Hour",
        "mw",
    ]
    rows = [
        [
            "XYZ",
            f"{t:%m/%d/%Y}",
            t.hour + 1,
            *(f"{t + timedelta(hours=h):%m/%d/%Y %H:%M}" for h in (1, 7)),
            t.day,
        ]
        for t in times(168, datetime(2023, 1, 15))
    ]
    assert read([header, *rows], first=3).values.tolist() == [18]


def test_stamps_that_end_their_intervals(read):
    rows = [[t, 16_850 if t == datetime(2021, 1, 8) else 50] for t in times(673, minutes=30)[1:]]
    found = read([["SETTLEMENTDATE", "mw"], *rows], stages=2)
    assert found.values.tolist() == [100, 50] and not found.warnings
    cut = [["SETTLEMENTDATE", "mw"], *rows[:-3]]
    assert any('stamps = "end"' in warning for warning in read(cut, stages=2).warnings)
    assert read(cut, stages=2, stamps="end").values.tolist() == [100, 50]
    assert not any("stamps =" in warning for warning in read(cut, stages=2, stamps="start").warnings)


def test_ending_stamps_whose_step_changes(read):
    ends = times(337, minutes=30)[1:] + times(2017, datetime(2021, 1, 8), minutes=5)[1:]
    found = read([["time", "mw"], *([t, 10 if t <= datetime(2021, 1, 8) else 70] for t in ends)], stages=2)
    assert found.values.tolist() == [10, 70] and not found.warnings


@pytest.mark.parametrize("hours", [(24, 24, 6), (6, 24, 24), (168, 24, 1), (24, 168, 168)])
def test_a_record_whose_step_changes(record, hours):
    rows = []
    for year, step, flow in zip((2017, 2018, 2019), hours, (10, 20, 90), strict=True):
        rows += [[t, flow] for t in times(-(-8760 // step), datetime(year, 1, 1), hours=step)]
    found = record([["date", "a"], *rows], seasons=52)
    assert found.values[:3, 1:, 0].mean(axis=1) == pytest.approx([10, 20, 90])
    assert bool(found.warnings) == (168 in hours)


def test_years_of_rows_too_sparse_to_use_are_named(record):
    rows = [[t, 10] for t in times(73, datetime(2020, 1, 1), days=5) + times(365, days=1)]
    found = record([["date", "a"], *rows], seasons=52)
    assert "too few values in 52 weeks of 2020" in found.warnings[0]
    assert dict(found.notes)["unused rows"] == "lines 2-74 (too few to make a week)"


@pytest.mark.parametrize(
    "header", [("dato_Id", "iso_aar", "iso_uke"), ("pvm", "v", "vko"), ("date", "x", "week")]
)
def test_weeks_dated_on_their_last_day(record, header):
    days = [date(2017, 1, 8) + timedelta(7 * n) for n in range(104)]
    rows = [[day, *day.isocalendar()[:2], day.isocalendar()[1]] for day in days]
    assert record([[*header, "a"], *rows]).values[..., 0].tolist() == [[*range(1, 53)]] * 2


@pytest.mark.parametrize(
    "stamp", ["{:%Y%m%d:%H10}", "{:%Y-%m-%d %H:%M}", "{0.year},{0.month},{0.day},{0.hour}"]
)
def test_a_typical_year_takes_each_month_from_another(read, stamp):
    years = [2007, 2012, 2009, 2016, 2005, 2011, 2011, 2008, 2014, 2006, 2013, 2010]
    rows = [[stamp.format(t.replace(year=years[t.month - 1])), t.month] for t in times(2190, hours=4)]
    header = "year,month,day,hour" if "," in stamp else "time(UTC)"
    assert read([[header, "mw"], *rows], seasons=12, stages=12).values.tolist() == [*range(1, 13)]


def test_what_was_not_used_is_listed(record):
    rows = [[site, case, 2000, m, m, "x"] for case in ("low", "high") for site in "ab" for m in range(1, 13)]
    notes = dict(
        record([["site", "case", "year", "month", "flow", "remark"], *rows], where={"case": "low"}).notes
    )
    assert (
        notes["unused rows"] == "lines 26-49 (not picked by where); lines 14-25 (of other sites or measures)"
    )
    assert notes["unused columns"] == '"remark"'


def test_rows_that_data_row_skips_are_listed(record):
    rows = [["year", "month", "a"], *([2000, m, m] for m in range(1, 13))]
    assert dict(record(rows, data_row=4).notes)["dropped rows"] == "lines 2-3"
