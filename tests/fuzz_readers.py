"""Feed damaged files to the readers: `python tests/fuzz_readers.py --minutes 60`, on Linux or macOS.

Whatever the bytes, a reader must give a result or an InputError, within SECONDS and MEMORY. An input is made
from its seed alone, so `--seed N --inputs 1` repeats a finding.
"""

import argparse
import contextlib
import io
import random
import re
import signal
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from datetime import date, datetime, timedelta
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
from workbooks import WRITERS

from hydropyomo import InputError, from_dict
from hydropyomo.tables import SeriesOptions, read_matrices, read_record, read_table

SECONDS, MEMORY = 20, 2 * 2**30  # of one input, which is small but may unpack to the limit on cells
HOURS = [datetime(2021, 10, 29) + timedelta(hours=n) for n in [*range(51), *range(50, 168)]]
DAYS = [date(2004, 2, 19) + timedelta(n) for n in range(15)]


def lines(header, rows):
    return header + "\n" + "".join(f"{row}\n" for row in rows)


SAMPLES = [
    lines("# title\nyear,week,a", (f"2001,{w},{w}.5" for w in range(44, 54))),
    lines("fecha;sitio;valor", (f"{day:%d/%m/%y};a;{day.day},5" for day in DAYS)),
    lines(
        "year Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec", (y + "   1" * 12 for y in ("1990", "1991"))
    ),
    lines("mes\t1990\t1991", (f"{m}\t{m}\t-999" for m in range(1, 13))),
    lines("year,month,day,hour,a", (f"2001,1,{1 + n // 2},{n % 2 * 12},{n}" for n in range(16))),
    'name,a\n,(hm3)\n"gas, old",1.234\noil,NA\nTotal,3\n',
    "name,cost_per_mwh,max_mw\n,c/kWh,GW\ngas,5,0.1\noil,9,NA\n",
    "name,cost_per_mwh,ramp_mw_per_h\n,$/MWh,MW/min\ncoal,5,2\n",
    lines("month,a (t/day)", (f"{m},{m}" for m in range(1, 13))),
    lines("month,a (kUSD/t)", (f"{m},{m}" for m in range(1, 13))),
    "week,from,0,1\n1,0,0.5,0.5\n1,1,0.25,0.75\n",
    "2001-W01,1\n2001-W02,2\n",
    "date,a\n37000,1\n37001,2\n37002,3\n",
    "stage,a\n1,5\n2,6\n",
    lines("month,a (10^6 m3/day)", (f"{m},{m}" for m in range(1, 13))),
    lines("Load in thousands of MWh\nmonth,a [GWh]", (f"{m},{m}" for m in range(1, 13))),
    lines("week,a,unit", (f"{w},{w},EUR/kWh" for w in range(1, 53))),
    lines("2020,2021,2022", (f"{m},{m}.5,7" for m in range(1, 13))),
    lines(";;" + ";".join(map(str, range(1, 13))), (y + ";4" * 12 for y in ("a;2001", ";2002", "b;2001"))),
    lines("Flow (m3/s) (P = 1), level (m) (P = 2)\nP,date,value", (f"{p},{d},4" for p in "12" for d in DAYS)),
    lines("Zero:\n  01.01.1980   500.0\nUnit: l/s\nValues:", (f"{d:%d.%m.%Y} 00:00   2.5" for d in DAYS)),
    lines("site,id,9\nsite,name,X\ntype,units,cfs\ndata,last,2004-03-04", (f"{d},2.5" for d in DAYS)),
    lines("time (CET),a (MW)", (f"{t:%d.%m.%Y %H:%M} - {t + timedelta(hours=1):%H:%M},9" for t in HOURS)),
    lines("time,a", (f"{t:%FT%T}+0{1 + (n < 51)}:00,9" for n, t in enumerate(HOURS))),
    lines("date,period,a", (f"{day},{n},9" for day in DAYS[:7] for n in range(1, 25))),
    lines("date," + ",".join(f"H{n}" for n in range(1, 25)), (f"{day}" + ",3" * 24 for day in DAYS)),
    lines("year,month," + ",".join(f"q{n}" for n in range(1, 32)), (f"2001,{m}" + ",3" * 31 for m in (7, 8))),
]
PIECES = [
    *",;\t \n\r\"'#%.-/:0\0()[]^*$=",
    *["", "NA", "inf", "1e999", "1e308", "-1", "99999", "9" * 30, "53", "25", "24:00", "2001-02-30", "0000"],
    *["\u00b2", "\u0663", "\ufeff", "9999-12-31 23:00", "0001-01-01 00:00Z", "+99:99", " CEST", "1616716800"],
    *["year", "week", "date", "hour", "site", "unit", "Total", "a", "Jan", "1990/91", "all", "parameter"],
    *["GWh", " (m)", " (1000 AF)", "10^999", "/s", " per ", "million", "-9", "degC", "m9", "level", "day"],
]
OPTIONS = {
    "header_row": [0, 1, 2, 3, 99],
    "data_row": [1, 2, 5, 999],
    "delimiter": list(',; \t"a'),
    "decimal": list(".,"),
    "encoding": ["utf-16", "latin1", "hex", "", "\0", "unicode_escape"],
    "stamps": ["start", "end"],
    "scale": [0.0, -2.0, 1e300],
    "gaps": [[], [-1.0, "x"]],
    "date_order": ["dmy", "mdy", "ymd"],
    "water_year": ["start", "end"],
    "column_names": [[], ["date", "a"], ["year", "week", "a"], ["a", "a"], ["day", "hour"], [""] * 9],
    "sheet": [1, 2, "s", ""],
    "where": [{"year": 2001}, {"P": 1}, {"a": ""}, {"": "a"}],
    "time_zone": ["Europe/Oslo", "UTC", "America/Santiago"],
}
KEYS = ["demand.mw", "thermal.gas.cost_per_mwh", "thermal.gas.availability", "horizon.stage_hours"]
KEYS += [f"reservoirs.dam.{key}" for key in ("evaporation_hm3", "capacity_hm3", "min_outflow_m3s")]
KEYS += [f"stocks.coal.{key}" for key in ("delivery", "capacity", "purchase_price")]


