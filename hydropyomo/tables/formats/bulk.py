"""Split the many ordinary rows of a long text with Arrow, and hand any other line back to be read with care.

The first lines of the file show what an ordinary row is. Titles, headers and footers are found without these
rows, which join the table last.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.tables.columns import Column, Stored
from hydropyomo.tables.faults import fault
from hydropyomo.tables.limits import LONGEST_CELL_LINES, LONGEST_LINE, MAX_BULK_CELLS
from hydropyomo.tables.words import SUMMARIES, Cell, fold, text

LAST_LINES = 20  # of the file, where a footer may look like a row
_ACCENTED = str.maketrans({"a": "[a\u00e1]", "e": "[e\u00e9]", "i": "[i\u00ed]"})


def bulk_like(source: str, sample: list[list[Cell]], delimiter: str) -> "Bulk | None":
    """None unless most of these rows are equally wide, and have a time or a number in one same column."""
    width, count = Counter(map(len, sample)).most_common(1)[0] if sample else (0, 0)
    rows = [row for row in sample if len(row) == width]
    keys = (c for c in range(min(width, 30)) if sum(text(r[c])[:1].isdigit() for r in rows) > 0.8 * count)
    if 2 * count <= len(sample) or not delimiter.isascii() or (key := next(keys, None)) is None:
        return None
    words = Counter(
        word
        for row in rows
        for word in {fold(cell).partition(" ")[0] for cell in row[:30] if text(cell)[:1].isalpha()}
    )
    usual = {word for word, times in words.items() if 4 * times > count}  # as "mean" is under "statistic"
    return Bulk(source, delimiter, width, key, SUMMARIES - usual)


class Bulk:
    def __init__(self, source: str, delimiter: str, width: int, key: int, summaries: frozenset[str]) -> None:
        self.source, self.delimiter, self.width = source, delimiter, width
        self.parts: list[list[Column]] = [[] for _ in range(width)]
        self.lines: list[Ints] = []
        self.count = 0
        self.witnesses: dict[int, list[Cell]] = {}  # by line, the first row that fills each column
        self._empty = set(range(width))
        self._careful_to = 0  # the last line that an open quote may reach
        self._mark = mark = f"\\x{ord(delimiter):02x}"
        self._keyed = rf'^(?:(?:"[^"]*"|[^"{mark}]*){mark}){{{key}}} *"?\d'
        totals = "|".join(sorted(summaries)).translate(_ACCENTED)
        # A comment, a remark, a spreadsheet's guard or a subtotal.
        self._odd = rf"""^[\s"]*(?:#|%|//)|[ \t](?:#|%|//) ?\pL|(?:^|{mark})[ "]*(?:'|(?i:{totals})\b)"""

    def take(self, part: str, first: int, is_last: bool) -> Iterator[tuple[int, str]]:
        """Keep the ordinary rows among whole lines, numbered from `first`, and give the other lines."""
        import pyarrow as pa
        import pyarrow.compute as pc

        content = part.encode() + b"\n" * (not part.endswith("\n"))
        ends = np.flatnonzero(np.frombuffer(content, np.uint8) == 10) + 1
        offsets = np.append(0, ends).astype(np.int32)
        lines = pa.StringArray.from_buffers(len(ends), pa.py_buffer(offsets), pa.py_buffer(content))
        numbers, lengths = first + np.arange(len(ends), dtype=np.int32), np.diff(offsets)
        odd = _matches(lines, self._odd) | ~_matches(lines, self._keyed) | (lengths > LONGEST_LINE)
        bare, opened = lines, np.zeros(0, np.int64)
        if '"' in part:
            bare = pc.replace_substring_regex(lines, f'(^|{self._mark})"[^"]*"', r"\1")
            quotes = pc.count_substring(bare, '"').to_numpy()
            odd, opened = odd | (quotes > 0), np.flatnonzero(quotes % 2)
        odd |= pc.count_substring(bare, self.delimiter).to_numpy() != self.width - 1
        odd &= lengths > 1
        odd[1:] |= odd[:-1].copy()  # a site's name may stand alone above its first row
        odd |= numbers <= self._careful_to
        for at in opened.tolist():
            odd[at : at + LONGEST_CELL_LINES] = True
            self._careful_to = first + at + LONGEST_CELL_LINES
        odd[-LAST_LINES:] |= is_last
        if (ordinary := ~odd & (lengths > 1)).any():
            self._keep(lines.filter(ordinary), numbers[ordinary])
        return zip(numbers[odd].tolist(), (line[:-1] for line in lines.filter(odd).to_pylist()), strict=True)

    def _keep(self, lines: Column, numbers: Ints) -> None:
        import pyarrow as pa
        import pyarrow.compute as pc
        from pyarrow import csv

        self.count += len(lines)
        if self.count * self.width > MAX_BULK_CELLS:
            remedy = "Keep only the sites and years that you need."
            raise fault(self.source, None, f"is past the limit of {MAX_BULK_CELLS:,} cells. {remedy}")
        size = int(np.frombuffer(lines.buffers()[1], np.int32)[len(lines)])
        names = list(map(str, range(self.width)))
        table = csv.read_csv(
            pa.BufferReader(lines.buffers()[2][:size]),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=size + 1),
            csv.ParseOptions(delimiter=self.delimiter),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
        columns = [pc.utf8_trim_whitespace(each.combine_chunks()) for each in table.columns]
        for column in sorted(self._empty):
            if len(filled := np.flatnonzero(pc.binary_length(columns[column]).to_numpy())):
                self._empty.remove(column)
                if (line := int(numbers[filled[0]])) not in self.witnesses:
                    self.witnesses[line] = [each[filled[0]].as_py() for each in columns]
        for parts, cells in zip(self.parts, columns, strict=True):
            parts.append(cells)
        self.lines.append(numbers)

    def among(self, rows: Sequence[Sequence[Cell]], lines: list[int], used: list[int]) -> tuple[Stored, Ints]:
        """These rows and its own, with their lines, in the file's order. `rows` have only `used` columns."""
        import pyarrow as pa

        numbers = np.concatenate([np.array(lines, np.int32), *self.lines])
        order, columns = np.argsort(numbers, kind="stable").astype(np.int32), []
        for at, column in enumerate(used):
            parts = self.parts[column] if column < self.width else [pa.repeat("", self.count)]
            whole = pa.concat_arrays([pa.array([row[at] for row in rows], pa.string()), *parts])
            parts.clear()
            pa.default_memory_pool().release_unused()
            columns.append(whole.take(order))
        return Stored(columns), numbers[order]


def _matches(lines: Column, pattern: str) -> np.ndarray:
    import pyarrow.compute as pc

    return np.asarray(pc.match_substring_regex(lines, pattern))
