"""Made-up figures in the layouts that gauging agencies and system operators publish."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from hydropyomo.errors import InputError

DAYS = [date(2019, 1, 1) + timedelta(n) for n in range(14)]
FOOT = 0.3048


def held(record):
    return record.values[~np.isnan(record.values)].tolist()


def daily(*forms):
    """Two weeks of rows, in which `flow` counts from 1.5, so that its weekly means are 4.5 and 11.5."""
    return "".join(form.format(day=day, flow=n + 1.5) + "\n" for n, day in enumerate(DAYS) for form in forms)


def monthly(header):
    return f'year,month,"{header}"\n' + "".join(f"2019,{month},100\n" for month in range(1, 13))


@pytest.mark.parametrize(
    ("unit", "flow"),
    [
        ("1000 AF", 1e5 * 43_560 * FOOT**3 / 730 / 3600),
        ("thousand acre-feet", 1e5 * 43_560 * FOOT**3 / 730 / 3600),
        ("10^6 m3", 1e8 / 730 / 3600),
        ("mill. m3", 1e8 / 730 / 3600),
        ("1000 cfs", 1e5 * FOOT**3),
        ("MGD", 1e8 * 3.785411784e-3 / 86_400),
        ("lts/seg", 0.1),
        ("l s-1", 0.1),
    ],
)
def test_a_unit_is_read_with_its_multiplier(record, unit, flow):
    read = record(monthly(f"a ({unit})"), unit=None, hours=np.full(12, 730.0))
    assert held(read) == pytest.approx([flow] * 12)


@pytest.mark.parametrize(
    ("unit", "declared"), [("mm/d", None), ("m", None), ("lakh cusecs", None), ("m", "m3/s"), ("MGD", "m3/s")]
)
def test_a_unit_that_is_not_the_flows_is_refused(record, unit, declared):
    with pytest.raises(InputError, match=f'in "{unit}"'):
        record(monthly(f"a ({unit})"), unit=declared)


def test_a_word_that_may_be_a_unit_is_warned_of(record):
    (warning,) = record(monthly("a (quinarias)"), unit=None).warnings
    assert '"quinarias" is not understood as a unit' in warning


NOTES = """Pegel:      Oberau
Nullpunkt:
  seit:     Hoehe [m]:
   05.06.1975   412.30
