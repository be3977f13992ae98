"""Build the horizon: seasons, load blocks and discounting."""

import numpy as np
from pydantic import BaseModel

from hydropyomo.arrays import Floats
from hydropyomo.instance.fields import ByStage, Profile
from hydropyomo.instance.folder import Folder
from hydropyomo.instance.limits import MAX_BLOCKS, MAX_TRAVEL_STAGES
from hydropyomo.instance.problems import Problems, brief
from hydropyomo.instance.schema import HorizonKeys
from hydropyomo.instance.system import Horizon, Instance
from hydropyomo.instance.timeline import Entry, Timeline, frozen

HOURS_A_YEAR = 8760


def stated_seasons(keys: HorizonKeys) -> int | None:
    """Seasons in a year, if the period or the length of the stages tells."""
    if keys.period:
        return 52 if keys.period == "week" else 12
    hours = 0.0
    for datum in keys.blocks.values() if keys.stage_hours is None else [keys.stage_hours]:
        values = datum.stages if isinstance(datum, ByStage) else datum
        if isinstance(values, Profile):
            return None
        hours += sum(values) / max(len(values), 1) if isinstance(values, list) else values
    return 52 if 160 <= hours <= 192 else 12 if 672 <= hours <= 745 else None


def build_horizon(
    keys: HorizonKeys, seasons_per_year: int, folder: Folder, problems: Problems
) -> tuple[Horizon, Timeline]:
    if len(keys.blocks) > MAX_BLOCKS:
        message = f"{len(keys.blocks)} are past the limit of {MAX_BLOCKS}. Merge some."
        raise problems.stop(("horizon", "blocks"), message)
    season = frozen((keys.first_season - 1 + np.arange(keys.stages)) % seasons_per_year)
    timeline = Timeline(seasons_per_year, season, tuple(keys.blocks) or ("all",), folder, problems)
    entry = Entry(timeline, ("horizon",), keys)
    if keys.first_season > seasons_per_year:
        entry.problem("first_season", f"should be at most 12 with monthly stages, not {keys.first_season}.")
    block_hours = _block_hours(entry, keys)
    discount = _discount(entry, keys, block_hours.sum(axis=1))
    repeats = None if keys.repeats is None else entry.datum("repeats", 1, 1e6)
    if repeats is not None and not keys.chronological:
        entry.lacks("repeats", "only blocks in order can repeat. Add chronological = true.")
    order = keys.cyclic, keys.chronological, repeats, keys.first_year
    return Horizon(seasons_per_year, season, timeline.blocks, block_hours, discount, *order), timeline


def _block_hours(entry: Entry, keys: HorizonKeys) -> Floats:
    if not keys.blocks:
        if keys.stage_hours is None:
            entry.lacks("stage_hours", "is missing. A week has 168 hours and a mean month 730.")
            return np.full((keys.stages, 1), np.nan)
        return frozen(_hours(entry, ("stage_hours",), keys.stage_hours)[:, None])
    for name in {"file", "column", "stages"} & keys.blocks.keys():
        entry.problem("blocks", f"a block cannot be named {brief(name)}, which is a key of a datum.")
    hours = np.column_stack([_hours(entry, ("blocks", name), datum) for name, datum in keys.blocks.items()])
    if keys.stage_hours is not None:
        total, wanted = hours.sum(axis=1), entry.datum("stage_hours")
        if (off := np.abs(total - wanted) > 1e-6 * wanted).any():
            stage = int(np.argmax(off))
            message = f"sum to {brief(total[stage])} in stage {stage + 1}, not to stage_hours"
            entry.lacks("blocks", f"{message} ({brief(wanted[stage])}).")
    return frozen(hours)


def _hours(entry: Entry, place: tuple[str, ...], datum: object) -> Floats:
    return entry.timeline.datum(("horizon", *place), datum, 1e-6, 1e6)


def _discount(entry: Entry, keys: HorizonKeys, hours: Floats) -> Floats:
    entry.exclusive("discount_factor", "annual_discount_rate")
    if keys.discount_factor is not None:
        discount = entry.datum("discount_factor", 1e-6, 1)
    else:
        discount = frozen((1 + (keys.annual_discount_rate or 0.0)) ** (-hours / HOURS_A_YEAR))
    if keys.cyclic and (discount == 1).all():
        entry.lacks("cyclic", "endless costs need a discount. Add annual_discount_rate or discount_factor.")
    return discount


def check_dynamics(instance: Instance, problems: Problems) -> None:
    """Ramping and travel time must suit the horizon."""
    horizon = instance.horizon
    nodes = [(("reservoirs" if node.storage else "junctions", node.name), node) for node in instance.nodes]
    ramps = [(place, "ramp_m3s_per_h", "initial_outflow_m3s", node.ramp) for place, node in nodes]
    ramps += [
        (("thermal", unit.name), "ramp_mw_per_h", "initial_mw", unit.ramp) for unit in instance.thermals
    ]
    for place, rate_key, initial_key, ramp in ramps:
        if ramp and not horizon.chronological:
            message = "a ramp needs blocks in order. Add chronological = true to [horizon]."
            problems.lacks((*place, rate_key), message, within=("horizon",))
        elif ramp and ramp.initial is None and horizon.cyclic:
            problems.lacks((*place, initial_key), "is needed with a ramp on a cyclic horizon.", within=place)
    longest = MAX_TRAVEL_STAGES * float(horizon.hours.min())
    delays = [(place, node.travel) for place, node in nodes]
    for place, travel in delays + [(("arcs", arc.name), arc.travel) for arc in instance.arcs]:
        if travel and (travel.hours > longest or len(travel.initial) > MAX_TRAVEL_STAGES):
            message = f"is past the limit of {MAX_TRAVEL_STAGES} stages. Check that it is in hours."
            problems.add((*place, "travel_hours"), message)


def check_cycle(instance: Instance, document: BaseModel, problems: Problems) -> None:
    horizon, year = instance.horizon, instance.horizon.seasons_per_year
    if horizon.cyclic and horizon.stages % year and (instance.record or _has_seasons(document, year)):
        word = "week" if year == 52 else "month"
        problems.warn(
            ("horizon", "cyclic"),
            f"a cycle of {horizon.stages} stages is no whole number of years, so {word} "
            f"{horizon.season[0] + 1} follows {word} {horizon.season[-1] + 1} for ever, and the {word}s "
            f"between them are skipped. For seasonal data, set stages to a multiple of {year}.",
        )


def _has_seasons(value: object, year: int) -> bool:
    """Whether any datum goes by the calendar."""
    if isinstance(value, Profile) or (isinstance(value, list) and len(value) == year):
        return True
    if isinstance(value, BaseModel | dict) and not isinstance(value, ByStage):
        value = list(dict(value).values())
    return isinstance(value, list) and any(_has_seasons(each, year) for each in value)
