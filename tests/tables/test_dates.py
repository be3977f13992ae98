"""Dates, and the averaging of dated rows to weeks and months."""

import calendar
from datetime import date, datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hydropyomo.errors import InputError

DAYS = [date(2003, 1, 1) + timedelta(n) for n in range(731)]  # 2004 is a leap year
FLOWS = np.random.default_rng(0).uniform(1, 99, 731).round(2)
WEEKS = [[y[7 * w : 7 * w + 7 if w < 51 else None] for w in range(52)] for y in (FLOWS[:365], FLOWS[365:])]
MEANS = [[week.mean() for week in year] for year in WEEKS]


def daily(spell=str, header="date"):
    return [[header, "a"], *([spell(day), flow] for day, flow in zip(DAYS, FLOWS, strict=True))]


@pytest.mark.parametrize(
    "spelling",
    [
        *["%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%Y%m%d", "%d/%m/%y"],
        *["%d %b %Y", "%d-%b-%y", "%d%b%Y", '"%B %d, %Y"', "%a %d %b %Y", "%Y-%m-%d 09:00:00"],
        *["%Y-%m-%dT00:00:00-03:00", "%m/%d/%Y 12:00:00 AM"],
    ],
)
def test_days_are_averaged_to_weeks_in_any_spelling(record, spelling):
    read = record(daily(lambda day: day.strftime(spelling)))
    assert read.first_year == 2003
    assert_allclose(read.values[:, :, 0], MEANS)


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("fecha", lambda day: (day - date(1899, 12, 30)).days),
        ("ano,mes,dia", lambda day: f"{day.year},{day.month},{day.day}"),
        ("year,day of year", lambda day: day.strftime("%Y,%j")),
        ("year,week,date", lambda day: day.strftime("%G,%V,%F")),
    ],
)
def test_days_may_be_counted_or_in_several_columns(record, header, spell):
    assert_allclose(record(daily(spell, header)).values[:, :, 0], MEANS)


def test_months_may_be_named_in_spanish_or_portuguese(record):
    read = record("fecha;a\n1 de enero de 2003;1\n1 de fevereiro de 2003;2\n01-Mar-2003;3\nabr/2003;4\n")
    assert_array_equal(read.values[0, :4, 0], [1, 2, 3, 4])


def test_dates_of_a_workbook(record, workbook):
    content = workbook(s=[["date", "a"], *zip(DAYS, FLOWS, strict=True)])
    assert_allclose(record(content).values[:, :, 0], MEANS)


def test_the_means_hold_the_volume_of_the_days(record):
    months = record(daily(), seasons=12).values[:, :, 0]
    lengths = [[calendar.monthrange(y, m)[1] for m in range(1, 13)] for y in (2003, 2004)]
    assert_allclose((months * lengths).sum(axis=1), [FLOWS[:365].sum(), FLOWS[365:].sum()])
    weeks = record(daily()).values[:, :, 0]
    assert_allclose((weeks * [[7] * 51 + [8], [7] * 51 + [9]]).sum(), FLOWS.sum())


def test_stages_receive_all_of_the_daily_volumes(record):
    read = record(daily(), unit="hm3", seasons=52, hours=np.full(52, 168.0))
    assert_allclose(read.values[:, :, 0] * 168 * 3600 / 1e6, [[w.sum() for w in year] for year in WEEKS])


def test_an_ambiguous_order_is_asked_for(record):
    rows = [["date", "a"], *([f"0{day}/01/2003", day] for day in range(1, 9))]
    with pytest.raises(InputError, match=r'line 3: "02/01/2003".*date_order = "dmy" or "mdy"'):
        record(rows)
    assert record(rows, date_order="dmy").values[0, 0, 0] == 4
    assert_array_equal(record(rows, date_order="mdy").values[0, :8, 0], range(1, 9))


