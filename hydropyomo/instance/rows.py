"""Turn the rows of the files in [tables] into entries, as if they were written in the TOML."""

import re
import tomllib
from pathlib import Path
from typing import Any, get_args

from pydantic import TypeAdapter, ValidationError

from hydropyomo.errors import InputError, suggest
from hydropyomo.instance.folder import Folder
from hydropyomo.instance.limits import MAX_ENTRIES
from hydropyomo.instance.problems import Place, Problems, brief
from hydropyomo.instance.schema import ENTRIES, RowFile, Rows
from hydropyomo.instance.validation import keys_of
from hydropyomo.tables import Table, read_table

NAME_WORDS = ("name", "nombre", "nome")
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
            _add_section(raw, section, table, options, problems)
            complete = True
        if not complete:
            problems.set_aside.update({("tables",), (section,)})


def _key(header: str) -> str:
    return re.sub(r"[\W_]+", "_", header.casefold().replace("³", "3").replace("3/s", "3s")).strip("_")


def _columns(table: Table, section: str, ignore: list[str]) -> dict[str, int]:
    """The column of each key."""
    known = [*(["name"] * (section != "deficit")), *keys_of(ENTRIES[section])]
    spellings = {name.replace("_", ""): name for name in known} | dict.fromkeys(NAME_WORDS, "name")
    ignored = {_key(header) for header in ignore}
    columns: dict[str, int] = {}
    faults = []
    for index, header in enumerate(table.columns):
        name = spellings.get(_key(header).replace("_", ""))
        if _key(header) in ignored:
            continue
        if name is None or name not in known:
            hint = suggest(_key(header), known)
            faults.append(f"column {brief(header)} is not a key. {hint} To skip it, list it in ignore.")
        elif columns.setdefault(name, index) != index:
            faults.append(f"two columns give {name}. Remove one.")
    if "name" in known and "name" not in columns:
        faults.append('there is no column "name". Add one, or rename the one that holds the names.')
    if len(table.rows) > MAX_ENTRIES:
        faults.append(f"{len(table.rows)} rows are past the limit of {MAX_ENTRIES}.")
    if faults:
        raise InputError("\n".join(f"{table.source}: {fault}" for fault in faults))
    return columns


def _add_section(
    raw: dict[str, Any], section: str, table: Table, options: RowFile, problems: Problems
) -> None:
    columns = _columns(table, section, options.ignore)
    if left_out := [str(line) for line in table.dropped if line > table.lines[0]]:
        where = f"{Path(table.source).name}, row {', '.join(left_out[:10])}"
        problems.warn(
            ("tables", section), f"{where}: left out as a footer or a note. If it is data, rename it."
        )
    omitted = {*OMITTED, *(_text(marker).casefold() for marker in options.gaps or ())}
    entries = raw.setdefault(section, [] if section == "deficit" else {})
    if not isinstance(entries, list if section == "deficit" else dict):
        return  # reported with the rest of the document
    texts = {name for name, kind in keys_of(ENTRIES[section]).items() if _is_text(kind)}
    name_column = columns.pop("name", None)
    for row, line in enumerate(table.lines):
        origin = f"{Path(table.source).name}, row {line}"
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
                entry[key] = text if key in texts else _value(table, row, column)


def _is_text(annotation: Any) -> bool:
    """Whether a key takes text and nothing else."""
    return annotation is str or (bool(get_args(annotation)) and _is_text(get_args(annotation)[0]))


def _text(cell: str | float) -> str:
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


def _value(table: Table, row: int, column: int) -> Any:
    """A number, or a list or table in TOML. Anything else stays text, for validation to refuse."""
    text = _text(table.rows[row][column])
    try:
        if text.startswith(("[", "{")) or text == "inf":
            return tomllib.loads(f"value = {text}")["value"]
        number = table.number(row, column)
    except (InputError, ValueError, RecursionError):
        return text
    return text if number is None else number
