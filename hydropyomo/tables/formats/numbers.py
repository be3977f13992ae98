"""Turn cells into numbers: decimal marks, thousands separators and gaps."""

import re
from collections.abc import Sequence
from functools import cached_property
from math import isnan, nan

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.tables.columns import Column, Picked, coded, column_of, is_stored, spaced
from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.cells import GAP_WORDS, SPACES, UNCALCULATED, looks_numeric
from hydropyomo.tables.options import TableOptions
from hydropyomo.tables.words import Cell, quoted, text

_NOISE = str.maketrans("\u2212\u2013", "--", SPACES + "$\u20ac\u00a3USR%")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1.234 is about one, or about a thousand
_VALID = {
    mark: re.compile(rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|\d*)(?:[{mark}]\d*)?(?:[eE].+)?|inf)")
    for mark, other in (".,", ",.")
}
_ORDINARY = re.compile(r"-?\d{1,30}(?:\.\d{1,30})?")
OTHER = {".": ",", ",": "."}
SENTINELS = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -32768)
HIGH_SENTINELS = (999, 999.9, 9999, 9999.9, 99999, 999999)
NEVER_CALCULATED = "a formula has no saved result. Open the workbook, recalculate it, and save it."
FILL_VALUE = 1e20  # and above, as netCDF exports leave


class Numbers:
    """The numbers of one table. A column's own cells tell its decimal mark; failing that, the file's do."""

    def __init__(
        self,
        source: str,
        rows: Sequence[Sequence[Cell]],
        lines: Picked,
        delimiter: str | None,
        options: TableOptions,
    ) -> None:
        self.source, self.rows, self.lines, self.delimiter = source, rows, lines, delimiter
        self.options = options
        self.marks: dict[int, str | None] = {}
        self.warnings: list[str] | None = None  # a list where the caller can show them
        declared = [text(marker).strip().casefold() for marker in options.gaps or ()]
        self.gap_words = GAP_WORDS.union(declared)
        self.gap_values = {
            float(m.replace(",", ".")) for m in declared if re.fullmatch(r"-?\d+([.,]\d+)?", m)
        }

    def read(self, column: int, rows: Picked) -> Floats:
        """NaN for an empty cell, a word for a gap or a declared marker."""
        if column not in self.marks:
            self.marks[column] = self.options.decimal or self._find_mark(column)
        mark, cells = self.marks[column], column_of(self.rows, column, rows)
        values, others = np.full(len(cells), nan), np.arange(len(cells))
        if is_stored(cells):
            values = _ordinary(cells, mark)
            others = np.flatnonzero(np.isnan(values))
            cells = cells.take(others)
        rest = coded(cells)
        firsts = others[np.unique(rest.codes, return_index=True)[1]]
        lines = (self.lines[rows[first]] for first in firsts.tolist())
        parsed = (self._parse(cell, mark, line) for cell, line in zip(rest.distinct, lines, strict=True))
        values[others] = rest.spread(parsed, float)
        if self.gap_values:
            values[np.isin(values, list(self.gap_values))] = nan
        return values

    def one(self, row: int, column: int) -> float | None:
        value = float(self.read(column, [row])[0])
        return None if isnan(value) or (value in SENTINELS and value < -100) else value

    def _parse(self, cell: Cell, mark: str | None, line: int) -> float:
        if not isinstance(cell, str) or (mark == "." and _ORDINARY.fullmatch(cell)):
            return float(cell)
        if cell.casefold() in self.gap_words:
            return nan
        if cell == UNCALCULATED:
            raise fault(self.source, line, NEVER_CALCULATED)
        if not looks_numeric(cell):
            remedy = f"Correct it or, if it marks a gap, set gaps = [{quoted(cell)}]."
            raise fault(self.source, line, f"{quoted(cell)} is not a number. {remedy}")
        bare = cell.translate(_NOISE)
        if mark is None and _EITHER.fullmatch(bare):
            message = 'may have a decimal mark or a thousands separator. Set decimal = "." or decimal = ",".'
            raise fault(self.source, line, f"{quoted(cell)} {message}")
        mark = mark or _mark_of(bare) or "."
        if not _VALID[mark].fullmatch(bare):
            message = f'is not a number with "{mark}" as the decimal mark. Write all alike, or set decimal.'
            raise fault(self.source, line, f"{quoted(cell)} {message}")
        return float(bare.replace(OTHER[mark], "").replace(mark, ".")) / (100 if "%" in cell else 1)

    def _find_mark(self, column: int) -> str | None:
        cells = _variety(column_of(self.rows, column))
        if not any("," in cell for cell in cells):
            pointed = [cell for cell in cells if "." in cell]
            # The common case, settled without a look at every cell.
            if not pointed or any(_mark_of(cell) == "." for cell in pointed):
                return "."
        marks = [mark for cell in cells if (mark := _mark_of(cell))]
        unsure = [bare for cell in cells if _EITHER.fullmatch(bare := cell.translate(_NOISE))]
        if marks:
            mark = max(".,", key=marks.count)
            # One slip of the finger must not multiply a whole column by a thousand.
            return None if sum(OTHER[mark] in cell for cell in unsure) > 10 * len(marks) else mark
        if len(self._marks_in_file) == 1:
            return next(iter(self._marks_in_file))
        used = {cell[-4] for cell in unsure}
        # Grouping leaves 987 beside 1.234, where a fixed number of decimals leaves no whole number.
        whole = [cell for cell in cells if cell.isdecimal() and cell.strip("0")]
        looks_grouped = any(len(cell) == 3 for cell in whole) and (len(unsure) > 4 or self.delimiter == ";")
        if (used, self.delimiter) in (({"."}, ","), ({","}, ";")) and not looks_grouped:
            return used.pop()
        never_whole = len(unsure) >= 12 and not whole
        if used == {"."} and never_whole and self.delimiter != ";" and self.warnings is not None:
            doubt = f'{self.source}: the point in {min(unsure)} was read as a decimal mark. Set decimal = "."'
            self.warnings.append(f'{doubt} to confirm it, or decimal = "," if it groups thousands.')
            return "."
        return None

    @cached_property
    def _marks_in_file(self) -> set[str]:
        columns = range(len(self.rows[0]))
        cells = (cell for column in columns for cell in _variety(column_of(self.rows, column)))
        return {mark for cell in cells if (mark := _mark_of(cell))}

    def without_sentinels(self, values: Floats, lines: Picked, name: str, gapless: bool) -> Floats:
        """One series, with NaN for -999 and the like. A value that may be either is not guessed at.

        In a `gapless` series, such as a net demand or a price, a marker is less likely than in a record.
        """
        values = np.where(np.isfinite(values) & (np.abs(values) >= FILL_VALUE), nan, values)
        suspect = np.isin(values, SENTINELS)
        negative = values[(values < 0) & ~suspect]
        for sentinel in np.unique(values[suspect]):
            found = values == sentinel
            among_its_like = (negative < sentinel / 2).sum() > 2 * found.sum()
            if not among_its_like and not (gapless and self.options.gaps == [] and sentinel > -100):
                values[found] = nan
            elif self.options.gaps is None:
                doubt = f"{sentinel:g} lies among other negative values of {quoted(name)}"
                self._doubt(sentinel, lines[int(found.argmax())], doubt, can_warn=True)
        if self.options.gaps is not None:
            return values
        only = negative[0] if len(negative) and (negative == negative[0]).all() else nan
        if only in (-1, -9) or (len(negative) >= 3 and float(only).is_integer()):
            doubt = f"{only:g} is the only negative value of {quoted(name)}"
            self._doubt(
                only, lines[int((values == only).argmax())], doubt, can_warn=gapless and only not in (-1, -9)
            )
        highest = _two_highest(values)
        if len(highest) == 2 and highest[1] in HIGH_SENTINELS and highest[1] > 2 * highest[0]:
            doubt = f"{highest[1]:g} is far above every other value of {quoted(name)}"
            self._doubt(highest[1], lines[int((values == highest[1]).argmax())], doubt)
        return values

    def _doubt(self, value: float, line: int, doubt: str, can_warn: bool = False) -> None:
        remedy = f"Set gaps = [{value:.15g}] if it marks a gap, or gaps = [] if it is a real value."
        if not can_warn or self.warnings is None:
            raise fault(self.source, line, f"{doubt}. {remedy}")
        self.warnings.append(f"{self.source}, line {line}: {doubt}, and was kept. {remedy}")


