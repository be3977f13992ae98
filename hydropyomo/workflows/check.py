"""Show what was understood of an instance, before any time is spent on it."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hydropyomo.algebra.state_space import state_space
from hydropyomo.hydrology import estimate, replayable_years
from hydropyomo.hydrology.realism import drought_warnings
from hydropyomo.hydrology.years import season_word, spans
from hydropyomo.instance.system import Instance
from hydropyomo.system.by_hour import extremes
from hydropyomo.system.series import series_means
from hydropyomo.tables.record import Record
from hydropyomo.workflows.adequacy import changes, outages, verdict
from hydropyomo.workflows.hourly_inputs import hourly_columns, random_outages


def check(instance: Instance) -> dict[str, pd.DataFrame]:
    """Tables by name, in reading order. One that would be empty is left out, except `warnings`.

    They are `verdict`, `system`, `buses`, `reservoirs`, `states`, `plants`, `thermal`, `outages`,
    `random_outages`, `hourly`, `changes`, `record`, `series`, `gaps`, `unused` and `warnings`. Raises
    InputError if no hydrology can be estimated, as a run would.
    """
    hydrology = estimate(instance)
    droughts = tuple(drought_warnings(instance, hydrology))
    warnings = list(dict.fromkeys(instance.warnings + hydrology.warnings + droughts))
    tables = {
        "verdict": pd.DataFrame({"verdict": list(verdict(instance, len(warnings)))}, dtype=str),
        "system": _table(_system(instance, hydrology.chain.states), "item", "value"),
        "buses": _buses(instance),
        "reservoirs": _reservoirs(instance),
        "states": _other_states(instance),
        "plants": _plants(instance),
        "thermal": _thermal(instance),
        "outages": _table(outages(instance), "unit", "kind", "stages", "from", "least_mw", "full_mw"),
        "random_outages": _table(
            random_outages(instance), "name", "kind", "units", "unit_mw", "forced_outage_rate", "repair_hours"
        ),
        "hourly": _table(
            hourly_columns(instance), "column", "file", "weather_years", "mean", "lowest", "highest"
        ),
        "changes": _table(changes(instance), "key", "first", "last"),
    }
    if record := instance.record:
        records = [each.record for each in instance.sources if each.record]
        tables |= {
            "record": _table(_record(instance, record), "item", "value"),
            "series": pd.concat([_series(instance, each) for each in records]),
            "gaps": _table(
                (gap for each in records for gap in _gaps(each)),
                "series",
                "first",
                "last",
                f"{season_word(record)}s",
            ),
        }
    tables["unused"] = _table(instance.origin.unused if instance.origin else (), "file", "what", "which")
    shown = {name: table for name, table in tables.items() if len(table)}
    return shown | {"warnings": pd.DataFrame({"warning": warnings}, dtype=str)}


def _table(rows: Iterable[Sequence[Any]], index: str, *columns: str) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=[index, *columns]).set_index(index)


def _system(instance: Instance, states: int) -> Iterable[tuple[str, str]]:
    horizon = instance.horizon
    word = horizon.calendar.period
    hours = " to ".join(dict.fromkeys(f"{each:g}" for each in (horizon.hours.min(), horizon.hours.max())))
    start = f"from {word} {horizon.season[0] + 1}" if horizon.start is None else horizon.calendar.when(0)
    yield "name", instance.name
    yield "file", instance.source
    yield "currency", instance.currency
    yield "stages", f"{horizon.stages} of {hours} hours, {start}"
    if horizon.by_duration:
        yield "load blocks", f"{len(horizon.blocks)} block{'s' * (len(horizon.blocks) > 1)} by duration"
    elif len(horizon.blocks) > 1:
        yield "load blocks", ", ".join(horizon.blocks) + ", in this order" * horizon.chronological
    if (horizon.discount < 1).any():
        yield "discount", f"a factor of {horizon.discount.mean():.6g} a stage"
    valued = instance.terminal_curve or any(
        s.terminal_value or s.target for s in instance.reservoirs.values()
    )
    ending = "water left has a value or a target" if valued else "water left is worth nothing"
    yield "horizon's end", "none: the stages repeat for ever" if instance.graph.closes else ending
    counts = {
        "reservoirs": len(instance.reservoirs),
        "junctions": len(instance.nodes) - len(instance.reservoirs),
        "hydro plants": len(instance.plants),
        "arcs": len(instance.arcs),
        "pumps": len(instance.pumps),
        "buses": len(instance.buses),
        "lines": len(instance.lines),
        "thermal plants": len(instance.thermals),
        "renewables": len(instance.renewables),
        "imports": len(instance.imports),
        "exports": len(instance.exports),
        **{section: len(entries) for section, entries in instance.assets.items()},
    }
    yield from ((name, str(count)) for name, count in counts.items() if count)
    yield "hydrologic states", str(states)
    yield "value function", instance.training.value_function


def _buses(instance: Instance) -> pd.DataFrame:
    """Capacities are those of the stage that has most, and uncertain factors are at their mean."""
    hours, means, rows = instance.horizon.block_hours, series_means(instance), []
    for bus in instance.buses:
        factor = means[bus.scale_by] if bus.scale_by else 1
        demand, peak = bus.demand * factor, (extremes(bus, "demand") * factor).max()
        hydro = sum(plant.max_power for plant in instance.plants if plant.bus == bus.name)
        thermal = sum(plant.max_mw for plant in instance.thermals if plant.bus == bus.name)
        capacities = float(np.max(hydro)), float(np.max(thermal))
        rows.append((bus.name, np.average(demand, weights=hours), peak, *capacities, len(bus.deficit)))
    return _table(rows, "bus", "mean_demand_mw", "peak_demand_mw", "hydro_mw", "thermal_mw", "deficit_tiers")


def _reservoirs(instance: Instance) -> pd.DataFrame:
    rows = [
        (
            node.name,
            "MWh" if node.in_energy else "hm3",
            node.storage.capacity.max(),
            node.storage.initial,
            node.inflow or "none",
            (node.spill_to or "sea") if node.max_spill.any() else "no spillway",
        )
        for node in instance.nodes
        if node.storage
    ]
    return _table(rows, "reservoir", "unit", "capacity", "initial", "inflow", "spill_to")


def _other_states(instance: Instance) -> pd.DataFrame:
    """What is carried from stage to stage besides the reservoirs' storage."""
    space = state_space(instance)
    rows = zip(space.names, space.kinds, space.units, space.initial, space.ceiling[0], strict=True)
    return _table(
        (row for row in rows if row[1] != "reservoir"), "state", "kind", "unit", "initial", "trained_up_to"
    )


