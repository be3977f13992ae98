"""The keys of an instance file. They drive validation, the JSON Schema and the manual."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from hydropyomo.instance import limits
from hydropyomo.instance.fields import (
    STRICT,
    BlockDatum,
    Datum,
    Number,
    Section,
    Share,
    Text,
    form_of,
    key,
    required,
)
from hydropyomo.instance.schema_power import (
    BusKeys,
    DeficitKeys,
    DemandKeys,
    LineKeys,
    RenewableKeys,
    ThermalKeys,
    TradeKeys,
)
from hydropyomo.instance.schema_storage import BatteryKeys, StockKeys
from hydropyomo.instance.schema_water import (
    ArcKeys,
    JunctionKeys,
    PlantKeys,
    PumpKeys,
    ReservoirKeys,
    TerminalKeys,
)
from hydropyomo.instance.settings import HydrologySettings, RiskSettings, TrainingSettings
from hydropyomo.tables import SeriesOptions, TableOptions

FORMAT = 1


class HorizonKeys(Section):
    """The stages."""

    stages: int = required("Number of stages.", ge=1, le=limits.MAX_STAGES)
    stage_hours: Datum | None = key("Length of a stage. Required unless blocks are given.")
    period: Literal["week", "month"] | None = key(
        "What a season is. Default: told from stage_hours, else from the record, else a week."
    )
    first_season: int = key("Week or month of the year in which the horizon starts.", 1, ge=1, le=52)
    first_year: int | None = key(
        "Year in which the horizon starts. Dates need it on a horizon of several years.", ge=1, le=9000
    )
    blocks: dict[Text, Datum] = key("Hours of each load block, by name. They sum to stage_hours.", {})
    chronological: bool = key(
        "The blocks follow one another in the order written, and every storage is bounded after each.", False
    )
    repeats: Datum | None = key(
        "Times that the chronological blocks run in a stage, as 7 for a day's pattern in a week. "
        "Their hours stay totals for the stage. Default: 1."
    )
    discount_factor: Datum | None = key("Worth, in a stage, of money in the next. Default: 1.")
    annual_discount_rate: Share | None = key("In place of discount_factor: a rate for 8760 hours, as 0.08.")
    cyclic: bool = key("The first stage follows the last, for ever. Needs a discount.", False)


class InflowKeys(SeriesOptions):
    """The record of inflows and other uncertain series. It also takes the reader's options."""

    model_config = STRICT

    file: Text | None = key("The table, relative to the instance's folder. This or files.")
    files: dict[Text, Text] | None = key("One table for each series, by its name.")
    unit: Text | None = key("Unit of the inflows, such as m3/s, ft3/s, hm3, acre-ft, MW or GWh.")
    synthetic: bool = key("Declares the record synthetic, so that every run says so.", False)


class MatrixFile(TableOptions):
    """Transition matrices in a table. It also takes the reader's options."""

    model_config = STRICT

    file: Text = required("One matrix, or one for each season or stage.")


Matrix = list[list[Share]]


class MatricesByStage(Section):
    """Matrices that are by stage, whatever their number."""

    stages: list[Matrix] = required("One matrix for each stage.")


class ClassFile(SeriesOptions):
    """Hydrologic classes in a table of their own. It also takes the reader's options."""

    model_config = STRICT

    file: Text = required("A table by year and season.")
    column: Text = required("The column of classes, from 0.")


def _matrix_form_of(value: Any) -> str:
    try:
        return "<matrices>" if isinstance(value[0][0], list) else form_of(value)
    except (LookupError, TypeError):
        return form_of(value)


Transitions = Annotated[
    Annotated[Matrix, Tag("<list>")]
    | Annotated[list[Matrix], Tag("<matrices>")]
    | Annotated[MatricesByStage, Tag("<stages>")]
    | Annotated[MatrixFile, Tag("<file>")],
    Discriminator(
        _matrix_form_of,
        custom_error_type="form",
        custom_error_message="should be a matrix, a list of matrices or { file = ... }",
    ),
    Field(title="matrices"),
]
Classes = Annotated[
    Annotated[Text, Tag("<plain>")] | Annotated[ClassFile, Tag("<file>")],
    Discriminator(lambda value: "<file>" if isinstance(value, dict) else "<plain>"),
]


class OutcomeKeys(Section):
    """One thing that can happen. The outcomes of a stage and state are all the entries that cover it."""

    stages: list[Annotated[int, Field(ge=1)]] | None = key("The stages that it covers. Default: all.")
    state: int | None = key("The state that it covers. Default: all.", ge=0)
    probability: Share | None = key("Its probability in that stage and state. Default: all equal.")
    values: dict[Text, Number] = required("Each series' value; flows in m3/s or MW, or in inflows.unit.")