def _ordinary(cells: Column, mark: str | None) -> Floats:
    """The plain numbers among stored cells, and NaN for all others."""
    import pyarrow.compute as pc

    decimals = rf"(?:[{mark}]\d{{1,30}}(?:[eE][-+]?\d\d?)?)?" * bool(mark)
    is_plain = pc.match_substring_regex(cells, rf"^-?\d{{1,20}}{decimals}$")
    plain = cells if is_plain.false_count == 0 else cells.filter(is_plain)
    values = np.full(len(cells), nan)
    values[np.asarray(is_plain)] = (pc.replace_substring(plain, ",", ".") if mark == "," else plain).cast(
        "float64"
    )
    return values


def _variety(cells: Column) -> set[str]:
    """The distinct texts of a column. Of a stored one, some with each mark, however rare that is."""
    if not is_stored(cells):
        return {cell for cell in cells if isinstance(cell, str)}
    import pyarrow.compute as pc

    found = set(cells.take(spaced(len(cells), 500)).to_pylist())
    content = np.frombuffer(cells.buffers()[2] or b"", np.uint8)
    for mark in ".,":
        if (content == ord(mark)).any():
            rows = np.flatnonzero(pc.match_substring(cells, mark))
            found.update(cells.take(rows[spaced(len(rows), 500)]).to_pylist())
    return found


def _two_highest(values: Floats) -> list[float]:
    top = values.max(initial=0, where=values > 0)
    second = values.max(initial=0, where=values < top)
    return [second, top] if second > 0 else []


def _mark_of(cell: str) -> str | None:
    """The decimal mark that a cell proves, if any."""
    if not looks_numeric(cell):
        return None
    valid = [mark for mark, pattern in _VALID.items() if pattern.fullmatch(cell.translate(_NOISE))]
    return valid[0] if len(valid) == 1 else None
