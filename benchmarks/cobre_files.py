"""What the two Cobre peers share: the pieces of a case, and its files. It runs in Cobre's Python."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

OLD = {"operational_start_date": "1900-01-01"}
TINY = 1e-3  # Cobre wants every cost above zero


def write(path: Path, content: Any) -> None:
    """Write a dict as JSON, or a list of rows as Parquet with Cobre's 32-bit ids."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".json":
        path.write_text(json.dumps(content, indent=1, default=str))
    else:
        frame = pd.DataFrame(content)
        frame = frame.astype({c: "Int32" for c in frame if c.endswith("_id")})
        frame = frame.astype({c: "uint32" for c in frame if c.endswith("_index")})
        frame.to_parquet(path, index=False, compression="zstd")


def simulated(out: Path, kind: str, *keys: str) -> pd.DataFrame:
    """One of the simulation's tables, by scenario, stage and `keys`."""
    frame = pd.read_parquet(out / "simulation" / kind, partitioning=None)
    return frame.sort_values(["scenario_id", "stage_id", *keys])


def hydro(
    index: int, name: str, below: int | None, bus: int, hm3: float, m3s: float, mw: float
) -> dict[str, Any]:
    box = {"min_turbined_m3s": 0, "max_turbined_m3s": m3s, "min_generation_mw": 0, "max_generation_mw": mw}
    return {
        "id": index,
        "name": name,
        "downstream_id": below,
        **OLD,
        "outflow": {"min_outflow_m3s": 0},
        "reservoir": {"min_storage_hm3": 0, "max_storage_hm3": hm3},
        "generation": {"model": "constant_productivity", **box},
        "unit_groups": [{"id": 0, "name": name, "bus_id": bus, **box}],
    }


def production_model(index: int, mw_per_m3s: float) -> dict[str, Any]:
    always = {"start_stage_id": 0, "model": "constant_productivity", "productivity_mw_per_m3s": mw_per_m3s}
    return {"hydro_id": index, "selection_mode": "stage_ranges", "stage_ranges": [always]}


def penalties(deficit: float, water: float) -> dict[str, Any]:
    """`water` prices the slacks that could create water, so it must be dearer than any use of that."""
    unused = [
        "storage_violation_below",
        "filling_target_violation",
        "turbined_violation_below",
        "outflow_violation_below",
        "outflow_violation_above",
        "generation_violation_below",
    ]
    wet = ["evaporation_violation", "water_withdrawal_violation", "inflow_nonnegativity"]
    costs = {"spillage_cost": 10 * TINY, "turbined_cost": TINY, "diversion_cost": TINY}
    return {
        "bus": {"deficit_segments": [{"depth_mw": None, "cost": deficit}], "excess_cost": 100 * TINY},
        "line": {"exchange_cost": TINY},
        "non_controllable_source": {"curtailment_cost": TINY},
        "hydro": costs | {f"{k}_cost": 100 * TINY for k in unused} | {f"{k}_cost": water for k in wet},
    }
