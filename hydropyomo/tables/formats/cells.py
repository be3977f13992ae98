"""What one cell looks like, whatever its neighbours hold."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

from hydropyomo.tables.time.spellings import CLOCK, LONGEST_DATE, split_date
from hydropyomo.tables.words import Cell, season_label

Kind = Literal["empty", "gap", "number", "date", "label", "text"]
VALUE_KINDS: tuple[Kind, ...] = ("number", "date", "label")
_GAPS = (
    "|na|n/a|n.a.|nan|<na>|null|none|nil|missing|no data|#n/a|\\n"
    "|#n/d|n/d|n.d.|nd|s/d|s.d.|sd|s/i|sin dato|sin datos|sem dado|sem dados"
    "|-|--|---|\u2013|\u2014|.|..|...|?|*|**|***"
    "|n/e|l\u00fccke"  # ENTSO-E's, and Austria's
    "|ice|eqp|ssn"  # the USGS's
)
GAP_WORDS = frozenset(_GAPS.split("|"))
UNCALCULATED = "=(formula without a result)"
SPACES = " '\u2019"  # which group thousands
_LOOKALIKES = {
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad"), ""),
    **dict.fromkeys(map(ord, "\u00a0\u202f\u2009"), " "),
    **{0xFEE0 + ord(character): character for character in "0123456789.-()[]/%"},
}
_LOOKALIKE = re.compile(f"[{''.join(map(chr, _LOOKALIKES))}]")
_NUMBER = re.compile(
    rf"[-+\u2212\u2013]?(?:(?:US|R)?[$\u20ac\u00a3] ?)?"
    rf"(?:(?:\d{{1,3}}(?:[.,{SPACES}]\d{{3}})+|\d+)(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?(?:\s?%)?|[-+]?inf"
)
_SPREADSHEET_ERROR = r"#(?:N/[AD]\b|[\u00a1\u00bf]?[A-Z/0]+[!?])"
_COMMENT = re.compile(rf"\s*(?!{_SPREADSHEET_ERROR}|#\d\d? +[^\W\d])(?:#+|%+|//)")  # "#1 unit" is a name


def plain(text: str) -> str:
    """One spelling for what looks the same: accents, spaces, full-width digits. Nothing invisible."""
    if text.isascii():
        return text
    return _LOOKALIKE.sub(lambda found: _LOOKALIKES[ord(found[0])], unicodedata.normalize("NFC", text))


def tidy(cell: str) -> str:
    """Without padding, nor the guards that keep a spreadsheet from converting a cell."""
    cell = cell.strip()
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    if cell.startswith("'") and (cell.endswith("'") or cell[1:2].isdigit()):
        return cell.strip("'")
    return cell


def comment_in(line: str) -> str | None:
    """What follows the mark, if the line is a comment."""
    found = _COMMENT.match(line)
    return line[found.end() :] if found else None


def looks_numeric(cell: str) -> bool:
    return len(cell) < 60 and _NUMBER.fullmatch(cell) is not None


@lru_cache(maxsize=4096)
def kind(cell: Cell) -> Kind:
    if not isinstance(cell, str) or looks_numeric(cell) or cell == UNCALCULATED:
        return "number"
    if cell.casefold() in GAP_WORDS:
        return "gap" if cell else "empty"
    if len(cell) > LONGEST_DATE:
        return "text"
    if split_date(cell) or CLOCK.fullmatch(cell) or re.fullmatch(r"\d{4} ?[-/] ?\d\d(\d\d)?", cell):
        return "date"
    label = season_label(cell)
    return "label" if label and label[1] else "text"
