"""Decimal marks, gaps and units."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hydropyomo.errors import InputError
from hydropyomo.tables import is_energy


def column(cells, mark=";", name="a", period="week"):
    rows = [("year", period, name), *(("2001", str(n), cell) for n, cell in enumerate(cells, 1))]
    return "\n".join(mark.join(row) for row in rows)


@pytest.mark.parametrize(
    ("cells", "mark", "values"),
    [
        (["1.234,5", "2.000", "7"], ";", [1234.5, 2000, 7]),
        (["1 234,5", "1\u00a0000", "\u22122,5"], ";", [1234.5, 1000, -2.5]),
        (['"1,234.5"', '"2,000"', "7"], ",", [1234.5, 2000, 7]),
        (["1,234,567", "2,000", "1'000"], "\t", [1234567, 2000, 1000]),
        (["1.234", "2.345", "3"], ",", [1.234, 2.345, 3]),
        (["1,234", "2,345", "3"], ";", [1.234, 2.345, 3]),
        (["1,5E+03", "+2", ",5"], ";", [1500, 2, 0.5]),
        (['="12"', "'13", "5%"], ",", [12, 13, 0.05]),
    ],
)
def test_numbers(record, cells, mark, values):
    assert_allclose(record(column(cells, mark)).values[0, :3, 0], values)


@pytest.mark.parametrize(
    ("cells", "mark"),
    [
        (["1.234", "987"], ";"),
        (["1,234", "987"], ";"),
        (["1.234", "987"], "\t"),
        (['"1,234"', "987"], ","),
        (["1.234", "1.100", "1.250", "2.000", "1.001", "987"], ","),
        ([*(f"1.{n}" for n in range(234, 250)), '"5,5"'], ","),
    ],
)
def test_a_mark_that_may_group_thousands_is_asked_for(record, cells, mark):
    with pytest.raises(InputError, match=r"line 2: .*Set decimal"):
        record(column(cells, mark))
    firsts = {record(column(cells[:2], mark), decimal=decimal).values[0, 0, 0] for decimal in ".,"}
    assert firsts == {1.234, 1234}


def test_three_decimals_throughout_are_read_with_a_warning(record):
    read = record(column([f"{n}.125" for n in range(1, 20)], "\t"))
    assert read.values[0, 0, 0] == 1.125
    assert "decimal" in read.warnings[0]


def test_two_marks_in_one_column_are_refused(record):
    with pytest.raises(InputError, match=r'line 4: "3,5" is not a number with "\."'):
        record(column(["1.5", "2.5", "3,5"]))


@pytest.mark.parametrize(
    "gap", ["", "NA", "n/a", "NaN", "-", "#N/A", "s/d", "-999", "-9999,0", "-99", "1e20"]
)
def test_a_gap_is_neither_a_zero_nor_a_flow(record, gap):
    assert_array_equal(record(column(["5", gap, "0", "-2"])).values[0, :4, 0], [5, np.nan, 0, -2])


@pytest.mark.parametrize("cells", [["5", "-1", "7"], ["5", "9999", "7"], ["5", "-8", "-8", "-8"]])
def test_a_value_that_may_mark_a_gap_is_asked_about(record, cells):
    with pytest.raises(InputError, match=rf"line 3: .*gaps = \[{cells[1]}\]"):
        record(column(cells))
    assert np.isnan(record(column(cells), gaps=[float(cells[1])]).values[0, 1, 0])
    assert record(column(cells), gaps=[]).values[0, 1, 0] == float(cells[1])


def test_a_declared_word_marks_a_gap(record):
    assert_array_equal(record(column(["5", "Falta"]), gaps=["falta"]).values[0, :2, 0], [5, np.nan])


def test_minus_99_among_negative_flows_is_kept_with_a_warning(record):
    read = record(column(["-120", "-99", "-80", "-310", "40"]))
    assert read.values[0, 1, 0] == -99
    assert "gaps = [-99]" in read.warnings[0]


@pytest.mark.parametrize(
    ("unit", "flow"),
    [
        ("m³/s", 1000),
        ("l/s", 1),
        ("ft3/s", 28.316846592),
        ("hm3", 1e9 / 604_800),
        ("hm3/week", 1e9 / 604_800),
        ("hm3/day", 1e9 / 86_400),
        ("acre-feet", 1_233_481.84 / 604_800),
        ("MWmed", 1000),
        ("GWh", 1e6 / 168),
    ],
)
def test_units(record, unit, flow):
    assert record(column(["1000"]), unit=unit).values[0, 0, 0] == pytest.approx(flow)
    assert is_energy(unit) == ("W" in unit)


def test_a_monthly_volume_fills_its_stage_or_else_its_calendar_month(record):
    content = column(["36", "36"], period="month")
    assert_allclose(record(content, unit="hm3").values[0, :2, 0], [1e4 / 744, 1e4 / 672])
    assert_allclose(record(content, unit="hm3", hours=np.full(12, 730.0)).values[0, :2, 0], 1e4 / 730)


def test_a_factor_is_not_converted(record):
    assert record(column(["2"]), unit="cfs", unitless=["a"]).values[0, 0, 0] == 2


def test_the_files_unit_is_used_and_must_not_be_contradicted(record):
    content = column(["1000"], name="a (l/s)")
    assert record(content, unit=None).values[0, 0, 0] == 1
    with pytest.raises(InputError, match='states "a" in "l/s", but unit = "m3/s"'):
        record(content)
    with pytest.raises(InputError, match="as energy"):
        record(column(["1"], name="a_GWh"), unit=None)
    with pytest.raises(InputError, match='"buckets" is unknown'):
        record(content, unit="buckets")


def test_another_unit_in_a_title_is_warned_of(record):
    content = "# Discharge, cubic feet per second\n" + column(["1"])
    assert "cubic feet per second" in record(content).warnings[0]
    assert not record(content, unit="cfs").warnings
    with pytest.raises(InputError, match="Set unit"):
        record(content, unit=None)


@pytest.mark.parametrize("name", ["dam3", "Dam 3", "upper_dam_3", "dam3a", "km 3"])
def test_a_place_is_not_taken_for_a_unit(record, name):
    assert record(column(["7"], name=name), [name], unit=None).values[0, 0, 0] == 7
    assert record(column(["604.8"], name=f"{name} (dam3)"), [name], unit=None).values[
        0, 0, 0
    ] == pytest.approx(1)


@pytest.mark.filterwarnings("error")
def test_infinite_values_are_refused_and_no_more(record):
    with pytest.raises(InputError, match="line 2"):
        record([["year", "month", "a"], *([2001, month, "-1e999"] for month in range(1, 13))])
