"""How near training's blocks come to hours, and what the policy costs hour by hour against coarser ones.

python benchmarks/hourly_costs.py [uruguay] [synthetic] [whole-hours] [rts]
"""

import sys
from contextlib import nullcontext
from time import perf_counter
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from hourly_cases import rts, synthetic, uruguay
from measuring import conclude, quiet, show, warm_up

import hydropyomo as hp
from hydropyomo.noise.hours import Hours
from hydropyomo.noise.weather import Samples
from hydropyomo.stages.graph import Stage
from hydropyomo.system.by_hour import small_storages, varying

COARSER = {"means": 1, "seven": 7}  # blocks that are made as by hand, by their number
PUBLISHED = {"lole_hours_per_year": 9.394175, "eens_mwh_per_year": 1176.0}


def as_by_hand(stage: Stage[Any]) -> Samples:
    """One duration curve of the week's hours in all the weather years, with each plant derated."""
    system, years = stage.system, np.arange(len(stage.system.weather.years))
    running = {e.name: np.array(1 - e.outages.forced_outage_rate) for e in varying(system) if e.outages}
    hours, count = Hours.of(stage, years, running), len(system.horizon.blocks)
    pooled = np.hstack(list(hours.values))[:, np.argsort(-hours.tightness().ravel(), kind="stable")]
    means = pooled.reshape(len(pooled), count, -1).mean(axis=-1)
    unlimited = np.full(len(small_storages(system)) * count, stage.hours)
    return Samples(years, np.tile(np.append(means, unlimited), (len(years), 1)))


def compared(instance: hp.Instance, **paths: Any) -> dict[str, float]:
    """Each policy meets the same inflows, weather and outages. Shares are of the default's hourly cost."""
    result = hp.run(instance, baselines=(), **paths)
    own, costs = result.hourly() or {}, result.costs["trained"]
    row = {"hourly_cost": own["mean_cost"], "blocks_under": 1 - own["block_cost"] / own["mean_cost"]}
    row |= {"lole": own["lole_hours_per_year"], "training_s": result.policy.training["seconds"]}
    for name, blocks in (COARSER | {"our_seven": 7}).items():
        with patch("hydropyomo.noise.weather.samples_of", as_by_hand) if name in COARSER else nullcontext():
            other = hp.run(instance.with_changes({"hourly.blocks": blocks}), baselines=(), **paths)
        extra = (other.costs["trained"] - costs) / costs.mean()
        row |= {f"{name}_dearer": extra.mean(), f"{name}_error": extra.sem()}
    return row


def against_coarser(table: pd.DataFrame, what: str) -> dict[str, Any]:
    show(table)
    worst = table["blocks_under"].abs().max()
    targets = {f"{what}: blocks within 5% of hours: {worst:.1%}": worst < 0.05}
    for name in COARSER:
        extra, error = table[f"{name}_dearer"], table[f"{name}_error"]
        targets[f"{what}: cheaper than {name} on average: by {extra.mean():.2%}"] = extra.mean() > 0
        targets[f"{what}: nowhere dearer than {name} by two errors"] = (extra > -2 * error).all()
    print(f"{what}: with hourly.blocks = 7, the policy costs {table['our_seven_dearer'].mean():+.2%}")
    return targets


def on_uruguay() -> dict[str, Any]:
    row = compared(uruguay(), train_years=(1909, 1979), replay=(1980, 2022))
    quick = {f"Uruguay trains in a minute: {row['training_s']:.0f} s": row["training_s"] < 60}
    return against_coarser(pd.DataFrame([row], ["uruguay"]), "Uruguay") | quick


def on_synthetic() -> dict[str, Any]:
    return against_coarser(pd.DataFrame([compared(synthetic(k), paths=40) for k in range(10)]), "synthetic")


def against_whole_hours() -> dict[str, Any]:
    instance = synthetic(1, dams=1, weeks=4)
    hours = {"horizon.blocks": {f"h{k}": 1 for k in range(168)}, "horizon.chronological": True}
    ours, theirs = (
        hp.run(each, paths=100, baselines=()).costs["trained"].mean()
        for each in (instance, instance.with_changes(hours))
    )
    return {f"within 1% of training by the hour: {ours / theirs - 1:+.2%}": ours < 1.01 * theirs}


def on_rts() -> dict[str, Any]:
    began = perf_counter()
    found = hp.run(rts(), paths=1000, baselines=()).hourly() or {}
    targets = {f"RTS-79 in 5 minutes: {(seconds := perf_counter() - began):.0f} s": seconds < 300}
    for key, value in PUBLISHED.items():
        own, error = found[key], found[f"{key}_std_error"]
        met = np.abs(own - value) < 3 * error < 0.3 * own
        targets[f"{key}: {own:.5g} with an error of {error:.3g}, against {value:g}"] = met
    return targets


def main() -> None:
    parts = {
        "uruguay": on_uruguay,
        "synthetic": on_synthetic,
        "whole-hours": against_whole_hours,
        "rts": on_rts,
    }
    quiet()
    warm_up()
    conclude({target: met for name in sys.argv[1:] or parts for target, met in parts[name]().items()})


if __name__ == "__main__":
    main()
