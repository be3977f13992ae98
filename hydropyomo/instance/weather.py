"""Find the hourly columns that an instance uses, read them, and give its horizon blocks by duration."""

from dataclasses import replace
from typing import Any

import numpy as np

from hydropyomo.arrays import frozen
from hydropyomo.instance.document.schema import ENTRIES, Document
from hydropyomo.instance.hourly_files import HourlyUse, read_columns
from hydropyomo.keys.fields import FromHours
from hydropyomo.keys.folder import Folder
from hydropyomo.keys.problems import Place, brief
from hydropyomo.stages.horizon import Horizon
from hydropyomo.stages.hours import LEAP, hours_of_year
from hydropyomo.stages.timeline import Timeline
from hydropyomo.stages.weather import NO_YEAR, Weather
from hydropyomo.tables.usage import runs

BLOCKS, OUTAGE_BLOCKS = 14, 4  # with hourly data, and with outages alone


def with_weather(document: Document, horizon: Horizon, timeline: Timeline, folder: Folder) -> Horizon:
    """It leaves the weather on the timeline, for the keys to read."""
    entries: list[tuple[Place, Any]] = [(("demand",), document.demand)] * bool(document.demand)
    entries += [
        ((section, name), keys)
        for section in ENTRIES
        if section != "deficit"
        for name, keys in getattr(document, section).items()
    ]
    uses: dict[str, HourlyUse] = {}
    for place, own in entries:
        for key, value in vars(own).items():
            if isinstance(value, FromHours):
                uses.setdefault(
                    value.hourly, HourlyUse((*place, key), key, value.scale is not None, value.unit)
                )
    keys, problems = document.hourly, timeline.problems
    if not uses and not any(getattr(own, "forced_outage_rate", 0) for _, own in entries):
        if keys is not None:
            problems.warn(("hourly",), 'has no effect, as no key is { hourly = "NAME" } and no unit fails.')
        return horizon
    if not np.isfinite(horizon.hours).all():
        return horizon
    timeline.by_hour = True
    if horizon.hours.max() > LEAP:
        raise problems.stop(
            ("horizon", "stage_hours"), "is over a year, too long to run by the hour. Split it."
        )
    if uses and (keys is None or (keys.file is None and keys.files is None)):
        message = f"is needed for the column {brief(next(iter(uses)))}. Add [hourly] with file."
        problems.lacks(("hourly", "file"), message, within=("hourly",))
    columns = read_columns(keys, uses, folder) if keys and uses and (keys.file or keys.files) else {}
    hours = [hours_of_year(horizon, stage) for stage in range(horizon.stages)] if columns else []
    timeline.weather = weather = Weather.of(columns, hours, any(each.synthetic for each in columns.values()))
    for name, column in columns.items():
        if len(column.values) > 1 and (
            lacking := set(weather.years) - {NO_YEAR, *(column.years or weather.years)}
        ):
            message = f"has no {runs(sorted(lacking))}, so its own years stand in there, in turn."
            problems.warn(uses[name].place, f"{brief(name)} {message}")
    if not document.horizon.blocks:
        horizon = _by_duration(horizon, (keys and keys.blocks) or (BLOCKS if uses else OUTAGE_BLOCKS))
        timeline.blocks = horizon.blocks
    elif keys and keys.blocks:
        problems.add(("hourly", "blocks"), "the blocks are written in horizon.blocks. Remove one of the two.")
    return horizon


def _by_duration(horizon: Horizon, count: int) -> Horizon:
    """Whole hours in each, as evenly as they go. Any longer ones are at the low end."""
    hours = np.maximum(np.rint(horizon.hours), 1)[:, None]
    count = min(count, int(hours.min()))
    lengths = hours // count + (np.arange(count)[::-1] < hours % count)
    return replace(
        horizon,
        blocks=tuple(str(each + 1) for each in range(count)),
        block_hours=frozen(lengths * horizon.hours[:, None] / hours),
        chronological=False,
        repeats=None,
        by_duration=True,
    )