def mutated(rng, text):
    for _ in range(rng.randrange(5)):
        at, rows = rng.randrange(len(text) + 1), text.split("\n")
        early = rng.randrange(min(len(text), 60) + 1)
        text = rng.choice(
            [
                text[:at] + rng.choice(PIECES) + text[at + rng.randrange(5) :],
                text[:at] + rng.choice(PIECES) + text[at:],
                text[:early] + rng.choice(PIECES) + text[early:],
                text[:early] + rng.choice(PIECES) * rng.choice([2, 30, 900]) + text[early:],
                text.replace(text[at : at + rng.randint(1, 4)] or ",", rng.choice(PIECES)),
                text[:at],
                text[at:],
                "\n".join(rng.choices(rows, k=len(rows))),
            ]
        )[:100_000]
    return text


def flipped(rng, content):
    content = bytearray(content)
    for _ in range(rng.choice([1, 2, 8])):
        at = rng.randrange(len(content))
        patch = rng.choice([rng.randbytes(1), b"\0" * 4, b"\xff" * 2, b"\xff\xff\xff\x7f", b"\1\0\0\0"])
        content[at : at + len(patch)] = patch
    return bytes(content)


def renumbered(rng, xml):
    """One number of the markup, such as a row's or a count of repeats, made extreme."""
    if not (numbers := list(re.finditer(r"\d+(?=[\"<])", xml))):
        return xml
    found = rng.choice(numbers)
    return (
        xml[: found.start()] + rng.choice(["0", "-1", "19999", "9" * 9, "nan", "1e999"]) + xml[found.end() :]
    )


@cache
def whole_workbook(form, sample):
    def typed(cell):
        for read in (float, date.fromisoformat):
            with contextlib.suppress(ValueError):
                return read(cell)
        return cell

    rows = [[typed(cell) for cell in re.split("[,;\t]", row)] for row in sample.splitlines()[:40]]
    return WRITERS[form](s=[*rows, *[["=A1"]] * (len(sample) % 2)], notes=[["Read me"]])


def damaged(rng, form):
    sample = rng.choice(SAMPLES)
    if form == "text":
        content = mutated(rng, sample).encode(rng.choice(["utf-8", "utf-8", "utf-16"]))
        return flipped(rng, content) if content and rng.random() < 0.05 else content
    content = whole_workbook(form, sample)
    if form == "xls" or rng.random() < 0.1:
        return flipped(rng, content)
    whole, content = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    sheets = [name for name in whole.namelist() if name.endswith(("sheet1.xml", "content.xml"))]
    chosen, damage = rng.choice(whole.namelist() + 9 * sheets), rng.choice([mutated, renumbered])
    with zipfile.ZipFile(content, "w") as archive:
        for name in whole.namelist():
            part = whole.read(name).decode()
            archive.writestr(name, damage(rng, part) if name == chosen else part)
    return content.getvalue()


