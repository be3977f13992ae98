"""The tables by the hour, as pandas tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from hydropyomo.algebra.readout import TABLES
from hydropyomo.arrays import Ints
from hydropyomo.policy.hourly_solution import HOURLY_TABLES, HourlySolution


def kept_paths(name: str, stages: Sequence[HourlySolution]) -> int:
    return min(len(each.hours[HOURLY_TABLES[name]].values) for each in stages)


def hourly_table(
    name: str,
    stages: Sequence[HourlySolution],
    paths: Ints,
    weather_years: Ints,
    first_stage: int,
    part: slice,
) -> pd.DataFrame:
    """One row for each path of `part`, stage, hour and entry. Hours count from 1 in each stage."""
    layout, chosen = TABLES[HOURLY_TABLES[name]], np.arange(kept_paths(name, stages))[part]
    tables = [each.hours[HOURLY_TABLES[name]] for each in stages]
    width, shapes = len(layout.columns), [each.values.shape[1:3] for each in tables]
    values = np.concatenate(
        [each.values[chosen].swapaxes(1, 2).reshape(len(chosen), -1, width) for each in tables], axis=1
    )
    stage = np.repeat(np.arange(len(stages), dtype=np.int32), np.prod(shapes, axis=1))
    hour = np.concatenate(
        [np.repeat(np.arange(1, hours + 1, dtype=np.int32), entries) for entries, hours in shapes]
    )
    columns: dict[str, Any] = {
        "path": np.repeat(paths[chosen].astype(np.int32), len(stage)),
        "stage": np.tile(first_stage + stage, len(chosen)),
        "hour": np.tile(hour, len(chosen)),
        "weather_year": weather_years[chosen].astype(np.int32)[:, stage].ravel(),
    }
    for position, key in enumerate(layout.keys[:-1]):
        names = {entry[position]: None for each in tables for entry in each.entries}
        codes = {text: code for code, text in enumerate(names)}
        own = [
            np.tile([codes[e[position]] for e in t.entries], s[1])
            for t, s in zip(tables, shapes, strict=True)
        ]
        columns[key] = pd.Categorical.from_codes(
            np.tile(np.concatenate(own).astype(np.int16), len(chosen)), list(names)
        )
    numbers = dict(zip(layout.columns, values.reshape(-1, width).T, strict=True))
    return pd.DataFrame(columns | {name: column for name, column in numbers.items() if name != "hours"})
