"""The default policy against `spline` and `cuts`, on recorded years that were kept out of training."""

import sys

import pandas as pd
from large_systems import imported
from measuring import conclude, quiet, record, show, warm_up

import hydropyomo as hp
from hydropyomo.hydrology.paths import replayable_years
from hydropyomo.simulation.estimates import overlap, std_error

# The last year of training. New Zealand's 2018 and 2019 are copies of 2017, and are not replayed.
SYSTEMS = {"uruguay": 1979, "uruguay-full": 1979, "brazil": 1982, "new-zealand": 2000}
LAST = {"new-zealand": 2017}
FAMILIES = ("auto", "spline", "cuts")


def replay(name: str, family: str) -> tuple[pd.Series, float, float]:
    """Costs by starting year, in millions; the training's seconds; and the years in a horizon."""
    settings = {"training": {"value_function": family}}
    shipped = name in hp.examples()
    instance = hp.load(name, inflows=record(), overrides=settings) if shipped else imported(name, settings)
    assert instance.record is not None
    years = [year for year in replayable_years(instance) if SYSTEMS[name] < year <= LAST.get(name, year)]
    policy = hp.train(instance, train_years=(instance.record.first_year, SYSTEMS[name]))
    costs = hp.simulate(instance, policy, replay=years, baselines=()).costs["trained"] / 1e6
    return costs, policy.training["seconds"], instance.horizon.stages / instance.horizon.seasons_per_year


def main(*names: str) -> None:
    quiet()
    warm_up()
    rows = {}
    for name in names or SYSTEMS:
        found = {family: replay(name, family) for family in FAMILIES}
        for family, (costs, seconds, years) in found.items():
            paired = (found["auto"][0] - costs).to_numpy()
            rows[name, family] = {
                "replays": len(costs),
                "training_s": seconds,
                "cost": costs.mean(),
                "auto_less_it": paired.mean(),
                "std_error": std_error(paired, overlap(costs.index, years)),
            }
    show(pd.DataFrame.from_dict(rows, orient="index"))
    conclude(
        {
            f"{name}: no dearer than {family}, within a standard error": row["auto_less_it"]
            <= row["std_error"]
            for (name, family), row in rows.items()
            if family != "auto"
        }
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
