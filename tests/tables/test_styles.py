"""A record that is written in any mixture of ordinary styles reads back as the numbers that were written."""

import calendar
import datetime
import random

import numpy as np
import pytest

SITES = ["Rincón", "Salto_2"]
WORDS = [
    ("year", "month", "date", "site", "flow", "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"),
    ("Año", "Mes", "Fecha", "Estación", "Caudal", "Ene Feb Mar Abr May Jun Jul Ago Set Oct Nov Dic"),
    ("ANO", "MÊS", "DATA", "POSTO", "VAZÃO", "JAN FEV MAR ABR MAI JUN JUL AGO SET OUT NOV DEZ"),
]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d-%b-%Y", "%Y-%m", "%Y-%m-%dT00:00:00Z"]
TITLES = [
    [],
    [["Inflows of the basin"], []],
    [["Report 7"], ["Exported", "2024-03-01"], ["Version", "2"], []],
]
FOOTERS = [[], [[], ["Source: the utility, 2024"]], [["Total", "", 12345.5]], [["Mean"], ["End of report"]]]


def laid_out(rng, values, first):
    """The header, the rows, and how many series they hold."""
    year, month, date, site, flow, months = rng.choice(WORDS)
    months = months.split() if rng.random() < 0.5 else [str(m) for m in range(1, 13)]
    spelling, last_day = rng.choice(DATES), rng.random() < 0.5
    slots = list(np.ndindex(values.shape[:2]))
    years = [str(first + y) for y in range(len(values))]

    def day(y, m):
        number = calendar.monthrange(first + y, m + 1)[1] if last_day else 1
        return datetime.date(first + y, m + 1, number).strftime(spelling)

    layouts = [
        ([year, month, *SITES], [[years[y], months[m], *values[y, m]] for y, m in slots], 2),
        ([date, *SITES], [[day(y, m), *values[y, m]] for y, m in slots], 2),
        ([site, date, flow], [[SITES[s], day(y, m), values[y, m, s]] for y, m in slots for s in (0, 1)], 2),
        (
            [year, month, site, flow],
            [[years[y], months[m], SITES[s], values[y, m, s]] for s in (0, 1) for y, m in slots],
            2,
        ),
        ([year, *months], [[years[y], *values[y, :, 0]] for y in range(len(values))], 1),
        ([month, *years], [[months[m], *values[:, m, 0]] for m in range(12)], 1),
        (
            [site, year, *months],
            [[SITES[s], years[y], *values[y, :, s]] for s in (0, 1) for y in range(len(values))],
            2,
        ),
    ]
    return rng.choice(layouts)


def written(rng, table, titles, footer, workbook):
    mark = rng.choice([",", ";", "\t", "|", " ", "aligned", "workbook"])
    gap = rng.choice(["NA", "nan", "-999", "-", "#N/A"] + [""] * (mark != " "))
    comma, grouped = mark != "," and rng.random() < 0.5, rng.random() < 0.4
    quote = mark in ",;" and (rng.random() < 0.3 or (mark == "," and grouped))

    def spell(cell):
        if not isinstance(cell, str):
            if np.isnan(cell):
                cell = gap
            elif mark != "workbook":
                cell = f"{cell:,.1f}" if grouped else f"{cell:.1f}"
                cell = cell.translate(str.maketrans(".,", ",.")) if comma else cell
        return f'"{cell}"' if quote else cell

    rows = [[spell(cell) for cell in row] for row in [*titles, *table, *footer]]
    if mark == "workbook":
        return workbook(flows=rows)
    if mark == "aligned":
        lines = ["".join(cell.rjust(24) for cell in row) for row in rows]
    else:
        width = len(table[0]) * (mark != " " and rng.random() < 0.5)
        lines = [mark.join(row + [""] * (width - len(row))) for row in rows]
    text = rng.choice(["\n", "\r\n", "\r"]).join(["# a comment, of sorts"] * rng.randrange(2) + lines)
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]))


def styled(seed, workbook):
    rng, draws = random.Random(seed), np.random.default_rng(seed)
    values = draws.lognormal(6, 1.2, (rng.randint(3, 6), 12, 2)).round(1)
    values[draws.random(values.shape) < rng.choice([0, 0.05])] = np.nan
    first = rng.randint(1900, 2015)
    header, rows, count = laid_out(rng, values, first)
    if rng.random() < 0.3:
        rng.shuffle(rows)
    content = written(rng, [header, *rows], rng.choice(TITLES), rng.choice(FOOTERS), workbook)
    return content, first, values[:, :, :count]


@pytest.mark.parametrize("seed", range(150))
def test_any_mixture_of_styles_reads_back(seed, record, workbook):
    content, first, values = styled(seed, workbook)
    read = record(content, SITES[: values.shape[2]])
    assert read.first_year == first
    np.testing.assert_array_equal(read.values, values)
