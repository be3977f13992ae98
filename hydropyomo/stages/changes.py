"""Changes that hold for a range of stages or dates, such as an outage."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from hydropyomo.arrays import Floats
from hydropyomo.errors import InputError
from hydropyomo.keys import limits
from hydropyomo.keys.dotted import split_key
from hydropyomo.keys.fields import BlockDatum, Section, Text, required
from hydropyomo.keys.problems import Place, Problems, brief, dotted
from hydropyomo.stages.calendar import Calendar, parse_date

Moment = Annotated[int, Field(ge=1, le=100 * limits.MAX_STAGES)] | Text


class ChangeKeys(Section):
    """A change that holds for a range of stages or dates, and happens once. `--set KEY@FIRST:LAST=VALUE`."""

    key: Text = required("The dotted key of a datum, such as thermal.gas.availability.")
    value: BlockDatum = required("Its value in that range.")
    first: Moment = required("The first stage or day, such as 31 or 2027-08-02.")
    last: Moment | None = Field(None, description="The last stage or day. Default: the first.")


@dataclass(frozen=True)
class Change:
    """When a key has another value, in stages from the start: the first runs from 0 to 1."""

    key: str
    start: float
    end: float


@dataclass
class Changes:
    """They are laid over each datum as it is read.

    A cyclic horizon repeats without them, so there they count only in a build of one particular `cycle`.
    """

    calendar: Calendar
    problems: Problems
    cycle: int | None
    listed: list[Change] = field(default_factory=list)
    _values: dict[tuple[str, ...], list[tuple[Change, Any]]] = field(default_factory=dict)
    _used: set[tuple[str, ...]] = field(default_factory=set)

    def add(self, position: int, keys: ChangeKeys, today: int) -> None:
        try:
            parts, span = tuple(split_key(keys.key)), self._span(keys, today)
        except InputError as error:
            self.problems.add(("changes", position), str(error))
            return
        self.listed.append(change := Change(dotted(parts), *span))
        self._values.setdefault(parts, []).append((change, keys.value))

    def _span(self, keys: ChangeKeys, today: int) -> tuple[float, float]:
        first, last, calendar = keys.first, keys.first if keys.last is None else keys.last, self.calendar
        if isinstance(first, int) and isinstance(last, int):
            start, end = first - 1.0, float(last)
        elif isinstance(first, str) and isinstance(last, str):
            start, end = calendar.span(parse_date(first), parse_date(last, end=True) + timedelta(1), today)
        else:
            raise InputError("first and last should both be stages, or both be dates.")
        if end <= start:
            raise InputError(f"{brief(last)} is before {brief(first)}. Give the earlier one first.")
        if start >= calendar.stages and not calendar.cyclic:
            raise InputError(
                f"{brief(first)} is after the horizon, which ends with {calendar.label(calendar.stages - 1)}."
            )
        return start, end

    def over(self, place: Place, values: Floats, read: Callable[[Any], Floats]) -> Floats:
        """A stage that a change covers in part takes the mean of the two values, by their days."""
        self._used.add(parts := tuple(map(str, place)))
        for change, value in self._values.get(parts, ()):
            new = read(value)  # even where it does not count, so that a bad value is refused
            if self.cycle is None:
                continue
            starts = np.arange(len(values)) + self.cycle * len(values)
            share = np.clip(np.minimum(starts + 1, change.end) - np.maximum(starts, change.start), 0, 1)
            share = share.reshape(-1, *[1] * (values.ndim - 1))
            with np.errstate(invalid="ignore"):
                mean = values + share * (new - values)
            values = np.where(share == 0, values, np.where((share < 1) & np.isfinite(mean), mean, new))
        return values

    def refuse_unused(self) -> None:
        for parts in () if self.problems else self._values.keys() - self._used:
            near = [dotted(each) for each in sorted(self._used) if each[:2] == parts[:2]]
            choices = f"Those that can are {', '.join(near)}." if near else "Check the entry's name."
            self.problems.add(parts, f"is no key of this instance that can change by stage. {choices}")
