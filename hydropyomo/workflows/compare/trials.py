"""Time one solver on a sample of problems, and set several such trials side by side."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats

COLUMNS = [
    *("problem", "solver", "problems", "ms_per_problem", "objective_difference", "residual"),
    *("failures", "fallbacks", "note"),
]
Answered = tuple[Floats, Floats, np.ndarray, Floats]  # the first four fields of a Trial, for a few problems


@dataclass(frozen=True, eq=False)
class Trial:
    """Arrays are by problem, for as many of the sample's first problems as there was time for."""

    objective: Floats = field(default_factory=lambda: np.zeros(0))  # NaN where no answer passed the check
    residual: Floats = field(default_factory=lambda: np.zeros(0))
    failed: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))  # before any fallback
    unit: Floats = field(default_factory=lambda: np.zeros(0))  # a smaller objective counts as this large
    seconds: float = np.nan
    note: str = ""

    @classmethod
    def timed(cls, answers: Iterator[Answered], total: int, limit: float) -> "Trial":
        parts, began = [], perf_counter()
        for part in answers:
            parts.append(part)
            if perf_counter() - began > limit:
                break
        seconds = perf_counter() - began
        objective, residual, failed, unit = map(np.concatenate, zip(*parts, strict=True))
        note = f"out of time after {len(unit):,} of {total:,}" if len(unit) < total else ""
        return cls(objective, residual, failed, unit, seconds, note)


def tabulate(kind: str, trials: Mapping[str, Trial]) -> list[dict[str, Any]]:
    """One row for each solver. Each problem's reference is the checked answer with the least residual."""
    longest = max((len(trial.objective) for trial in trials.values()), default=0)
    reference, least = np.full(longest, np.nan), np.full(longest, np.inf)
    for trial in trials.values():
        better = np.flatnonzero(
            np.isfinite(trial.objective) & (trial.residual < least[: len(trial.residual)])
        )
        reference[better], least[better] = trial.objective[better], trial.residual[better]

    rows = []
    for name, trial in trials.items():
        count, solved = len(trial.objective), np.isfinite(trial.objective)
        best = reference[:count]
        difference = np.abs(trial.objective - best) / np.maximum(np.abs(best), trial.unit)
        worst = [each[solved].max() if solved.any() else np.nan for each in (difference, trial.residual)]
        counts = [int(trial.failed.sum()), int((trial.failed & solved).sum())]
        row = [kind, name, count, 1000 * trial.seconds / max(count, 1), *worst, *counts, trial.note]
        rows.append(dict(zip(COLUMNS, row, strict=True)))
    return rows
