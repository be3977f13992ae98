"""Check a network's values, and name whatever in it the conversion does not read.

Attributes are listed unless they are known here, so one that a later PyPSA adds is never dropped in silence.
"""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydropyomo.errors import InputError, problems_in, suggest
from hydropyomo.importers.csv_files import Draft
from hydropyomo.importers.pypsa.components import Component, Remarks, components_of
from hydropyomo.keys.problems import brief

READ = {
    "Bus": "",
    "Load": "bus p_set sign",
    "Generator": "bus p_nom p_min_pu p_max_pu p_set sign marginal_cost marginal_cost_quadratic",
    "Link": "bus0 bus1 p_nom p_min_pu p_max_pu p_set efficiency marginal_cost",
    "Line": "bus0 bus1 s_nom s_max_pu",
    "Transformer": "bus0 bus1 s_nom s_max_pu",
    "StorageUnit": "bus p_nom p_min_pu p_max_pu max_hours efficiency_store efficiency_dispatch standing_loss "
    "inflow marginal_cost spill_cost state_of_charge_initial state_of_charge_set cyclic_state_of_charge",
    "Store": "bus e_nom e_min_pu e_max_pu e_initial e_set e_cyclic standing_loss",
}
LABELS = "name active carrier type control unit location length terrain_factor weight"
# These have no effect on one period's dispatch, or none without a feature that is refused or listed.
IDLE = {
    "power flow": "q_set v_nom v_mag_pu_set v_mag_pu_min v_mag_pu_max x r g b num_parallel model tap_ratio "
    "tap_side tap_position phase_shift phase_shift_min phase_shift_max",
    "investment": "capital_cost overnight_cost discount_rate fom_cost build_year lifetime",
    "commitment": "start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time up_time_before "
    "down_time_before",
    "primary energy": "efficiency",
}
IDLE_ENDINGS = ("_nom_min", "_nom_max", "_nom_mod", "_nom_set", "_per_period")
IDLE_KINDS = ("Carrier", "LineType", "TransformerType", "Shape", "SubNetwork")
UNLIMITED = {("Generator", "p_nom"), ("Link", "p_nom"), ("Line", "s_nom"), ("Transformer", "s_nom")}
NOT_NEGATIVE = ("_nom", "_initial", "_quadratic", "max_hours", "standing_loss", "s_max_pu")
SLACK_MW = 1e-4  # a p_set that was copied from a solution meets its limits only to the solver's tolerance


def screen(network: Any, draft: Draft) -> dict[str, list[Component]]:
    """The active components of each kind that is read."""
    _check_network(network, draft.folder)
    buses = dict.fromkeys(map(str, network.components["Bus"].static.index))
    parts: dict[str, list[Component]] = {kind: [] for kind in READ}
    notes, left_out, refused = Remarks(), Remarks(), Remarks()
    for table in network.components.values():
        if table.name in IDLE_KINDS:
            continue
        inputs = table.defaults[table.defaults["status"].str.startswith("Input")]["default"].to_dict()
        # A column of the user's own may be a misspelt attribute.
        own = [each for each in (*table.static, *table.dynamic) if each not in table.defaults.index]
        for each in components_of(network, table.name):
            if not each.static.get("active", True) or each.kind == "ShuntImpedance":
                notes.add(each, "takes no part in PyPSA's dispatch, nor here.")
            elif each.kind == "GlobalConstraint":
                left_out.add(each, "no such limit is applied. A stock or a model file can state one.")
            elif each.kind not in READ:
                refused.add(each, "this kind of component cannot be imported. Remove it, or use links.")
            else:
                _check_values(each, buses, refused)
                _check_features(each, inputs, notes, left_out, refused)
                for column in (column for column in own if not _is_default(each, column, "")):
                    notes.add(each, f"{column} is no attribute of PyPSA's, and is not read.")
                parts[each.kind].append(each)
    if refused.about:
        raise problems_in(draft.folder, refused.lines())
    draft.notes += notes.lines()
    draft.left_out += left_out.lines()
    return parts


