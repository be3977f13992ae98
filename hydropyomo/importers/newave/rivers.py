"""The hydro system plant by plant: a reservoir or a junction for each site."""

from typing import Any

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.importers.newave.basin import Basin
from hydropyomo.importers.newave.penalties import Penalties
from hydropyomo.importers.newave.sites import Site
from hydropyomo.importers.newave.study import HM3_A_MONTH, Study, nonzero, shortlist


def add_rivers(study: Study, basin: Basin) -> None:
    draft, sites = study.draft, basin.sites.values()
    taken = {code: flow - basin.returns[code] for code, flow in basin.withdrawals.items()}
    penalties = Penalties(study, basin)
    arcs, inflows = {}, {site.name: basin.local(site) for site in sites}
    for site, target, flow in _bypasses(basin, taken):
        wanted, above = study.by_month(flow), basin.catchment(site)
        left = basin.natural[site.code] - study.by_month(np.sum([taken[each.code] for each in above], 0))
        if (left < wanted).any() and not any(each.useful for each in above):
            # An arc would pay a penalty that no decision can avoid.
            moved = np.clip(left, 0, wanted).round(2)
            inflows[site.name], inflows[target.name] = (
                inflows[site.name] - moved,
                inflows[target.name] + moved,
            )
            draft.notes.append(
                f"The river cannot always supply the bypass of {site.name}. What it can was moved in "
                f"inflows.csv, to {target.name}."
            )
            continue
        arcs[f"{site.name}_bypass"] = {
            "from": site.name,
            "to": target.name,
            **study.data(f"hydro/{site.name}_bypass", min_m3s=flow),
            "min_penalty_per_hm3": penalties.of(site, "DESVIO"),
        }
    if returns := [
        f"{s.name} ({-taken[s.code].min():.3g} m3/s)" for s in sites if taken[s.code].min() < -1e-6
    ]:
        draft.left_out.append(f"Water that returns from outside the rivers, at {shortlist(returns)}.")
    for site in sites:
        evaporation = 0.0 if site.useful else site.evaporation(0)
        taken[site.code] = np.maximum(np.maximum(taken[site.code], 0) + evaporation, 0)
    nodes = {}
    for site in sites:
        nodes[site.name] = _node(study, basin, site)
        least = site.min_outflow * _can_matter(basin, site, taken)
        _add_limits(site, least, taken[site.code], penalties, nodes, arcs)
    draft.tables["inflows.csv"] = basin.record(inflows)
    draft.document |= {
        "reservoirs": {name: node for name, node in nodes.items() if "initial_hm3" in node},
        "junctions": {name: node for name, node in nodes.items() if "initial_hm3" not in node},
        "arcs": arcs,
        "inflows": {"file": "inflows.csv", "unit": "m3/s"},
    }
    _explain(study, basin, penalties)


def _node(study: Study, basin: Basin, site: Site) -> dict[str, Any]:
    file, node = f"hydro/{site.name}", dict[str, Any](bus=site.bus, inflow=site.name)
    node["downstream"] = basin.sites[site.downstream].name if site.downstream else None
    if site.useful:
        empty, full = (np.maximum(site.evaporation(share), 0) * HM3_A_MONTH for share in (0, 1))
        node["initial_hm3"] = float(np.round(min(site.initial, site.capacity.max()), 6))
        node |= study.data(
            file,
            capacity_hm3=site.capacity,
            min_hm3=nonzero(site.minimum),
            evaporation_hm3=nonzero(empty),
            evaporation_share=nonzero(np.clip((full - empty) / site.useful, 0, 1)),
        )
    if site.installed.any():
        productivity = basin.productivity(site)
        # In a month of low head the turbines give no more than they would at that head.
        flow = site.max_turbined * np.minimum(site.productivity.round(6) / productivity, 1)
        node |= {"mw_per_m3s": productivity, "availability": round(site.availability, 6)}
        node |= study.data(file, max_power_mw=site.installed, max_turbine_m3s=flow)
    return node


