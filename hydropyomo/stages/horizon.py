"""Build the horizon: seasons, load blocks and discounting."""

from dataclasses import dataclass, field, replace
from datetime import datetime, time
from functools import cached_property
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel

from hydropyomo.arrays import Floats, Ints, frozen
from hydropyomo.errors import InputError
from hydropyomo.keys import limits
from hydropyomo.keys.fields import ByStage, Datum, Profile, Section, Share, Text, key, required
from hydropyomo.keys.folder import Folder
from hydropyomo.keys.limits import MAX_BLOCKS
from hydropyomo.keys.problems import Problems, brief
from hydropyomo.stages.calendar import Calendar, parse_date
from hydropyomo.stages.entry import Entry
from hydropyomo.stages.timeline import Timeline

HOURS_A_YEAR = 8760
LAST_YEAR = 9000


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
    start: Text | None = key(
        "The day on which the horizon starts, in place of those two. With a list of stage_hours, the stages "
        "then follow one another by their hours."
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
    start: str | None = None  # the moment, where the stages follow one another by their hours
    by_duration: bool = False  # each block holds a slice of the stage's own hours, from the tightest down

    @property
    def stages(self) -> int:
        return len(self.season)

    @property
    def hours(self) -> Floats:
        return self.block_hours.sum(axis=1)

    @property
    def years_by_hours(self) -> float:
        """For a rate by year. 52 weeks are a year, but stages of other lengths go by their hours."""
        years = float(self.hours.sum()) / HOURS_A_YEAR
        return self.calendar.years if abs(years / self.calendar.years - 1) < 0.01 else years

    @property
    def season_hours(self) -> Floats | None:
        """The length that the stages give to each season, so that a volume a stage stays that volume."""
        if self.start is not None or np.isnan(self.hours).any():
            return None
        hours = np.full(self.seasons_per_year, self.hours.mean())
        seasons, first = np.unique(self.season, return_index=True)
        hours[seasons] = self.hours[first]
        return hours

    def on(self, calendar: Calendar, stage: int = 0) -> "Horizon":
        """Starting when this stage of a calendar does."""
        if calendar.edges is not None:
            return replace(
                self, first_year=calendar.start(stage).year, start=calendar.begins(stage).isoformat()
            )
        return replace(self, first_year=None if calendar.first_year is None else calendar.start(stage).year)

    def ended(self, discount: Floats) -> "Horizon":
        """With nothing after its last stage."""
        return replace(self, cyclic=False, discount=discount)

    def over_a_year(self) -> "Horizon":
        """Its seasons alone, from the new year, for a chain that is to be set beside the record."""
        return replace(self, season=np.arange(self.seasons_per_year), start=None)

    def after(self, stage: int) -> int | None:
        """The stage that follows this one."""
        return stage + 1 if stage + 1 < self.stages else 0 if self.cyclic else None

    def before(self, stage: int) -> int | None:
        return stage - 1 if stage else self.stages - 1 if self.cyclic else None

    @property
    def unchecked_hours(self) -> float:
        """How long a storage can be drawn on with no check of its level, if one block refills it."""
        if self.chronological or self.by_duration:
            return 0.0
        return float(np.sort(self.block_hours)[:, :-1].sum(axis=1).max())

    @cached_property
    def calendar(self) -> Calendar:
        if self.start is not None:
            begins = datetime.fromisoformat(self.start)
            return Calendar.by_hours(self.seasons_per_year, begins, self.hours, self.cyclic)
        return Calendar(self.seasons_per_year, int(self.season[0]), self.stages, self.cyclic, self.first_year)


def stated_seasons(keys: HorizonKeys) -> int | None:
    """Seasons in a year, if the period or the length of the stages tells."""
    if keys.period:
        return 52 if keys.period == "week" else 12
    if _by_hours(keys):  # the record's own, if it is finer than the shortest stage
        return None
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
    calendar, blocks = _calendar(keys, seasons_per_year, problems), tuple(keys.blocks) or ("all",)
    timeline = Timeline(calendar, blocks, folder, problems)
    if calendar.edges is not None:  # its lists are by stage from here on
        by_stage = {
            name: ByStage(stages=each.tolist()) for name, each in _listed_hours(keys, calendar).items()
        }
        keys = keys.model_copy(update={"stage_hours": by_stage.pop("", None), "blocks": by_stage})
    entry = Entry(timeline, ("horizon",), keys)
    block_hours = _block_hours(entry, keys)
    discount = _discount(entry, keys, block_hours.sum(axis=1))
    repeats = None if keys.repeats is None else entry.datum("repeats", 1, 1e6)
    if repeats is not None and not keys.chronological:
        entry.lacks("repeats", "only blocks in order can repeat. Add chronological = true.")
    season, order = frozen(calendar.slots % seasons_per_year), (keys.cyclic, keys.chronological, repeats)
    horizon = Horizon(seasons_per_year, season, blocks, block_hours, discount, *order)
    return horizon.on(calendar) if np.isfinite(block_hours).all() else horizon, timeline


def _written_hours(keys: HorizonKeys) -> dict[str, Any]:
    """By block, and under "" for the whole stage."""
    return dict(keys.blocks) | ({} if keys.stage_hours is None else {"": keys.stage_hours})


def _by_hours(keys: HorizonKeys) -> bool:
    data = _written_hours(keys).values()
    listed = any(isinstance(each, list | ByStage) for each in data)
    return keys.start is not None and listed and not any(isinstance(each, Profile) for each in data)


def _listed_hours(keys: HorizonKeys, calendar: Calendar) -> dict[str, Floats]:
    """A list for each season of the year is taken from the start's on, unless it is plainly by stage."""
    written = _written_hours(keys)
    lists = {
        k: np.array(v.stages if isinstance(v, ByStage) else v, float, ndmin=1) for k, v in written.items()
    }
    mean = sum(each.mean() for name, each in lists.items() if len(each) and (name or len(lists) == 1))
    seasonal = abs(mean * calendar.per_year / HOURS_A_YEAR - 1) < 0.02 or keys.stages != calendar.per_year
    seasons = (calendar.first_season + np.arange(keys.stages)) % calendar.per_year
    for name, each in lists.items():
        if not isinstance(written[name], list | ByStage):
            lists[name] = np.repeat(each, keys.stages)
        elif isinstance(written[name], list) and len(each) == calendar.per_year and seasonal:
            lists[name] = each[seasons]
    return lists


def _calendar(keys: HorizonKeys, per_year: int, problems: Problems) -> Calendar:
    calendar = Calendar(per_year, keys.first_season - 1, keys.stages, keys.cyclic, keys.first_year)
    if keys.first_season > per_year:
        message = f"should be at most 12 with monthly stages, not {keys.first_season}."
        problems.add(("horizon", "first_season"), message)
    if keys.start is None:
        return calendar
    place = ("horizon", "start")
    try:
        day = datetime.combine(parse_date(keys.start), time())
    except InputError:
        problems.add(place, f"{brief(keys.start)} is no date. Write one such as 2027-08-02.")
        return calendar
    calendar = replace(Calendar.by_hours(per_year, day, np.ones(keys.stages), keys.cyclic), edges=None)
    for name, own in (("first_season", calendar.first_season + 1), ("first_year", calendar.first_year)):
        if name in keys.model_fields_set and getattr(keys, name) != own:
            problems.add(place, f"makes {name} {own}, but that is {getattr(keys, name)}. Remove {name}.")
    if _by_hours(keys):
        lists = _listed_hours(keys, calendar)
        parts = [each for name, each in lists.items() if name or len(lists) == 1]
        # Faulty hours are reported as they are read.
        if all(len(each) == keys.stages and ((each > 0) & (each <= 1e6)).all() for each in parts):
            if day.year + (hours := np.sum(parts, axis=0)).sum() / HOURS_A_YEAR < LAST_YEAR:
                return Calendar.by_hours(per_year, day, hours, keys.cyclic)
            problems.add(
                place, f"the horizon runs past the year {LAST_YEAR}. Check that stage_hours are hours."
            )
    elif calendar.start(0) != day.date():
        message = f"each stage is a whole {calendar.period}, so the first starts on {calendar.start(0)}."
        problems.warn(place, f"{message} To start on {keys.start}, give stage_hours as a list.")
    return calendar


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
    if horizon.cyclic and not horizon.calendar.whole_years and (has_record or _has_seasons(document, year)):
        word = horizon.calendar.period
        remedy = (
            f"set stages to a multiple of {year}"
            if horizon.start is None
            else "let the hours make whole years"
        )
        problems.warn(
            ("horizon", "cyclic"),
            f"a cycle of {horizon.stages} stages is no whole number of years, so {word} "
            f"{horizon.season[0] + 1} follows {word} {horizon.season[-1] + 1} for ever, and the {word}s "
            f"between them are skipped. For seasonal data, {remedy}.",
        )


def _has_seasons(value: object, year: int) -> bool:
    """Whether any datum goes by the calendar."""
    if isinstance(value, Profile) or (isinstance(value, list) and len(value) == year):
        return True
    if isinstance(value, BaseModel | dict) and not isinstance(value, ByStage):
        value = list(dict(value).values())
    return isinstance(value, list) and any(_has_seasons(each, year) for each in value)
