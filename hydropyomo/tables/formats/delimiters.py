"""Split text into cells, finding the delimiter."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.aligned import split_aligned, words_of
from hydropyomo.tables.formats.cells import VALUE_KINDS, comment_in, kind, tidy
from hydropyomo.tables.formats.grid import Grid, check_size
from hydropyomo.tables.words import Cell

NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "aligned text"}
_RULE = re.compile(r"(?=.*[-=_]{3})[-=_+|:\s]*|```\w*\s*")  # a drawn line, or the fence of a pasted table
_REMARK = re.compile(r"(?:(?<=\d)|(?<=\bNA))[ \t]+(?:[%#]|//) ?(?![A-Z/0]+[!?]|N/[AD]\b)[^\W\d]")
_NEEDS_CARE = re.compile("[\"']")
LONGEST_LINE = 1_000_000
LONGEST_CELL_LINES = 20
MOST_COMMENTS = 500  # whose words are kept


def split_text(source: str, text: str, encoding: str, delimiter: str | None, first_line: int) -> Grid:
    """The lines above `first_line` are comments."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_size(source, rows=text.count("\n"))
    lines: dict[int, str] = {}
    comments: dict[int, str] = {}
    for number, line in _whole_lines(source, text.split("\n")):
        if number == 1 and (found := re.fullmatch(r'"?sep=(.)"?[,;]*', line, re.IGNORECASE)):
            delimiter = delimiter or found[1]
        elif (comment := comment_in(line.removeprefix('"'))) is not None:
            comments[number] = comment
        elif line.strip() and not _RULE.fullmatch(line):
            (lines if number >= first_line else comments)[number] = _without_remark(line)
    delimiter = delimiter or _find_delimiter(list(lines.values()))
    if delimiter in '"\r\n':
        raise fault(source, None, "a quote or a line end cannot be the delimiter. Set another.")
    if delimiter != " ":
        check_size(source, cells=text.count(delimiter) + len(lines))
    grid = Grid(source, f"{encoding}, {NAMES.get(delimiter, f'cells parted by {delimiter}')}", delimiter)
    for position, (number, comment) in enumerate(comments.items()):
        grid.comments[number] = split_line(comment[:20_000], delimiter) if position < MOST_COMMENTS else []
    if delimiter == " ":
        split_aligned(grid, lines)
        return grid
    for number, line in lines.items():
        if any(row := split_line(line, delimiter)):
            grid.rows.append(row)
            grid.lines.append(number)
    if delimiter == "\t":
        _close_up_tabs(grid)
    return grid


def split_line(line: str, delimiter: str) -> list[Cell]:
    if delimiter == " ":
        return [*words_of(line)]
    if not _NEEDS_CARE.search(line):
        return [*map(str.strip, line.split(delimiter))]
    try:
        return [tidy(cell) for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:  # a cell too long to be a name or a number
        return [line]


def _whole_lines(source: str, lines: list[str]) -> Iterator[tuple[int, str]]:
    """Numbered lines, joined where a quoted cell holds a line break."""
    following = 0
    for index, line in enumerate(lines):
        if len(line) > LONGEST_LINE:
            raise fault(source, index + 1, "is too long to be a row of a table. Check the file's format.")
        if index < following:
            continue
        if (
            line.count('"') % 2
            and re.search(r'(?:^|[,;\t|]) ?"(?:[^"]|"")*+$', line)
            and not comment_in(line)
        ):
            rest = lines[index + 1 : index + LONGEST_CELL_LINES]
            count = next((n for n, other in enumerate(rest, 1) if other.count('"') % 2), 0)
            if not count or not re.match(r'(?:[^"]|"")*+" *(?:[,;\t|]|$)', rest[count - 1]):
                raise fault(source, index + 1, "opens a quote that is not closed. Close it or remove it.")
            line, following = " ".join([line, *rest[:count]]), index + count + 1
        yield index + 1, line


def _without_remark(line: str) -> str:
    found = _REMARK.search(line) if "%" in line or "#" in line or "//" in line else None
    return line[: found.start()] if found and line.count('"', 0, found.start()) % 2 == 0 else line


def _find_delimiter(lines: list[str]) -> str:
    """The one that sets the most numbers and dates apart."""
    sample = [line[:2000] for line in lines[:30] + lines[30 :: len(lines) // 30 + 1]]
    numeric = [line for line in sample if re.search(r"\d", line)]
    clean: Counter[str] = Counter()
    unclean: Counter[str] = Counter()
    present = {mark: sum(mark in line for line in sample) for mark in "\t;|,"}
    for mark in [*filter(present.get, present), " "]:
        for row in (split_line(line, mark) for line in numeric):
            for cell in row if len(row) > 1 or mark == " " else ():
                clean[mark] += len(str(cell)) * (kind(cell) in VALUE_KINDS)
                unclean[mark] += kind(cell) == "text" and bool(re.search(r"\d", str(cell)))
    best = max(present, key=lambda mark: (clean[mark], present[mark]))
    if not present[best] or clean[" "] > 3 * clean[best] + 3 * (present[best] == len(sample)) * len(sample):
        return " "
    spaces_do_better = (
        clean[" "] > clean[best] and 2 * unclean[" "] < unclean[best] and _numbers_touch(numeric)
    )
    return " " if spaces_do_better else best


def _numbers_touch(lines: list[str]) -> bool:
    """Whether spaces alone part numbers on most lines, as they do not in a name such as "Unit 1"."""
    return 2 * sum(len(re.findall(r"\d +-?\d", line)) for line in lines) > len(lines)


def _close_up_tabs(grid: Grid) -> None:
    """Runs of tabs that only line the columns up. That is sure when no row lacks a cell."""
    rows = [row for row in grid.rows if len(row) > 1]
    if len({len(row) for row in rows}) > 1 and len({len(row) - row.count("") for row in rows}) == 1:
        grid.rows = [[cell for cell in row if cell != ""] for row in grid.rows]