def read_every_way(rng, path):
    """The number of the readers that gave a result."""
    options = {k: rng.choice(v) for k, v in OPTIONS.items() if rng.random() < 0.04}
    seasons = rng.choice([None, 12, 52])
    unit = rng.choice([None, None, None, "m3/s", "hm3", "GWh", "hm3/stage", mutated(rng, "1000 ft3/s")])

    def table():
        read = read_table(path, SeriesOptions(**options))
        assert {len(row) for row in read.rows} == {len(read.columns)}
        read.number(0, len(read.columns) - 1)

    def record():
        files = rng.choice([path, {"a": path}])
        read = read_record(
            files, ["a"], seasons_per_year=seasons, unit=unit, options=SeriesOptions(**options)
        )
        assert read.values.shape[1:] in ((seasons or 12, 1), (seasons or 52, 1))
        assert not np.isinf(read.values).any()

    def matrices():
        assert read_matrices(path, 2, SeriesOptions(**options)).shape[1:] == (2, 2)

    def instance():
        document = {
            "format": 1,
            "horizon": {"stages": rng.choice([1, 2, 12]), "stage_hours": rng.choice([168, 730])},
            "demand": {"mw": 1},
            "thermal": {"gas": {"cost_per_mwh": 1}},
            "reservoirs": {"dam": {"capacity_hm3": 1, "initial_hm3": 0}},
            "stocks": {"coal": {}},
        }
        document["horizon"]["first_season"] = rng.choice([1, 8, 44] if seasons == 52 else [1])
        *tables, key = rng.choice(KEYS).split(".")
        owner = document[tables[0]] if len(tables) == 1 else document[tables[0]][tables[1]]
        owner[key] = {"file": path.name, "column": "a", **options, **({"unit": unit} if unit else {})}
        if rng.random() < 0.1:
            owner[key], document["tables"] = 1, {"thermal": path.name}
        assert np.isfinite(from_dict(document, path.parent).buses[0].demand).all()

    results = 0
    for reader in (table, record, matrices, instance):
        with contextlib.suppress(InputError), warnings.catch_warnings(action="error"):
            reader()
            results += 1
    return results


def try_input(seed, path, form=None):
    rng = random.Random(seed)
    form = form or rng.choice([*["text"] * 6, "xls", *WRITERS])
    path.write_bytes(damaged(rng, form))
    with contextlib.ExitStack() as stack:
        if seed % 2:  # as a long file is read
            stack.enter_context(patch("hydropyomo.tables.formats.delimiters.FIRST_LINES", 3))
            stack.enter_context(patch("hydropyomo.tables.formats.encodings.FIRST_PART", 64))
            stack.enter_context(patch("hydropyomo.tables.formats.bulk.LAST_LINES", 1))
        return form, read_every_way(rng, path)


class TooSlow(BaseException):
    """Not an Exception, which a reader of workbooks would take for damage."""


def main():
    import resource

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--inputs", type=int, default=10**9)
    arguments = parser.parse_args()

    def stop(*_):
        raise TooSlow(f"over {SECONDS} s")

    signal.signal(signal.SIGVTALRM, stop)
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    start, forms, findings, results, slowest = time.monotonic(), Counter(), Counter(), 0, (0.0, 0)
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(arguments.seed, arguments.seed + arguments.inputs):
            if time.monotonic() - start > 60 * arguments.minutes:
                break
            signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS)
            before = time.process_time()
            try:
                form, read = try_input(seed, Path(folder) / "input")
                forms[form], results = forms[form] + 1, results + read
            except (Exception, TooSlow) as error:
                frame = traceback.extract_tb(error.__traceback__)[-1]
                findings[place := (type(error), frame.filename, frame.lineno)] += 1
                if findings[place] == 1:
                    print(f"Seed {seed}:\n{traceback.format_exc(-4)}", flush=True)
            slowest = max(slowest, (time.process_time() - before, seed))
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> (10 if sys.platform == "linux" else 20)
    print(
        f"{(forms + findings).total()} inputs {dict(forms)}, {results} results, {len(findings)} faults. "
        f"{(time.monotonic() - start) / 60:.1f} minutes, {time.process_time():.0f} s of CPU; "
        f"slowest input {slowest[0]:.1f} s (seed {slowest[1]}); peak {peak} MB."
    )
    return bool(findings)


if __name__ == "__main__":
    sys.exit(main())
