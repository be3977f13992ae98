"""The keys that say how to read a file, valid wherever an instance has `file = ...`."""

from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, ConfigDict, Field


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (LookupError, ValueError, OSError, ImportError, TypeError, RecursionError):
        raise ValueError('is no time zone. Name one such as "Europe/Oslo" or "UTC"') from None
    return name


class TableOptions(BaseModel):
    """Whatever is left out is told from the file's content."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, strict=True)

    sheet: str | Annotated[int, Field(ge=1)] | None = Field(
        default=None, description="Sheet of a workbook, by name or by position from 1."
    )
    encoding: str | None = Field(
        default=None, description='Code page of a file that is not Unicode, such as "cp1250".'
    )
    delimiter: str | None = Field(
        default=None, min_length=1, max_length=1, description='Character between cells; " " for aligned text.'
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description="Decimal mark; the other one groups thousands."
    )
    header_row: int | None = Field(
        default=None,
        ge=0,
        description="Line of the file that names the columns, from 1; 0 when there is none.",
    )
    data_row: int | None = Field(
        default=None, ge=1, description="Line of the file on which the data start, after any notes."
    )
    where: dict[str, str | int] = Field(
        default={}, description="Keep only the rows with these values in these columns."
    )
    gaps: list[str | float] | None = Field(
        default=None,
        description="More markers of a missing value, such as [-1]; [] says that -1 is a real value.",
    )


class SeriesOptions(TableOptions):
    """What a time series may need besides."""

    column_names: list[str] | None = Field(
        default=None,
        description='New names for the first columns, such as ["date", "site", "value"].',
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="Order of day, month and year in dates such as 01/02/2024."
    )
    water_year: Literal["start", "end"] | None = Field(
        default=None,
        description="Whether a year that runs from, say, October is named for its start or its end.",
    )
    time_zone: Annotated[str, AfterValidator(_known_zone)] | None = Field(
        default=None,
        description='The local clock, such as "America/Santiago". Times with offsets are moved to it.',
    )
    stamps: Literal["start", "end"] | None = Field(
        default=None, description="Whether a time marks the start or the end of its hour or week."
    )
    scale: float | dict[str, float] | None = Field(
        default=None, description="Multiplies the values: one number, or a table with one for each series."
    )
