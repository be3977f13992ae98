"""Build the limits that link one time to the next: travel time and ramping."""

from hydropyomo.instance.system import Ramp, Travel
from hydropyomo.instance.timeline import Entry


def build_travel(entry: Entry, unit: str) -> Travel | None:
    key = f"initial_in_transit_{unit}"
    hours, given = getattr(entry.keys, "travel_hours", 0.0), getattr(entry.keys, key, [])
    initial = tuple(given if isinstance(given, list) else [given])
    if any(initial) and not hours:
        entry.lacks(key, "no water is on its way without a delay. Add travel_hours, or remove this key.")
    return Travel(hours, initial) if hours else None


def build_ramp(entry: Entry, rate_key: str, initial_key: str) -> Ramp | None:
    rate, initial = getattr(entry.keys, rate_key), getattr(entry.keys, initial_key)
    if rate is None and initial is not None:
        entry.lacks(initial_key, f"matters only to a ramping limit. Add {rate_key}, or remove this key.")
    return None if rate is None else Ramp(rate, initial)
