"""The validated, immutable instance that everything downstream reads.

Data that can vary in time are read-only arrays by stage, or by stage and load block. No limit is `inf`.
Volumes are hm3 and flows m3/s; at a node stated in energy they are MWh and MW. A route of `None` is the sea.
A penalty of `None` asks the algebra for one that is dearer than any use of the water.
A `scale_by` names an uncertain series that multiplies the datum beside it.
A policy's fingerprint leaves out fields that are at their default or have `compare=False`, so a new field
with a default keeps stored policies valid.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from hydropyomo.arrays import Floats, Ints
from hydropyomo.instance.origin import Origin
from hydropyomo.instance.settings import HydrologySettings, RiskSettings, TrainingSettings
from hydropyomo.tables.record import Measure, Record


@dataclass(frozen=True, eq=False)
class Horizon:
    seasons_per_year: int  # 52 or 12
    season: Ints  # [stage], from 0
    blocks: tuple[str, ...]  # ("all",) when the instance names none
    block_hours: Floats  # [stage, block]
    discount: Floats  # [stage]: worth, in this stage, of one unit of money in the next
    cyclic: bool  # the first stage follows the last, for ever
    chronological: bool = False  # the blocks follow one another, in their order
    repeats: Floats | None = None  # [stage]: times that the blocks' pattern runs; None is once
    first_year: int | None = field(default=None, compare=False)

    @property
    def stages(self) -> int:
        return len(self.season)

    @property
    def hours(self) -> Floats:
        return self.block_hours.sum(axis=1)


@dataclass(frozen=True, eq=False)
class Storage:
    initial: float
    capacity: Floats  # [stage], at the end of the stage
    minimum: Floats  # [stage], at the end of the stage
    evaporation: Floats  # [stage], volume lost whatever the level
    evaporation_share: Floats  # [stage], share of the stage's mean storage that is lost
    terminal_value: float  # money for each unit of volume left at the horizon
    target: float | None  # volume wanted at the horizon
    target_penalty: float | None  # money for each unit of volume short of the target
    largest: float = field(default=0.0, compare=False)  # the most that it holds, in or out of the horizon


@dataclass(frozen=True, eq=False)
class Travel:
    """A delay on the water that leaves a node or runs along an arc."""

    hours: float
    initial: tuple[float, ...]  # volumes on their way at the start, by the stage in which they arrive


@dataclass(frozen=True, eq=False)
class Ramp:
    """A limit on how fast an output or a flow changes."""

    per_hour: float
    initial: float | None  # its value just before the first stage, if that is known


@dataclass(frozen=True, eq=False)
class Node:
    """A reservoir or, without storage, a junction. Its turbines are `Plant`s."""

    name: str
    in_energy: bool
    storage: Storage | None
    inflow: str | None  # a name in Instance.series
    inflow_scale: float
    spill_to: str | None
    max_spill: Floats  # [stage]; soft, but 0 throughout means that there is no spillway
    spill_cost: float  # money for each unit of volume
    min_outflow: Floats  # [stage]; soft; turbined plus spilled
    max_outflow: Floats  # [stage]; soft
    withdrawal: Floats  # [stage]; soft; flow that leaves the system
    penalty: float | None  # money for each unit of volume by which a soft limit is broken
    travel: Travel | None = None
    ramp: Ramp | None = None  # of the outflow


@dataclass(frozen=True, eq=False)
class Plant:
    """Turbines. A node's own turbines carry the node's name."""

    name: str
    source: str
    target: str | None
    bus: str
    max_flow: Floats  # [stage]
    max_power: Floats  # [stage], MW, outages deducted
    productivity: float  # MW for each unit of flow; with planes, the most that it can be
    planes: tuple[tuple[float, float, float], ...]  # MW <= a + b x flow + c x mean storage of the source
    # [stage, plane]: the share of the machines in service, which scales a and c; None is all of them
    in_service: Floats | None = field(default=None, compare=False)
    empty_productivity: float | None = field(default=None, compare=False)  # that its last plane stands for


@dataclass(frozen=True, eq=False)
class Arc:
    """A river reach or a canal."""

    name: str
    source: str
    target: str | None
    min_flow: Floats  # [stage]; soft
    max_flow: Floats  # [stage]; soft
    min_penalty: float | None  # money for each unit of volume
    max_penalty: float | None
    travel: Travel | None = None


@dataclass(frozen=True, eq=False)
class Pump:
    name: str
    source: str
    target: str
    bus: str
    max_flow: Floats  # [stage]
    consumption: float  # MW for each unit of flow


@dataclass(frozen=True, eq=False)
class DeficitTier:
    """Limited by a share of the bus's demand, by MW, or by neither."""

    cost: Floats  # [stage], money/MWh
    share: float | None
    max_mw: Floats | None  # [stage]


