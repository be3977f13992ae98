"""The CSV files of another tool's layout. Their grammar is that tool's, so nothing is guessed."""

import csv
import re
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from math import nan
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

from hydropyomo.errors import InputError, problems_in, suggest
from hydropyomo.keys.limits import MAX_MAGNITUDE
from hydropyomo.keys.problems import brief

MAX_BYTES = 64 * 2**20
BLANK = ("", "na", "default")


@dataclass(frozen=True)
class Row:
    path: Path
    line: int
    cells: list[str]
    columns: dict[str, int]  # by header, in upper case

    def fault(self, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {message}")

    def text(self, column: str | int) -> str:
        index = self.columns.get(column.upper(), len(self.cells)) if isinstance(column, str) else column
        return self.cells[index] if index < len(self.cells) else ""

    def number(self, column: str | int, blank: float | None = None) -> float:
        """A finite number, or `blank` for an empty cell or NA where that is allowed."""
        text = self.text(column)
        if blank is not None and text.casefold() in BLANK:
            return blank
        try:
            value = float(text)
        except ValueError:
            value = nan
        if not abs(value) <= MAX_MAGNITUDE:
            raise self.fault(f"{_label(column)} should be a number, not {brief(text)}.")
        return value

    def whole(self, column: str | int, low: int, high: int) -> int:
        value = self.number(column)
        if value != int(value) or not low <= value <= high:
            raise self.fault(
                f"{_label(column)} should be a whole number from {low} to {high}, not {value:g}."
            )
        return int(value)

    def name(self, column: str | int) -> str:
        """A name that is safe in any table that is written from it."""
        text = self.text(column)
        if not re.fullmatch(r"\w[\w .()/&'+-]{0,99}", text):
            raise self.fault(f"{_label(column)} should be a name in letters and digits, not {brief(text)}.")
        return text

    def one_of(self, column: str | int, known: Iterable[str], kind: str) -> str:
        """The known name that a cell spells, in any case."""
        text, names = self.text(column), {name.upper(): name for name in known}
        if text.upper() not in names:
            raise self.fault(f"no {kind} is named {brief(text)}. {suggest(text, names.values())}")
        return names[text.upper()]


def _label(column: str | int) -> str:
    return column if isinstance(column, str) else f"column {column + 1}"


@dataclass(frozen=True)
class Sheet:
    path: Path
    header: Row
    rows: list[Row]

    def fault(self, message: str) -> InputError:
        return InputError(f"{self.path}: {message}")

    def named(self, column: str | int) -> dict[str, Row]:
        """The rows by the name that each holds, which must be its own."""
        rows: dict[str, Row] = {}
        for row in self.rows:
            if (first := rows.setdefault(row.name(column).upper(), row)) is not row:
                raise row.fault(f"{brief(row.text(column))} is on line {first.line} too. Rename one.")
        return {row.text(column): row for row in self.rows}


@dataclass
class Draft:
    """An instance in the making, and the folder that it comes from."""

    folder: Path
    document: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, list[list[Any]]] = field(default_factory=dict)  # CSV files to write, by name
    notes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    opened: set[str] = field(default_factory=set)  # the files that were read, or are accounted for
    overlay: Path | None = None  # a folder whose files replace those of the same name

    def path(self, name: str) -> Path:
        return self.overlay / name if self.overlay and (self.overlay / name).is_file() else self.folder / name

    def listed(self) -> list[str]:
        """The data files that are there."""
        names = {path.name for each in (self.folder, self.overlay) if each for path in each.iterdir()}
        return sorted(name for name in names if name.lower().endswith((".csv", ".dat")))

    def has(self, name: str) -> bool:
        return self.path(name).is_file()

    def rows(self, name: str) -> list[Row]:
        """A file with no header."""
        self.opened.add(name)
        return [Row(self.path(name), line, cells, {}) for line, cells in _cells(self.path(name))]

    def require(self, layout: str, names: Iterable[str]) -> None:
        if missing := [name for name in names if not self.has(name)]:
            error = problems_in(self.folder, [f"{name} is missing." for name in missing])
            raise InputError(f"{error}\nName the folder that holds the {layout} files.")

    def read(self, name: str, *required: str) -> Sheet:
        """A file whose first row that is no comment names the columns."""
        path = self.path(name)
        self.opened.add(name)
        lines = _cells(path)
        if not lines:
            raise InputError(f"{path}: is empty. It needs a header row at least.")
        start, names = lines[0]
        columns: dict[str, int] = {}
        header = Row(path, start, names, columns)
        for index, cell in enumerate(names):
            if cell and columns.setdefault(cell.upper(), index) != index:
                raise header.fault(f"two columns are named {brief(cell)}. Remove one.")
        for column in required:
            if column.upper() not in columns:
                raise header.fault(
                    f"there is no column {brief(column)}. {suggest(column, filter(None, names))}"
                )
        rows = [Row(path, line, cells, columns) for line, cells in lines[1:]]
        if wide := next((row for row in rows if len(row.cells) > len(names)), None):
            raise wide.fault(f"has more cells than the header's {len(names)}. Write decimals with a point.")
        return Sheet(path, header, rows)

    def unread(self, sheet: Sheet, *known: str) -> None:
        """List the columns that are not among the `known` ones."""
        if extra := [cell for cell in sheet.header.cells if cell and cell.upper() not in known]:
            self.left_out.append(f"{sheet.path.name}: the columns {', '.join(extra)} were not read.")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as handle:
            content = handle.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
    except (BadZipFile, EOFError, RuntimeError, zlib.error) as error:  # damaged, locked, or packed otherwise
        raise InputError(
            f"{path}: cannot be unpacked ({error}). Unpack it yourself, or copy it again."
        ) from error
    if len(content) > MAX_BYTES:
        raise InputError(f"{path}: is past the limit of {MAX_BYTES >> 20} MB. Remove the years not needed.")
    return content


def _cells(path: Path) -> list[tuple[int, list[str]]]:
    """Each line's number and cells, without `%` comments, empty lines and empty last cells."""
    content = read_bytes(path)
    if b"\0" in content:
        raise InputError(f"{path}: is not UTF-8 text. Save it as CSV.")
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    rows, mark = [], ""
    for number, line in enumerate(re.split(r"\r*\n|\r", text), 1):
        line = line.partition("%")[0]
        if line.strip(',;" \t'):
            mark = mark or (";" if ";" in line else ",")
            try:
                cells = [cell.strip() for cell in next(csv.reader([line], delimiter=mark))]
            except csv.Error as error:
                raise InputError(f"{path}, line {number}: is not CSV ({error}).") from error
            while cells and not cells[-1]:
                cells.pop()
            rows.append((number, cells))
    return rows