Einheit:    {}
Werte:
"""


@pytest.mark.parametrize("options", [{}, {"data_row": 7}])
@pytest.mark.parametrize(("unit", "size"), [("m3/s", 1), ("l/s", 1e-3)])
def test_dated_notes_above_the_data_are_no_data(record, unit, size, options):
    text = NOTES.format(unit) + daily("{day:%d.%m.%Y} 00:00:00     {flow}")
    assert held(record({"a": text}, unit=None, **options)) == pytest.approx([4.5 * size, 11.5 * size])


def test_rows_of_metadata_are_no_header(record):
    above = "station,id,7\nstation,name,Upper Mill\ndataType,units,{}\n"
    above += "data,first,2019-01-01\ndata,last,2019-01-14\n"
    assert held(record({"a": above.format("m3/s") + daily("{day},{flow}")}, unit=None)) == [4.5, 11.5]
    with pytest.raises(InputError, match='in "mm"'):
        record({"a": above.format("mm") + daily("{day},{flow}")}, unit=None)


def test_a_site_that_is_named_once_holds_for_its_years(record):
    text = ";;jan;fev;mar;abr;mai;jun;jul;ago;set;out;nov;dez\n"
    for name, flow in (("NORTE (7)", 10), ("SUL (8)", 30)):
        text += f"{name};2018{f';{flow}' * 12}\n;2019{f';{flow + 4}' * 12}\n;med(2018 - 2019){';0' * 12}\n\n"
    assert held(record(text, ["SUL (8)"])) == [30] * 12 + [34] * 12
    with pytest.raises(InputError, match=r'where = \{ "column 1" = "NORTE \(7\)" \}'):
        record(text, ["another"])


CODED = "ID,PARAM,Date,Value\n" + daily("X1,1,{day},{flow}", "X1,2,{day},0.75")


@pytest.mark.parametrize(
    "text",
    [
        "Discharge (m3/s) (PARAM = 1) and Water Level (m) (PARAM = 2)\n" + CODED,
        "date,variable,value\n" + daily("{day},level,0.75", "{day},discharge,{flow}"),
        "date,variable,value\n" + daily("{day},level,0.75", "{day},flow,{flow}").replace("flow", "Flow", 3),
        "date,value,unit\n" + daily("{day},0.75,m", "{day},{flow},m3/s"),
        "date,level,flow\n" + daily("{day},0.75,{flow}"),
    ],
)
def test_flows_are_told_from_levels(record, text):
    assert held(record({"a": text})) == [4.5, 11.5]


def test_codes_without_a_legend_need_where(record):
    with pytest.raises(InputError, match=r'where = \{ "PARAM" = "1" \}'):
        record({"a": CODED})
    assert held(record({"a": CODED}, where={"PARAM": 1})) == [4.5, 11.5]
    with pytest.raises(InputError, match='no row has "3" under "PARAM"'):
        record({"a": CODED}, where={"PARAM": 3})


@pytest.mark.parametrize("header", ["H", "W", "gage height"])
def test_a_column_of_levels_is_refused(record, header):
    with pytest.raises(InputError, match=f'"{header}", which is no flow'):
        record({"a": f"date,{header}\n" + daily("{day},{flow}")})


@pytest.mark.parametrize("header", ["tipo", "series", "what"])
def test_rows_that_are_called_levels_are_warned_of(record, header):
    (warning,) = record({"a": f"date,{header},value\n" + daily("{day},water level,{flow}")}).warnings
    assert '"water level"' in warning


def test_a_rivers_name_is_no_measure(record):
    assert record({"a": "date,basin,value\n" + daily("{day},Rain River,{flow}")}).warnings == ()


def test_full_width_brackets_hold_a_unit_too(record):
    assert held(record(monthly("a \uff08l/s\uff09"), unit=None)) == pytest.approx([0.1] * 12)


@pytest.mark.parametrize(("rows", "period"), [(12, "month"), (52, "week")])
def test_a_column_for_each_year_needs_no_season_column(record, rows, period):
    read = record([[2018, 2019], *([n + 0.5, n + 100.5] for n in range(rows))])
    assert (read.first_year, held(read)) == (2018, [y + n + 0.5 for y in (0, 100) for n in range(rows)])
    assert f"Add a {period} column" in read.warnings[0]


def test_rows_that_are_neither_weeks_nor_months_need_one(record):
    with pytest.raises(InputError, match="Add a month column or a week column"):
        record([[2018, 2019], *[[1.5, 2.5]] * 13])


@pytest.mark.parametrize(
    "form",
    [
        "{0:%d.%m.%Y %H:%M} - {1:%d.%m.%Y %H:%M}",
        "{0:%d/%m/%Y %H:%M:%S (%Z)} - {1:%d/%m/%Y %H:%M:%S (%Z)}",
        "{0:%Y-%m-%d %H:%M}",
    ],
)
def test_a_year_on_a_clock_with_summer_time(profile, form):
    """The week of the skipped hour and that of the repeated one are means of 167 and 169 hours."""
    start, hour = datetime(2018, 12, 31, 23, tzinfo=UTC), timedelta(hours=1)
    times = [(start + n * hour).astimezone(ZoneInfo("Europe/Vienna")) for n in range(8760)]
    rows = [f"{form.format(time, time + hour)},{80 + 169 * time.fold}" for time in times]
    skipped = datetime(2019, 3, 31, 2, tzinfo=ZoneInfo("Europe/Vienna"))
    rows.insert(89 * 24 + 2, form.format(skipped, skipped + hour) + ",")
    values = profile("\n".join(["Time (CET/CEST),mw", *rows]))
    assert values.tolist() == pytest.approx([80] * 42 + [81] + [80] * 9)


def test_an_hour_repeated_on_another_night_is_refused(profile):
    rows = [f"{day} {hour:02}:00,80" for day in DAYS for hour in range(24)]
    with pytest.raises(InputError, match="line 29: duplicates the date of line 28"):
        profile("\n".join(["time,mw", *rows[:27], *rows[26:]]))


@pytest.mark.parametrize("row", ["2019,2,,5,6", "2019,2,,5,", "2019,2,5,5,6"])
def test_a_stray_delimiter_is_refused(record, row):
    with pytest.raises(InputError, match=r"line 3: has (more cells|one delimiter more)"):
        record(f"year,month,a,b\n2019,1,5,6\n{row}\n2019,3,5,6\n", ["a", "b"])
