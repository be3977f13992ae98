"""The validated, immutable data that the algebra reads.

Data that can vary in time are read-only arrays by stage, or by stage and load block. No limit is `inf`.
Volumes are hm3 and flows m3/s; at a node stated in energy they are MWh and MW. A route of `None` is the sea.
A penalty of `None` asks the algebra for one that is dearer than any use of the water.
A `scale_by` names an uncertain series that multiplies the datum beside it.
An entry's `by_hour` lists what varies from hour to hour. Its datum is then the mean over the weather years.
A policy's fingerprint leaves out fields that are at their default or have `compare=False`, so a new field
with a default keeps stored policies valid.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

from hydropyomo.arrays import Floats, Ints
from hydropyomo.stages.by_hour import ByHour
from hydropyomo.stages.changes import Change
from hydropyomo.stages.graph import Graph
from hydropyomo.stages.horizon import Horizon
from hydropyomo.stages.noise import Outcomes
from hydropyomo.stages.weather import Weather
from hydropyomo.system.settings import HydrologySettings, RiskSettings, TrainingSettings
from hydropyomo.tables.record import Measure, Record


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

    @property
    def place(self) -> tuple[str, str]:
        """Of its table in the instance file."""
        return "reservoirs" if self.storage else "junctions", self.name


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
    by_hour: tuple[ByHour, ...] = ()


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
    by_hour: tuple[ByHour, ...] = ()


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    source: str
    target: str
    max_mw: Floats  # [stage], as sent
    max_reverse_mw: Floats  # [stage]
    cost: float  # money/MWh sent
    losses: tuple[tuple[float, float], ...]  # tranches (width in MW, share lost); ((inf, 0),) for none
    by_hour: tuple[ByHour, ...] = ()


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
    by_hour: tuple[ByHour, ...] = ()


@dataclass(frozen=True, eq=False)
class Renewable:
    name: str
    bus: str
    available: Floats  # [stage, block], MW
    curtailment_cost: float  # money/MWh
    scale_by: str | None  # multiplies what is available
    by_hour: tuple[ByHour, ...] = ()


@dataclass(frozen=True, eq=False)
class Trade:
    """An import or an export."""

    name: str
    bus: str
    max_mw: Floats  # [stage, block]
    price: Floats  # [stage, block], money/MWh
    scale_by: str | None  # multiplies the price
    by_hour: tuple[ByHour, ...] = ()


@dataclass(frozen=True, eq=False)
class Connection:
    """What an asset can do at a bus."""

    name: str
    kind: str  # such as "battery"
    bus: str
    supply: Floats  # [stage]: the most MW that it gives
    load: Floats  # [stage]: the most that it takes
    largest: float = 0.0  # the most MWh that it holds, where it is a store and its state has its name


@dataclass(frozen=True, eq=False)
class Asset:
    """The base of a component's own data class. The rest of the system knows no more of it than this."""

    name: str
    is_store: ClassVar[bool] = False  # whether it declares a state under its own name

    def connections(self) -> Iterable[Connection]:
        return ()

    def penalties_saved(self) -> float:
        """The most that a unit of stored volume can save of its penalties, over the horizon."""
        return 0.0

    def unit_value(self) -> float:
        """The most that a unit which a plant draws from it can cost to buy, or earn if kept."""
        return 0.0


@dataclass(frozen=True, eq=False)
class GivenChain:
    """The parts of the chain that the instance states. What is `None` is estimated from the record."""

    states: int
    transitions: Floats | None  # [stage, from, to]: from each stage to the next
    outcomes: tuple[tuple[Outcomes, ...], ...] | None  # [stage][state]
    classes: Ints | None  # [year, season] on the record's calendar; -1 where unknown


@dataclass(frozen=True)
class Penalties:
    """What is charged for breaking a limit that states no penalty."""

    energy: float  # money for a MWh: dearer than any use of it
    volume: float  # the same, for a unit of volume
    shortfall: float  # dearer still than every soft limit that the unit could serve


@dataclass(frozen=True, eq=False)
class Source:
    """Series that are drawn together, and independently of all the others."""

    name: str  # of a [records.NAME]; empty for [inflows]
    series: tuple[str, ...]
    record: Record | None  # holds exactly those, in that order
    chain: GivenChain | None
    hydrology: HydrologySettings


@dataclass(frozen=True, eq=False, repr=False)
class System:
    """A power system, its inflows, and the settings to study it with."""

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
    # By section, the entries of the components that have no field above. `system.batteries` gives them too.
    assets: Mapping[str, tuple[Asset, ...]] = field(default_factory=dict)
    # Where a study or a decision starts: values in place of the states' own initial ones, and their stage.
    initial_states: Mapping[str, float] = field(default_factory=dict)
    initial_stage: int = 0
    changes: tuple[Change, ...] = ()  # they are in the data above, unless the horizon is cyclic
    measures: Mapping[str, Measure] = field(default_factory=dict)  # what each series is, and its unit on file
    penalties: Penalties | None = None  # those of what it is compared with, in place of its own defaults
    # For a policy of format 1 or 2, which must decide as it did: every repeat of the blocks is alike, and
    # its ties are broken only by stored energy.
    earlier_algebra: bool = False
    # With further records: each source. `record` then has the first's years, and `chain` its series.
    several_sources: tuple[Source, ...] = ()
    # By state, a range that its bounds must allow for, as a run that carries on from another may start there.
    covers: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    # Where it only shows the data along a graph, such as an outlook's: that graph. See `along`.
    shown_graph: "Graph[Any] | None" = None
    weather: Weather = field(default_factory=Weather)

    @cached_property
    def graph(self) -> "Graph[Self]":
        return Graph.of(self) if self.shown_graph is None else self.shown_graph

    @property
    def sources(self) -> tuple[Source, ...]:
        return self.several_sources or (Source("", self.series, self.record, self.chain, self.hydrology),)

    def alone(self, source: Source) -> Self:
        """With no uncertainty but that of one source."""
        if not self.several_sources:
            return self
        nodes = tuple(
            node if node.inflow in source.series else replace(node, inflow=None) for node in self.nodes
        )
        own = {name: getattr(source, name) for name in ("series", "record", "chain", "hydrology")}
        return replace(self, nodes=nodes, several_sources=(), **own)

    if not TYPE_CHECKING:  # which would otherwise let any misspelt name pass

        def __getattr__(self, name):
            try:
                return self.__dict__["assets"][name]
            except KeyError:
                raise AttributeError(f"the instance has no {name!r}") from None

    @property
    def all_assets(self) -> list[Asset]:
        return [each for entries in self.assets.values() for each in entries]

    @property
    def connections(self) -> list[Connection]:
        return [found for each in self.all_assets for found in each.connections()]

    @property
    def stores(self) -> list[Asset]:
        return [each for each in self.all_assets if each.is_store]

    @property
    def synthetic(self) -> bool:
        """Whether its record or its hourly data are declared to be."""
        return bool(self.record and self.record.synthetic) or self.weather.synthetic

    @property
    def first_stage(self) -> int:
        """The number that its first stage goes by."""
        return self.graph[0].position + 1

    @property
    def goes_on(self) -> bool:
        """Whether more stages follow its last one."""
        return self.graph.goes_on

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


AnySystem = TypeVar("AnySystem", bound=System)