class ChainKeys(Section):
    """The parts of the Markov chain that are given. The rest is estimated from the record."""

    states: int | None = key("Number of states. Default: told from the other keys.", ge=1, le=50)
    transitions: Transitions | None = key(
        "Rows are the state now, columns the next: one matrix, a list of them by season or stage, or a file."
    )
    classes: Classes | None = key("The state of each recorded season: a column of the record, or a file.")
    outcomes: list[OutcomeKeys] | None = key("The outcomes, written out.")


Moment = Annotated[int, Field(ge=1, le=100 * limits.MAX_STAGES)] | Text


class ChangeKeys(Section):
    """A change that holds for a range of stages or dates, and happens once. `--set KEY@FIRST:LAST=VALUE`."""

    key: Text = required("The dotted key of a datum, such as thermal.gas.availability.")
    value: BlockDatum = required("Its value in that range.")
    first: Moment = required("The first stage or day, such as 31 or 2027-08-02.")
    last: Moment | None = Field(None, description="The last stage or day. Default: the first.")


class RowFile(TableOptions):
    """A table with a row for each entry, a column "name", and a column for each key.

    An empty cell, NA or - leaves a key at its default. It also takes the reader's options.
    """

    model_config = STRICT

    file: Text = required("The table, relative to the instance's folder.")
    ignore: list[str] = key("Columns that are not keys, such as notes.", [])


def _named(value: Any) -> Any:
    return {"file": value} if isinstance(value, str) else value


Rows = Annotated[RowFile, BeforeValidator(_named, json_schema_input_type=str | RowFile)]

# The sections whose entries can come from the rows of a table.
ENTRIES: dict[str, type[Section]] = {
    "reservoirs": ReservoirKeys,
    "junctions": JunctionKeys,
    "plants": PlantKeys,
    "arcs": ArcKeys,
    "pumps": PumpKeys,
    "buses": BusKeys,
    "lines": LineKeys,
    "thermal": ThermalKeys,
    "renewables": RenewableKeys,
    "imports": TradeKeys,
    "exports": TradeKeys,
    "batteries": BatteryKeys,
    "stocks": StockKeys,
    "deficit": DeficitKeys,
}


class Document(Section):
    """A hydropyomo instance."""

    format: Literal[1] = required("Version of the file format.")
    name: Text | None = key("Shown in results. Default: the folder's name.")
    description: str = key("Free text.", "")
    currency: Text = key("The money of every cost.", "USD")
    horizon: HorizonKeys = required("The stages.")
    demand: DemandKeys | None = key("Demand, when there is one bus.")
    buses: dict[Text, BusKeys] = key("Buses, by name.", {})
    lines: dict[Text, LineKeys] = key("Lines, by name.", {})
    reservoirs: dict[Text, ReservoirKeys] = key("Reservoirs, by name, in any order.", {})
    junctions: dict[Text, JunctionKeys] = key("Junctions and run-of-river plants, by name.", {})
    plants: dict[Text, PlantKeys] = key("Hydro plants with routes of their own, by name.", {})
    arcs: dict[Text, ArcKeys] = key("River reaches and canals, by name.", {})
    pumps: dict[Text, PumpKeys] = key("Pumping stations, by name.", {})
    thermal: dict[Text, ThermalKeys] = key("Thermal plants, by name.", {})
    renewables: dict[Text, RenewableKeys] = key("Wind and solar farms, by name.", {})
    imports: dict[Text, TradeKeys] = key("Imports, by name.", {})
    exports: dict[Text, TradeKeys] = key("Exports, by name.", {})
    batteries: dict[Text, BatteryKeys] = key("Batteries, by name.", {})
    stocks: dict[Text, StockKeys] = key("Stocks of fuel and other budgets, by name.", {})
    deficit: list[DeficitKeys] = key("Tiers of unserved demand.", [])
    terminal: TerminalKeys | None = key("The worth of stored energy at the horizon.")
    tables: dict[str, Rows] = key("More entries for any [SECTION.NAME], or for deficit, from a file.", {})
    changes: list[ChangeKeys] = key("Outages and other changes for a range of stages or dates.", [])
    inflows: InflowKeys | None = key("The record. Needed unless no series is used or outcomes are given.")
    chain: ChainKeys | None = key("A given Markov chain, or parts of one.")
    hydrology: HydrologySettings = key("How the chain is estimated.", HydrologySettings.model_construct())
    training: TrainingSettings = key("How value functions are built.", TrainingSettings.model_construct())
    risk: RiskSettings = key("Aversion to risk.", RiskSettings.model_construct())
