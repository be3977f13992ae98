"""Choose years of the record."""

from collections.abc import Iterable

from hydropyomo.errors import InputError
from hydropyomo.instance.system import Instance
from hydropyomo.tables.record import Record

Years = tuple[int, int] | list[int]  # a tuple is an inclusive range; a list is a set of single years


def record_of(instance: Instance, purpose: str) -> Record:
    """The instance's record, or an error that says what it is needed for."""
    if instance.record is None:
        raise InputError(
            f"{instance.source}: there is no inflow record {purpose}. "
            "Name one in [inflows] or with --inflows."
        )
    return instance.record


def select(record: Record, years: Years | None) -> list[int]:
    """The chosen years in order; all of the record's for `None`."""
    if years is None:
        return list(record.years)
    first, last = record.years[0], record.years[-1]
    remedy = f"Choose years from {first} to {last}."
    if isinstance(years, tuple):
        start, end = years
        if start > end:
            raise InputError(f"The years {start}:{end} run backwards. Write {end}:{start}.")
        # By its ends alone: a mistyped range can be too long to list.
        ends = [(start, min(end, first - 1)), (max(start, last + 1), end)]
        outside = ", ".join(_span(low, high) for low, high in ends if low <= high)
    else:
        outside = spans(year for year in years if year not in record.years)
    if outside:
        raise InputError(f"{record.source}: the record does not hold {outside}. {remedy}")
    if not years:
        raise InputError(f"{record.source}: no years were chosen. {remedy}")
    return list(range(years[0], years[1] + 1)) if isinstance(years, tuple) else sorted(map(int, set(years)))


def compact(years: list[int]) -> Years:
    """Sorted years as a range, where they have no hole."""
    return (years[0], years[-1]) if years[-1] - years[0] + 1 == len(years) else years


def spans(numbers: Iterable[int]) -> str:
    """Runs of whole numbers as text, such as "1931 to 1982, 1984"."""
    known = set(numbers)
    starts = sorted(number for number in known if number - 1 not in known)
    ends = sorted(number for number in known if number + 1 not in known)
    return ", ".join(map(_span, starts, ends))


def season_word(record: Record) -> str:
    return "month" if record.seasons_per_year == 12 else "week"


def _span(first: int, last: int) -> str:
    return str(first) if first == last else f"{first} to {last}"
