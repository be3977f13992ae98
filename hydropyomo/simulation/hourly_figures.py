"""What a run by the hour found, in sentences."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

IN_BLOCKS = (
    "These figures are from load blocks. They miss what needs the order of the hours, such as a shortage "
    "when a small pond runs dry. Leave out --no-hourly for the figures that the system will pay."
)


def hourly_sentences(
    summary: Mapping[str, Any], money: Callable[[float], str], sign: int, noun: str
) -> Iterator[str]:
    """Of a result's plain data. `money` writes an amount with its unit."""
    if (own := summary.get("hourly")) is None:
        yield from [IN_BLOCKS] * ("hourly" in summary["simulation"])
        return
    if sign > 0:
        yield (
            f"Loss of load: {_with_error(own, 'lole_hours_per_year')} hours a year (LOLE), and "
            f"{_with_error(own, 'eens_mwh_per_year')} MWh a year not served (EENS)."
        )
    if own["curtailed_mwh_per_year"] >= 0.5:
        yield f"Curtailed: {own['curtailed_mwh_per_year']:,.0f} MWh a year."
    excess = (
        "" if own["excess"] is None else f" Hour by hour it is {round(sign * own['excess'], 3) + 0.0:+.1%}."
    )
    floor = ", a floor for hours," if own["blocks_are_a_floor"] and sign > 0 else ""
    yield (
        f"In training's load blocks{floor} the same paths have a {noun} of {money(sign * own['block_cost'])}."
        f"{excess}"
    )
    if "foresight" in summary["policies"]:
        no_bound = " Those average prices, so it is no bound on hours." * (not own["blocks_are_a_floor"])
        yield f"Foresight is in load blocks.{no_bound}"
    if "cost_per_year" in summary["headline"]["trained"]:
        yield "Later cycles were followed in blocks, and then given the first cycle's excess for hours."


def _with_error(own: Mapping[str, Any], key: str) -> str:
    digits, error = 0 if own[key] >= 100 else 2, own[f"{key}_std_error"]
    return f"{own[key]:,.{digits}f}" + (f" ± {error:,.{digits}f}" if error else "")