@dataclass(frozen=True, eq=False)
class Bus:
    name: str  # "system" when the instance names none
    demand: Floats  # [stage, block], MW; a net demand may be negative
    scale_by: str | None
    deficit: tuple[DeficitTier, ...]


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    source: str
    target: str
    max_mw: Floats  # [stage], as sent
    max_reverse_mw: Floats  # [stage]
    cost: float  # money/MWh sent
    losses: tuple[tuple[float, float], ...]  # tranches (width in MW, share lost); ((inf, 0),) for none


@dataclass(frozen=True, eq=False)
class Thermal:
    name: str
    bus: str
    min_mw: Floats  # [stage], availability applied
    max_mw: Floats  # [stage], availability applied
    cost: Floats  # [stage], money/MWh
    quadratic_cost: Floats  # [stage], money/(MW^2 h)
    scale_by: str | None  # multiplies the linear cost
    emissions: float  # t/MWh; only model files use it
    draws: Mapping[str, float] = field(default_factory=dict)  # by stock, its units for each MWh
    ramp: Ramp | None = None


@dataclass(frozen=True, eq=False)
class Renewable:
    name: str
    bus: str
    available: Floats  # [stage, block], MW
    curtailment_cost: float  # money/MWh
    scale_by: str | None  # multiplies what is available


@dataclass(frozen=True, eq=False)
class Trade:
    """An import or an export."""

    name: str
    bus: str
    max_mw: Floats  # [stage, block]
    price: Floats  # [stage, block], money/MWh
    scale_by: str | None  # multiplies the price


@dataclass(frozen=True, eq=False)
class Battery:
    name: str
    bus: str
    initial: float  # MWh
    capacity: Floats  # [stage], MWh
    max_charge: Floats  # [stage], MW taken from the bus
    max_discharge: Floats  # [stage], MW
    efficiency: float  # share of the charge that is stored


