"""Whether sampled years are as hard as recorded ones, and what a chain that remembers costs out of sample.

python benchmarks/honest_droughts.py [SYSTEM ...]

Foresight's cost depends on the inflows alone, so its mean and its standard deviation judge the chain.
"""

import sys

import pandas as pd
from climate import lasting_climate
from held_out_years import LAST, SYSTEMS
from large_systems import imported
from measuring import conclude, quiet, record, show

import hydropyomo as hp
from hydropyomo.hydrology.paths import replayable_years
from hydropyomo.simulation.estimates import overlap, std_error

CLIMATE, PATHS = "synthetic climate", 4000
TRAINED_UNTIL = SYSTEMS | {CLIMATE: 1970}
TARGETED = ("uruguay", "uruguay-full", CLIMATE)


def system(name: str) -> hp.Instance:
    if name == CLIMATE:
        return lasting_climate(0)
    settings: dict[str, object] = {"training": {}}
    if name in hp.examples():
        return hp.load(name, inflows=record(), overrides=settings)
    return imported(name, settings)


def measure(name: str, method: str) -> tuple[dict[str, float], pd.Series]:
    instance = system(name).with_changes({"hydrology": {"method": method, "initial_state": "any"}})
    assert instance.record is not None
    years = [year for year in replayable_years(instance) if year <= LAST.get(name, year)]
    first, horizon = instance.record.first_year, instance.horizon
    rough = instance.with_changes({"training.iterations": 1})
    whole = hp.train(rough, train_years=(first, LAST.get(name, instance.record.years[-1])))
    recorded = hp.simulate(rough, whole, replay=years, baselines=["foresight"]).costs["foresight"]
    count = PATHS if name in TARGETED else PATHS // 4
    sampled = hp.simulate(rough, whole, paths=count, baselines=["foresight"]).costs["foresight"]
    later = [year for year in years if year > TRAINED_UNTIL[name]]
    policy = hp.train(instance, train_years=(first, TRAINED_UNTIL[name]))
    costs = hp.simulate(instance, policy, replay=later, baselines=()).costs["trained"] / 1e6
    ratios = {"recorded_mean": recorded.mean() / 1e6, "recorded_std": recorded.std() / 1e6}
    ratios |= {"mean": sampled.mean() / recorded.mean(), "spread": sampled.std() / recorded.std()}
    costs.attrs["years"] = horizon.stages / horizon.seasons_per_year
    return {"states": whole.hydrology.chain.states, **ratios, "held_out": costs.mean()}, costs


def main(*names: str) -> None:
    quiet()
    rows, targets = {}, {}
    for name in names or TRAINED_UNTIL:
        (theirs, old), (ours, new) = measure(name, "pca"), measure(name, "auto")
        paired = (new - old).to_numpy()
        error = std_error(paired, overlap(new.index, new.attrs["years"]))
        rows[name, "pca"], rows[name, "auto"] = theirs, ours | {"less_pca": paired.mean(), "std_error": error}
        if name in TARGETED:
            targets[f"{name}: the mean within 7%"] = abs(ours["mean"] - 1) <= 0.07
            targets[f"{name}: the spread within 20%"] = abs(ours["spread"] - 1) <= 0.2
        targets[f"{name}: no dearer than pca out of sample, within a standard error"] = paired.mean() <= error
    show(pd.DataFrame.from_dict(rows, orient="index"))
    conclude(targets)


if __name__ == "__main__":
    main(*sys.argv[1:])
