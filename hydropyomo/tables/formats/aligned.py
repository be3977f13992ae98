"""Split text whose cells are parted by spaces, where an empty cell leaves no trace but its position."""

import re
from bisect import bisect_right
from collections import Counter
from itertools import pairwise

from hydropyomo.tables.formats.cells import VALUE_KINDS, kind
from hydropyomo.tables.formats.grid import Grid, check_size
from hydropyomo.tables.words import Cell, role

# A quoted cell, or a word with its unit in brackets or with its time of day.
_WORD = re.compile(r'"[^"]*"|\S+(?: \([^()]{1,20}\)(?!\S)| \[[^\[\]]{1,20}\](?!\S)| \d\d?:\d\d\S*)?')
_WIDELY = re.compile(r"\S+(?: \S+)*")
_PLAIN = re.compile(r'[^"(\[:]*')
Spans = list[tuple[int, int]]


def words_of(line: str) -> list[str]:
    return line.split() if _PLAIN.fullmatch(line) else [word.strip('"') for word in _WORD.findall(line)]


def split_aligned(grid: Grid, lines: dict[int, str]) -> None:
    rows: dict[int, list[str]] = {}
    cells = 0
    for number, line in lines.items():
        rows[number] = words_of(line)
        cells += len(rows[number])
        check_size(grid.source, cells=cells)
    numbers = list(rows)
    sample = numbers[:40] + numbers[40 :: len(numbers) // 60 + 1]
    numeric = [n for n in sample if any(kind(word) in VALUE_KINDS for word in rows[n][:4] + rows[n][-1:])]
    pattern = _WORD
    if _names_hold_spaces([lines[n] for n in numeric]):
        pattern = _WIDELY
        rows = {number: _WIDELY.findall(line) for number, line in lines.items()}
    counts = Counter(len(rows[n]) for n in numeric or sample)
    width = max(counts, key=lambda count: (counts[count] * count, count), default=1)
    check_size(grid.source, columns=width, cells=width * len(rows))
    odd = [number for number, row in rows.items() if len(row) != width]
    spans = _spans([lines[n] for n in sample if len(rows[n]) == width], pattern, width) if odd else None
    for number in odd:
        fitted = _fit(lines[number], rows[number], width, spans, pattern)
        if fitted is None:
            grid.ragged.add(number)
        else:
            rows[number] = fitted
    kept: dict[int, list[Cell]] = {number: [*row] for number, row in rows.items() if any(row)}
    grid.lines, grid.rows = list(kept), list(kept.values())


def _names_hold_spaces(lines: list[str]) -> bool:
    """Whether cells are parted by two spaces or more, and one space is part of a name or a date."""
    rows = [_WIDELY.findall(line) for line in lines]
    spaced = [cell for row in rows if len(row) > 1 for cell in row if " " in cell]
    if not spaced or 2 * sum(len(row) > 1 for row in rows) <= len(rows):
        return False
    return not any(kind(c) != "date" and re.search(r"\d -?\d", c) for c in spaced)


def _spans(lines: list[str], pattern: re.Pattern[str], width: int) -> Spans | None:
    """The positions that each column takes, if the full rows line up."""
    padded = [line for line in lines if re.search(r"\S(\t|\s\s)\s*\S", line)]  # as a title is not
    if 2 * len(padded) <= len(lines):
        return None
    rows = [[found.span() for found in pattern.finditer(line.expandtabs())] for line in padded]
    columns = zip(*(row for row in rows if len(row) == width), strict=True)
    spans = [(min(start for start, _ in column), max(end for _, end in column)) for column in columns]
    return spans if spans and all(a[1] < b[0] for a, b in pairwise(spans)) else None


def _fit(
    line: str, words: list[str], width: int, spans: Spans | None, pattern: re.Pattern[str]
) -> list[str] | None:
    """A row with too few or too many words, in `width` cells."""
    is_text = all(kind(word) == "text" for word in words[:50])
    if width == 1 and is_text:
        return [line.strip()]
    if is_text and len(wide := _WIDELY.findall(line)) == width:
        return wide
    if is_text and len(words) == width + 1 and [role(word) for word in words[:2]] == ["date", "hour"]:
        return [words[0], *words[2:]]  # the rows keep a date and its time in one cell
    if spans is None:
        return None
    cells, ends = [""] * width, [end for _, end in spans]
    for found in pattern.finditer(line.expandtabs()):
        column = bisect_right(ends, found.start())
        touched = [start < found.end() for start, _ in spans[column : column + 2]]
        if touched not in ([True], [True, False]) or (cells[column] and not is_text):
            return None
        cells[column] = f"{cells[column]} {found[0].strip(chr(34))}".strip()
    return cells if not is_text or all(cells[1:]) or cells[0] == "" else None
