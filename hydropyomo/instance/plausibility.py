"""Warn of data that is valid but probably not what was meant. The margins are wide, so real systems pass."""

from collections.abc import Iterator, Mapping
from math import inf

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.instance.system import Instance
from hydropyomo.keys.problems import dotted
from hydropyomo.system.data import Node
from hydropyomo.system.series import series_means

HM3_AN_HOUR = 0.0036  # of one m3/s
PRODUCTIVITY = (0.005, 20.0)  # MW for each m3/s: heads from 0.6 m to 2,200 m
LARGEST_HM3 = 300_000  # above any reservoir on Earth
MOST_YEARS = 100  # to empty a reservoir at full flow
LEAST_HOURS = 12  # likewise, for the system's largest


def doubts(instance: Instance) -> Iterator[str]:
    if record := instance.record:
        if record.synthetic:
            yield (
                "The inflow record is synthetic, so the results say nothing about the real system. "
                "Give a real record with --inflows."
            )
        yield from record.warnings
    means = series_means(instance)
    flows = dict.fromkeys((node.name for node in instance.nodes), 0.0)  # most turbined
    for plant in instance.plants:
        flows[plant.source] += float(plant.max_flow.max())
    yield from _stage_length(instance)
    yield from _productivity(instance)
    yield from _storage(instance, flows)
    yield from _delays(instance)
    yield from _inflows(instance, flows, means)
    yield from _power(instance, means)
    yield from _costs(instance, means)


def _place(node: Node, *keys: str) -> str:
    return dotted((*node.place, *keys))


def _stage_length(instance: Instance) -> Iterator[str]:
    hours, seasons = float(instance.horizon.hours.mean()), instance.horizon.seasons_per_year
    if instance.record and instance.horizon.start is None and not 0.6 < hours * seasons / 8760 < 1.5:
        word, usual = instance.horizon.calendar.period, {52: 168, 12: 730}[seasons]
        yield (
            f"horizon: a stage lasts {hours:.4g} hours, yet takes the inflows of a {word} ({usual} hours). "
            "Check that its length is in hours, and horizon.period. For stages that follow one another by "
            "their hours, give horizon.start and a list of stage_hours."
        )


def _productivity(instance: Instance) -> Iterator[str]:
    nodes = {node.name: node for node in instance.nodes}
    for plant in instance.plants:
        node, rate = nodes[plant.source], plant.productivity
        if rate and not node.in_energy and not PRODUCTIVITY[0] <= rate <= PRODUCTIVITY[1]:
            slip = "kW" if rate > 1 else "GW"
            yield (
                f"{_place(node) if plant.name == node.name else dotted(('plants', plant.name))}: "
                f"{rate:.3g} MW for each m3/s takes a head of about {rate * 113:,.1f} m. "
                f"Check that power is in MW, not {slip}, and flow in m3/s."
            )


def _storage(instance: Instance, flows: Mapping[str, float]) -> Iterator[str]:
    lasts = []  # hours from full to empty, at full flow
    for node in instance.nodes:
        if not node.storage or not (size := float(node.storage.capacity.max())):
            continue
        unit, smaller = ("MWh", "kWh") if node.in_energy else ("hm3", "m3")
        rate = flows[node.name] * (1 if node.in_energy else HM3_AN_HOUR)
        # Water that can leave by an arc is not held to the node's own turbines.
        known = 0 < rate < inf and all(arc.source != node.name for arc in instance.arcs)
        lasts.append(size / rate if known else inf)
        place = _place(node, f"capacity_{unit.lower()}")
        remedy = f"Check that it is in {unit}, not {smaller}."
        if size > LARGEST_HM3 and not node.in_energy:
            yield f"{place}: {size:.4g} is more than any reservoir holds. {remedy} One hm3 is a million m3."
        elif known and (years := size / rate / 8760) > MOST_YEARS:
            yield f"{place}: the turbines would take {years:,.0f} years to empty it. {remedy}"
        if 0 < node.storage.initial <= 1 and size >= 200:
            yield (
                f"{_place(node, f'initial_{unit.lower()}')}: {node.storage.initial:g} of {size:g} is all but "
                f"empty. Check that it is in {unit}, not a share of the capacity."
            )
    if lasts and max(lasts) < min(LEAST_HOURS, instance.horizon.hours.mean() / 10):
        yield (
            f"reservoirs: none holds more than {max(lasts):.2g} hours of its turbines' flow. "
            "Check that storage is in hm3 or MWh, not km3, GWh or MW-months."
        )


