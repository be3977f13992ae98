"""Turn the rows of the files in [tables] into entries, as if they were written in the TOML."""

import re
import tomllib
from collections.abc import Callable, Collection
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any, get_args

import numpy as np
from pydantic import TypeAdapter, ValidationError

from hydropyomo.errors import InputError, suggest
from hydropyomo.instance.document.schema import ENTRIES, RowFile, Rows
from hydropyomo.instance.document.validation import keys_of
from hydropyomo.keys.folder import Folder
from hydropyomo.keys.limits import MAX_ENTRIES
from hydropyomo.keys.problems import Place, Problems, brief
from hydropyomo.tables import Table, quantity_of, read_table
from hydropyomo.tables.formats.cells import UNCALCULATED
from hydropyomo.tables.formats.numbers import NEVER_CALCULATED
from hydropyomo.tables.formats.sheets import Percentage
from hydropyomo.tables.layout.selection import rows_where
from hydropyomo.tables.units.choice import unit_for
from hydropyomo.tables.units.labels import is_unit
from hydropyomo.tables.units.own_units import quotient
from hydropyomo.tables.units.words import TIMES
from hydropyomo.tables.usage import Usage, runs

NAME_WORDS = ("name", "nombre", "nome")
MOST_NAMED = 12
HOURS = {"s": 1 / 3600, "minute": 1 / 60, "hour": 1.0, "day": 24.0}
OMITTED = ("", "na", "n/a", "-")


def add_rows(raw: dict[str, Any], folder: Folder, problems: Problems) -> None:
    tables = raw.get("tables")
    for section, value in tables.items() if isinstance(tables, dict) else ():
        if section not in ENTRIES:
            problems.add(("tables", section), f"unknown key. {suggest(section, ENTRIES)}")
            problems.set_aside.add(("tables",))
            continue
        try:
            options: RowFile = TypeAdapter(Rows).validate_python(value)
        except ValidationError:
            continue  # reported with the rest of the document
        complete = False
        with folder.reading(("tables", section)):
            table = read_table(folder.file(options.file), options)
            folder.usages.add(_add_section(raw, section, table, options, problems))
            complete = True
        if not complete:
            problems.set_aside.update({("tables",), (section,)})


def _key(header: str) -> str:
    return re.sub(r"[\W_]+", "_", header.casefold().replace("³", "3").replace("3/s", "3s")).strip("_")


def _columns(table: Table, section: str, ignore: list[str], picking: Collection[str]) -> dict[str, int]:
    """The column of each key. Those that `where` is `picking` rows by need not be keys."""
    known = [*(["name"] * (section != "deficit")), *keys_of(ENTRIES[section])]
    spellings = {name.replace("_", ""): name for name in known} | dict.fromkeys(NAME_WORDS, "name")
    ignored, optional = {_key(header) for header in ignore}, {table.find(name) for name in picking}
    columns: dict[str, int] = {}
    unknown, faults = [], []
    for index, header in enumerate(table.columns):
        name = spellings.get(_key(header).replace("_", ""))
        if _key(header) in ignored:
            continue
        if name is None or name not in known:
            unknown += [header] * (index not in optional)
        elif columns.setdefault(name, index) != index:
            faults.append(f"two columns give {name}. Remove one.")
    if "name" in known and "name" not in columns:
        faults.append('there is no column "name". Add one, or rename the one that holds the names.')
    if unknown:
        faults.insert(0, _not_keys(unknown, known))
    if faults:
        raise InputError("\n".join(f"{table.source}: {fault}" for fault in dict.fromkeys(faults)))
    return columns


def _not_keys(headers: list[str], known: list[str]) -> str:
    if len(headers) == 1:
        hint = suggest(_key(headers[0]), known)
        return f"column {brief(headers[0])} is not a key. {hint} To skip it, list it in ignore."
    named = []
    for header in headers[:MOST_NAMED]:
        near = get_close_matches(_key(header), known, n=1, cutoff=0.75)
        named.append(brief(header) + "".join(f" (did you mean {name}?)" for name in near))
    more = f" and {len(headers) - MOST_NAMED} more" * (len(headers) > MOST_NAMED)
    return (
        f"{len(headers)} columns are not keys: {', '.join(named)}{more}. Rename each, or list it in ignore. "
        f"The keys are {', '.join(known)}."
    )


def _factor(table: Table, column: int, key: str, warn: Callable[[str], None]) -> float:
    """What brings a column to the unit of its key, from the unit in a row under the header."""
    written = next((label for label in table.labels(column)[1:] if label.strip("([-])")), None)
    if written is None or not is_unit(written):
        return 1.0
    spelling, hours = written.strip("()[]"), 1.0
    refusal = f"{table.source}: {brief(written)} cannot be converted to the unit of {key}. Correct it."
    if key.endswith("_per_h"):
        spelling, period = quotient(spelling)
        if (hours := HOURS.get(TIMES.get(period.casefold(), ""), 0.0)) == 0:
            raise InputError(refusal)
    quantity = quantity_of(key.removesuffix("_per_h"))
    if quantity.target is None:
        if not f"_{key}".endswith("_" + _key(spelling.replace("/", " per "))):
            warn(f"{Path(table.source).name}: {key} was not converted from {brief(written)}. Check the unit.")
        return 1.0
    unit = unit_for(spelling, quantity)
    if unit is None or not quantity.accepts(unit) or unit.steady().per != quantity.target.per:
        raise InputError(refusal)
    return unit.steady().size / quantity.target.size / hours


