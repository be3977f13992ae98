"""Write the inflows: as a record by week or month, or else as the one outcome of each stage."""

import numpy as np

from hydropyomo.importers.csv_files import Draft
from hydropyomo.importers.pypsa.case import Case
from hydropyomo.importers.pypsa.snapshots import SEASONS


def write_inflows(draft: Draft, case: Case, synthetic: bool) -> int | None:
    """Returns the year to replay, if only a replay follows the network's own inflows."""
    calendar, unit = case.stages.calendar, "m3/s" if case.sections["pumps"] else "MW"
    rows = np.column_stack(list(case.inflows.values())).tolist()
    if not calendar.has_seasons:
        draft.document["inflows"] = {"unit": unit, "synthetic": synthetic or None}
        draft.document["chain"] = {
            "outcomes": [
                {"stages": [stage + 1], "values": dict(zip(case.inflows, row, strict=True))}
                for stage, row in enumerate(rows[: case.stages.count])
            ]
        }
        draft.notes.append(
            "The inflows are taken as known, under [chain]. For water values that allow for droughts, import "
            "with --period week or month, and give a record of many years with --inflows."
        )
        return None
    draft.tables["inflows.csv"] = [
        ["year", calendar.period, *case.inflows],
        *([*calendar.date(stage), *row] for stage, row in enumerate(rows)),
    ]
    # Every number is a real inflow, even one such as 999.
    draft.document["inflows"] = {"file": "inflows.csv", "unit": unit, "gaps": []}
    draft.document["inflows"]["synthetic"] = synthetic or None
    draft.document["hydrology"] = {"method": "auto", "initial_state": "any"}
    if calendar.count <= SEASONS[calendar.period]:
        draft.notes.append(
            "inflows.csv holds a single year, so the inflows are taken as known. For water values that allow "
            "for droughts, give a record of many years with --inflows."
        )
        return None
    year = calendar.date(0)[0]
    draft.notes.append(
        f"inflows.csv holds more than a year, so the inflows are uncertain. --replay {year} follows the "
        "network's own."
    )
    return year if case.stages.count == calendar.count else None
