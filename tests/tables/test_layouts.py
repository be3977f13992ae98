import numpy as np
import pytest
from numpy.testing import assert_array_equal

from hydropyomo.errors import InputError

VALUES = np.arange(1, 105).reshape(2, 52) + 0.5
ROWS = [[2001 + y, w + 1, VALUES[y, w]] for y, w in np.ndindex(2, 52)]
BOTH = [[*row, 2 * row[2]] for row in ROWS]
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
SPACED = "".join(f"{y} {w} {v}\n" for y, w, v in ROWS)
ONE_SERIES = {
    "no header": ROWS,
    "unknown words": [["Jahr", "Woche", "a"], *ROWS],
    "generic name": [["year", "week", "Inflow (m3/s)"], *ROWS],
    "name with a unit": [["Year", "Week no.", "A [m³/s]"], *ROWS],
    "reversed": [["a", "semana", "año"], *(row[::-1] for row in ROWS[::-1])],
    "weeks from zero": [["year", "week", "a"], *([y, w - 1, v] for y, w, v in ROWS)],
    "merged years": [["year", "week", "a"], *([y if w == 1 else "", w, v] for y, w, v in ROWS)],
    "unit row": [["year", "week", "a"], ["-", "-", "m3/s"], *ROWS],
    "two header rows": [["Catchment", "", "a"], ["area", "", 512], ["YEAR", "WEEK", ""], *ROWS],
    "subtotals": [["year", "week", "a"], *ROWS[:52], [2001, "Total", 5], *ROWS[52:], ["", "", 9]],
    "repeated header": [["year", "week", "a"], *ROWS[:9], ["year", "week", "a"], *ROWS[9:]],
    "empty columns": [["", "year", "", "week", "a", ""], *(["", y, "", w, v, ""] for y, w, v in ROWS)],
    "index column": [["", "year", "week", "a"], *([i, *row] for i, row in enumerate(ROWS))],
    "remarks": [["year", "week", "a"], *([y, w, f"{v}  % gauged, once"] for y, w, v in ROWS)],
    "commented header": "# year week a\n" + SPACED,
    "ruled": "year week a\n---- ---- ---\n" + SPACED,
    "tabs and spaces": "year week\ta\n" + "".join(f"{y} {w}\t{v}\n" for y, w, v in ROWS),
    "markdown": "|year|week|a|\n|---|---|--:|\n" + "".join(f"| {y} | {w} | {v} |\n" for y, w, v in ROWS),
    "week labels": [["week", "a"], *([f"{y}-W{w:02}", v] for y, w, v in ROWS)],
    "compact weeks": [["semana", "a"], *([f"{y}{w:02}", v] for y, w, v in ROWS)],
    "matrix": [
        ["year", *(f"W{w}" for w in range(1, 53)), "Total"],
        *([2001 + y, *VALUES[y], 9] for y in (0, 1)),
    ],
    "matrix without a corner": [["", *range(1, 53)], *([2001 + y, *VALUES[y]] for y in (0, 1))],
    "matrix without a header": [[2001 + y, *VALUES[y]] for y in (0, 1)],
    "matrix of weeks": [["", 2001, 2002], *([w + 1, *VALUES[:, w]] for w in range(52))],
}


@pytest.mark.parametrize("name", ONE_SERIES)
def test_a_layout_gives_the_values_that_were_written(record, name):
    read = record(ONE_SERIES[name])
    assert read.first_year == 2001
    assert_array_equal(read.values[:, :, 0], VALUES)


def test_series_come_in_the_order_asked(record):
    read = record([["year", "week", "b", "a"], *BOTH], ["a", "b"])
    assert_array_equal(read.values, np.dstack([2 * VALUES, VALUES]))


def test_columns_without_a_header_are_not_matched_by_position(record):
    with pytest.raises(InputError, match="column_names"):
        record(BOTH, ["a", "b"])
    read = record(BOTH, ["a", "b"], column_names=["year", "week", "b", "a"])
    assert_array_equal(read.values[:, :, 1], VALUES)


def test_a_file_for_each_site_may_have_its_own_layout_and_years(record):
    read = record({"a": ONE_SERIES["matrix"], "b": [["year", "week", "gauged"], *ROWS[60:]]}, ["a", "b"])
    assert_array_equal(read.values[:, :, 0], VALUES)
    assert_array_equal(read.values[:, :, 1], np.where(VALUES > 61, VALUES, np.nan))


@pytest.mark.parametrize("names", [["S1", "Media Luna"], ["101", "Total"], ["river", "Max"]])
def test_a_site_is_not_taken_for_a_footer_or_a_header(record, names):
    rows = [[names[0], *row] for row in ROWS] + [[names[1], *row] for row in ROWS[:30]]
    read = record([["site", "year", "week", "value"], *rows], names)
    assert_array_equal(read.values[0, :30, 1], VALUES[0, :30])


