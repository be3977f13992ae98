"""Whether a system can meet its demand, and when its units are out."""

from collections.abc import Iterator
from itertools import groupby
from math import ceil

import numpy as np

from hydropyomo.hydrology.anomalies import energy_weights
from hydropyomo.instance.system import Instance
from hydropyomo.system.by_hour import varying
from hydropyomo.system.routes import energy_to_sea
from hydropyomo.system.series import series_means
from hydropyomo.tables.usage import runs
from hydropyomo.workflows.hourly_inputs import hourly_margins


def verdict(instance: Instance, warnings: int) -> Iterator[str]:
    """Lines and losses are left out, and uncertain factors are at their mean."""
    yield f"The instance is valid, with {warnings} warning{'s' * (warnings != 1)}."
    means, hours = series_means(instance), instance.horizon.block_hours
    demand = sum(bus.demand * means.get(bus.scale_by or "", 1) for bus in instance.buses)
    inflow = energy_weights(instance) @ np.array([means[name] for name in instance.series], float)
    stored = sum(energy_to_sea(instance)[name] * each.largest for name, each in instance.reservoirs.items())
    mean = float(np.average(demand, weights=hours))
    if mean <= 0:
        if inflow > 0:
            yield (
                f"It has no demand to serve. Mean inflows can give {inflow:,.0f} MW, and the reservoirs hold "
                f"{stored / inflow / 168:.3g} weeks of that."
            )
        return
    if instance.plants:
        yield (
            f"Mean demand is {mean:,.0f} MW. Mean inflows can give {inflow / mean:.0%} of that, and full "
            f"reservoirs hold {stored / mean / 168:.3g} weeks of it."
        )
    by_stage = [each.max_power for each in instance.plants] + [each.max_mw for each in instance.thermals]
    by_stage += [each.supply for each in instance.connections]
    supply = sum((each[:, None] for each in by_stage), np.zeros_like(hours))
    supply += sum(farm.available * means.get(farm.scale_by or "", 1) for farm in instance.renewables)
    margin = (supply + sum(each.max_mw for each in instance.imports) - demand).min(axis=1)
    if varying(instance):
        margin = hourly_margins(instance)
        yield from _by_the_hour(instance)
    tightest = instance.horizon.calendar.label(int(margin.argmin()))
    if len(short := np.flatnonzero(margin < -1e-9 * mean)):
        yield (
            f"Even with water to spare, the plants cannot meet demand in stage{'s' * (len(short) > 1)} "
            f"{runs(short + 1)}. They are {-margin.min():,.0f} MW short in {tightest}."
        )
    elif np.isfinite(margin.min()):
        yield (
            f"Given the water, the plants can meet demand in every stage. The margin is least in {tightest}, "
            f"at {margin.min():,.0f} MW."
        )


def _by_the_hour(instance: Instance) -> Iterator[str]:
    if any(each.column for each in varying(instance)):
        yield "Margins are those of each stage's tightest hour, in any weather year."
    if any(each.outages for each in varying(instance)):
        yield (
            "Plants count at their capacity less their forced outage rate. Outages leave more in some hours "
            "and less in others, so only a run gives the loss of load."
        )


def outages(instance: Instance) -> Iterator[tuple[str, str, str, str, float, float]]:
    """Each run of stages in which a unit has less than the most that it ever has."""
    calendar = instance.horizon.calendar
    units = [(each.name, "hydro", each.max_power) for each in instance.plants]
    units += [(each.name, "thermal", each.max_mw) for each in instance.thermals]
    units += [(each.name, "line", each.max_mw) for each in instance.lines]
    units += [(each.name, "line, in reverse", each.max_reverse_mw) for each in instance.lines]
    units += [(each.name, "pump", each.max_flow * each.consumption) for each in instance.pumps]
    units += [(each.name, each.kind, each.supply) for each in instance.connections]
    for name, kind, mw in units:
        for is_out, run in groupby(range(len(mw)), (mw < (1 - 1e-9) * mw.max()).__getitem__):
            if is_out and (stages := np.array(list(run))).size:
                when = calendar.when(int(stages[0]))
                yield name, kind, runs(stages + 1), when, float(mw[stages].min()), float(mw.max())


def changes(instance: Instance) -> Iterator[tuple[str, str, str]]:
    calendar = instance.horizon.calendar
    for each in (each for each in instance.changes if each.end > 0):
        yield each.key, calendar.label(max(int(each.start), 0)), calendar.label(max(ceil(each.end) - 1, 0))
