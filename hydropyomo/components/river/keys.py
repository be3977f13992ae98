"""The keys of the river network. They drive validation, the JSON Schema and the manual."""

from hydropyomo.keys.fields import Amount, Datum, DatumOrHourly, Number, Section, Text, key, required
from hydropyomo.network.component import BUS
from hydropyomo.stages.by_hour import OutageKeys

IN_TRANSIT = "Water on its way at the start: what arrives in stage 1, or a list for stages 1, 2 and so on."
DEAR = "Default: dearer than any use of the water."


class CurvePoint(Section):
    """A point of a turbine curve."""

    m3s: Amount = required("Turbined flow.")
    mw: Amount = required("Output at that flow.")


class PlaneKeys(Section):
    """Output <= mw + mw_per_m3s x flow + mw_per_hm3 x the stage's mean storage."""

    mw: Number = key("Constant term.", 0.0)
    mw_per_m3s: Amount = key("Slope in turbined flow.", 0.0)
    mw_per_hm3: Number = key("Slope in storage.", 0.0)


class TurbineKeys(OutageKeys):
    """Turbines, in a reservoir, a junction or a plant. With none of these keys a node has no turbines."""

    bus: Text | None = key(BUS)
    max_turbine_m3s: Datum | None = key("Most turbined flow. Default: what max_power_mw or the curve takes.")
    max_power_mw: Datum | None = key(
        "Most output. Default: what max_turbine_m3s or the curve gives; unlimited when stated in energy."
    )
    mw_per_m3s: Amount | None = key(
        "Productivity, which also caps planes. Default: max_power_mw / max_turbine_m3s, each at its highest."
    )
    availability: DatumOrHourly = key(
        "Share of the turbines in service. It scales both limits, the curve and the planes.", 1.0
    )
    curve: list[CurvePoint] | None = key("A concave curve of output against flow, from the origin.")
    planes: list[PlaneKeys] = key("Upper limits on output. Each must allow 0 MW at no flow.", [])
    mw_per_m3s_empty: Amount | None = key(
        "Productivity when empty. Adds the plane: output <= this x flow + (productivity - this) x "
        "max_turbine_m3s x storage / capacity."
    )


class RiverKeys(Section):
    """Inflow, routes and flow limits, in a reservoir or a junction."""

    inflow: Text | None = key("The series of its local inflow: a column of the record. Default: none.")
    inflow_scale: Number = key("Multiplies that series.", 1.0)
    downstream: Text | None = key("The reservoir or junction that its water reaches. Default: the sea.")
    turbine_to: Text | None = key('Where turbined water goes, or "sea". Default: downstream.')
    spill_to: Text | None = key('Where spilled water goes, or "sea". Default: downstream.')
    max_spill_m3s: Datum | None = key(
        "Soft limit on spill; 0 throughout means no spillway. Default: no limit."
    )
    spill_cost_per_hm3: Amount = key("Cost of spill.", 0.0)
    min_outflow_m3s: Datum = key("Soft minimum of turbined plus spilled flow.", 0.0)
    max_outflow_m3s: Datum | None = key("Soft maximum of turbined plus spilled flow. Default: no limit.")
    withdrawal_m3s: Datum = key("Flow taken out of the system, as for irrigation. Soft.", 0.0)
    penalty_per_hm3: Amount | None = key(f"Cost of breaking one of its soft limits. {DEAR}")
    travel_hours: Amount = key("Time that its turbined and spilled water takes to arrive downstream.", 0.0)
    initial_in_transit_hm3: Amount | list[Amount] = key(IN_TRANSIT, [])
    ramp_m3s_per_h: Amount | None = key(
        "Fastest change of turbined plus spilled flow, between chronological blocks. Default: no limit."
    )
    initial_outflow_m3s: Amount | None = key("That flow just before the first stage. Default: any.")


class JunctionKeys(TurbineKeys, RiverKeys):
    """A point of the river with no storage. With turbines it is a run-of-river plant."""


class ReservoirKeys(JunctionKeys):
    """A storage, stated in water (hm3, m3/s) or in energy (MWh, MW), never both."""

    capacity_hm3: Datum | None = key("Most storage at the end of a stage; may be 0. This or capacity_mwh.")
    initial_hm3: Amount | None = key("Storage at the start. Required with capacity_hm3.")
    min_hm3: Datum = key("Least storage at the end of a stage.", 0.0)
    evaporation_hm3: Datum = key("Volume lost in a stage, whatever the level.", 0.0)
    evaporation_share: Datum = key("Share of the stage's mean storage that is lost.", 0.0)
    terminal_value_per_hm3: Amount = key("Credit for water left at the horizon.", 0.0)
    target_hm3: Amount | None = key("Storage wanted at the horizon.")
    target_penalty_per_hm3: Amount | None = key(f"Cost of falling short of the target. {DEAR}")
    capacity_mwh: Datum | None = key("States the reservoir in energy; its inflow must be energy too.")
    initial_mwh: Amount | None = key("As initial_hm3. Required with capacity_mwh.")
    initial_in_transit_mwh: Amount | list[Amount] = key("As initial_in_transit_hm3.", [])
    min_mwh: Datum = key("As min_hm3.", 0.0)
    spill_cost_per_mwh: Amount = key("As spill_cost_per_hm3.", 0.0)
    penalty_per_mwh: Amount | None = key("As penalty_per_hm3.")
    terminal_value_per_mwh: Amount = key("As terminal_value_per_hm3.", 0.0)
    target_mwh: Amount | None = key("As target_hm3.")
    target_penalty_per_mwh: Amount | None = key("As target_penalty_per_hm3.")


class RouteKeys(Section):
    """The two ends of a plant or an arc."""

    source: Text = required("The reservoir or junction that the water leaves.", alias="from")
    to: Text | None = key('The one that it reaches, or "sea". Default: the sea.')


class PlantKeys(TurbineKeys, RouteKeys):
    """Turbines on a route of their own, as when a reservoir feeds several stations."""


class ArcKeys(RouteKeys):
    """A river reach or a canal."""

    min_m3s: Datum = key("Soft minimum flow.", 0.0)
    max_m3s: Datum | None = key("Soft maximum flow. Default: no limit.")
    min_penalty_per_hm3: Amount | None = key(f"Cost of falling short of the minimum. {DEAR}")
    max_penalty_per_hm3: Amount | None = key(f"Cost of passing the maximum. {DEAR}")
    travel_hours: Amount = key("Time that the water takes to arrive.", 0.0)
    initial_in_transit_hm3: Amount | list[Amount] = key(IN_TRANSIT, [])


class PumpKeys(Section):
    """A pumping station. A round trip through it must not make energy."""

    source: Text = required("The reservoir or junction that it draws from.", alias="from")
    to: Text = required("The one that it fills.")
    bus: Text | None = key(BUS)
    max_m3s: Datum = required("Most pumped flow.")
    mw_per_m3s: Amount = required("Power that it consumes.")
