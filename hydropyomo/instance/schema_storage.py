"""The keys of storage other than water. They drive validation, the JSON Schema and the manual."""

from typing import Annotated

from pydantic import Field

from hydropyomo.instance.fields import Amount, Datum, Section, Text, key, required
from hydropyomo.instance.schema_water import BUS


class BatteryKeys(Section):
    """A battery, or any other store of electricity."""

    bus: Text | None = key(BUS)
    capacity_mwh: Datum = required("Most energy stored.")
    initial_mwh: Amount = key("Energy stored at the start.", 0.0)
    max_charge_mw: Datum = required("Most power taken from the bus.")
    max_discharge_mw: Datum = required("Most power given to the bus.")
    efficiency: Annotated[float, Field(gt=0, le=1)] = key(
        "Share of the charge that is stored. All losses of a round trip are taken on charging.", 1.0
    )


class StockKeys(Section):
    """Fuel, a take-or-pay contract or a carbon budget, which thermal plants use through `draws`."""

    unit: Text = key("What its amounts are counted in, such as MMBtu or t. It is only a label.", "units")
    initial: Amount = key("Amount held at the start.", 0.0)
    delivery: Datum = key("Amount that arrives in each stage, at no further cost.", 0.0)
    capacity: Datum | None = key("Most that can be held; the rest is lost. Default: no limit.")
    purchase_price: Datum | None = key("Price of each further unit. Default: none can be bought.")
    max_purchase: Datum | None = key("Most that can be bought in a stage. Default: no limit.")
    terminal_value: Amount = key("Credit for each unit left at the horizon.", 0.0)
