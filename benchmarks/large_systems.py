"""Brazil and New Zealand, as imported: train a spline, and simulate all three policies on 100 paths."""

import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
from measuring import apart, conclude, data, show

import hydropyomo as hp

SYSTEMS = {"brazil": "msppy", "new-zealand": "jade"}


def imported(name: str, overrides: dict[str, Any] | None = None) -> hp.Instance:
    with tempfile.TemporaryDirectory() as scratch:
        hp.import_instance(SYSTEMS[name], data(name), Path(scratch, name))
        return hp.load(Path(scratch, name), overrides=overrides)


def study(name: str) -> dict[str, Any]:
    result = hp.run(imported(name, {"training.value_function": "spline"}))
    training, myopic = result.policy.training, result.differences().loc["myopic"]
    return {
        "training_s": training["seconds"],
        "solves": training["stage_solves"],
        "fallbacks": training["fallbacks"] + result.simulation["fallbacks"],
        **(result.summary()["mean_cost"] / 1e6),
        "beats_myopic": myopic["high"] < 0,
    }


def main() -> None:
    table = pd.DataFrame.from_dict({name: apart(study, name) for name in SYSTEMS}, orient="index")
    show(table)
    conclude(
        {
            "each in 2 minutes": (table["seconds"] < 120).all(),
            "each in 2 GB": (table["peak_mb"] < 2000).all(),
            "each beats myopic, at 95% confidence": table["beats_myopic"].all(),
        }
    )


if __name__ == "__main__":
    main()
