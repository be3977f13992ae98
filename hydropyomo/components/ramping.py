"""Limits on how fast a thermal plant's output or a node's outflow changes, from block to block."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo

from hydropyomo.arrays import Floats
from hydropyomo.keys.problems import Problems
from hydropyomo.network.block import Network, Relation, Term, limit, outflow, positive_part
from hydropyomo.stages.by_hour import IN_SERVICE
from hydropyomo.stages.entry import Entry
from hydropyomo.system.by_hour import by_hour_of
from hydropyomo.system.data import Ramp, System
from hydropyomo.system.prices import peak_demand
from hydropyomo.system.routes import usual_flows, volume_rate
from hydropyomo.system.scales import scales, worth_keeping

# In a tie a stage ends at its mean, the best guess of where the next will start, and then as low as it can.
# Both weigh less than stored energy, so that none is spent on them.
LEVEL, LOWER = 0.1, 0.02


def build_ramp(entry: Entry, rate_key: str, initial_key: str) -> Ramp | None:
    rate, initial = getattr(entry.keys, rate_key), getattr(entry.keys, initial_key)
    if rate is None and initial is not None:
        entry.lacks(initial_key, f"matters only to a ramping limit. Add {rate_key}, or remove this key.")
    return None if rate is None else Ramp(rate, initial)


def check(system: System, problems: Problems) -> None:
    ramps = [(node.place, "ramp_m3s_per_h", "initial_outflow_m3s", node.ramp) for node in system.nodes]
    ramps += [(("thermal", unit.name), "ramp_mw_per_h", "initial_mw", unit.ramp) for unit in system.thermals]
    for place, rate_key, initial_key, ramp in ramps:
        if ramp and not (system.horizon.chronological or system.horizon.by_duration):
            message = "a ramp needs blocks in order. Add chronological = true to [horizon]."
            problems.lacks((*place, rate_key), message, within=("horizon",))
        elif ramp and ramp.initial is None and system.horizon.before(0) is not None:
            problems.lacks((*place, initial_key), "is needed with a ramp on a cyclic horizon.", within=place)


@dataclass(frozen=True, eq=False)
class Ramped:
    owner: str
    unit: str
    ramp: Ramp
    low: Floats  # [stage]: its own hard limits
    high: Floats
    typical: float  # the most, outside a flood
    penalty: float  # money for a unit of excess that lasts an hour
    mw: float = 1.0  # that a unit counts as in a tie


@lru_cache(maxsize=8)
def _ramped(instance: System) -> dict[str, Ramped]:
    """By the name of the state that holds its value in a stage's last block."""
    found, prices, none = {}, scales(instance), np.zeros(instance.horizon.stages)
    for unit in instance.thermals:
        if unit.ramp:
            most = float(np.where(np.isfinite(unit.max_mw), unit.max_mw, peak_demand(instance)).max())
            found[f"{unit.name}_last_mw"] = Ramped(
                unit.name, "MW", unit.ramp, unit.min_mw, unit.max_mw, most, prices.energy_penalty
            )
    for node in instance.nodes:
        if node.ramp:
            most, penalty = usual_flows(instance)[node.name], prices.penalty * volume_rate(node)
            mw = worth_keeping(instance)[node.name] * volume_rate(node)
            found[f"{node.name}_last_outflow"] = Ramped(
                node.name, "m3/s", node.ramp, none, none + np.inf, most, penalty, mw
            )
    return found


def add_states(b: Network) -> None:
    """The last block's value, which the next stage's first block must ramp from."""
    for name, each in _ramped(b.instance).items():
        initial = float(each.low[0]) if each.ramp.initial is None else each.ramp.initial
        typical, keep = (0, max(each.typical, initial)), -LOWER * each.mw * min(b.hours.values())
        b.add_state(name, initial, (0, None), typical=typical, unit=each.unit, kind="ramp", keep=keep)