@pytest.mark.parametrize(("named_for", "first"), [("start", 2001), ("end", 2000)])
def test_water_years(record, named_for, first):
    rows = [["year", *MONTHS[9:], *MONTHS[:9]], [2001, *range(1, 13)], [2002, *range(13, 25)]]
    with pytest.raises(InputError, match=r"start in month 10.*water_year"):
        record(rows)
    read = record(rows, water_year=named_for)
    assert read.first_year == first
    assert_array_equal(read.values.ravel(), [*[np.nan] * 9, *range(1, 25), *[np.nan] * 3])


def test_a_year_such_as_2001_02_names_its_own_start(record):
    read = record(
        [["año", *MONTHS[3:], *MONTHS[:3]], ["2001/02", *range(1, 13)], ["2002/03", *range(13, 25)]]
    )
    assert (read.first_year, read.values[0, 3, 0], read.values[2, 2, 0]) == (2001, 1, 24)


def test_an_empty_cell_of_aligned_text_does_not_move_its_neighbour(record):
    lines = [f"{y:4} {w:4} {'' if w == 3 else a:>7} {b:7}" for y, w, a, b in BOTH]
    read = record("\n".join(["year week       a       b", *lines]), ["a", "b"])
    assert_array_equal(read.values[0, 2], [np.nan, 7])


def changed(row, index=5):
    return [["year", "week", "a"], *ROWS[:index], row, *ROWS[index + 1 :]]


REFUSED = {
    "line 7: duplicates the year and week of line 2": changed([2001, 1, 5]),
    'line 7: "12x" is not a number': changed([2001, 6, "12x"]),
    'line 2: "abc" is not a number': changed([2001, 1, "abc"], 0),
    'line 2: "2OO1" is not a year': changed(["2OO1", 1, 5], 0),
    'line 105: "2oo2" is not a year': changed(["2oo2", 52, 5], 103),
    "line 7: the year 201 is more than": changed([201, 6, 5]),
    "line 7: there is no week 54": changed([2001, 54, 5]),
    "line 7: has more cells": changed([2001, 6, 5, 25]),
    "line 7: .*infinite": changed([2001, 6, "inf"]),
    "line 7: opens a quote": changed([2001, 6, '"5']),
    "line 7: .*#DIV/0!": changed([2001, 6, "#DIV/0!"]),
    "line 4: does not have one cell": "year week b a\n2001 1 5 6\n2001 2 5 6\n2001 3 6\n2001 4 5 6\n",
    'no column "a"': [["year", "week", "b"], *ROWS],
    'no "a", as a column or under "site"': [["site", "year", "week", "flow"], *(["b", *r] for r in ROWS)],
    "both named": [["year", "week", "a", "a"], *BOTH],
    "different times": [["year", "week", "b", "year", "week", "a"], *([*r, r[0] + 1, *r[1:]] for r in ROWS)],
    "not plainly weeks": [["year", "period", "a"], *(row for row in ROWS if row[1] <= 36)],
    "in which month its water years": [["water year", "week", "a"], *ROWS],
    "has no years": [["week", "a"], *(row[1:] for row in ROWS[:52])],
    "no rows of data": [["year", "week", "a"]],
    "holds no table": "",
    "no value of": [["year", "week", "a"], *([y, w, "NA"] for y, w, _ in ROWS)],
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_fault_is_named(record, message):
    with pytest.raises(InputError, match=message):
        record(REFUSED[message])


def test_swapped_files_are_refused(record):
    with pytest.raises(InputError, match='no column "a"'):
        record({"a": [["year", "week", "b"], *ROWS], "b": [["year", "week", "a"], *ROWS]}, ["a", "b"])


def test_a_declared_header_row_wins(record):
    rows = [["year", "week", "b", "a"], ["year", "week", "a", "b"], *BOTH]
    assert record(rows, header_row=1).values[0, 0, 0] == 3
    assert record(rows, header_row=2).values[0, 0, 0] == 1.5


def test_the_notes_say_what_was_understood(record):
    rows = [["My river"], ["year", "week", "a"], *ROWS[10:59], [2002, 8, -999], *ROWS[60:], ["Mean", "", 3]]
    assert dict(record(rows, unit="cfs").notes) == {
        "format": "UTF-8, commas, header on line 2",
        "layout": "wide; weekly, by year, week",
        "period": "2001 week 11 to 2002 week 52",
        "units": "cfs, converted to m3/s",
        "gaps": "a: 1 week, from 2002 week 8",
        "incomplete years": "2001-2002",
        "unused rows": "none",
        "unused columns": "none",
        "dropped rows": "lines 1, 97",
    }


def test_a_short_row_is_warned_of(record):
    assert "too few cells on line 7" in record(changed([2001, 6])).warnings[0]


@pytest.mark.parametrize(
    ("comment", "synthetic"),
    [
        ("# SYNTHETIC flows", True),
        ("Caudales sintéticos", True),
        ("# not synthetic", False),
        ("# UTE", False),
    ],
)
def test_a_heading_labels_a_record_synthetic(record, comment, synthetic):
    assert record([[comment], ["year", "week", "a"], *ROWS, ["# synthetic"]]).synthetic is synthetic