def _plants(instance: Instance) -> pd.DataFrame:
    in_energy = {node.name for node in instance.nodes if node.in_energy}
    rows = []
    for plant in instance.plants:
        water = (np.nan, np.nan) if plant.source in in_energy else (plant.max_flow.max(), plant.productivity)
        rows.append((plant.name, plant.source, plant.target or "sea", plant.max_power.max(), *water))
    return _table(rows, "plant", "from", "to", "max_mw", "max_m3s", "mw_per_m3s")


def _thermal(instance: Instance) -> pd.DataFrame:
    means, hours = series_means(instance), instance.horizon.hours
    rows = [
        (
            unit.name,
            unit.bus,
            unit.max_mw.max(),
            np.average(unit.cost, weights=hours) * means.get(unit.scale_by or "", 1),
        )
        for unit in instance.thermals
    ]
    return _table(rows, "plant", "bus", "max_mw", "mean_cost_per_mwh")


def _when(record: Record, position: int) -> str:
    year, season = divmod(position, record.seasons_per_year)
    return f"{season_word(record)} {season + 1} of {record.first_year + year}"


def _known(record: Record) -> tuple[int, np.ndarray]:
    """Where the record really starts, and which values [position, series] it holds from there to its end."""
    known = ~np.isnan(record.values.reshape(-1, len(record.series)))
    held = np.flatnonzero(known.any(axis=1))
    start, end = (int(held[0]), int(held[-1]) + 1) if held.size else (0, len(known))
    return start, known[start:end]


def _record(instance: Instance, record: Record) -> Iterable[tuple[str, str]]:
    years = replayable_years(instance)
    yield "source", record.source + " (synthetic)" * record.synthetic
    # Another key may use what the record leaves of its file, so `unused` tells of that.
    yield from (note for note in record.notes if not note[0].startswith("unused"))
    for source in instance.sources[1:]:
        if own := source.record:
            yield (
                f"records.{source.name}",
                f"{', '.join(own.series)} in {spans(own.years)}, from {own.source}",
            )
    yield "replayable years", spans(years) or "none"
    if others := spans(set(record.years) - set(years)):
        yield "not replayable", f"{others}: the horizon meets a gap or an end of the record"


def _series(instance: Instance, record: Record) -> pd.DataFrame:
    """In the model's units, before any inflow_scale."""
    values = pd.DataFrame(record.values.reshape(-1, len(record.series)), columns=record.series)
    columns = {
        "unit": [instance.series_units[name] or "factor" for name in record.series],
        "mean": values.mean(),
        "median": values.median(),
        "min": values.min(),
        "max": values.max(),
        "gaps": (~_known(record)[1]).sum(axis=0),
        "zeros": (values == 0).sum(),
        "negatives": (values < 0).sum(),
    }
    return pd.DataFrame(columns).rename_axis("series")


def _gaps(record: Record) -> Iterable[tuple[str, str, str, int]]:
    """One row for each run of missing values."""
    start, known = _known(record)
    for name, column in zip(record.series, known.T, strict=True):
        edges = start + np.flatnonzero(np.diff(column, prepend=True, append=True))
        for first, after in edges.reshape(-1, 2).tolist():
            yield name, _when(record, first), _when(record, after - 1), after - first
