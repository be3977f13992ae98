"""Collect everything that is wrong with an instance, each problem with its place."""

import json
import re
from collections.abc import Collection, Iterable

from hydropyomo.errors import InputError, suggest

Place = tuple[str | int, ...]
FEW = 3  # of one kind are listed in full
MOST_KINDS, MOST_COUNTED = 50, 20_000
# What differs between messages of one kind: names, values and hints.
_PARTICULARS = re.compile(r'(?:Did you mean|Choose from).*|"[^"]*"|(?<![\w.])-?\d[\d.,]*(?:e[-+]\d+)?')


def dotted(place: Place) -> str:
    """A place as `--set` would spell it."""
    return ".".join(
        str(part) if re.fullmatch(r"[\w-]+", str(part)) else json.dumps(part, ensure_ascii=False)
        for part in place
    )


def brief(value: object) -> str:
    """A value as TOML spells it, cut short."""
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, float):
        return f"{value:.10g}"
    text = json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


class Listing:
    """Messages with their places. Many of one kind are listed once, with a count."""

    def __init__(self) -> None:
        self._kinds: dict[tuple[Place, str], dict[str, Place]] = {}
        self.count = 0

    def add(self, place: Place, message: str, line: str) -> None:
        kind = self._kinds.setdefault((place[:1], _PARTICULARS.sub("_", message).rstrip("_ ")), {})
        self.count += line not in kind
        kind[line] = place

    @property
    def kinds(self) -> int:
        return len(self._kinds)

    def lines(self) -> list[str]:
        lines: list[str] = []
        for kind in self._kinds.values():
            if len(kind) <= FEW:
                lines += kind
                continue
            first, *others = kind.items()
            places = list(dict.fromkeys(dotted(place) for _, place in others if place != first[1]))
            where = f", at {', '.join(places[:FEW])}{' and so on' * (len(places) > FEW)}" * bool(places)
            lines.append(f"{first[0]} There are {len(others):,} more of this kind{where}.")
        return lines


class Problems:
    """Checks go on after a problem, on stand-in values, so that one run reports them all."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.origins: dict[Place, str] = {}  # what came from a table's row or an override
        self.set_aside: set[Place] = set()  # what was refused and left out, and all that encloses it
        self._found, self._doubts = Listing(), Listing()

    def __bool__(self) -> bool:
        return bool(self._found.count)

    @property
    def warnings(self) -> list[str]:
        return self._doubts.lines()

    def add(self, place: Place, message: str) -> None:
        prefixes = (place[:length] for length in range(len(place), 0, -1))
        origin = next((f" ({self.origins[p]})" for p in prefixes if p in self.origins), "")
        self._found.add(place, message, f"{dotted(place)}{origin}: {message}" if place else message)
        if self._found.kinds >= MOST_KINDS or self._found.count >= MOST_COUNTED:
            raise InputError(f"{self._error()}\n  Checking stopped here.")

    def lacks(self, place: Place, message: str, *, within: Place | None = None) -> None:
        """Add a problem, unless it may only follow from a key that was refused `within` a table."""
        if (place if within is None else within) not in self.set_aside:
            self.add(place, message)

    def knows(self, place: Place, name: str, known: Collection[str], kind: str) -> bool:
        """Whether `name` is one of `known`; a problem if not."""
        if name not in known and ("tables",) not in self.set_aside:
            hint = suggest(name, known) if self._found.count < 100 else ""  # it searches all the names
            self.add(place, f"no {kind} is named {brief(name)}. {hint}".rstrip())
        return name in known

    def exclusive(self, place: Place, given: Iterable[str], *keys: str) -> None:
        if len(both := [key for key in keys if key in given]) > 1:
            self.add(place, f"{' and '.join(both)} exclude each other. Keep one.")

    def warn(self, place: Place, message: str) -> None:
        self._doubts.add(place, message, f"{dotted(place)}: {message}" if place else message)

    def stop(self, place: Place, message: str) -> InputError:
        """The error to raise for a problem that leaves nothing more to check."""
        self.add(place, message)
        return self._error()

    def raise_any(self) -> None:
        if self:
            raise self._error()

    def _error(self) -> InputError:
        count = self._found.count
        return InputError(
            "\n  ".join([f"{self.source}: {count:,} problem{'s' * (count != 1)}", *self._found.lines()])
        )
