"""Say what a decision assumed, and why it spills."""

from collections.abc import Collection, Iterator

import pandas as pd

from hydropyomo.algebra.state_space import StateSpace
from hydropyomo.instance.system import Instance
from hydropyomo.system.scales import scales

MOST_NAMED = 8
CLOSE = 1e-4  # share of a limit, within which it is reached
FORGETFUL = (
    "This policy's hydrologic state remembers the past months, and none were given. It is judged from the "
    "inflows at hand alone. Give the last year or two with --recent."
)


def assumed(instance: Instance, space: StateSpace, given: Collection[str]) -> list[str]:
    """What was taken for each state that was not given. `space` holds the instance's initial values."""
    lakes = [
        f"{name} ({each.initial / each.largest:.0%} full)"
        for name, each in instance.reservoirs.items()
        if name not in given and each.largest
    ]
    unknown = {
        f"{each.name}_last_mw" for each in instance.thermals if each.ramp and each.ramp.initial is None
    }
    unknown |= {f"{n.name}_last_outflow" for n in instance.nodes if n.ramp and n.ramp.initial is None}
    others = [
        f"{name} ({initial:,.6g} {unit}".strip() + ")"
        for name, kind, unit, initial in zip(
            space.names, space.kinds, space.units, space.initial, strict=True
        )
        if kind != "reservoir" and name not in given and name not in unknown
    ]
    sentences = {
        "No storage was given for {}, so the instance's initial storage is assumed.": lakes,
        "No value was given for {}, so that initial value is assumed. Give today's with --storage.": others,
        "No value was given for {}, so no ramp limits the first block.": sorted(unknown - set(given)),
    }
    return [text.replace("{}", _listed(names)) for text, names in sentences.items() if names]


def _listed(names: list[str]) -> str:
    return ", ".join(names[:MOST_NAMED]) + f" and {len(names) - MOST_NAMED} more" * (len(names) > MOST_NAMED)


def with_fill(instance: Instance, reservoirs: pd.DataFrame) -> pd.DataFrame:
    """The table of reservoirs, with their storage as a percentage of the most that each holds."""
    sizes = [instance.reservoirs[name].largest or float("nan") for name in reservoirs["reservoir"]]
    return reservoirs.assign(
        **{f"percent_full_{end}": 100 * reservoirs[f"storage_{end}"] / sizes for end in ("start", "end")}
    )


def spills(instance: Instance, stage: int, reservoirs: pd.DataFrame) -> Iterator[str]:
    """For each reservoir that spills in a decision of this stage, why."""
    nodes, worthless = {node.name: node for node in instance.nodes}, CLOSE * scales(instance).cheapest
    for row in reservoirs.itertuples():
        node, outflow = nodes[row.reservoir], row.release + row.spill
        if row.spill <= CLOSE * max(outflow, 1) or not node.storage:
            continue
        plants = [plant for plant in instance.plants if plant.source == node.name]
        most = sum(min(p.max_flow[stage], p.max_power[stage] / (p.productivity or 1e-30)) for p in plants)
        turbines = (
            "its turbines are at their limit"
            if row.release >= (1 - CLOSE) * most
            else "more power has no use"
        )
        turbines = turbines if most else "it has no turbines in service"
        if row.storage_end >= (1 - CLOSE) * node.storage.capacity[stage]:
            why = "it ends the stage full"
        elif outflow <= (1 + CLOSE) * node.min_outflow[stage]:
            why = "it must let its minimum outflow through"
        elif row.water_value_per_mwh <= worthless or row.water_value <= 0:
            why = "the policy expects more water than it can use, so keeping it gains nothing"
        elif node.spill_to:
            why = f"the water is worth more downstream, at {node.spill_to}"
        else:
            why = "a limit on its outflow or in a model file calls for it"
        yield (
            f"{node.name} spills {float(f'{row.spill:.4g}'):,.10g} "
            f"{'MW' if node.in_energy else 'm3/s'}: {why}, and {turbines}."
        )
