"""From a network to the instance's document."""

from pathlib import Path
from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError, problems_in
from hydropyomo.importers.csv_files import Draft
from hydropyomo.importers.pypsa.branches import add_lines, add_link
from hydropyomo.importers.pypsa.case import HIGHEST_MARKUP, Case
from hydropyomo.importers.pypsa.components import Component
from hydropyomo.importers.pypsa.files import open_network
from hydropyomo.importers.pypsa.generators import add_generator
from hydropyomo.importers.pypsa.inflows import write_inflows
from hydropyomo.importers.pypsa.markup import find_markup
from hydropyomo.importers.pypsa.reservoirs import add_storages
from hydropyomo.importers.pypsa.screening import screen
from hydropyomo.importers.pypsa.snapshots import SEASONS, SNAPSHOT, calendar_of
from hydropyomo.importers.pypsa.stages import Stages
from hydropyomo.importers.pypsa.storage import of_storage_unit, of_store
from hydropyomo.importers.pypsa.surplus import add_surplus
from hydropyomo.keys.limits import MAX_STAGES

FEW_SNAPSHOTS = 1000  # so many stages train in about a minute

Parts = dict[str, list[Component]]


def convert(
    source: Any, period: str | None, stages: int | None, blocks: int | None
) -> tuple[Draft, int | None]:
    """The draft, and the year to replay for the network's own inflows, if they need a replay.

    `source` is a netCDF file, a CSV folder or a pypsa.Network, which is not changed.
    """
    draft = Draft(Path(source) if isinstance(source, str | Path) else Path("the network"))
    network = open_network(source, draft)
    parts = screen(network, draft)
    try:
        case = _case(network, parts, period, stages, blocks)
        if (period, stages, blocks) == (None, None, None) and _is_better_by_snapshot(case):
            case = _case(network, parts, SNAPSHOT, None, None)
    except InputError as error:
        raise InputError(f"{draft.folder}: {error}") from None
    if refused := case.refused.lines():
        raise problems_in(draft.folder, refused)

    draft.notes[:0] = [*case.stages.notes(), *case.notes.lines()]
    draft.left_out += [*case.left_out.lines(), *case.averaged.lines()]
    if case.markup > HIGHEST_MARKUP:
        draft.left_out.append(
            f"Losses that multiply a price by more than {HIGHEST_MARKUP:,.0f}. Behind them, unserved demand "
            "may be cheaper than PyPSA's supply."
        )
    if case.averaged.about and len(network.snapshots) <= MAX_STAGES:
        draft.notes.append("--period snapshot would average nothing, and take the inflows as known.")
    _write_document(draft, case, network.name)
    return draft, write_inflows(draft, case, network.meta.get("synthetic") is True) if case.inflows else None


def _is_better_by_snapshot(case: Case) -> bool:
    """Weeks or months serve a record of several years. Without one, few snapshots are better kept exactly."""
    calendar = case.stages.calendar
    short = calendar.has_seasons and calendar.count < 2 * SEASONS[calendar.period]
    return (
        short and len(calendar.hours) <= FEW_SNAPSHOTS and (bool(case.averaged.about) or calendar.count == 1)
    )


def _case(network: Any, parts: Parts, period: str | None, stages: int | None, blocks: int | None) -> Case:
    hours, objective = (network.snapshot_weightings[each].to_numpy(float) for each in ("stores", "objective"))
    horizon = Stages(
        calendar_of(network.snapshots, hours, period), _net_load(parts, len(hours)), stages, blocks
    )
    case = Case(horizon, objective / hours, {bus.name: np.zeros(horizon.hours.shape) for bus in parts["Bus"]})
    for load in parts["Load"]:
        case.demand[load["bus"]] -= case.by_block(load, "p_set", load["sign"] * load.series("p_set"))
    for unit in parts["Generator"]:
        add_generator(case, unit)
    add_lines(case, parts["Line"] + parts["Transformer"])
    for link in parts["Link"]:
        add_link(case, link)
    read = [of_storage_unit(case, unit) for unit in parts["StorageUnit"]]
    read += [of_store(case, unit) for unit in parts["Store"]]
    storages = [each for each in read if each]
    find_markup(case, storages)
    add_surplus(case, parts["Bus"], storages)
    add_storages(case, storages)
    return case


def _net_load(parts: Parts, snapshots: int) -> Floats:
    """[snapshot]: the load less the power on offer, up to a constant. Only its order is used."""
    net = np.zeros(snapshots)
    for load in parts["Load"]:
        net -= load["sign"] * load.series("p_set")
    for unit in parts["Generator"]:
        if np.isfinite(offer := unit["sign"] * unit.power_range()[1]).all():
            net -= offer
    return net


def _write_document(draft: Draft, case: Case, name: str) -> None:
    draft.document = {
        "format": 1,
        "name": name if name.strip() and name != "Unnamed Network" else "PyPSA network",
        "currency": "EUR",
        "horizon": case.stages.keys(),
        "buses": {bus: {"demand_mw": case.stages.block_datum(mw)} for bus, mw in case.demand.items()},
        **case.sections,
        "deficit": [{"cost_per_mwh": case.deficit_cost}],
    }
    if not np.allclose(case.cost_weight, 1):
        draft.notes.append("Hours are the weighting stores, and costs were multiplied by objective / stores.")
    draft.notes += [
        f"Unserved demand was added at {case.deficit_cost:,.0f} for each MWh, as training also meets empty "
        "reservoirs. Change it under [[deficit]].",
        "PyPSA names no currency, so costs are labelled EUR.",
    ]
