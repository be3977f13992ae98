"""The kinds of value that an instance file holds."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Discriminator, Field, Tag

from hydropyomo.keys.limits import MAX_MAGNITUDE
from hydropyomo.tables import SeriesOptions

STRICT = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, strict=True, defer_build=True)


class Section(BaseModel):
    model_config = STRICT


def key(meaning: str, default: Any = None, **rules: Any) -> Any:
    """An optional key. Its meaning goes to the JSON Schema and the manual."""
    return Field(default, description=meaning, **rules)


def required(meaning: str, **rules: Any) -> Any:
    return Field(description=meaning, **rules)


def _printable(text: str) -> str:
    if not text.strip() or any(ord(letter) < 32 for letter in text):
        raise ValueError("must not be blank or hold control characters")
    return text


Text = Annotated[str, Field(max_length=1000), AfterValidator(_printable)]
Number = Annotated[float, Field(ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]
Amount = Annotated[float, Field(ge=0, le=MAX_MAGNITUDE)]
Share = Annotated[float, Field(ge=0, le=1)]
# The range of a datum is checked once it is spread over the stages, so that a file meets the same rule.
Level = Annotated[float, Field(allow_inf_nan=True)]


class ByStage(Section):
    """A list that is by stage, whatever its length."""

    stages: list[Level] = required("One value for each stage.")


class Profile(SeriesOptions):
    """A column of a table, by week, month or date. It also takes the reader's options."""

    model_config = STRICT

    file: Text = required("The table, relative to the instance's folder.")
    column: Text = required("The column to read.")
    unit: Text | None = key("Unit of the column, such as GWh. Default: the file's, or else the key's.")


def form_of(value: Any) -> str:
    """Which form a value takes. The angle brackets keep the tags apart from keys in a message's place."""
    if isinstance(value, dict):
        return "<stages>" if "stages" in value else "<file>"
    return "<list>" if isinstance(value, list) else "<plain>"


def _block_form_of(value: Any) -> str:
    by_block = isinstance(value, dict) and not {"file", "column", "stages"} & value.keys()
    return "<blocks>" if by_block else "<plain>"


Datum = Annotated[
    Annotated[Level, Tag("<plain>")]
    | Annotated[list[Level], Tag("<list>")]
    | Annotated[ByStage, Tag("<stages>")]
    | Annotated[Profile, Tag("<file>")],
    Discriminator(form_of),
    Field(title="datum"),
]
BlockDatum = Annotated[
    Annotated[Datum, Tag("<plain>")] | Annotated[dict[Text, Datum], Tag("<blocks>")],
    Discriminator(_block_form_of),
    Field(title="block datum"),
]


# The keys that can be uncertain, each with the key of a series that only multiplies it.
FACTOR_KEYS = {
    "mw": "scale_by",
    "demand_mw": "scale_by",
    "available_mw": "scale_by",
    "cost_per_mwh": "cost_scale_by",
    "price_per_mwh": "price_scale_by",
}


class FromSeries(Section):
    """An uncertain series of the record, which is drawn together with the inflows."""

    series: Text = required("A column of the record.")
    scale: BlockDatum | None = key(
        "Multiplies the series: a share, a heat rate or a shape by load block. Default: 1."
    )
    unit: Text | None = key("Unit of the column, such as GWh. Default: the file's, or else the key's.")


class FromHours(Section):
    """A column of the hourly data."""

    hourly: Text = required("A column of a file in [hourly].")
    scale: Datum | None = key("Multiplies the column, as a capacity does a capacity factor. Default: 1.")
    unit: Text | None = key("Unit of the column, such as GW. Default: the file's, or else the key's.")


def _source_of(value: Any) -> str:
    """A load block may be named "series" or "hourly", but its value is no text."""
    names = (
        name for name in ("series", "hourly") if isinstance(value, dict) and isinstance(value.get(name), str)
    )
    return f"<{next(names, 'known')}>"


def _hours_or_not(value: Any) -> str:
    return "<hourly>" if _source_of(value) == "<hourly>" else "<known>"


_Hourly = Annotated[FromHours, Tag("<hourly>")]
DatumOrHourly = Annotated[
    Annotated[Datum, Tag("<known>")] | _Hourly, Discriminator(_hours_or_not), Field(title="datum or hourly")
]
BlockDatumOrHourly = Annotated[
    Annotated[BlockDatum, Tag("<known>")] | _Hourly,
    Discriminator(_hours_or_not),
    Field(title="block datum or hourly"),
]
DatumOrSeries = Annotated[
    Annotated[Datum, Tag("<known>")] | Annotated[FromSeries, Tag("<series>")] | _Hourly,
    Discriminator(_source_of),
    Field(title="datum or series or hourly"),
]
BlockDatumOrSeries = Annotated[
    Annotated[BlockDatum, Tag("<known>")] | Annotated[FromSeries, Tag("<series>")] | _Hourly,
    Discriminator(_source_of),
    Field(title="block datum or series or hourly"),
]