def add(b: Network) -> None:
    """A step is at most the rate x the hours between the middles of its two blocks."""
    if not (ramped := _ramped(b.instance)):
        return
    k, blocks, hours = b.stage, list(b.hours), np.array(list(b.hours.values())) / b.repeats
    steps = list(pairwise(range(len(blocks)))) if b.chronological else []  # blocks by duration have no order
    if len(blocks) > 2 and b.repeats > 1:
        steps.append((len(blocks) - 1, 0))

    def value(name: str, position: int) -> Term:
        each, block = ramped[name], blocks[position]
        return b.thermal_mw[each.owner, block] if each.unit == "MW" else outflow(b, each.owner, block)

    if steps:

        @b.Constraint(list(ramped), steps)
        def ramp_limit(b: Network, name: str, first: int, second: int) -> Relation:
            """Within a stage it is hard, as a steady value always keeps it [MW or m3/s]."""
            most = ramped[name].ramp.per_hour * float(hours[first] + hours[second]) / 2
            down, up = _forced(b, ramped[name], blocks[first], blocks[second])
            return -most - down, value(name, second) - value(name, first), most + up

    @b.Constraint(list(ramped))
    def ramp_last_value(b: Network, name: str) -> Relation:
        return b.declared_states[name].after - value(name, -1) == 0

    if steps:
        b.off_level = pyo.Var(list(ramped), ("up", "down"), within=pyo.NonNegativeReals)

        @b.Constraint(list(ramped))
        def ramp_level(b: Network, name: str) -> Relation:
            """The last block's value = the stage's mean + what it is above that - what it is below."""
            mean = sum(float(share) * value(name, n) for n, share in enumerate(hours / hours.sum()))
            return value(name, -1) - mean - b.off_level[name, "up"] + b.off_level[name, "down"] == 0

        for (name, _), off in b.off_level.items():
            b.add_preference(LEVEL * ramped[name].mw * min(b.hours.values()) * off)

    known = b.instance.initial_states
    start = k == b.instance.initial_stage
    linked = [
        name for name, each in ramped.items() if not start or each.ramp.initial is not None or name in known
    ]
    if not linked or not b.chronological:
        return
    last = b.instance.horizon.before(k) or 0
    between = float((hours[0] if b.by_hour else _hours_each_time(b.instance, last)[-1]) + hours[0]) / 2
    b.ramp_excess = pyo.Var(linked, ("up", "down"), within=pyo.NonNegativeReals)

    @b.Constraint(linked)
    def ramp_from_last_stage(b: Network, name: str) -> Relation:
        """Soft, as the last stage can leave any value. An outage or a new minimum widens it [MW or m3/s]."""
        each = ramped[name]
        most = each.ramp.per_hour * between
        forced_down = each.high[last] - each.high[k] if each.high[k] < each.high[last] else 0.0
        step = (
            value(name, 0)
            - b.declared_states[name].before
            + b.ramp_excess[name, "down"]
            - b.ramp_excess[name, "up"]
        )
        down, (failing, mended) = limit(max(most, forced_down)), _forced(b, each, None, blocks[0])
        up = max(most, float(each.low[k] - each.low[last])) + mended
        return None if down is None else -down - failing, step, up

    horizon_hours, length = float(b.instance.horizon.hours.sum()), sum(b.hours.values())
    for (name, _), excess in b.ramp_excess.items():
        # An excess pays for as long as the limit would have taken to catch up, in every repeat.
        each = ramped[name]
        lasts = each.typical / each.ramp.per_hour * length / hours.sum() if each.ramp.per_hour else np.inf
        price = each.penalty * min(length + float(lasts), horizon_hours)
        b.add_soft_limit("ramp", each.owner, excess, each.unit, price)


def _forced(b: Network, each: Ramped, first: str | None, second: str) -> tuple[Term, Term]:
    """The fall that a unit's outage forces, and the rise to its minimum as it returns [MW]. Nothing is known
    of the stage before, for which `first` is None."""
    unit = next((unit for unit in b.instance.thermals if unit.name == each.owner and each.unit == "MW"), None)
    if unit is None or not by_hour_of(unit, IN_SERVICE):
        return 0.0, 0.0
    now, (high, low) = b.in_service(unit, 1, second), (float(each.high[b.stage]), float(each.low[b.stage]))
    if first is None:
        return high * positive_part(1 - now), low * now
    change = now - b.in_service(unit, 1, first)
    return high * positive_part(-change), low * positive_part(change)


def _hours_each_time(instance: System, stage: int) -> Floats:
    repeats = instance.horizon.repeats
    return instance.horizon.block_hours[stage] / (1 if repeats is None else repeats[stage])
