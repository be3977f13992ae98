"""Build the horizon: seasons, load blocks and discounting."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import BaseModel

from hydropyomo.arrays import Floats, Ints, frozen
from hydropyomo.keys import limits
from hydropyomo.keys.fields import ByStage, Datum, Profile, Section, Share, Text, key, required
from hydropyomo.keys.folder import Folder
from hydropyomo.keys.limits import MAX_BLOCKS
from hydropyomo.keys.problems import Problems, brief
from hydropyomo.stages.calendar import Calendar
from hydropyomo.stages.timeline import Entry, Timeline

HOURS_A_YEAR = 8760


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

    def after(self, stage: int) -> int | None:
        """The stage that follows this one."""
        return stage + 1 if stage + 1 < self.stages else 0 if self.cyclic else None

    def before(self, stage: int) -> int | None:
        return stage - 1 if stage else self.stages - 1 if self.cyclic else None

    @property
    def unchecked_hours(self) -> float:
        """How long a storage can be drawn on with no check of its level, if one block refills it."""
        return 0.0 if self.chronological else float(np.sort(self.block_hours)[:, :-1].sum(axis=1).max())

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.seasons_per_year, int(self.season[0]), self.stages, self.cyclic, self.first_year)


def stated_seasons(keys: HorizonKeys) -> int | None:
    """Seasons in a year, if the period or the length of the stages tells."""
    if keys.period:
        return 52 if keys.period == "week" else 12
    hours = 0.0
    for datum in keys.blocks.values() if keys.stage_hours is None else [keys.stage_hours]:
        values = datum.stages if isinstance(datum, ByStage) else datum
        if isinstance(values, Profile):
            return None
        hours += sum(values) / max(len(values), 1) if isinstance(values, list) else values
    return 52 if 160 <= hours <= 192 else 12 if 672 <= hours <= 745 else None


def build_horizon(
    keys: HorizonKeys, seasons_per_year: int, folder: Folder, problems: Problems
) -> tuple[Horizon, Timeline]:
    if len(keys.blocks) > MAX_BLOCKS:
        message = f"{len(keys.blocks)} are past the limit of {MAX_BLOCKS}. Merge some."
        raise problems.stop(("horizon", "blocks"), message)
    season = frozen((keys.first_season - 1 + np.arange(keys.stages)) % seasons_per_year)
    timeline = Timeline(seasons_per_year, season, tuple(keys.blocks) or ("all",), folder, problems)
    entry = Entry(timeline, ("horizon",), keys)
    if keys.first_season > seasons_per_year:
        entry.problem("first_season", f"should be at most 12 with monthly stages, not {keys.first_season}.")
    block_hours = _block_hours(entry, keys)
    discount = _discount(entry, keys, block_hours.sum(axis=1))
    repeats = None if keys.repeats is None else entry.datum("repeats", 1, 1e6)
    if repeats is not None and not keys.chronological:
        entry.lacks("repeats", "only blocks in order can repeat. Add chronological = true.")
    order = keys.cyclic, keys.chronological, repeats, keys.first_year
    return Horizon(seasons_per_year, season, timeline.blocks, block_hours, discount, *order), timeline


def _block_hours(entry: Entry, keys: HorizonKeys) -> Floats:
    if not keys.blocks:
        if keys.stage_hours is None:
            entry.lacks("stage_hours", "is missing. A week has 168 hours and a mean month 730.")
            return np.full((keys.stages, 1), np.nan)
        return frozen(_hours(entry, ("stage_hours",), keys.stage_hours)[:, None])
    for name in {"file", "column", "stages"} & keys.blocks.keys():
        entry.problem("blocks", f"a block cannot be named {brief(name)}, which is a key of a datum.")
    hours = np.column_stack([_hours(entry, ("blocks", name), datum) for name, datum in keys.blocks.items()])
    if keys.stage_hours is not None:
        total, wanted = hours.sum(axis=1), entry.datum("stage_hours")
        if (off := np.abs(total - wanted) > 1e-6 * wanted).any():
            stage = int(np.argmax(off))
            message = f"sum to {brief(total[stage])} in stage {stage + 1}, not to stage_hours"
            entry.lacks("blocks", f"{message} ({brief(wanted[stage])}).")
    return frozen(hours)


def _hours(entry: Entry, place: tuple[str, ...], datum: object) -> Floats:
    return entry.timeline.datum(("horizon", *place), datum, 1e-6, 1e6)


def _discount(entry: Entry, keys: HorizonKeys, hours: Floats) -> Floats:
    entry.exclusive("discount_factor", "annual_discount_rate")
    if keys.discount_factor is not None:
        discount = entry.datum("discount_factor", 1e-6, 1)
    else:
        discount = frozen((1 + (keys.annual_discount_rate or 0.0)) ** (-hours / HOURS_A_YEAR))
    if keys.cyclic and (discount == 1).all():
        entry.lacks("cyclic", "endless costs need a discount. Add annual_discount_rate or discount_factor.")
    return discount


def check_cycle(horizon: Horizon, has_record: bool, document: BaseModel, problems: Problems) -> None:
    year = horizon.seasons_per_year
    if horizon.cyclic and horizon.stages % year and (has_record or _has_seasons(document, year)):
        word = "week" if year == 52 else "month"
        problems.warn(
            ("horizon", "cyclic"),
            f"a cycle of {horizon.stages} stages is no whole number of years, so {word} "
            f"{horizon.season[0] + 1} follows {word} {horizon.season[-1] + 1} for ever, and the {word}s "
            f"between them are skipped. For seasonal data, set stages to a multiple of {year}.",
        )


def _has_seasons(value: object, year: int) -> bool:
    """Whether any datum goes by the calendar."""
    if isinstance(value, Profile) or (isinstance(value, list) and len(value) == year):
        return True
    if isinstance(value, BaseModel | dict) and not isinstance(value, ByStage):
        value = list(dict(value).values())
    return isinstance(value, list) and any(_has_seasons(each, year) for each in value)
