"""In a long table, find the column that names each row's series."""

from collections.abc import Iterable

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.tables.columns import Coded, Picked, coded, spaced
from hydropyomo.tables.formats.cells import kind
from hydropyomo.tables.layout.selection import groups_of
from hydropyomo.tables.layout.table import Table
from hydropyomo.tables.units.labels import name_in
from hydropyomo.tables.words import key, role, text


def find_sites(
    table: Table, columns: list[int], rows: Picked, names: Iterable[str]
) -> tuple[int | None, dict[str, Ints]]:
    """That column, and the rows of each `site_key` in it."""
    wanted = set(map(site_key, names))
    best: tuple[int | None, dict[str, Ints]] = (None, {})
    for column in columns[:20]:
        says_so, first = (
            role(table.columns[column]) in ("site", "name", "season"),
            kind(table.rows[0][column]),
        )
        if not says_so and first not in ("text", "label"):
            some = table.coded(column, spaced(len(table.rows), 50)).distinct
            if column > 2 or (first == "number" and len(some) > len(wanted) + 1):
                continue
        cells = groups_of(table, column, True)
        keys = [site_key(text(cell)) for cell in cells.distinct]
        holds_them = not wanted.isdisjoint(keys) and (says_so or first != "number" or wanted == set(keys))
        if holds_them or (says_so and best[0] is None):
            best = (column, _grouped(Coded([*keys], cells.codes), rows))
        if holds_them:
            break
    return best


def _grouped(keys: Coded, rows: Picked) -> dict[str, Ints]:
    """The rows of each key. Several cells may have one."""
    names = coded(keys.distinct)
    codes, rows = names.codes[keys.codes[rows]], np.asarray(rows)
    order = np.argsort(codes, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    return {text(names.distinct[codes[group[0]]]): rows[group] for group in groups}


def site_key(name: str) -> str:
    """A spreadsheet drops the zeros that lead a gauge's number."""
    return key(name_in(name) or name).lstrip("0") or key(name)
