"""Turn cells into numbers: decimal marks, thousands separators and gaps."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from math import isnan, nan

import numpy as np

from hydropyomo.arrays import Floats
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
        lines: Sequence[int],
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

    def read(self, column: int, rows: Iterable[int]) -> Floats:
        """NaN for an empty cell, a word for a gap or a declared marker."""
        if column not in self.marks:
            self.marks[column] = self.options.decimal or self._find_mark(column)
        mark, known, values = self.marks[column], {}, []
        for row in rows:
            if (cell := self.rows[row][column]) not in known:
                value = self._parse(cell, mark, self.lines[row])
                known[cell] = nan if value in self.gap_values else value
            values.append(known[cell])
        return np.array(values, float)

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
        cells = {cell for row in self.rows if isinstance(cell := row[column], str)}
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
        cells = {cell for row in self.rows for cell in row if isinstance(cell, str)}
        return {mark for cell in cells if (mark := _mark_of(cell))}

    def without_sentinels(self, values: Floats, lines: Sequence[int], name: str, gapless: bool) -> Floats:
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
        highest = np.unique(values[values > 0])[-2:]
        if len(highest) == 2 and highest[1] in HIGH_SENTINELS and highest[1] > 2 * highest[0]:
            doubt = f"{highest[1]:g} is far above every other value of {quoted(name)}"
            self._doubt(highest[1], lines[int((values == highest[1]).argmax())], doubt)
        return values

    def _doubt(self, value: float, line: int, doubt: str, can_warn: bool = False) -> None:
        remedy = f"Set gaps = [{value:g}] if it marks a gap, or gaps = [] if it is a real value."
        if not can_warn or self.warnings is None:
            raise fault(self.source, line, f"{doubt}. {remedy}")
        self.warnings.append(f"{self.source}, line {line}: {doubt}, and was kept. {remedy}")


def _mark_of(cell: str) -> str | None:
    """The decimal mark that a cell proves, if any."""
    if not looks_numeric(cell):
        return None
    valid = [mark for mark, pattern in _VALID.items() if pattern.fullmatch(cell.translate(_NOISE))]
    return valid[0] if len(valid) == 1 else None
