"""The keys of the power system. They drive validation, the JSON Schema and the manual."""

from typing import Annotated

from pydantic import Field

from hydropyomo.instance.fields import (
    Amount,
    BlockDatum,
    BlockDatumOrSeries,
    Datum,
    DatumOrSeries,
    Section,
    Share,
    Text,
    key,
    required,
)
from hydropyomo.instance.schema_water import BUS

Loss = Annotated[float, Field(ge=0, lt=1)]


class DemandKeys(Section):
    """The demand of a system with one bus. Give this or buses, unless the system only sells to exports."""

    mw: BlockDatumOrSeries = required("Mean demand. Net of wind and solar power, it may be negative.")
    scale_by: Text | None = key("An uncertain series that multiplies the demand.")


class BusKeys(Section):
    """A place where power must balance."""

    demand_mw: BlockDatumOrSeries = key("Mean demand. Net of wind and solar power, it may be negative.", 0.0)
    scale_by: Text | None = key("An uncertain series that multiplies the demand.")


class LossTranche(Section):
    """A tranche of a line's flow."""

    mw: Amount = required("Width of the tranche. The last one extends to the line's limit.")
    share: Loss = required("Share of the tranche that is lost.")


class LineKeys(Section):
    """A line between two buses, usable both ways."""

    source: Text = required("The bus at one end.", alias="from")
    to: Text = required("The bus at the other.")
    max_mw: Datum | None = key("Most power sent. Default: unlimited.")
    max_reverse_mw: Datum | None = key("Most power sent the other way. Default: max_mw.")
    cost_per_mwh: Amount = key("Cost of the energy sent.", 0.0)
    loss: Loss | None = key("Share of the power sent that is lost. This or losses.")
    losses: list[LossTranche] | None = key("Tranches of rising loss.")


class ThermalKeys(Section):
    """A thermal plant."""

    bus: Text | None = key(BUS)
    cost_per_mwh: DatumOrSeries = required("Variable cost.")
    quadratic_cost_per_mw2h: Datum = key("Adds this x MW x MW for each hour.", 0.0)
    min_mw: Datum = key("Output that it must give.", 0.0)
    max_mw: Datum | None = key("Most output. Default: unlimited.")
    availability: Datum = key("Share of the plant in service. It scales min_mw and max_mw.", 1.0)
    cost_scale_by: Text | None = key("An uncertain series that multiplies cost_per_mwh.")
    emissions_t_per_mwh: Amount = key("Emissions, for model files to price or cap.", 0.0)
    draws: dict[Text, Amount] = key("What each MWh takes from each stock, in that stock's units.", {})
    ramp_mw_per_h: Amount | None = key(
        "Fastest change of output, between chronological blocks. Default: no limit."
    )
    initial_mw: Amount | None = key("Output just before the first stage, for that limit. Default: any.")


class RenewableKeys(Section):
    """Wind or solar power, free and curtailable."""

    bus: Text | None = key(BUS)
    available_mw: BlockDatumOrSeries = required("Mean power on offer.")
    curtailment_cost_per_mwh: Amount = key("Cost of the energy left unused.", 0.0)
    scale_by: Text | None = key("An uncertain series that multiplies available_mw.")


class TradeKeys(Section):
    """Power bought from, or sold to, a neighbour."""

    bus: Text | None = key(BUS)
    max_mw: BlockDatum | None = key("Most power. Default: unlimited.")
    price_per_mwh: BlockDatumOrSeries = required("Price paid for an import, or earned by an export.")
    price_scale_by: Text | None = key("An uncertain series that multiplies the price.")


class DeficitKeys(Section):
    """A tier of unserved demand. With no tier, demand must be met in full."""

    bus: Text | None = key("The bus that it applies to. Default: each bus.")
    share: Share | None = key("Its size as a share of the bus's demand. This, max_mw or neither.")
    max_mw: Datum | None = key("Its size in MW.")
    cost_per_mwh: Datum = required("Cost of the unserved energy.")