def _add_limits(
    site: Site,
    least: Floats,
    taken: Floats,
    penalties: Penalties,
    nodes: dict[str, Any],
    arcs: dict[str, Any],
) -> None:
    """A node has one penalty, and NEWAVE one for outflow and a far higher one for withdrawal. So where a
    site has both, one of them moves: the withdrawal to an arc, or the outflow to a junction just below."""
    study, name, node = site.study, site.name, nodes[site.name]
    most = np.maximum(site.change("VAZMAXT", np.inf), least) if "VAZMAXT" in site.dated else None
    outflow = study.data(f"hydro/{name}", min_outflow_m3s=nonzero(least), max_outflow_m3s=most)
    dear = penalties.of(site, "DESVIO")
    if outflow:
        outflow["penalty_per_hm3"] = penalties.of(site, "VAZMIN" if least.any() else "VAZMAX")
    if outflow and "min_hm3" in node:  # which must not give way as cheaply as an outflow
        nodes[f"{name}_tailrace"] = {"downstream": node["downstream"]} | outflow
        node["downstream"], outflow = f"{name}_tailrace", {}
    flow = study.data(f"hydro/{name}", withdrawal_m3s=nonzero(taken))
    if outflow and flow:
        arc = {"from": name} | dict.fromkeys(("min_m3s", "max_m3s"), flow["withdrawal_m3s"])
        arcs[f"{name}_withdrawal"] = arc | dict.fromkeys(("min_penalty_per_hm3", "max_penalty_per_hm3"), dear)
    node |= outflow or flow
    if not outflow and (flow or "min_hm3" in node):
        node["penalty_per_hm3"] = dear


def _bypasses(basin: Basin, taken: dict[int, Floats]) -> list[tuple[Site, Site, Floats]]:
    """Water that is withdrawn at one site and returns at the next. It is taken out of `taken`."""
    found = []
    for target in sorted(basin.sites.values(), key=lambda each: len(list(basin.below(each)))):
        for site in sorted(basin.just_above(target), key=lambda each: -basin.withdrawals[each.code].sum()):
            if (flow := np.clip(-taken[target.code], 0, basin.withdrawals[site.code])).max() > 1e-6:
                taken[site.code] -= flow
                taken[target.code] += flow
                found.append((site, target, flow))
    return found


def _can_matter(basin: Basin, site: Site, taken: dict[int, Floats]) -> bool:
    """Whether a minimum outflow depends on any decision: with no reservoir at or above the site it cannot,
    nor where the unregulated flow alone meets it in every recorded month."""
    above = basin.catchment(site)
    if site.useful or not any(each.useful for each in above):
        return bool(site.useful)
    lost = sum(
        np.maximum(taken[each.code], basin.withdrawals[each.code]) for each in above if not each.useful
    )
    return bool((basin.unregulated(site).min() < site.min_outflow + lost).any())


def _explain(study: Study, basin: Basin, penalties: Penalties) -> None:
    study.draft.notes += [
        "A site of monthly regulation is a reservoir, whose capacity is its useful volume up to the month's "
        "flood limit. Any other is a junction, whose withdrawal includes its evaporation.",
        "Inflows are incremental: a gauge's natural flow less those just upstream. They can be negative.",
        "A minimum outflow that no decision can affect, on the recorded inflows, is not written.",
        penalties.note(),
        "So that each keeps its own penalty, a withdrawal beside a limit on outflow is an arc, "
        "NAME_withdrawal, and a limit on outflow beside a minimum storage is at a junction, NAME_tailrace.",
    ]
    study.draft.left_out += [
        "The effect of storage and tailwater on head. A reservoir has the productivity of its mean level, "
        "and turbines have their nominal flow.",
        "Negative evaporation at reservoirs, which counts as none. A lake's area is linear in its storage.",
    ]
    if over := [site.name for site in basin.sites.values() if site.initial > site.capacity.max() + 1e-6]:
        study.draft.notes.append(
            f"A start above every flood limit was lowered to the highest: {shortlist(over)}."
        )
    if varying := [
        site.name for site in basin.sites.values() if site.installed.any() and np.ptp(site.productivity)
    ]:
        study.draft.left_out.append(
            f"The monthly change of productivity at {shortlist(varying)}. A reservoir has that of the first "
            "month's levels, and a run-of-river plant its mean."
        )
