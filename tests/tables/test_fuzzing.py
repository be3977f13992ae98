"""Whatever the bytes, a reader gives a result or an InputError."""

import contextlib
import io
import random
import zipfile
from datetime import date, timedelta

import pytest

from hydropyomo.errors import InputError
from hydropyomo.tables import SeriesOptions, read_matrices, read_profile, read_record, read_table

SAMPLES = [
    "# title\nyear,week,a\n" + "".join(f"2001,{w},{w}.5\n" for w in range(44, 54)),
    "fecha;sitio;valor\n"
    + "".join(f"{date(2004, 2, 19) + timedelta(n):%d/%m/%y};a;{n},5\n" for n in range(15)),
    "year Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec\n1990" + "   1" * 12 + "\n1991" + "   2" * 12,
    "mes\t1990\t1991\n" + "".join(f"{m}\t{m}\t-999\n" for m in range(1, 13)),
    "year,month,day,hour,a\n" + "".join(f"2001,1,{1 + n // 2},{n % 2 * 12},{n}\n" for n in range(16)),
    'name,a\n,(hm3)\n"gas, old",1.234\noil,NA\nTotal,3\n',
    "week,from,0,1\n1,0,0.5,0.5\n1,1,0.25,0.75\n",
    "2001-W01,1\n2001-W02,2\n",
    "date,a\n37000,1\n37001,2\n37002,3\n",
    "stage,a\n1,5\n2,6\n",
]
PIECES = [
    *",;\t \n\r\"'#%.-/:0\0",
    *[
        "",
        "NA",
        "inf",
        "1e999",
        "-1",
        "99999",
        "9" * 30,
        "53",
        "24:00",
        "2001-02-30",
        "0000",
        "\u00b2",
        "\u0663",
    ],
    *["year", "week", "date", "hour", "site", "unit", "Total", "a", "Jan", "1990/91", "GWh", "all", "\ufeff"],
]
OPTIONS = {
    "header_row": [0, 1, 2, 3, 99],
    "delimiter": list(',; \t"a'),
    "decimal": list(".,"),
    "encoding": ["utf-16", "latin1", "hex", "", "\0", "unicode_escape"],
    "gaps": [[], [-1.0, "x"]],
    "date_order": ["dmy", "mdy", "ymd"],
    "water_year": ["start", "end"],
    "column_names": [[], ["date", "a"], ["year", "week", "a"], ["a", "a"], ["day", "hour"], [""] * 9],
    "sheet": [1, 2, "s", ""],
}


def mutated(rng, text):
    for _ in range(rng.randrange(5)):
        at, lines = rng.randrange(len(text) + 1), text.split("\n")
        text = rng.choice(
            [
                text[:at] + rng.choice(PIECES) + text[at + rng.randrange(5) :],
                text[:at] + rng.choice(PIECES) + text[at:],
                text.replace(text[at : at + rng.randint(1, 4)] or ",", rng.choice(PIECES)),
                text[:at],
                text[at:],
                "\n".join(rng.choices(lines, k=len(lines))),
            ]
        )
    return text


def read_every_way(rng, path):
    options = SeriesOptions(**{k: rng.choice(v) for k, v in OPTIONS.items() if rng.random() < 0.08})
    seasons, unit = rng.choice([None, 12, 52]), rng.choice([None, "m3/s", "hm3", "GWh", "hm3/stage"])
    files, where = rng.choice([path, {"a": path}]), rng.choice([None, None, {"year": "2001"}])
    with contextlib.suppress(InputError):
        table = read_table(path, options)
        assert {len(row) for row in table.rows} == {len(table.columns)}
        table.number(0, len(table.columns) - 1)
    with contextlib.suppress(InputError):
        record = read_record(files, ["a"], seasons_per_year=seasons, unit=unit, options=options)
        assert record.values.shape[1:] in ((seasons or 12, 1), (seasons or 52, 1))
    with contextlib.suppress(InputError):
        assert read_profile(path, "a", seasons_per_year=seasons, options=options, where=where).ndim == 1
    with contextlib.suppress(InputError):
        assert read_matrices(path, 2, options).shape[1:] == (2, 2)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(10))
def test_damaged_text(save, seed):
    rng = random.Random(seed)
    for _ in range(50):
        read_every_way(rng, save(mutated(rng, rng.choice(SAMPLES)).encode(rng.choice(["utf-8", "utf-16"]))))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(2))
def test_damaged_workbooks(save, workbook, seed):
    rng = random.Random(seed)
    rows = [["date", "a"], *([date(2001, m, 1), m] for m in range(1, 6))]
    whole = zipfile.ZipFile(io.BytesIO(workbook(s=rows)))
    for _ in range(15):
        content, damaged = io.BytesIO(), rng.choice([*whole.namelist(), *["xl/worksheets/sheet1.xml"] * 9])
        with zipfile.ZipFile(content, "w") as archive:
            for name in whole.namelist():
                part = whole.read(name).decode()
                archive.writestr(name, mutated(rng, part) if name == damaged else part)
        read_every_way(rng, save(content.getvalue()))