def test_two_digit_years_run_across_the_century_with_a_warning(record):
    read = record(
        [["date", "a"], *([f"15/{m}/{y % 100:02}", y] for y in range(1963, 2003) for m in range(1, 13))]
    )
    assert_array_equal(read.values[:, 0, 0], read.years)
    assert "two digits" in read.warnings[0]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["2003-01-01", 5], "line 41: duplicates the date of line 2"),
        (["2003-02-30", 5], 'line 41: "2003-02-30" is not a date'),
        (["soon", 5], 'line 41: "soon" is not a date'),
        (["", 5], 'line 41: "" is not a date'),
    ],
)
def test_a_bad_date_is_named(record, row, message):
    rows = daily()
    rows[40] = row
    with pytest.raises(InputError, match=message):
        record(rows)


def test_a_missing_day_makes_its_week_a_gap_and_its_month_a_warning(record):
    rows = daily()
    del rows[10]
    assert np.flatnonzero(np.isnan(record(rows).values)).tolist() == [1]
    monthly = record(rows, seasons=12)
    assert monthly.values[0, 0, 0] == pytest.approx(np.delete(FLOWS[:31], 9).mean())
    assert "in 1 month" in monthly.warnings[0]


def test_a_calendar_without_leap_days_has_no_gap(record):
    read = record([row for row in daily() if row[0] != "2004-02-29"])
    assert read.values[1, 8, 0] == pytest.approx(np.delete(WEEKS[1][8], 3).mean())
    assert not read.warnings


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("time", str),
        ("fecha,hora", lambda t: f"{t.date()},{t.hour + 1}"),
        ("date,time", lambda t: f"{t.date()},{t.hour}:00"),
        ("date", lambda t: f"{t.date()} {t.hour + 1:02}:00"),
        ("date", lambda t: f"{t + timedelta(hours=t.day > 5)}+0{1 + (t.day > 5)}:00"),
    ],
)
def test_hours_are_averaged(record, header, spell):
    rows = [[spell(datetime(2003, 1, 1) + timedelta(hours=n)), n] for n in range(336)]
    assert_allclose(record([[header, "a"], *rows]).values[0, :3, 0], [83.5, 251.5, np.nan])


def test_a_date_and_its_time_in_aligned_text(record):
    rows = "".join(f"{datetime(2003, 1, 1) + timedelta(hours=n)} {n}\n" for n in range(168))
    for header in ("date time a\n", "date a\n"):
        assert record(header + rows).values[0, 0, 0] == 83.5


def test_iso_weeks_keep_their_values_and_week_53_joins_week_52(record):
    mondays = [date(2003, 12, 29) + timedelta(7 * n) for n in range(105)]  # 2004 has 53 weeks
    expected = [[*range(51), 51.5], [*range(53, 105)]]
    for header, spelling in (("date", "%F"), ("year,week", "%G,%V")):
        read = record([[header, "a"], *([day.strftime(spelling), n] for n, day in enumerate(mondays))])
        assert read.first_year == 2004
        assert_array_equal(read.values[:, :, 0], expected)


def test_a_week_53_in_every_year_weighs_its_one_or_two_days(record):
    rows = [["year", "week", "a"], *([y, w, 72 * (w == 53)] for y in (2003, 2004) for w in range(1, 54))]
    assert_allclose(record(rows).values[:, 51, 0], [9, 16])
    assert_allclose(record(rows, unit="m3").values[:, 51, 0] * 168 * 3600, [72, 72])


def test_weeks_are_shared_among_months_by_their_days(record):
    read = record([["year", "week", "a"], *([2003, w, w] for w in range(1, 53))], seasons=12)
    assert read.values[0, 0, 0] == pytest.approx((7 * (1 + 2 + 3 + 4) + 3 * 5) / 31)


def test_a_record_coarser_than_the_stages_is_refused(record):
    with pytest.raises(InputError, match="is monthly, but the stages are weeks"):
        record([["year", "month", "a"], *([2003, m, m] for m in range(1, 13))], seasons=52)
    with pytest.raises(InputError, match="10 days apart"):
        record(daily()[::10])
