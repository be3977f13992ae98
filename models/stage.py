"""Build one stage problem, print it and solve it: equations (6), (9) and (11) of the paper.

    python stage.py [INSTANCE] [--stage N]

Copy this file to experiment with one stage. To change the algebra of a whole study, write a model file such
as flood_reserve.py, and name it with --model.
"""

import argparse
import sys

import numpy as np
import pyomo.environ as pyo

import hydropyomo as hp
from hydropyomo.hydrology import estimate
from hydropyomo.workflows.extensive import solve_model


def build(instance: hp.Instance, stage: int) -> pyo.ConcreteModel:
    # The network block, model.stage, holds the physics. It starts from model.storage, which is fixed at the
    # initial storage.
    model = hp.stage_model(instance, stage)

    # The inflows and factors are mutable parameters. Here they take their means in the initial state.
    chain = estimate(instance, None).chain
    outcomes = chain.outcomes[stage - 1][chain.initial_state]
    for name, mean in zip(instance.series, np.dot(outcomes.probabilities, outcomes.values), strict=True):
        model.stage.series[name] = float(mean)

    # As it stands, this is the myopic problem (11): the water that is left has no value. Training adds a
    # convex function of model.stage.storage_out to the objective, which makes it (6). For example:
    #     model.cost.expr += 20 * (900 - model.stage.storage_out["upper"]) ** 2
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description="Build, print and solve one stage problem.")
    parser.add_argument("instance", nargs="?", default="tutorial", help="a folder, a file or an example")
    parser.add_argument("--stage", type=int, default=1, help="counted from 1")
    arguments = parser.parse_args()

    instance = hp.load(arguments.instance)
    for warning in instance.warnings:
        print(warning, file=sys.stderr)
    model = build(instance, arguments.stage)
    model.pprint()

    # The answer passes the same optimality check as every solve in a study, and is loaded into the variables.
    cost = solve_model(model, instance)
    print("\nVariables that are not zero")
    for variable in model.stage.component_data_objects(pyo.Var):
        if abs(variable.value) > 1e-9:
            print(f"  {variable.local_name:<40} {variable.value:>16,.3f}")
    print(f"\nCost: {cost:,.2f} {instance.currency}")


if __name__ == "__main__":
    try:
        main()
    except hp.HydropyomoError as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, hp.InputError) else 3)
