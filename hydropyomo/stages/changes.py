"""Changes that hold for a range of stages or dates, such as an outage."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cached_property
from typing import Annotated, Any, Protocol

import numpy as np
from pydantic import Field

from hydropyomo.arrays import Floats, Ints
from hydropyomo.errors import InputError
from hydropyomo.keys import limits
from hydropyomo.keys.dotted import split_key
from hydropyomo.keys.fields import BlockDatum, Section, Text, required
from hydropyomo.keys.problems import Place, Problems, brief, dotted
from hydropyomo.progress import log
from hydropyomo.stages.by_hour import Spell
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


@dataclass(frozen=True)
class Now:
    """Where an outlook on a cyclic horizon stands, and which cycle from there is wanted."""

    calendar: Calendar  # of the cycle that today is in
    stage: int
    cycle: int


@dataclass
class Changes:
    """They are laid over each datum as it is read.

    A cyclic horizon repeats without them, so there they count only in a build of one particular `cycle`.
    """

    calendar: Calendar
    problems: Problems
    cycle: int | None
    today: int = 0
    listed: list[Change] = field(default_factory=list)
    _values: dict[tuple[str, ...], list[tuple[Change, Any]]] = field(default_factory=dict)
    _usual: dict[tuple[str, ...], Floats] = field(default_factory=dict)
    _by_piece: dict[tuple[str, ...], Floats] = field(default_factory=dict)
    _used: set[tuple[str, ...]] = field(default_factory=set)

    @classmethod
    def on(cls, calendar: Calendar, problems: Problems, now: Now | None) -> "Changes":
        if now is None:
            return cls(calendar, problems, None if calendar.cyclic else 0)
        return cls(now.calendar, problems, now.cycle, now.stage)

    def add(self, position: int, keys: ChangeKeys) -> None:
        try:
            parts, span = tuple(split_key(keys.key)), self._span(keys)
        except InputError as error:
            self.problems.add(("changes", position), str(error))
            return
        if span[1] <= 0:
            self.problems.warn(
                ("changes", position),
                f"the change of {dotted(parts)} is over before the horizon, which starts with "
                f"{self.calendar.label(0)}, so it has no effect. Check its dates.",
            )
        self.listed.append(change := Change(dotted(parts), *span))
        self._values.setdefault(parts, []).append((change, keys.value))

    def _span(self, keys: ChangeKeys) -> tuple[float, float]:
        first, last, calendar = keys.first, keys.first if keys.last is None else keys.last, self.calendar
        if isinstance(first, int) and isinstance(last, int):
            start, end = first - 1.0, float(last)
        elif isinstance(first, str) and isinstance(last, str):
            start, end = calendar.span(
                parse_date(first), parse_date(last, end=True) + timedelta(1), self.today
            )
        else:
            raise InputError("first and last should both be stages, or both be dates.")
        if end <= start:
            raise InputError(f"{brief(last)} is before {brief(first)}. Give the earlier one first.")
        if start >= calendar.stages and not calendar.cyclic:
            raise InputError(
                f"{brief(first)} is after the horizon, which ends with {calendar.label(calendar.stages - 1)}."
            )
        return start, end

    @cached_property
    def _pieces(self) -> tuple[Ints, Floats, Floats]:
        """The stages, cut wherever a change begins or ends: each piece's stage, middle and length."""
        count, ends = self.calendar.stages, [end for each in self.listed for end in (each.start, each.end)]
        first = (self.cycle or 0) * count
        edges = np.union1d(np.arange(count + 1), np.clip(np.array(ends) - first, 0, count))
        return edges[:-1].astype(np.int64), first + (edges[:-1] + edges[1:]) / 2, np.diff(edges)

    def _mean(self, pieces: Floats) -> Floats:
        stage, _, length = self._pieces
        weighted = pieces * length.reshape(-1, *[1] * (pieces.ndim - 1))
        return np.add.reduceat(weighted, np.flatnonzero(np.diff(stage, prepend=-1)))

    def over(
        self, place: Place, values: Floats, read: Callable[[Any], Floats], of: tuple[Place, int] | None = None
    ) -> Floats:
        """A stage takes the mean over its days, on each of which the last change that covers it holds.

        The values may be a column `of` those of another key, whose own changes then come first.
        """
        self._used.add(parts := tuple(map(str, place)))
        self._usual[parts] = values
        # Read even where they do not count, so that a bad value is refused.
        changes = [(change, read(value)) for change, value in self._values.get(parts, ())]
        if self.cycle is None or not changes:
            return values
        stage, middle, _ = self._pieces
        whole = None if of is None else self._by_piece.get(tuple(map(str, of[0])))
        pieces = values[stage] if whole is None or of is None else whole[:, of[1]].copy()
        for change, new in changes:
            covered = (change.start < middle) & (middle < change.end)
            pieces[covered] = new[stage[covered]]
        self._by_piece[parts], unlimited = pieces, self._mean(np.isinf(pieces).astype(float))
        self._warn_if_lost(place, (unlimited > 0) & (unlimited < 1 - 1e-9), str(place[-1]))
        first = pieces[np.flatnonzero(np.diff(stage, prepend=-1))]
        with np.errstate(invalid="ignore"):
            return np.where(unlimited > 0, np.inf, first + self._mean(pieces - first[stage]))

    def share_of(self, place: Place, availability: Floats, limits: Iterable[Place]) -> Floats:
        """The share of a limit that is in service, weighted by that limit where both change in a stage."""
        if (shares := self._by_piece.get(tuple(map(str, place)))) is None:
            return availability
        keys = [tuple(map(str, each)) for each in limits]
        if all(np.isinf(self._usual[each]).all() and each not in self._by_piece for each in keys):
            stopped = self._mean((shares == 0).astype(float))
            self._warn_if_lost(place, (stopped > 0) & (availability > 0), keys[0][-1])
        for limit in (self._by_piece[each] for each in keys if each in self._by_piece):
            with np.errstate(invalid="ignore", divide="ignore"):
                weighted = self._mean(limit * shares) / self._mean(limit)
            return np.where(np.isfinite(weighted), weighted, availability)
        return availability

    def cuts_a_stage(self, *places: Place) -> bool:
        """Whether a change of one of these begins or ends within a stage, in any cycle."""
        own = (change for each in places for change, _ in self._values.get(tuple(map(str, each)), ()))
        return any(change.start % 1 or change.end % 1 for change in own)

    def spells(self, *places: Place) -> tuple[Spell, ...]:
        """How the product of these data runs through each stage in which it is not even."""
        known = [
            self._by_piece[key] for key in (tuple(map(str, each)) for each in places) if key in self._by_piece
        ]
        if not known:
            return ()
        (stage, middle, length), values = self._pieces, np.prod(known, axis=0)
        with np.errstate(invalid="ignore", divide="ignore"):
            factors = np.nan_to_num(values / self._mean(values)[stage], nan=1.0)
        rows = zip(stage.tolist(), middle % 1 - length / 2, middle % 1 + length / 2, factors, strict=True)
        return tuple(Spell(*row) for row in rows if not np.isclose(row[-1], 1))

    def _warn_if_lost(self, place: Place, lost: np.ndarray, limit: str) -> None:
        for stage in np.argwhere(lost)[:1, 0].tolist():
            self.problems.warn(
                place,
                f"there is no limit on some days of {self.calendar.label(stage)}, so the stage's mean has "
                f"none, and the other days are lost in it. Give {limit} a finite value throughout.",
            )

    def refuse_unused(self) -> None:
        for parts in () if self.problems else self._values.keys() - self._used:
            near = [dotted(each) for each in sorted(self._used) if each[:2] == parts[:2]]
            choices = f"Those that can are {', '.join(near)}." if near else "Check the entry's name."
            self.problems.add(parts, f"is no key of this instance that can change by stage. {choices}")


class HasCalendar(Protocol):
    @property
    def calendar(self) -> Calendar: ...


class Changing(Protocol):
    @property
    def source(self) -> str: ...

    @property
    def horizon(self) -> HasCalendar: ...

    @property
    def changes(self) -> tuple[Change, ...]: ...


def leaves_out_changes(instance: Changing) -> bool:
    return instance.horizon.calendar.cyclic and bool(instance.changes)


def warn_of_changes_in_cycle(instance: Changing) -> None:
    if leaves_out_changes(instance):
        log.warning("The changes happen once, so they are left out of a cycle. Only `outlook` takes them in.")


def refuse_changes_in_cycle(instance: Changing) -> None:
    if leaves_out_changes(instance):
        raise InputError(
            f"{instance.source}: the change of {instance.changes[0].key} happens "
            "once, and a cyclic policy is "
            "the same in every cycle. Make the policy with `hydropyomo train`, and then give the change to "
            "`hydropyomo outlook`."
        )
