"""Lists of plants, profiles and transition matrices."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hydropyomo.errors import InputError
from hydropyomo.tables import read_matrices, read_table

PLANTS = [
    'name,cost,max mw\nPunta del Tigre,150.5,"1,200.0"\n#1 unit,90,\n',
    "Centrales térmicas;;\n\nNAME;Cost;Max_MW\n;USD/MWh;MW\n"
    "Punta del Tigre;150,5;1.200\n#1 unit;90;NA\nTotal;;9\n",
    "name             cost   max mw\nPunta del Tigre  150.5  1200\n#1 unit          90\nSource: UTE\n",
    "name\t\tcost\tmax mw\nPunta del Tigre\t150.5\t1200\n# old,1,2\n#1 unit\t\t$90\t-\n",
    'sep=|\nname|cost (USD/MWh)|"max\nmw"\nPunta del Tigre|150.5|1200  % two units\n#1 unit|90\n',
]


@pytest.mark.parametrize("content", PLANTS)
def test_a_list_of_plants(save, content):
    table = read_table(save(content))
    assert [row[table.find("name")] for row in table.rows] == ["Punta del Tigre", "#1 unit"]
    assert [[table.number(r, c) for c in ("cost", "max_mw")] for r in (0, 1)] == [[150.5, 1200], [90, None]]


@pytest.mark.parametrize("first", ["gas,,", 'gas,"[1, 2]",[3]', "Rio,NA,inf", "gas,north,", "S1,-,-"])
def test_a_first_row_without_numbers_is_not_taken_for_a_header(save, first):
    table = read_table(save(f"name,cost,max\n{first}\ncoal,1,2\noil,3,4\n"))
    assert (table.columns, list(table.lines)) == (("name", "cost", "max"), [2, 3, 4])


def test_a_list_without_numbers(save):
    table = read_table(save("Lines\nname;from;to\nlink;north;south\n"))
    assert (table.columns, table.rows) == (("name", "from", "to"), [["link", "north", "south"]])


def test_an_unquoted_comma_in_a_name_is_refused(save):
    with pytest.raises(InputError, match="line 3: has more cells"):
        read_table(save("name,cost\ngas,1\nSalto, Grande,2\n"))


WEEKS = list(range(1, 53))


@pytest.mark.parametrize(
    "rows",
    [
        [["mw"], *([w] for w in WEEKS)],
        [[w] for w in WEEKS],
        [["week", "mw"], *([w, w] for w in WEEKS[::-1])],
        [["Woche", "mw"], *([w, w] for w in WEEKS[::-1])],
        [["stage", "mw"], *([w - 1, w] for w in WEEKS[::-1])],
        [["year", "week", "mw"], *([2020 + (w < 27), w, w] for w in WEEKS)],
        [["year", *WEEKS], [2020, *WEEKS]],
    ],
)
def test_a_year_of_values_starts_in_week_1(profile, rows):
    assert_array_equal(profile(rows), WEEKS)


def test_one_column_with_decimal_commas_is_not_cut_at_the_comma(profile):
    content = "mw\n1200,5\n1300,25\n"
    with pytest.raises(InputError, match='delimiter = ";"'):
        profile(content)
    assert_array_equal(profile(content, delimiter=";"), [1200.5, 1300.25])


def test_other_lengths_are_in_order_of_time_and_must_start_with_the_horizon(profile):
    rows = [["year", "week", "mw"], [2021, 1, 3], [2020, 52, 2], [2020, 51, 1]]
    assert_array_equal(profile(rows, first_season=51), [1, 2, 3])
    with pytest.raises(InputError, match="starts in week 51, but the horizon starts in week 1"):
        profile(rows, first_season=1)
    assert_array_equal(profile([["week", "mw"], *([w, w] for w in range(1, 105))]), range(1, 105))


def test_hours_without_a_year_are_averaged(profile):
    hours = (datetime(2001, 1, 1) + timedelta(hours=n) for n in range(8760))
    rows = [["month", "day", "hour", "mw"], *([t.month, t.day, t.hour, t.month] for t in hours)]
    assert_allclose(profile(rows, seasons=12), range(1, 13))


def test_months_are_spread_over_weeks(profile):
    values = profile([["month", "mw"], *([m, 7 * m] for m in range(1, 13))])
    assert_allclose(values[3:6], [7, 3 * 1 + 4 * 2, 14])


def test_rows_are_picked_with_where(profile):
    rows = [["node", "week", "mw"], *([node, w, w * k] for k, node in enumerate("NS", 1) for w in WEEKS)]
    assert_array_equal(profile(rows, where={"NODE": "s"}), 2 * np.array(WEEKS))
    with pytest.raises(InputError, match='no row has "E"'):
        profile(rows, where={"node": "E"})
    with pytest.raises(InputError, match="duplicates the week"):
        profile(rows)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("week,mw\n1,5\n2,\n3,5\n", "line 3: has no value"),
        ("week,mw\n1,5\n3,5\n", "in week 2"),
        ("mw\n5\n-999\n5\n", "line 3: has no value"),
        ("stage,mw\n1,5\n3,5\n", "where 2 is due"),
    ],
)
def test_a_profile_has_no_gaps(profile, content, message):
    with pytest.raises(InputError, match=message):
        profile(content)


A, B = [[0, 1], [0.25, 0.75]], [[0.5, 0.5], [1, 0]]


@pytest.mark.parametrize(
    "content",
    [
        "0,1\n0.25,0.75\n0.5,0.5\n1,0\n",
        "week 1\n0 1\n0,25 0,75\n\nweek 2\n0,5 0,5\n1.000 0\n",
        ",0,1\n0,0,1\n1,0.25,0.75\n,0,1\n0,0.5,0.5\n1,1,0\n",
        "week,from,0,1\n2,1,1,0\n1,1,0.25,0.75\n2,0,0.5,0.5\n1,0,0,1\n",
        "month;from;dry;wet\nFeb;wet;100%;0%\nFeb;dry;50%;50%\nJan;wet;25%;75%\nJan;dry;0%;100%\n",
    ],
)
def test_matrices(save, content):
    assert_array_equal(read_matrices(save(content), 2), [A, B])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0.9,0.3\n0.1,0.7\n", "line 1: does not end in 2 chances"),
        ("0.9,0.1\n0.5,x\n", "no whole matrices"),
        ("0.9,0.1,0.5,0.5\n0.9,0.1,0.5,0.5\n", "line 1: does not end in 2 chances"),
        ("0,0.9,0.1\n0,0.5,0.5\n1,0.9,0.1\n0,0.5,0.5\n", "repeats a state"),
    ],
)
def test_what_is_no_matrix_is_refused(save, content, message):
    with pytest.raises(InputError, match=message):
        read_matrices(save(content), 2)
