"""How far the default policy can be from the optimum of the inflow model of the real record."""

from typing import Any

import pandas as pd
from large_systems import imported
from measuring import apart, conclude, record, show

import hydropyomo as hp

TARGETS = {"uruguay": 0.005, "uruguay-full": 0.005, "brazil": 0.02}


def certify(name: str) -> dict[str, Any]:
    auto = {"training": {"value_function": "auto"}}
    instance = imported(name, auto) if name == "brazil" else hp.load(name, inflows=record(), overrides=auto)
    result = hp.run(instance, certify=True, baselines=())
    proof = result.certificate or {}
    money = {f"{key}_millions": proof[key] / 1e6 for key in ("lower_bound", "cost")}
    by_default = {
        "default_gap": result.policy.training["proof"]["gap"],
        "training_s": result.policy.training["seconds"],
    }
    return by_default | money | {key: proof[key] for key in ("gap", "gap_high", "iterations")}


def main() -> None:
    table = pd.DataFrame.from_dict({name: apart(certify, name) for name in TARGETS}, orient="index")
    show(table)
    conclude(
        {
            f"{name}: within {target:.1%} at the interval's top, in 2 minutes": table.loc[name, "gap_high"]
            <= target
            and table.loc[name, "seconds"] < 120
            for name, target in TARGETS.items()
        }
    )


if __name__ == "__main__":
    main()
