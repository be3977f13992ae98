"""What a series stands for. That tells which units suit it, and whether its rows are averaged or added."""

import re
from dataclasses import dataclass
from typing import Literal

from hydropyomo.tables.units.unit import Unit, parse_unit


@dataclass(frozen=True)
class Quantity:
    """A rate, such as MW, or an amount for each stage; or else a level, such as a capacity or a price."""

    kind: Literal["rate", "amount", "level"]
    unit: str | None  # None when the unit is the user's own, and is not converted
    inflow: bool = False
    of_stock: Literal["amount", "price"] | None = None

    @property
    def target(self) -> Unit | None:
        return None if self.unit is None else parse_unit(self.unit)

    def accepts(self, unit: Unit) -> bool:
        if (target := self.target) is None:
            return True
        if unit.dimension != target.dimension or unit.of_fuel:
            return False
        return self.kind != "level" or unit.per == target.per

    def is_akin(self, unit: Unit) -> bool:
        """Whether a unit that a title mentions could be meant for this."""
        if self.inflow:
            return unit.dimension in ("water", "energy")
        return self.target is not None and self.target.dimension == unit.dimension


FACTOR = Quantity("level", None)
_BY_KEY = {
    r"stage_hours": Quantity("amount", "h"),
    r"evaporation_hm3": Quantity("amount", "hm3"),
    r"evaporation_share": Quantity("amount", "pu"),
    r"delivery|max_purchase": Quantity("amount", None, of_stock="amount"),
    r"capacity": Quantity("level", None, of_stock="amount"),
    r"purchase_price": Quantity("level", None, of_stock="price"),
    r"travel_hours": Quantity("level", "h"),
    r"availability|loss|repeats|.*(share|factor|efficiency)": Quantity("level", "pu"),
    r"mw_per_m3s.*": Quantity("level", "MW/cumec"),
    r"emissions_.*": FACTOR,
    r".*_per_mw2h": Quantity("level", "$/MW2h"),
    r".*_per_mwh": Quantity("level", "$/MWh"),
    r".*_per_hm3": Quantity("level", "$/hm3"),
    r"(.*_)?mw": Quantity("rate", "MW"),
    r".*_m3s": Quantity("rate", "m3/s"),
    r".*_mwh": Quantity("level", "MWh"),
    r".*_hm3": Quantity("level", "hm3"),
}


def quantity_of(key: str) -> Quantity:
    """A key's name ends in its unit."""
    return next((found for pattern, found in _BY_KEY.items() if re.fullmatch(pattern, key)), FACTOR)