def _delays(instance: Instance) -> Iterator[str]:
    """What arrives within its stage does so in the block in which it left, which only a large lake hides."""
    horizon, nodes = instance.horizon, {node.name: node for node in instance.nodes}
    below: dict[str, set[str | None]] = {
        n.name: {n.spill_to} if n.max_spill.any() else set() for n in instance.nodes
    }
    most = dict.fromkeys(nodes, 0.0)  # that its turbines take
    for plant in instance.plants:
        below[plant.source].add(plant.target)
        most[plant.source] += float(plant.max_flow.max())
    routes = [(_place(node, "travel_hours"), node.travel, set(below[node.name])) for node in instance.nodes]
    for arc in instance.arcs:
        below[arc.source].add(arc.target)
        routes.append((dotted(("arcs", arc.name, "travel_hours")), arc.travel, {arc.target}))
    repeats = 1 if horizon.repeats is None else horizon.repeats[:, None]
    longest = float((horizon.block_hours / repeats).max())

    def feels_it(name: str | None) -> bool:
        if name is None:
            return False
        node = nodes[name]
        if node.storage:
            rate = 1 if node.in_energy else HM3_AN_HOUR
            return horizon.chronological and node.storage.largest < rate * longest * most[name]
        limited = node.min_outflow.any() or node.withdrawal.any() or np.isfinite(node.max_outflow).any()
        return bool(most[name] or limited or any(map(feels_it, below[name])))

    for place, travel, targets in routes if len(horizon.blocks) > 1 and not horizon.by_duration else ():
        within = travel is not None and 0 < travel.hours < horizon.hours.max()
        if within and (reached := sorted(map(str, filter(feels_it, targets)))):
            yield (
                f"{place}: the delay is applied between stages, but not between blocks. Water that reaches "
                f"{reached[0]} within a stage does so in the block in which it left, so its value at the "
                "peak may be overstated. Where that matters, make each block a stage of its own."
            )


def _inflows(instance: Instance, flows: Mapping[str, float], means: Mapping[str, float]) -> Iterator[str]:
    local = {node.name: means[node.inflow] * node.inflow_scale for node in instance.nodes if node.inflow}
    remedy = "Check inflows.unit and inflow_scale."
    with_arcs = {arc.source for arc in instance.arcs}
    for node in instance.nodes:
        mean, most = local.get(node.name, 0.0), flows[node.name]
        if 0 < 10 * most < mean and node.name not in with_arcs:
            yield (
                f"{_place(node, 'inflow')}: its mean, {mean:,.4g} {'MW' if node.in_energy else 'm3/s'}, is "
                f"{mean / most:,.0f} times what the turbines take. {remedy}"
            )
    total, most = sum(map(abs, local.values())), max(flows.values(), default=0.0)
    if 0 < total < 0.02 * most < inf and not instance.pumps:
        yield f"inflows: all together average {total / most:.2%} of what the largest turbines take. {remedy}"


def _power(instance: Instance, means: Mapping[str, float]) -> Iterator[str]:
    def scaled(values: Floats, series: str | None) -> Floats:
        return values * means[series] if series else values

    demand = float(np.max(sum(scaled(bus.demand, bus.scale_by) for bus in instance.buses)))
    hydro = {f"the hydro plant {plant.name}": float(plant.max_power.max()) for plant in instance.plants}
    sizes = hydro | {dotted(("thermal", t.name)): float(t.max_mw.max()) for t in instance.thermals}
    for farm in instance.renewables:
        sizes[dotted(("renewables", farm.name))] = float(scaled(farm.available, farm.scale_by).max())
    supply = sum(sizes.values()) + sum(trade.max_mw.max() for trade in instance.imports)
    remedy = "Check that demand is mean MW, not kW or MWh, and that the plants are in MW, not GW."
    if 0 < 10 * supply < demand:
        yield f"demand: its peak, {demand:,.0f} MW, is {demand / supply:,.0f} times all supply. {remedy}"
    elif 0 < 100 * (turbines := sum(hydro.values())) < demand:
        yield f"demand: its peak, {demand:,.0f} MW, is {demand / turbines:,.0f} times all hydro. {remedy}"
    size, name = max(((size, name) for name, size in sizes.items() if size < inf), default=(0.0, ""))
    if 0 < 100 * demand < size and not instance.exports:
        yield (
            f"demand: its peak, {demand:.4g} MW, is tiny beside {name} ({size:,.0f} MW). "
            "Check that both are in MW, not kW or GW. For no limit, leave the limit out."
        )


def _costs(instance: Instance, means: Mapping[str, float]) -> Iterator[str]:
    costs = [
        float(plant.cost.max()) * (means[plant.scale_by] if plant.scale_by else 1)
        for plant in instance.thermals
        if not plant.quadratic_cost.any()
    ]
    tiers = [float(tier.cost.max()) for bus in instance.buses for tier in bus.deficit]
    if costs and 0 < max(costs) < 1:
        yield f"thermal: the dearest plant costs {max(costs):.3g}. Check that costs are for a MWh, not a kWh."
    if costs and tiers and max(tiers) < min(costs):
        yield (
            f"deficit: unserved energy, at {max(tiers):.4g} or less, is cheaper than every thermal plant. "
            "Check that both costs are for a MWh, and in the same money."
        )
