"""Records beside that of the inflows: which series each gives, and all of them on the first one's years."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hydropyomo.instance.document.schema import Document
from hydropyomo.instance.records import RecordFiles, Uses, build_record
from hydropyomo.keys.folder import Folder
from hydropyomo.keys.problems import brief
from hydropyomo.stages.horizon import Horizon
from hydropyomo.stages.placing import rows_at
from hydropyomo.system.data import Source
from hydropyomo.system.settings import HydrologySettings
from hydropyomo.tables.record import Record
from hydropyomo.tables.record_files import series_in


def files_and_series(document: Document, uses: Uses, folder: Folder) -> list[tuple[RecordFiles, Uses]]:
    """A series belongs to the further record that has it, and otherwise to [inflows]."""
    found, problems = [], folder.problems
    owners: dict[str, str] = {}
    for name, keys in document.records.items():
        files, own = RecordFiles(keys, folder, None, ("records", name)), keys.series or list(keys.files or ())
        if not files.given:
            problems.lacks((*files.place, "file"), "is missing. Name the table that holds this record.")
            continue
        if not own and keys.file is not None:
            with folder.reading(files.place):
                own = series_in(folder.file(keys.file), uses.series, keys)
        for series in own:
            if owners.setdefault(series, name) != name:
                message = f"{brief(series)} is in records.{owners[series]} too."
                problems.add(files.place, f"{message} List each record's own under series.")
        if (part := uses.only([each for each in own if owners[each] == name])).series:
            found.append((files, part))
        else:
            problems.warn(files.place, "the record is not read, as it has no series that the instance uses.")
    return found


def further_source(files: RecordFiles, uses: Uses, horizon: Horizon, usual: HydrologySettings) -> Source:
    """It has a memory of its own, and its first state is drawn."""
    states = getattr(files.keys, "states", None)
    settings = {"method": "auto", "initial_state": "any", "min_outcomes": usual.min_outcomes}
    hydrology = HydrologySettings.model_validate(settings | ({"states": states} if states else {}))
    return Source(
        str(files.place[-1]), uses.series, build_record(files, uses, horizon, False), None, hydrology
    )


def side_by_side(sources: Sequence[Source], series: tuple[str, ...]) -> Record | None:
    """All the series in the first source's years, with gaps where a record lacks those."""
    records = [each.record for each in sources if each.record]
    if len(records) < len(sources):
        return None
    first = records[0]
    tables: dict[str, Any] = {}
    for name in ("values", "days"):
        if (own := getattr(first, name)) is not None:
            tables[name] = table = np.full((*own.shape[:-1], len(series)), np.nan)
            for record in records:
                rows = np.array(first.years) - record.first_year
                table[..., list(map(series.index, record.series))] = rows_at(getattr(record, name), rows)
    warnings = tuple(warning for each in records for warning in each.warnings)
    synthetic = any(each.synthetic for each in records)
    return replace(first, series=series, synthetic=synthetic, warnings=warnings, **tables)