def _check_network(network: Any, source: Path) -> None:
    if isinstance(network.snapshots, pd.MultiIndex):
        periods = ", ".join(map(str, network.snapshots.unique(0)))
        raise InputError(f"{source}: has the investment periods {periods}. Export one of them as a network.")
    if network.has_scenarios:
        raise InputError(
            f"{source}: has the scenarios {', '.join(map(str, network.scenarios))}. Export one of them, as "
            "n.get_scenario(NAME) gives it."
        )
    if network.components["Bus"].static.empty:
        raise InputError(f"{source}: holds no buses. Name a network that PyPSA exported.")
    weights = network.snapshot_weightings
    for column, fine in (("stores", weights["stores"] > 0), ("objective", weights["objective"] >= 0)):
        if len(bad := weights[column][~(fine & np.isfinite(weights[column]))]):
            raise InputError(
                f"{source}: the weighting {column} of snapshot {bad.index[0]} is {bad.iloc[0]:g}. "
                "Give it the snapshot's hours."
            )


def _attributes(unit: Component) -> list[str]:
    """Those that are read."""
    outputs = unit.outputs() if unit.kind == "Link" else {}
    return list(dict.fromkeys([*READ[unit.kind].split(), *outputs, *outputs.values()]))


def _check_values(unit: Component, buses: Collection[str], refused: Remarks) -> None:
    for attribute in _attributes(unit):
        if attribute.startswith("bus"):
            if (bus := unit[attribute]) not in buses:
                refused.add(unit, f"no bus is named {brief(bus)}. {suggest(str(bus), buses)}")
            continue
        values = unit.series(attribute)
        fine, wanted = np.isfinite(values), "a finite number"
        if attribute.endswith("_set") and unit.kind != "Load":
            fine |= np.isnan(values)
        if (unit.kind, attribute) in UNLIMITED:
            fine |= values == np.inf
        if fine.all() and attribute.endswith(NOT_NEGATIVE):
            fine, wanted = values >= 0, "at least 0"
        if fine.all() and attribute == "standing_loss":
            fine, wanted = values <= 1, "at most 1"
        if fine.all() and attribute == "sign":
            fine, wanted = values != 0, "above or below 0"
        if not fine.all():
            at = int(np.argmin(fine))
            when = f" in snapshot {at + 1}" * (attribute in unit.dynamic)
            refused.add(unit, f"{attribute} is {values[at]:g}{when}. Make it {wanted}.")
    if unit.kind in ("Generator", "Link"):
        low, high, fixed = unit.rated("p_min_pu"), unit.rated("p_max_pu"), unit.series("p_set")
        if not unit["committable"] and (crossed := low > high).any():
            refused.add(unit, f"p_min_pu is above p_max_pu in snapshot {np.argmax(crossed) + 1}. Lower it.")
        elif (
            outside := (fixed < low - SLACK_MW) & (not unit["committable"]) | (fixed > high + SLACK_MW)
        ).any():
            refused.add(unit, f"p_set is past its limits in snapshot {np.argmax(outside) + 1}. Correct it.")


def _check_features(
    unit: Component, inputs: dict[str, Any], notes: Remarks, left_out: Remarks, refused: Remarks
) -> None:
    read, idle = _attributes(unit), []
    for attribute in (each for each in read if each in unit.piecewise):
        refused.add(unit, f"{attribute} is piecewise. Give one component for each segment.")
    for attribute, default in inputs.items():
        is_label = attribute in LABELS.split() or (unit.kind == "Bus" and attribute in ("x", "y"))
        if attribute in read or is_label or _is_default(unit, attribute, default):
            continue
        if attribute in " ".join(IDLE.values()).split() or attribute.endswith(IDLE_ENDINGS):
            idle.append(attribute)
        elif attribute == "committable":
            left_out.add(
                unit, "unit commitment. It runs at any level from 0, with no start-up or stand-by cost."
            )
        elif attribute.endswith("_extendable"):
            refused.add(
                unit,
                "the capacity is extendable. Solve the network and call n.optimize.fix_optimal_capacities(), "
                f"or set {attribute} to False.",
            )
        elif re.fullmatch(r"efficiency\d+", attribute):  # of an output that it does not have
            idle.append(attribute)
        elif attribute == "sign":
            refused.add(unit, "a storage's sign should be 1. State it in MW and MWh.")
        else:
            left_out.add(unit, f"{attribute} is not applied.")
    if idle:
        notes.add(unit, f"not read, as no part of this dispatch: {', '.join(idle)}.")


def _is_default(unit: Component, attribute: str, default: Any) -> bool:
    values = np.asarray(unit.dynamic.get(attribute, unit.static.get(attribute, default)))
    return attribute not in unit.piecewise and bool((pd.isna(values) | (values == default)).all())