@dataclass(frozen=True, eq=False)
class Stock:
    """Fuel, a contract's quantity or a budget of emissions. Amounts are in its own `unit`."""

    name: str
    unit: str = field(compare=False)
    initial: float
    capacity: Floats  # [stage]
    delivery: Floats  # [stage]
    purchase_price: Floats | None  # [stage]; None where none can be bought
    max_purchase: Floats  # [stage]
    terminal_value: float


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What can happen in one stage and state."""

    values: Floats  # [outcome, series], in the order of Instance.series
    probabilities: Floats  # [outcome]


@dataclass(frozen=True, eq=False)
class GivenChain:
    """The parts of the chain that the instance states. What is `None` is estimated from the record."""

    states: int
    transitions: Floats | None  # [stage, from, to]: from each stage to the next
    outcomes: tuple[tuple[Outcomes, ...], ...] | None  # [stage][state]
    classes: Ints | None  # [year, season] on the record's calendar; -1 where unknown


@dataclass(frozen=True)
class Change:
    """When a key has another value, in stages from the start: the first runs from 0 to 1."""

    key: str
    start: float
    end: float


@dataclass(frozen=True)
class Penalties:
    """What is charged for breaking a limit that states no penalty."""

    energy: float  # money for a MWh: dearer than any use of it
    volume: float  # the same, for a unit of volume
    shortfall: float  # dearer still than every soft limit that the unit could serve


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A power system, its inflows, and the settings to study it with. `hydropyomo.load` makes one."""

    name: str
    source: str  # the instance file, as messages name it
    currency: str
    horizon: Horizon
    nodes: tuple[Node, ...]
    plants: tuple[Plant, ...]
    arcs: tuple[Arc, ...]
    pumps: tuple[Pump, ...]
    buses: tuple[Bus, ...]
    lines: tuple[Line, ...]
    thermals: tuple[Thermal, ...]
    renewables: tuple[Renewable, ...]
    imports: tuple[Trade, ...]
    exports: tuple[Trade, ...]
    terminal_curve: tuple[tuple[float, float], ...]  # (width in MWh of stored energy, money/MWh), falling
    series: tuple[str, ...]  # every uncertain series in use, sorted: inflows and `scale_by` factors
    record: Record | None  # holds exactly `series`, in that order
    chain: GivenChain | None
    hydrology: HydrologySettings
    training: TrainingSettings
    risk: RiskSettings
    inputs: Mapping[str, str]  # SHA-256 of each file read, by its name
    warnings: tuple[str, ...]  # such as a synthetic record or a likely unit mistake
    batteries: tuple[Battery, ...] = ()
    stocks: tuple[Stock, ...] = ()
    # Where a study or a decision starts: values in place of the states' own initial ones, and their stage.
    initial_states: Mapping[str, float] = field(default_factory=dict)
    initial_stage: int = 0
    changes: tuple[Change, ...] = ()  # they are in the data above, unless the horizon is cyclic
    measures: Mapping[str, Measure] = field(default_factory=dict)  # what each series is, and its unit on file
    origin: Origin | None = None
    penalties: Penalties | None = None  # those of what it is compared with, in place of its own defaults
    # For a policy of format 1 or 2, which must decide as it did: every repeat of the blocks is alike, and
    # its ties are broken only by stored energy.
    earlier_algebra: bool = False
    # Where it was joined from stages of other instances: each one's instance, and its position there.
    parts: tuple[tuple["Instance", int], ...] = ()

    def __repr__(self) -> str:
        return f"<Instance: {self.name}, {len(self.reservoirs)} reservoirs, {self.horizon.stages} stages>"

    def _repr_html_(self) -> str:
        return str(import_module("hydropyomo.report.notebook").instance_html(self))

    def with_changes(self, changes: Mapping[str, Any]) -> "Instance":
        """A copy with these dotted keys set, as `--set` sets them. It needs none of the instance's files.

        A datum may be a pandas Series: by date, or with an index named week, month or stage, or as a plain
        list. A DataFrame gives a datum by load block or, under the key "inflows", a new record.
        """
        changed: Instance = import_module("hydropyomo.instance.loader").with_changes(self, changes)
        return changed

    @property
    def first_stage(self) -> int:
        """The number that its first stage goes by."""
        return self.initial_stage + 1 if self.parts else 1

    @property
    def goes_on(self) -> bool:
        """Whether more stages follow its last one."""
        whole, last = self.parts[-1] if self.parts else (self, self.horizon.stages - 1)
        return whole.horizon.cyclic or last < whole.horizon.stages - 1

    @property
    def series_units(self) -> dict[str, str]:
        """By series. A plain factor has none."""
        units = {
            name: "" if each.scaled else each.quantity.unit or "" for name, each in self.measures.items()
        }
        return {name: unit.replace("$", self.currency) for name, unit in units.items()}

    @property
    def only_sells(self) -> bool:
        """Whether it is a producer with no demand to serve, whose costs are best read as revenue."""
        return bool(self.exports) and not any(bus.demand.any() for bus in self.buses)

    @property
    def reservoirs(self) -> dict[str, Storage]:
        """The reservoirs by name. They are the first states, in this order."""
        return {node.name: node.storage for node in self.nodes if node.storage is not None}

    @property
    def inflow_series(self) -> tuple[str, ...]:
        """The series that are inflows."""
        used = {node.inflow for node in self.nodes}
        return tuple(name for name in self.series if name in used)
