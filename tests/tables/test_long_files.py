"""A long text is split in bulk. It gives the same values and the same messages as a short one."""

import random
import tracemalloc
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest

from hydropyomo import InputError
from hydropyomo.tables import SeriesOptions, quantity_of, read_profile
from hydropyomo.tables.layout.table import read_timed_table
from hydropyomo.tables.profiles import LastTable

SLIPS = [
    lambda t, a, b: f"{t},{a},{b} # checked",
    lambda t, a, b: f"# a note\n\n{t},{a},{b}",
    lambda t, a, b: f"date,a,b\n{t},{a},{b}",
    lambda t, a, b: f"Total,1,2\n{t},{a},{b}",
    lambda t, a, b: f'"{t}", "{a}",\'{b}',
    lambda t, a, b: f'{t},"1,234.5",NA',
    lambda t, a, b: f'{t},{a},"{b}\n"',
    lambda t, a, b: f"{t}, {a} ,-999",
    lambda t, a, b: f"{t},1e2,\u2212{b}",
    lambda t, a, b: f"{t},{a}",
    lambda t, a, b: f"{t},{a},{b},",
    lambda t, a, b: f"{t},{a},{b},7",
    lambda t, a, b: f"{t},{a}x,{b}",
    lambda t, a, b: f'{t},"{a},{b}',
    lambda t, a, b: f"{t[:8]}45,{a},{b}",
    lambda t, a, b: f"{t} 25:00,{a},{b}",
    lambda t, a, b: f"2021-01-01,{a},{b}",
]


def lines(count, step, rng):
    days = (datetime(2021, 1, 1) + n * step for n in range(count))
    return [(f"{t}".removesuffix(" 00:00:00"), *(round(rng.uniform(1, 99), 2) for _ in "ab")) for t in days]


@pytest.mark.parametrize("slip", SLIPS)
def test_an_odd_line_among_many_is_read_as_among_few(slip, record, request):
    rows = lines(140, timedelta(1), random.Random(0))
    text = "date,a,b\r\n" + "".join(
        (slip(*r) if n == 100 else "{},{},{}".format(*r)) + "\r\n" for n, r in enumerate(rows)
    )

    def outcome():
        try:
            found = record(text, "ab")
        except InputError as error:
            return str(error).partition(".dat")[2]
        return (
            np.nan_to_num(found.values).tolist(),
            found.notes,
            [w.partition(".dat")[2] for w in found.warnings],
        )

    carefully = outcome()
    request.getfixturevalue("in_bulk")
    assert outcome() == carefully


@pytest.mark.parametrize(
    "stamp",
    [
        "{0:%d.%m.%Y %H:%M} - {1:%H:%M}",
        "{0:%Y-%m-%dT%H:%M}Z/{1:%Y-%m-%dT%H:%M}Z",
        "{0:%Y%m%d%H}",
        "{0:%Y%m%dT%H%M%S}Z",
    ],
)
def test_stamps_are_cut_in_bulk(stamp, profile, in_bulk):
    hours = [datetime(2021, 1, 1) + timedelta(hours=n) for n in range(505)]
    rows = [[stamp.format(start, end), n] for n, (start, end) in enumerate(pairwise(hours))]
    assert profile([["time", "mw"], *rows]).tolist() == [83.5, 251.5, 419.5]


def test_a_long_file_makes_no_object_for_each_cell(save, record):
    rows = lines(96 * 364, timedelta(minutes=15), random.Random(0))
    text = "time,a,b,c,d,e,f\n" + "".join(f"{t},{a},{b},{a},{b},{a},{b}\n" for t, a, b in rows)
    weeks = np.array([row[1:] for row in rows]).reshape(52, -1, 2).mean(axis=1)
    np.testing.assert_allclose(record(text, "ab").values[0, :51], weeks[:51])
    path = save(text)
    tracemalloc.start()
    read_timed_table(path, SeriesOptions(), ["a"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * len(text)


def test_profiles_share_one_reading_of_their_file(save, in_bulk):
    rows = lines(336, timedelta(hours=1), random.Random(0))
    path, last = save([["time", "a", "b"], *rows]), LastTable()

    def read(column, **options):
        settings = {"seasons_per_year": 52, "options": SeriesOptions(**options), "last": last}
        return read_profile(path, column, quantity_of("mw"), **settings).values

    weeks = np.array([row[1:] for row in rows]).reshape(2, 168, 2).mean(axis=1)
    assert read("a") == pytest.approx(weeks[:, 0])
    path.unlink()
    assert read("b", scale=2) == pytest.approx(2 * weeks[:, 1])
    with pytest.raises(InputError, match="cannot be read"):
        read("b", decimal=",")
