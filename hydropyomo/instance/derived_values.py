"""Warn where an override of one key also moves a value that was derived from it."""

from collections.abc import Iterator, Mapping
from math import isclose
from typing import Any

from hydropyomo.instance.document.overrides import split_range
from hydropyomo.instance.system import Instance
from hydropyomo.keys.problems import dotted

SECTIONS = ("reservoirs", "junctions", "plants")
SOURCES = {"max_turbine_m3s", "max_power_mw", "capacity_hm3"}


def may_move_derived(key: str) -> bool:
    """Whether an override sets one of those keys, or a table that could hold one."""
    parts = split_range(key)[0]
    return parts[0] in SECTIONS and (len(parts) < 3 or parts[2] in SOURCES)


def moved_values(before: Instance, after: Instance, document: Mapping[str, Any]) -> Iterator[str]:
    """`document` holds the keys of `after`."""
    earlier = {plant.name: plant for plant in before.plants}
    for plant in (each for each in after.plants if each.name in earlier):
        was = earlier[plant.name]
        section = next(each for each in SECTIONS[::-1] if plant.name in document.get(each, {}))
        keys, place = document[section][plant.name], dotted((section, plant.name))
        derived = not {"mw_per_m3s", "curve"} & keys.keys()
        if derived and plant.productivity and not isclose(plant.productivity, was.productivity, rel_tol=1e-6):
            yield (
                f"{place}: the override also moves mw_per_m3s from {was.productivity:.6g} to "
                f"{plant.productivity:.6g}, as it is derived from max_power_mw / max_turbine_m3s. To keep "
                f"the energy in the water as it was, state mw_per_m3s = {was.productivity:.12g}."
            )
        if "mw_per_m3s_empty" in keys:
            old, new = (each.reservoirs.get(plant.source) for each in (before, after))
            if old and new and not isclose(old.capacity.max(), new.capacity.max(), rel_tol=1e-6):
                yield (
                    f"{place}: the override also moves the head effect, as mw_per_m3s holds when the "
                    f"reservoir is full: now at {new.capacity.max():.6g} hm3, and before at "
                    f"{old.capacity.max():.6g}. To keep the head at each volume as it was, state it with "
                    "planes."
                )
