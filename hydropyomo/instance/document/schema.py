"""The keys of an instance file. They drive validation, the JSON Schema and the manual."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag, create_model

from hydropyomo import components
from hydropyomo.components.buses import BusKeys, DeficitKeys, DemandKeys
from hydropyomo.components.river.keys import ArcKeys, JunctionKeys, PlantKeys, PumpKeys, ReservoirKeys
from hydropyomo.components.river.terminal import TerminalKeys
from hydropyomo.instance.hourly_files import HourlyKeys
from hydropyomo.keys.fields import (
    STRICT,
    Number,
    Section,
    Share,
    Text,
    form_of,
    key,
    required,
)
from hydropyomo.stages.changes import ChangeKeys
from hydropyomo.stages.horizon import HorizonKeys
from hydropyomo.system.settings import HydrologySettings, RiskSettings, TrainingSettings
from hydropyomo.tables import SeriesOptions, TableOptions

FORMAT = 1


class InflowKeys(SeriesOptions):
    """The record of inflows and other uncertain series. It also takes the reader's options."""

    model_config = STRICT

    file: Text | None = key("The table, relative to the instance's folder. This or files.")
    files: dict[Text, Text] | None = key("One table for each series, by its name.")
    unit: Text | None = key("Unit of the inflows, such as m3/s, ft3/s, hm3, acre-ft, MW or GWh.")
    synthetic: bool = key("Declares the record synthetic, so that every run says so.", False)


class RecordKeys(InflowKeys):
    """A further record, with years of its own. Its series are drawn independently of the inflows."""

    series: list[Text] | None = key("The series to take from it. Default: all those in use that it has.")
    states: int | None = key(
        "Number of its Markov states. The records' numbers multiply, up to 50. Default: chosen.", ge=1, le=50
    )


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
    **{each.section: each.keys for each in components.sections()},
    "deficit": DeficitKeys,
}


class _Head(Section):
    format: Literal[1] = required("Version of the file format.")
    name: Text | None = key("Shown in results. Default: the folder's name.")
    description: str = key("Free text.", "")
    currency: Text = key("The money of every cost.", "USD")
    horizon: HorizonKeys = required("The stages.")
    demand: DemandKeys | None = key("Demand, when there is one bus.")
    buses: dict[Text, BusKeys] = key("Buses, by name.", {})
    reservoirs: dict[Text, ReservoirKeys] = key("Reservoirs, by name, in any order.", {})
    junctions: dict[Text, JunctionKeys] = key("Junctions and run-of-river plants, by name.", {})
    plants: dict[Text, PlantKeys] = key("Hydro plants with routes of their own, by name.", {})
    arcs: dict[Text, ArcKeys] = key("River reaches and canals, by name.", {})
    pumps: dict[Text, PumpKeys] = key("Pumping stations, by name.", {})


_SECTIONS: dict[str, Any] = {
    each.section: (dict[Text, each.keys], key(each.meaning, {}))  # type: ignore[name-defined]
    for each in components.sections()
}
if TYPE_CHECKING:
    _WithComponents = _Head
else:
    _WithComponents = create_model("Head", __base__=_Head, **_SECTIONS)


class Document(_WithComponents):
    """A hydropyomo instance."""

    deficit: list[DeficitKeys] = key("Tiers of unserved demand.", [])
    terminal: TerminalKeys | None = key("The worth of stored energy at the horizon.")
    tables: dict[str, Rows] = key("More entries for any [SECTION.NAME], or for deficit, from a file.", {})
    changes: list[ChangeKeys] = key("Outages and other changes for a range of stages or dates.", [])
    inflows: InflowKeys | None = key("The record. Needed unless no series is used or outcomes are given.")
    records: dict[Text, RecordKeys] = key("Further records, by name, whose series any key may use.", {})
    hourly: HourlyKeys | None = key("Hourly data, whose columns keys may use.")
    chain: ChainKeys | None = key("A given Markov chain, or parts of one.")
    hydrology: HydrologySettings = key("How the chain is estimated.", HydrologySettings.model_construct())
    training: TrainingSettings = key("How value functions are built.", TrainingSettings.model_construct())
    risk: RiskSettings = key("Aversion to risk.", RiskSettings.model_construct())
