"""Find a forecast's members: named in a column, or with a column each."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.tables.ensembles.reshaping import cells_in, part_of, rebuilt
from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import kind
from hydropyomo.tables.formats.grid import check_size
from hydropyomo.tables.layout.selection import cells_of
from hydropyomo.tables.layout.table import Table
from hydropyomo.tables.layout.time_roles import TimeRoles
from hydropyomo.tables.layout.value_columns import numeric_columns
from hydropyomo.tables.units.labels import Stated, name_in
from hydropyomo.tables.words import fold, is_summary, key, names_values, quoted, text

MOST_MEMBERS = 5000
IN_COLUMNS = "columns"
_WORD = (
    r"(?:ensemble|ens)? ?(?:member|mem|mbr|trace)|ensemble|ens|scenario|reali[sz]ation|perturbation|miembro"
    r"|membro|membre|medlem|escenario|cenario|szenario"
)
_NAMES_THEM = re.compile(rf"(?:(?:id|cod|num|no) )?(?:{_WORD})s? ?(?:id|no|nr|num|number|name|index|year)?")
_NUMBERED = re.compile(rf"(?:{_WORD}|em|en|e|m|pf|gep|sc|scen|s|run|sim|wy|year|y|x) ?\d{{1,4}}")
_NAMED = re.compile(
    r"control|ctrl|cf|(very )?(dry|wet|low|high)|normal|base|medium|mid|central|seco|humedo|umido|medio"
)
_SPREAD = re.compile(r"(ens(emble)? )?(mean|median|min|max|avg|average|std|spread)|[pq] ?\d+|\d+ ?(p|th)")
_WEIGHTS = ("probability", "prob", "weight", "probabilidad", "probabilidade")
Columns = dict[str, int]  # by the member's name


def by_member(table: Table, named: str | None, series: Collection[str]) -> tuple[Table, dict[str, Ints]]:
    """The table without its column of members, which may be named by years, and the rows of each."""
    _refuse_weights(table)
    taken = {key(name) for name in series}
    found = [
        column
        for column, header in enumerate(table.columns)
        if (_NAMES_THEM.fullmatch(fold(header)) or header == "number") and key(header) not in taken
    ]
    if named not in (None, IN_COLUMNS):
        if (column := table.find(str(named))) is None:
            raise table.lacks(str(named), f'For a column for each member, set members = "{IN_COLUMNS}".')
        found = [column]
    if not found:
        return table, {"": np.arange(len(table.rows))}
    counts = {column: len(table.coded(column).distinct) for column in found}
    column = max(found, key=counts.__getitem__)
    groups: dict[str, list[int]] = {}
    for row, cell in enumerate(cells_of(table, column, True)):
        if cell == "":
            raise fault(table.source, table.lines[row], "names no member. Name one on every row.")
        groups.setdefault(text(cell), []).append(row)
    _check_count(table, len(groups))
    members = {name: np.array(rows) for name, rows in groups.items() if not _SPREAD.fullmatch(fold(name))}
    left = part_of(table, [column, *(each for each in found if counts[each] == 1)])
    # A row of the ensemble's mean is no member, but "min", "mean" and "max" may be all that there is.
    return left, members if len(members) > 4 else {name: np.array(rows) for name, rows in groups.items()}


def from_columns(
    table: Table, series: Mapping[str, str], forced: bool, warnings: list[str]
) -> tuple[Table, dict[str, Ints]] | None:
    """Members that have a column each, put one under another. `series` gives the series of each name."""
    table = _spelt_out(table)
    times = set(TimeRoles(table, ()).at.values())
    free = [column for column in range(len(table.columns)) if column not in times]
    numeric = numeric_columns(table, free, np.arange(len(table.rows)))
    # A series may be named "river", as a column of sites is.
    named = {
        c
        for c in free
        if table.columns[c]
        and any(kind(cell) == "number" for cell in cells_in(table, c))
        and key(name_in(table.columns[c])) in map(key, series)
    }
    numeric = sorted({*numeric, *named, *(c for c in free if _NUMBERED.fullmatch(fold(table.columns[c])))})
    owned = _by_series(table, numeric, series)
    found = {name: own for name, each in owned.items() if (own := _members(each, forced))}
    is_named = any(not any(words) for each in owned.values() for words in each.values())
    if not found and not is_named:
        labels = {column: [fold(name_in(label)) for label in table.labels(column)] for column in numeric}
        found = {"value": own} if (own := _members(labels, forced)) else {}
    if not found:
        return None
    names = list(next(iter(found.values())))
    for name, own in found.items():
        if set(own) != set(names):
            message = f"has other members of {quoted(name)} than of {quoted(next(iter(found)))}"
            raise fault(table.source, None, f"{message}. Give each series a column for every member.")
        _check_units(table, name, list(own.values()))
    _check_count(table, len(names))
    used = {column for own in found.values() for column in own.values()}
    spare = [c for name in found for c in owned.get(name, numeric) if c not in used]
    if odd := [table.columns[c] for c in spare if not _SPREAD.search(fold(table.columns[c]))]:
        warnings.append(
            f"{table.source}: {', '.join(map(quoted, odd[:5]))} was not taken for a member. If it is one, "
            f'set members = "{IN_COLUMNS}".'
        )
    # A series with one column, such as a price, is the same in every member.
    shared = [c for name in owned if name not in found for c in owned[name]] * ("value" not in found)
    kept = [c for c in range(len(table.columns)) if c not in numeric or c in shared]
    return _stacked(table, kept, found, names)


def _spelt_out(table: Table) -> Table:
    """After "m1" and "m2", "m3" is a member and no volume."""
    if not any(re.search(r"(?i)(?<![a-z(\[])m0?[12]\b", cell) for row in table.headers for cell in row):
        return table
    names, *headers = (
        tuple(re.sub(r"(?i)(?<![a-z(\[])m(\d+)(?![\d/])", r"member \1", cell) for cell in row)
        for row in (table.columns, *table.headers)
    )
    return replace(table, columns=names, headers=tuple(headers), _indexes={})


def _by_series(
    table: Table, columns: Sequence[int], series: Mapping[str, str]
) -> dict[str, dict[int, list[str]]]:
    """The columns that stand under each name, and what else stands over them."""
    owned: dict[str, dict[int, list[str]]] = {}
    longest_first = sorted(series, key=len, reverse=True)
    patterns = {name: re.compile(rf"(?:^| ){re.escape(fold(name))}(?: |$)") for name in longest_first}
    above = [""] * len(table.headers)
    for column in columns:
        # A name over several columns may be written once, as merged cells leave it.
        above = [row[column] or before for row, before in zip(table.headers, above, strict=True)]
        labels = [fold(name_in(label)) for label in above]
        hits = ((name, at) for name in patterns for at, s in enumerate(labels) if patterns[name].search(s))
        if hit := next(hits, None):
            labels[hit[1]] = patterns[hit[0]].sub(" ", labels[hit[1]], count=1).strip()
            owned.setdefault(hit[0], {})[column] = labels
    return owned


def _members(labels: Mapping[int, list[str]], forced: bool) -> Columns | None:
    """Those of these columns that are members, told by the words in which their headers differ."""
    if len(labels) < 2:
        return None
    words = {column: " ".join(each).split() for column, each in labels.items()}
    common = set.intersection(*map(set, words.values()))
    is_worded = any(re.fullmatch(_WORD, word) for word in common)
    own = {c: " ".join(word for word in each if word not in common) for c, each in words.items()}
    own = {c: name for c, name in own.items() if forced or not (_SPREAD.fullmatch(name) or is_summary(name))}
    counted = {str(number): column for number, column in enumerate(own, 1)}
    numbers = [int(name) for name in own.values() if name.isdecimal() and len(name) < 5]
    is_run = sorted(numbers) in (list(range(start, start + len(numbers))) for start in (0, 1))
    is_plain = not any(
        each[0].split()[:-1] and not names_values(each[0].rpartition(" ")[0]) for each in labels.values()
    )
    if not any(own.values()) or (is_run and len(numbers) == len(own) - 1 and not next(iter(own.values()))):
        # One name throughout; pandas tells such columns apart by adding ".1", ".2" and so on.
        return counted if len(own) > 1 else None
    are_members = is_worded or (is_plain and (is_run or all(1800 < each < 2200 for each in numbers)))
    found = {
        name.lstrip("0") or name: column
        for column, name in own.items()
        if forced
        or (is_worded and name)
        or (are_members and name.isdecimal())
        or _NUMBERED.fullmatch(name)
        or _NAMED.fullmatch(name)
    }
    if len({*own.values()}) < len(own):
        return counted if forced else None
    return found if len(found) > 1 else None


def _check_units(table: Table, name: str, columns: Sequence[int]) -> None:
    def units(column: int) -> list[str]:
        stated = Stated()
        for label in table.labels(column):
            stated.add_label(label, name)
        return [*stated.units, *stated.multipliers]

    first = units(columns[0])
    if other := next((column for column in columns if units(column) not in (first, [])), None):
        message = (
            f"columns {columns[0] + 1} and {other + 1} do not state one unit. Give every member the same."
        )
        raise fault(table.source, None, message)


def _stacked(
    table: Table, kept: list[int], found: Mapping[str, Columns], names: Sequence[str]
) -> tuple[Table, dict[str, Ints]]:
    check_size(table.source, cells=len(table.rows) * len(names) * (len(kept) + len(found)))
    columns = [[] for _ in range(len(kept) + len(found))]  # type: ignore[var-annotated]
    shared, lines, groups = [cells_in(table, column) for column in kept], list[int](), {}
    for name in names:
        own = [cells_in(table, each[name]) for each in found.values()]
        # A member may have longer steps than the table has.
        rows = [row for row in range(len(table.rows)) if any(cells[row] != "" for cells in own)]
        if not rows:
            raise fault(table.source, None, f"member {quoted(name)} has no values. Remove its column.")
        groups[name] = len(lines) + np.arange(len(rows))
        lines += table.lines_of(rows).tolist()
        for column, cells in zip(columns, [*shared, *own], strict=True):
            column += [cells[row] for row in rows]
    firsts = [min(each.values()) for each in found.values()]
    main = [*(table.columns[column] for column in kept), *found]
    # Of all that stood over a member, only a unit still holds for the column.
    heads = [
        [*(row[c] for c in kept), *(row[c] if name_in(row[c]) != row[c] else "" for c in firsts)]
        for row in table.headers
    ]
    return rebuilt(table, [main, main, *heads], columns, lines), groups


def _check_count(table: Table, members: int) -> None:
    if members > MOST_MEMBERS:
        raise fault(table.source, None, f"is past the limit of {MOST_MEMBERS:,} members. Keep fewer.")


def _refuse_weights(table: Table) -> None:
    weights = {row[0]: row[1:] for row in table.headers[1:] if fold(row[0]) in _WEIGHTS}
    for column, header in enumerate(table.columns):
        if fold(name_in(header)) in _WEIGHTS:
            weights[header] = tuple(map(text, table.coded(column).distinct))
    for header in (header for header, cells in weights.items() if len({*cells} - {""}) > 1):
        remedy = "Members are equally likely: remove it, and repeat a member to give it more weight."
        raise fault(table.source, None, f"has unequal values of {quoted(header)}. {remedy}")
