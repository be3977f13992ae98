"""What a page is made of, and its HTML, which needs no network, no script and no other file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib import style
from matplotlib.figure import Figure

from hydropyomo.report.pictures import picture

PHONE_LETTERS = 32  # that fit across a table on a phone, beside the rows' names


@dataclass(frozen=True)
class Table:
    caption: str
    header: list[str]
    rows: list[list[str]]
    numeric: bool = True

    @property
    def is_wide(self) -> bool:
        """Whether its longest words overflow a phone, which then shows each row as a list."""
        columns = zip(*filter(None, (self.header, *self.rows)), strict=True)
        longest = [max(map(len, " ".join(column).split()), default=0) for column in columns]
        return len(longest) > 2 and sum(each + 1 for each in longest[1:]) > PHONE_LETTERS


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    figures: Sequence[Figure] = ()
    tables: Sequence[Table] = ()
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Claim:
    """It is never shown without what weakens it."""

    text: str
    caveats: Sequence[str]


@dataclass(frozen=True)
class Page:
    name: str
    subtitle: str
    synthetic: str
    headline: str
    findings: Sequence[str]
    claim: Claim
    warnings: Sequence[str]
    sections: Sequence[Section]
    tables: Sequence[Table] = ()  # that belong on the first page
    basis: Sequence[str] = ()  # what it was told and what it assumed


def render(make: Callable[[], Page]) -> str:
    """The page is made in here, so that the user's matplotlib style does not reach its plots."""
    environment = Environment(
        loader=PackageLoader("hydropyomo.report", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["picture"] = picture
    with style.context("default"):
        return environment.get_template("page.html").render(page=make())
