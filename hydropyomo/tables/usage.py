"""What of a file was used, so that `check` can account for the rest."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import numpy as np

from hydropyomo.arrays import Ints
from hydropyomo.tables.columns import Picked
from hydropyomo.tables.words import quoted

MOST_RUNS = 8
MOST_NAMES = 12


def runs(numbers: Iterable[int]) -> str:
    """Rising numbers as "1-3, 7"."""
    held = numbers if isinstance(numbers, np.ndarray) else np.array(list(numbers), np.int64)
    spans = np.split(held, np.flatnonzero(np.diff(held) != 1)[:MOST_RUNS] + 1) if len(held) else []
    shown = ", ".join(
        f"{span[0]}-{span[-1]}" if len(span) > 1 else f"{span[0]}" for span in spans[:MOST_RUNS]
    )
    return shown + (f" and {len(spans[-1])} more" if len(spans) > MOST_RUNS else "")


def on_lines(numbers: Iterable[int]) -> str:
    listed = runs(numbers)
    return f"line{'s' * (not listed.isdigit())} {listed}"


@dataclass(frozen=True, eq=False)
class Usage:
    """Of one table. Those of several readings are joined with `|`, which leaves what none of them used."""

    source: str
    form: str  # tells the sheets of a workbook apart
    dropped: tuple[int, ...] = ()  # lines of titles, totals and notes
    columns: tuple[str, ...] = ()  # that were not used
    rows: dict[str, Ints] = field(default_factory=dict)  # lines of data that were not used, by the reason

    def without(self, reason: str, lines: Picked) -> "Usage":
        return replace(self, rows={**self.rows, reason: np.asarray(lines)}) if len(lines) else self

    def __or__(self, other: "Usage") -> "Usage":
        unused = np.concatenate([np.zeros(0, np.int32), *other.rows.values()])
        rows = {why: left for why, own in self.rows.items() if len(left := own[np.isin(own, unused)])}
        return replace(self, columns=tuple(name for name in self.columns if name in other.columns), rows=rows)

    def notes(self) -> dict[str, str]:
        """By topic. A topic with nothing to say is left out."""
        more = len(self.columns) - MOST_NAMES
        said = {
            "dropped rows": on_lines(self.dropped) if self.dropped else "",
            "unused rows": "; ".join(f"{on_lines(lines)} ({why})" for why, lines in self.rows.items()),
            "unused columns": ", ".join(map(quoted, self.columns[:MOST_NAMES]))
            + f" and {more} more" * (more > 0),
        }
        return {topic: note for topic, note in said.items() if note}


class Usages:
    """Of all the tables of an instance, several keys of which may read one table."""

    def __init__(self) -> None:
        self.tables: dict[tuple[str, str], Usage] = {}

    def add(self, *usages: Usage) -> None:
        for usage in usages:
            known = self.tables.get(table := (usage.source, usage.form))
            self.tables[table] = known | usage if known else usage

    def unused(self) -> tuple[tuple[str, str, str], ...]:
        """The file, the topic and the note, for each thing that was left."""
        names, found = Counter(PurePath(source).name for source, _ in self.tables), []
        for (source, form), usage in self.tables.items():
            name = PurePath(source).name
            name = name if names[name] == 1 else f"{source} ({form})"
            found += [(name, topic, note) for topic, note in usage.notes().items()]
        return tuple(found)
