"""Split text into cells, finding the delimiter."""

import csv
import json
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, pairwise

from hydropyomo.tables.faults import fault
from hydropyomo.tables.formats.aligned import split_aligned, words_of
from hydropyomo.tables.formats.bulk import Bulk, bulk_like
from hydropyomo.tables.formats.cells import VALUE_KINDS, comment_in, kind, tidy
from hydropyomo.tables.formats.grid import Grid, check_size
from hydropyomo.tables.limits import LONGEST_CELL_LINES, LONGEST_LINE
from hydropyomo.tables.words import Cell, role

NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "aligned text"}
_RULE = re.compile(r"(?=.*[-=_]{3})[-=_+|:\s]*|```\w*\s*")  # a drawn line, or the fence of a pasted table
_REMARK = re.compile(r"(?:(?<=\d)|(?<=\bNA))[ \t]+(?:[%#]|//) ?(?![A-Z/0]+[!?]|N/[AD]\b)[^\W\d]")
_NEEDS_CARE = re.compile("[\"']")
FIRST_LINES = 1000  # of a long text, which hold its titles and show what its rows are like
MOST_COMMENTS = 500  # whose words are kept


def split_text(
    source: str, parts: Iterator[str], delimiter: str | None, first_line: int, top: int | None
) -> Grid:
    """The lines above `first_line` are comments. Rows well below the line `top` may be split in bulk."""
    if delimiter and delimiter in '"\r\n':
        raise fault(source, None, "a quote or a line end cannot be the delimiter. Set another.")
    whole: list[str] = []  # the parts that are not split in bulk
    others: list[tuple[int, str]] = []  # the lines that the bulk hands back
    bulk, count, size = None, 0, 0
    for part, following in pairwise(chain(parts, [None])):
        assert part is not None
        if top is not None and (count > top + FIRST_LINES or (count > top + 50 and size > 2 * LONGEST_LINE)):
            (delimiter, bulk), top = _bulk(source, _numbered(source, whole, []), delimiter, first_line), None
        if bulk:
            others += (odd := list(bulk.take(part, count + 1, following is None)))
            size += sum(len(line) for _, line in odd)
        else:
            whole.append(part)
            size += len(part)
        count += part.count("\n")
        # The cells are counted once the delimiter is known.
        check_size(source, rows=len(others) if bulk else count, cells=size // 20)
    lines, comments, stated = _sort(source, _numbered(source, whole, others), first_line)
    delimiter = delimiter or stated or _find_delimiter(source, lines)
    if delimiter in '"\r\n':
        raise fault(source, 1, "a quote cannot be the delimiter. Remove the line.")
    if delimiter != " ":
        check_size(source, cells=sum(line.count(delimiter) + 1 for line in lines.values()))
    grid = Grid(source, NAMES.get(delimiter, f"cells parted by {delimiter}"), delimiter)
    for position, (number, comment) in enumerate(comments.items()):
        grid.comments[number] = split_line(comment[:20_000], delimiter) if position < MOST_COMMENTS else []
    if delimiter == " ":
        split_aligned(grid, lines)
        return grid
    for number, line in lines.items():
        if any(row := split_line(line, delimiter)):
            grid.rows.append(row)
            grid.lines.append(number)
    if bulk and bulk.count:
        grid.bulk = bulk
    elif delimiter == "\t" and _are_lined_up(grid.rows):
        grid.rows = [[cell for cell in row if cell != ""] for row in grid.rows]
    return grid


def _numbered(source: str, parts: list[str], others: list[tuple[int, str]]) -> list[tuple[int, str]]:
    lines = [*enumerate("".join(parts).removesuffix("\n").split("\n"), 1), *others]
    for number, line in lines:
        if len(line) > LONGEST_LINE:
            raise fault(source, number, "is too long to be a row of a table. Check the file's format.")
    return lines


def _sort(
    source: str, numbered: list[tuple[int, str]], first_line: int
) -> tuple[dict[int, str], dict[int, str], str | None]:
    """The lines that may be rows, the comments, and the delimiter that the first line may state."""
    lines: dict[int, str] = {}
    comments: dict[int, str] = {}
    stated = None
    for number, line in _whole_lines(source, numbered):
        if number == 1 and (found := re.fullmatch(r'"?sep=(.)"?[,;]*', line, re.IGNORECASE)):
            stated = found[1]
        elif (comment := comment_in(line.removeprefix('"'))) is not None:
            comments[number] = comment
        elif line.strip() and not _RULE.fullmatch(line):
            (lines if number >= first_line else comments)[number] = _without_remark(line)
    return lines, comments, stated


def _bulk(
    source: str, numbered: list[tuple[int, str]], delimiter: str | None, first_line: int
) -> tuple[str | None, Bulk | None]:
    """From the first lines, of which the last may stop within a quoted cell."""
    lines, _, stated = _sort(source, [each for each in numbered if each[1].count('"') % 2 == 0], first_line)
    if 2 * len(lines) < min(len(numbered), 100) or any(line.count('"') % 2 for _, line in numbered[-20:]):
        return delimiter, None
    found = delimiter or stated or _find_delimiter(source, lines)
    if found in ' "':
        return delimiter, None
    rows = [split_line(line, found) for line in list(lines.values())[-100:]]
    if found == "\t" and "" in rows[-1] and _are_lined_up([split_line(n, found) for n in lines.values()]):
        return found, None
    return found, bulk_like(source, rows, found)


def split_line(line: str, delimiter: str) -> list[Cell]:
    if delimiter == " ":
        return [*words_of(line)]
    if not _NEEDS_CARE.search(line):
        return [*map(str.strip, line.split(delimiter))]
    try:
        return [tidy(cell) for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:  # a cell too long to be a name or a number
        return [line]


def _whole_lines(source: str, lines: list[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Numbered lines, joined where a quoted cell holds a line break."""
    following = 0
    for index, (number, line) in enumerate(lines):
        if index < following:
            continue
        if (
            line.count('"') % 2
            and re.search(r'(?:^|[,;\t|]) ?"(?:[^"]|"")*+$', line)
            and not comment_in(line)
        ):
            rest = [other for _, other in lines[index + 1 : index + LONGEST_CELL_LINES]]
            count = next((n for n, other in enumerate(rest, 1) if other.count('"') % 2), 0)
            if not count or not re.match(r'(?:[^"]|"")*+" *(?:[,;\t|]|$)', rest[count - 1]):
                raise fault(source, number, "opens a quote that is not closed. Close it or remove it.")
            line, following = " ".join([line, *rest[:count]]), index + count + 1
        yield number, line


def _without_remark(line: str) -> str:
    found = _REMARK.search(line) if "%" in line or "#" in line or "//" in line else None
    return line[: found.start()] if found and line.count('"', 0, found.start()) % 2 == 0 else line


def _find_delimiter(source: str, lines: dict[int, str]) -> str:
    """A header that another mark parts, into as many cells as it does the rows, speaks for that mark."""
    best, top = _best_delimiter(list(lines.values())), list(lines.items())[:60]
    first = next((at for at, (_, line) in enumerate(top) if best in line), 0)
    for mark in "\t;|,".replace(best, "") if first else ():
        if (mark, best) == ("\t", " "):  # which reads tabs as spaces
            continue
        number, header = top[first - 1]
        names = split_line(header, mark)
        is_header = any(map(role, names)) or " " not in header
        if (
            is_header
            and len(names) > 1
            and all(len(split_line(n, mark)) == len(names) for _, n in top[first:])
        ):
            cells = (cell for _, line in top[first:] for cell in split_line(line, mark))
            if any(map(role, names)) and (best == " " or all(kind(cell) != "text" for cell in cells)):
                return mark
            other = "spaces" if best == " " else NAMES[best]
            message = f"parts its names by {NAMES[mark]}, but the rows may be parted by {other}."
            choices = " or ".join(f"delimiter = {json.dumps(each)}" for each in (mark, best))
            raise fault(source, number, f"{message} Set {choices}.")
    return best


def _best_delimiter(lines: list[str]) -> str:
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


def _are_lined_up(rows: list[list[Cell]]) -> bool:
    """Whether runs of tabs only line the columns up. That is sure when no row lacks a cell."""
    rows = [row for row in rows if len(row) > 1]
    return len({len(row) for row in rows}) > 1 and len({len(row) - row.count("") for row in rows}) == 1
