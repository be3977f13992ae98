"""A stage's tables without their blocks, where those are by duration and their names mean nothing."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hydropyomo.algebra.readout import TABLES
from hydropyomo.policy.hourly_solution import HOURLY_TABLES


def spread(tables: Mapping[str, pd.DataFrame], name: str) -> tuple[pd.DataFrame, str]:
    """Each entry's mean, lowest and highest, and the end of a title that says whether of hours or blocks."""
    keys, columns = TABLES[name].keys[:-1], [each for each in TABLES[name].columns if each != "hours"]
    hourly = next((own for own, source in HOURLY_TABLES.items() if source == name and own in tables), None)
    table = tables[hourly or name]
    hours = tables["buses"].astype({"block": str}).groupby("block")["hours"].first()
    weights = np.ones(len(table)) if hourly else table["block"].astype(str).map(hours).to_numpy()
    rows = [
        [*entry, column, np.average(own[column], weights=own["weight"]), own[column].min(), own[column].max()]
        for entry, own in table.assign(weight=weights).groupby(keys, sort=False, observed=True)
        for column in columns
    ]
    found = pd.DataFrame(rows, columns=[*keys, "quantity", "mean", "lowest", "highest"]).round(6)
    over = f", over the stage's {'hours' if hourly else 'blocks by duration'}"
    return (found, over) if len(columns) > 1 else (found.drop(columns="quantity"), f", in MW{over}")
