"""The three-stage Brazilian case that msppy publishes, built from its files."""

import tomllib

import numpy as np

from hydropyomo.importers import import_instance
from hydropyomo.instance import from_dict, load

OPTIMUM = 782_309.1  # published as 782,309.19
JANUARY = (39717.564, 6632.5141, 15897.183, 2525.2938)  # those of the published run, not those in hydro.csv


def brazil_three_stages(data_folder, tmp_path):
    """One unit of time a stage. January is known; February and March each draw one of the complete years.

    `data_folder` is the `data` fixture, or its `brazil` folder.
    """
    source = data_folder / "brazil" if (data_folder / "brazil").is_dir() else data_folder
    folder = import_instance("msppy", source, tmp_path / "brazil-three-stages").folder
    document = tomllib.loads((folder / "instance.toml").read_text("utf-8"))
    for reservoir in document["reservoirs"].values():
        for key in ("capacity_mwh", "initial_mwh"):
            reservoir[key] /= document["horizon"]["stage_hours"]
    document["horizon"] |= {"stages": 3, "stage_hours": 1}

    record = load(folder).record
    complete = record.values[~np.isnan(record.values).any(axis=(1, 2))]
    draws = {1: [JANUARY], 2: complete[:, 1], 3: complete[:, 2]}
    outcomes = [
        {"stages": [stage], "values": dict(zip(record.series, values, strict=True))}
        for stage, rows in draws.items()
        for values in rows
    ]
    del document["inflows"]
    return from_dict(document | {"chain": {"outcomes": outcomes}}, folder)
