"""A line of a deck's file, and its values, each checked where it is read."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from math import inf, isfinite, nan
from pathlib import Path
from typing import Any

from hydropyomo.errors import InputError
from hydropyomo.keys.problems import brief


@dataclass(frozen=True)
class Record:
    """A line of a file, and the rows that inewave makes of it: one, or one for each month or tier."""

    path: Path
    line: int
    text: str
    rows: list[dict[str, Any]]

    def __getitem__(self, field: str) -> Any:
        return self.rows[0][field]

    def fault(self, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {message}")

    def number(self, field: str, what: str, low: float = 0, high: float = inf, row: int = 0) -> float:
        value = to_float(self.rows[row][field])
        if not isfinite(value):
            raise self.fault(f"{what} is missing, or is no number. Write it in its own columns.")
        if not low <= value <= high:
            wanted = f"at least {low:g}" if value < low else f"at most {high:g}"
            raise self.fault(f"{what} should be {wanted}, not {value:g}.")
        return value

    def whole(self, field: str, what: str, low: int = 0, high: float = inf) -> int:
        return int(self.number(field, what, low, high))

    def code(self, field: str, what: str, known: Collection[int], source: str) -> int:
        if (code := self.whole(field, f"the {what}")) not in known:
            raise self.fault(f"the {what} {code} is not in {source}. Add it there, or mend the number.")
        return code

    def word(self, field: str, what: str, known: Collection[str]) -> str:
        if (word := str(self[field]).strip().upper()) not in known:
            raise self.fault(f"{what} should be one of {', '.join(known)}, not {brief(word)}.")
        return word


def to_float(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        return nan


def by_code(records: Iterable[Record], field: str, what: str) -> dict[int, Record]:
    found: dict[int, Record] = {}
    for record in records:
        code = record.whole(field, f"the number of the {what}", 1)
        if (first := found.setdefault(code, record)) is not record:
            raise record.fault(f"the {what} {code} is on line {first.line} too. Remove one.")
    return found


def names(records: dict[int, Record], field: str) -> dict[int, str]:
    """Distinct names that need no quotes in a key, such as `tres_marias`."""
    found: dict[int, str] = {}
    for code, record in records.items():
        plain = unicodedata.normalize("NFKD", str(record[field])).encode("ascii", "ignore").decode()
        name = "_".join(re.findall(r"[a-z0-9]+", plain.lower()))
        taken = name in ("sea", "year", "month", *found.values()) or not re.search("[a-z]", name)
        found[code] = f"{name or 'number'}_{code}" if taken else name
    return found
