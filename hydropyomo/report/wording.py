"""The words and units that the report's text and plots share."""

from dataclasses import dataclass
from math import log10

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hydropyomo.hydrology import Chain, Years
from hydropyomo.hydrology.state_names import state_names
from hydropyomo.instance.system import Instance
from hydropyomo.simulation.hourly_figures import FORESIGHT_IN_BLOCKS
from hydropyomo.simulation.result import Result, total_noun


@dataclass(frozen=True)
class Reading:
    """A producer that only sells reads its costs as revenue, so every amount changes its sign."""

    sign: int
    noun: str
    verb: str
    bound: str  # the kind of bound that training proves

    @classmethod
    def of(cls, *instances: Instance, means: pd.DataFrame | None = None) -> "Reading":
        """`means` has the parts of the totals, which show whether a producer's are more than revenue."""
        if not all(each.only_sells for each in instances):
            return cls(1, "cost", "costs", "lower")
        noun = "revenue" if means is None else total_noun(True, means)
        return cls(-1, noun, "earns" if noun == "revenue" else "has a net value of", "upper")


def money(values: ArrayLike, currency: str) -> tuple[float, str]:
    """A divisor that leaves the largest value a few digits long, and the unit that it makes."""
    sizes = np.abs(np.asarray(values, dtype=float))
    top = float(sizes[np.isfinite(sizes)].max(initial=1.0))
    step = int(np.clip((log10(top) - 0.5) // 3, 0, 4))
    return 1e3**step, ("", "thousand ", "million ", "billion ", "trillion ")[step] + currency


def amount(value: float) -> str:
    """A size, to at least three figures, and without a solver's rounding."""
    if not np.isfinite(value):
        return "n/a" if np.isnan(value) else "no limit"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 4):z.3g}"


def percent(share: float) -> str:
    return f"{amount(100 * share)}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(years: Years | None) -> list[int]:
    return list(range(years[0], years[1] + 1)) if isinstance(years, tuple) else list(years or [])


def describe_paths(result: Result) -> str:
    record = result.instance.record
    year = "synthetic year" if record and record.synthetic else "recorded year"
    return counted(len(result.paths.labels), "sampled path" if result.paths.sampled else year)


def operated(result: Result, sentence: str) -> str:
    """The sentence, led by how the run was operated where hours matter."""
    if (by_hour := result.simulation.get("hourly")) is None or not sentence:
        return sentence
    return f"{'Hour by hour' if by_hour else 'In load blocks'}, {sentence[0].lower()}{sentence[1:]}"


def blocks_note(result: Result, *policies: str) -> str:
    """For a figure of these policies, where hours matter and some of it is not from them."""
    if result.simulation.get("hourly") is False:
        return " In load blocks, and not hour by hour."
    return f" {FORESIGHT_IN_BLOCKS}" * bool(result.hourly_traces and "foresight" in policies)


def state_labels(instance: Instance, chain: Chain) -> list[str]:
    """Such as "state 0 (driest)"."""
    return [f"state {state} ({name})" for state, name in enumerate(state_names(instance, chain))]


def stage_name(instance: Instance, stage: int) -> str:
    """Such as "stage 7 (July 2027)". `stage` counts from 0 in this instance."""
    return instance.horizon.calendar.label(stage, instance.first_stage)
