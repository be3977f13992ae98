"""The hydro system as one energy reservoir for each subsystem."""

from collections import defaultdict
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.importers.newave.basin import Basin
from hydropyomo.importers.newave.sites import Site
from hydropyomo.importers.newave.study import Study, nonzero

USUAL_STORAGE = 0.65  # the share of the useful volume at which evaporation is taken


def add_equivalents(study: Study, basin: Basin) -> None:
    plants: dict[str, list[Site]] = defaultdict(list)
    for site in basin.sites.values():
        if site.installed.any():
            plants[site.bus].append(site)
    stored, reservoirs = _stored(study, basin), dict[str, Any]()
    for bus, sites in plants.items():
        capacity, minimum, initial = stored[bus]
        installed = np.sum([site.installed for site in sites], axis=0)
        usable = sum(s.availability * np.minimum(s.installed, s.productivity * s.max_turbined) for s in sites)
        reservoirs[bus] = {"bus": bus, "inflow": bus, "initial_mwh": round(initial[0], 6)} | study.data(
            f"hydro/{bus}",
            capacity_mwh=capacity,
            min_mwh=nonzero(minimum),
            max_power_mw=installed,
            availability=usable / np.maximum(installed, 1e-9),
        )
    losses = _losses(basin)
    inflows = {
        bus: sum(_inflow(basin, site, losses[site.code]) for site in sites) for bus, sites in plants.items()
    }
    study.draft.tables["inflows.csv"] = basin.record({bus: np.round(mw, 2) for bus, mw in inflows.items()})
    study.draft.document |= {"reservoirs": reservoirs, "inflows": {"file": "inflows.csv", "unit": "MW"}}
    study.draft.notes += [
        "Each subsystem has one reservoir, in energy. Stored water counts for the subsystem of each plant "
        "that will turbine it, up to the volume of its fictitious twin there.",
        "Inflow energy is each plant's natural flow times its productivity, less withdrawals and "
        "evaporation, and less the unregulated flow that its turbines cannot take.",
    ]
    study.draft.left_out += [
        "What binds single sites: flood limits (VMAXT), minimum and maximum outflows, and their penalties. "
        "The capacity is NEWAVE's maximum stored energy.",
        "The effect of storage on head.",
        "The difference between run-of-river and storable energy. All inflow energy can be stored.",
    ]


def _stored(study: Study, basin: Basin) -> dict[str, Floats]:
    """By subsystem: the capacity, the minimum and the initial storage [MWh], each by stage."""
    stored: dict[str, Floats] = defaultdict(lambda: np.zeros((3, study.stages)))
    for lake, plant in basin.stores():
        hm3 = np.array([lake.useful * lake.is_open, lake.minimum, np.full(study.stages, lake.initial)])
        stored[plant.bus] += hm3 * plant.productivity * (plant.installed > 0) / 0.0036
    return stored


def _losses(basin: Basin) -> dict[int, Floats]:
    """What is withdrawn or evaporates at and above each site [m3/s], by month of the year."""
    losses = {code: np.zeros(12) for code in basin.sites}
    for code, site in basin.sites.items():
        taken = basin.withdrawals[code] - basin.returns[code]
        lost = basin.study.by_month(taken + site.evaporation(USUAL_STORAGE))
        for each in (site, *basin.below(site)):
            losses[each.code] += lost
    return losses


def _inflow(basin: Basin, site: Site, lost: Floats) -> Floats:
    """[MW], by year and month."""
    most = np.minimum(site.max_turbined, site.installed / site.productivity) * site.availability
    spilled = 0.0 if site.useful else np.maximum(basin.unregulated(site) - basin.study.by_month(most), 0)
    flow = np.maximum(basin.natural[site.code] - np.where(spilled > 0, np.maximum(spilled, lost), lost), 0)
    return flow * basin.study.by_month(site.productivity * (site.installed > 0))
