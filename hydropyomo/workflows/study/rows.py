"""A study's results as tables."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hydropyomo.instance.document.overrides import plain
from hydropyomo.simulation.estimates import overlap, paired
from hydropyomo.workflows.study.spec import Case

OF_TRAINED = ("cvar", "deficit_probability", "mean_deficit_mwh")
PARTS = ("operating_cost", "penalty", "terminal_credit", "future_cost")
OF_HOURS = ("lole_hours_per_year", "eens_mwh_per_year", "block_cost")
OF_RESULT = ("predicted_cost", "lower_bound", "sampled_cost", "gap", "training_seconds", "fallbacks")


@dataclass(eq=False)
class Row:
    """A case, and what has become of it."""

    case: Case
    policy: str = ""  # the digests that name its files
    key: str = ""
    result: Mapping[str, Any] | None = None
    error: str = ""

    @property
    def status(self) -> str:
        return "done" if self.result else "failed" if self.error else "pending"

    def labels(self) -> dict[str, Any]:
        return {"variant": self.case.variant} | {key: cell(value) for key, value in self.case.swept.items()}

    def __str__(self) -> str:
        return ", ".join([self.case.variant, *(f"{key} = {cell(v)}" for key, v in self.case.swept.items())])


def cell(value: Any) -> Any:
    """A swept list or table becomes text, so that rows can be grouped by it."""
    value = plain(value)
    return json.dumps(value, ensure_ascii=False, default=str) if isinstance(value, list | dict) else value


def results_table(rows: Sequence[Row], baselines: Sequence[str]) -> pd.DataFrame:
    """`difference` is from the first row, path by path. What an older study did not keep is left empty."""
    numbers = ["mean_cost", "std_error", "difference", "difference_std_error", *PARTS]
    kept = {key for row in rows for key in row.result or ()}
    of_hours, flags = OF_HOURS * ("hourly" in kept), ["in_blocks"] * ("in_blocks" in kept)
    numbers += [*(f"{name}_cost" for name in baselines), *OF_TRAINED, *of_hours, *OF_RESULT]
    first, records = rows[0].result, []
    for row in rows:
        record = row.labels() | {
            "status": row.status,
            "policy": row.policy,
            "path_set": "",
            "error": row.error,
            "warnings": " ".join(row.result["warnings"]) if row.result else "",
        }
        if result := row.result:
            trained = result["policies"]["trained"]
            record |= {key: trained.get(key) for key in ("mean_cost", "std_error", *PARTS, *OF_TRAINED)}
            record |= {f"{name}_cost": result["policies"][name]["mean_cost"] for name in baselines}
            record |= {key: result.get(key) for key in (*OF_RESULT, "path_set", "synthetic")}
            record |= {key: result.get("hourly", {}).get(key) for key in of_hours}
            record["in_blocks"] = "in_blocks" in result
            if first:
                base, shared = first["policies"]["trained"], overlap(result["paths"], result["replay_years"])
                record["difference"] = np.subtract(trained["costs"], base["costs"]).mean()
                record["difference_std_error"] = paired(base, trained, shared).std_error
        records.append(record)
    columns = [*rows[0].labels(), "status", *numbers, *flags]
    columns += ["policy", "path_set", "synthetic", "error", "warnings"]
    kinds = dict.fromkeys(numbers, "float64") | {"fallbacks": "Int64"}
    kinds |= dict.fromkeys(["synthetic", *flags], "boolean")
    return pd.DataFrame(records, columns=columns).astype(kinds)


def costs_table(rows: Sequence[Row], baselines: Sequence[str]) -> pd.DataFrame:
    """One row for each finished case and path."""
    policies = ["trained", *baselines]
    records = [
        [*labels, *values]
        for row in rows
        if (result := row.result) and (labels := row.labels().values())
        for values in zip(result["paths"], *(result["policies"][p]["costs"] for p in policies), strict=True)
    ]
    return pd.DataFrame(records, columns=[*rows[0].labels(), "path", *policies])
