"""What a unit measures, and its size. pint works these out, and is loaded only for a conversion."""

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from math import isclose
from typing import Any

from hydropyomo.tables.time.clocks import DAY
from hydropyomo.tables.units.spellings import Terms, spell
from hydropyomo.tables.units.words import HEATS

EXAMPLES = "m3/s, l/s, ft3/s, hm3, 1000 acre-ft, hm3/day, MW, GWh or EUR/kWh"
SECONDS = {"day": DAY, "week": 7 * DAY, "month": 365 * DAY / 12, "year": 365 * DAY}
# Amounts are sized in m3 or in MW x s, so that an amount a second is m3/s or MW.
BASES = {
    "water": "m**3",
    "energy": "MW*s",
    "time": "s",
    "number": "m/m",
    "price of energy": "1/(MW*s)",
    "price of water": "1/m**3",
}
Measure = tuple[str, float, bool]  # the dimension, the size, and whether it is a rate
# The model's own units, which most files use. pint takes most of a second to start.
NATIVE: dict[Terms, Measure] = {
    (): ("number", 1.0, False),
    (("m", 3), ("s", -1)): ("water", 1.0, True),
    (("hm", 3),): ("water", 1e6, False),
    (("MW", 1),): ("energy", 1.0, True),
    (("MWh", 1),): ("energy", 3600.0, False),
    (("MWh", -1),): ("price of energy", 1 / 3600, False),
    (("hour", 1),): ("time", 3600.0, False),
}


@dataclass(frozen=True)
class Unit:
    dimension: str  # one of BASES, "money", or pint's own formula
    size: float
    per: str | None  # None for a rate; otherwise an amount for each "row", "stage", "day", "week" and so on
    currency: str | None = None
    of_fuel: bool = False  # a price of heat, such as $/GJ

    def agrees_with(self, other: "Unit") -> bool:
        one, other = self.steady(), other.steady()
        periods = {one.per, other.per}
        alike = len(periods) == 1 or (None not in periods and bool(periods & {"row", "stage"}))
        return alike and one.dimension == other.dimension and isclose(one.size, other.size)

    def steady(self) -> "Unit":
        """An amount a day as a rate, since all days are as long."""
        return replace(self, size=self.size / DAY, per=None) if self.per == "day" else self


@dataclass(frozen=True)
class Choice:
    unit: Unit
    spelling: str
    origin: str  # "declared", "stated" or "assumed"


@lru_cache(maxsize=1024)
def parse_unit(written: str) -> Unit | None:
    if (spelling := spell(written)) is None or spelling.is_multiplier:
        return None
    dimension, size, is_rate = NATIVE.get(spelling.terms) or measure(spelling.terms)
    if spelling.currency is not None and not spelling.terms:
        dimension = "money"
    per = None if is_rate else spelling.period or "row"  # "MW per week" is the week's mean
    of_fuel = any(name in HEATS.values() and power < 0 for name, power in spelling.terms)
    return Unit(dimension, size * spelling.multiplier, per, spelling.currency, of_fuel)


def measure(terms: Terms) -> Measure:
    registry = _registry()
    amount = registry.Quantity(1.0)
    for name, power in terms:
        amount = amount * registry(name) ** power
    for dimension, base in BASES.items():
        for is_rate in (False, True) if dimension in ("water", "energy") else (False,):
            if (ratio := amount / registry(base + "/s" * is_rate)).dimensionless:
                return dimension, float(f"{ratio.to('').magnitude:.15g}"), is_rate
    if (ratio := amount * registry("MW")).dimensionless:  # a price of a MW for an hour
        return "price of energy", ratio.to("").magnitude / 3600, False
    return str(amount.dimensionality), amount.to_base_units().magnitude, False


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def is_energy(unit: str | None) -> bool:
    """Whether a unit is one of power or energy, not of water."""
    parsed = None if unit is None else parse_unit(unit)
    return parsed is not None and parsed.dimension == "energy"