def _rows(table: Table, columns: Collection[int], options: RowFile) -> list[int]:
    rows: list[int] = rows_where(table, range(len(table.rows)), options.where).tolist()
    if len(rows) > MAX_ENTRIES:
        raise InputError(f"{table.source}: {len(rows)} rows are past the limit of {MAX_ENTRIES}.")
    if lines := [table.lines[r] for r in rows if any(table.rows[r][c] == UNCALCULATED for c in columns)]:
        raise InputError(f"{table.source}, line {lines[0]}: {NEVER_CALCULATED}")
    return rows


def _add_section(
    raw: dict[str, Any], section: str, table: Table, options: RowFile, problems: Problems
) -> Usage:
    columns = _columns(table, section, options.ignore, options.where)
    rows = _rows(table, columns.values(), options)
    usage = table.usage({*columns.values(), *map(table.find, options.where)})
    usage = usage.without("not picked by where", np.setdiff1d(table.lines, table.lines_of(rows)))
    if table.long:
        where = f"{Path(table.source).name}, row {', '.join(map(str, table.long[:10]))}"
        problems.warn(
            ("tables", section), f"{where}: has one comma too many. Check that it splits no number."
        )
    if left_out := [str(line) for line in table.dropped if line > table.lines[0]]:
        where = f"{Path(table.source).name}, row {', '.join(left_out[:10])}"
        problems.warn(
            ("tables", section), f"{where}: left out as a footer or a note. If it is data, rename it."
        )
    omitted = {*OMITTED, *(_text(marker).casefold() for marker in options.gaps or ())}
    entries = raw.setdefault(section, [] if section == "deficit" else {})
    if not isinstance(entries, list if section == "deficit" else dict):
        return usage  # reported with the rest of the document
    texts = {name for name, kind in keys_of(ENTRIES[section]).items() if _is_text(kind)}
    name_column = columns.pop("name", None)
    warn = partial(problems.warn, ("tables", section))
    factors = {key: _factor(table, column, key, warn) for key, column in columns.items() if key not in texts}
    for key, column in columns.items():
        if key not in texts and (doubt := _doubt(table, section, key, column, rows, omitted)):
            warn(doubt)
    for row in rows:
        origin = f"{Path(table.source).name}, row {table.lines[row]}"
        entry: dict[str, Any] = {}
        if isinstance(entries, list):
            place: Place = (section, len(entries))
            entries.append(entry)
        else:
            name = _text(table.rows[row][name_column or 0])
            place = (section, name)
            if not name or name in entries:
                fault = f"{brief(name)} is already defined. Rename one." if name else "has no name."
                problems.add(("tables", section), f"{origin}: {fault}")
                continue
            entries[name] = entry
        problems.origins[place] = origin
        for key, column in columns.items():
            if (text := _text(table.rows[row][column])).casefold() not in omitted:
                entry[key] = text if key in texts else _value(table, row, column, factors[key])
    return usage


def _doubt(table: Table, section: str, key: str, column: int, rows: list[int], omitted: set[str]) -> str:
    """A spreadsheet shows 0 as a dash, and a limit that is left out among given ones may be forgotten."""
    cells = {row: _text(table.rows[row][column]).casefold() for row in rows}
    if (field := ENTRIES[section].model_fields.get(key)) is None or field.is_required():
        return ""
    is_limit = bool(re.search("Default: (no limit|unlimited)", field.description or ""))
    doubtful = omitted if is_limit and not omitted.issuperset(cells.values()) else {"-"}
    lines = [table.lines[row] for row, cell in cells.items() if cell in doubtful]
    if not lines or not (is_limit or field.default or key.startswith("max_")):
        return ""
    taken, remedy = (
        ("is unlimited", "inf for no limit") if is_limit else ("takes its default", "nothing for that")
    )
    where = f"{Path(table.source).name}, row {runs(lines)}"
    return f"{where}: {key} has no number, so it {taken}. Write 0 if that is meant, or {remedy}."


def _is_text(annotation: Any) -> bool:
    """Whether a key takes text and nothing else."""
    return annotation is str or (bool(get_args(annotation)) and _is_text(get_args(annotation)[0]))


def _text(cell: str | float) -> str:
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def _value(table: Table, row: int, column: int, factor: float) -> Any:
    """A number, or a list or table in TOML. Anything else stays text, for validation to refuse."""
    text = _text(table.rows[row][column])
    try:
        if text.startswith(("[", "{")) or text == "inf":
            return tomllib.loads(f"value = {text}")["value"] if factor == 1 or text == "inf" else text
        number = table.number(row, column)
    except (InputError, ValueError, RecursionError):
        return text
    is_percentage = isinstance(table.rows[row][column], Percentage) or text.endswith("%")
    return text if number is None else number if is_percentage else number * factor
