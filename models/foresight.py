"""Build the K-stage foresight problem, print it and solve it: equation (12) of the paper.

    python foresight.py [INSTANCE] [--year YEAR]

It knows every inflow from the start, so no policy costs less on the same inflows. On a cyclic horizon it is
one cycle alone, with no value on the water that is left.
"""

import argparse
import sys

import numpy as np
import pyomo.environ as pyo

import hydropyomo as hp
from hydropyomo.arrays import Floats
from hydropyomo.hydrology import estimate, recorded_paths
from hydropyomo.workflows.extensive import solve_model


def known_series(instance: hp.Instance, year: int | None) -> Floats:
    """[stage, series]: a recorded year, or else the means under the inflow model."""
    hydrology = estimate(instance, None)
    if year is not None:
        return recorded_paths(instance, hydrology, (year, year)).values[0]
    chain = hydrology.chain
    distribution, means = np.eye(chain.states)[chain.initial_state], []
    for matrix, by_state in zip(chain.transitions, chain.outcomes, strict=True):
        means.append(distribution @ np.array([each.probabilities @ each.values for each in by_state]))
        distribution = distribution @ matrix
    return np.array(means)


def build(instance: hp.Instance, year: int | None) -> pyo.ConcreteModel:
    # model.stages holds one network block for each stage, the same as in stage.py. Each starts from the
    # storage_out of the one before, and the objective is their discounted sum.
    model = hp.foresight_model(instance, series=known_series(instance, year).tolist())

    # This problem can take a constraint across stages, with no need of a state. For example, a gas contract:
    #     burnt = sum(b.hours[t] * b.thermal_mw["gas", t] for b in model.stages for t in b.blocks)
    #     model.contract = pyo.Constraint(expr=burnt <= 400_000)
    return model  # noqa: RET504


def main() -> None:
    parser = argparse.ArgumentParser(description="Build, print and solve the foresight problem.")
    parser.add_argument("instance", nargs="?", default="tutorial", help="a folder, a file or an example")
    parser.add_argument("--year", type=int, help="a recorded year; by default, mean inflows")
    arguments = parser.parse_args()

    instance = hp.load(arguments.instance)
    for warning in instance.warnings:
        print(warning, file=sys.stderr)
    model = build(instance, arguments.year)
    print(f"The first of {len(model.stages)} stages; model.pprint() prints them all.")
    model.stages[0].pprint()

    # The answer passes the same optimality check as every solve in a study, and is loaded into the variables.
    cost = solve_model(model, instance)
    print("\nEach stage's cost, and the storage that it leaves")
    print(f"{'stage':>5} {'cost':>18}", *(f"{name:>16}" for name in instance.reservoirs))
    for b in model.stages:
        levels = (f"{level.value:>16,.1f}" for level in b.storage_out.values())
        print(f"{b.stage + 1:>5} {pyo.value(b.total_cost):>18,.2f}", *levels)
    print(f"\nCost: {cost:,.2f} {instance.currency}")


if __name__ == "__main__":
    try:
        main()
    except hp.HydropyomoError as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, hp.InputError) else 3)
