"""What `check` shows of the hourly data and the random outages."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats, Ints
from hydropyomo.hydrology.years import spans
from hydropyomo.instance.system import Instance
from hydropyomo.stages.by_hour import IN_SERVICE
from hydropyomo.stages.hours import load_blocks_of_hours
from hydropyomo.system.by_hour import by_hour_of
from hydropyomo.system.series import series_means


def hourly_columns(instance: Instance) -> Iterator[tuple[str, str, str, float, float, float]]:
    """Each column's file, years, and mean, lowest and highest over the horizon's hours, before any scale."""
    weather = instance.weather
    for name, column in weather.columns.items():
        values = np.hstack([weather.values(name, stage) for stage in range(len(weather.hours))])
        years = spans(column.years) if column.years else f"{len(column.values)}, not named"
        source = column.source + " (synthetic)" * column.synthetic
        yield name, source, years, float(np.nanmean(values)), np.nanmin(values), np.nanmax(values)


def random_outages(instance: Instance) -> Iterator[tuple[str, str, int, float, float, float]]:
    entries: list[tuple[Any, str, Floats]] = [(each, "hydro", each.max_power) for each in instance.plants]
    entries += [(each, "thermal", each.max_mw) for each in instance.thermals]
    entries += [(each, "line", each.max_mw) for each in instance.lines]
    for entry, kind, mw in entries:
        if (own := by_hour_of(entry, IN_SERVICE)) and (out := own.outages):
            yield entry.name, kind, out.units, mw.max() / out.units, out.forced_outage_rate, out.repair_hours


def hourly_margins(instance: Instance) -> Floats:
    """[stage]: the least MW to spare in any hour of any weather year, with capacities net of outage rates."""
    means, margins = series_means(instance), []
    for stage in range(instance.horizon.stages):
        now = partial(_by_hour, instance, stage, load_blocks_of_hours(instance.horizon, stage))
        spare = [now(each, "max_power") * now(each, IN_SERVICE) for each in instance.plants]
        spare += [now(each, "max_mw") * now(each, IN_SERVICE) for each in instance.thermals]
        spare += [now(each, "available") * means.get(each.scale_by or "", 1) for each in instance.renewables]
        spare += [now(each, "max_mw") for each in instance.imports]
        spare += [each.supply[stage] for each in instance.connections]
        spare += [-now(bus, "demand") * means.get(bus.scale_by or "", 1) for bus in instance.buses]
        margins.append(np.min(sum(spare)))
    return np.array(margins)


def _by_hour(instance: Instance, stage: int, blocks: Ints, entry: Any, field: str) -> Any:
    """What broadcasts to [weather year, hour]."""
    if own := by_hour_of(entry, field):
        column = instance.weather.values(own.column, stage) if own.column else 1.0
        return own.scale[stage] * column * (1 - own.outages.forced_outage_rate if own.outages else 1)
    if field == IN_SERVICE:
        return 1.0
    datum = getattr(entry, field)[stage]
    return datum[blocks] if datum.ndim else datum
