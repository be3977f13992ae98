"""What a run by the hour found, and what it rests on, in sentences."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from hydropyomo.instance.system import Instance
from hydropyomo.policy.model import Policy

IN_BLOCKS = (
    "These figures are from load blocks. They miss what needs the order of the hours, such as a shortage "
    "when a small pond runs dry. Leave out --no-hourly for the figures that the system will pay."
)
OF_TRAINING = "of training's load blocks, and not of hours. Any weather and outages in them are a sample"
OPERATED = {True: ", hour by hour", False: ", in load blocks", None: ""}  # ends a title
FORESIGHT_IN_BLOCKS = "Foresight is in load blocks."


def synthetic_inputs(instance: Instance, policy: Policy | None = None, record: str = "inflow record") -> str:
    """What is synthetic, to follow that word, or nothing. A policy knows only that some of its data were."""
    parts = [record] * bool(instance.record and instance.record.synthetic)
    parts += ["hourly data"] * instance.weather.synthetic
    if not parts and policy and policy.training["synthetic"]:
        return "training data" if instance.weather.columns else record
    return " and ".join(parts)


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
            + " Each ± is a standard error."
            * bool(own["lole_hours_per_year_std_error"])
        )
    if own["curtailed_mwh_per_year"] >= 0.5:
        yield f"Curtailed: {own['curtailed_mwh_per_year']:,.0f} MWh a year."
    if summary["years"] < 0.98 and (own["lole_hours_per_year"] or own["curtailed_mwh_per_year"] >= 0.5):
        yield "The horizon is under a year, so those are its own rates, scaled to a year."
    cyclic = "cost_per_year" in summary["headline"]["trained"]
    excess = f" Hour by hour it is {money(sign * own['mean_cost'])}{_share(summary, sign)}."
    excess += (
        " Both are plain means, without control variates."
        * summary["headline"]["trained"]["control_variates"]
    )
    floor = ", a floor for hours," if own["blocks_are_a_floor"] and sign > 0 else ""
    yield (
        f"In training's load blocks{floor} the same paths have a {noun} of {money(sign * own['block_cost'])}"
        f"{' for all the years' * cyclic}.{excess}"
    )
    if "foresight" in summary["policies"]:
        no_bound = " With hourly prices or travel times, it is no bound on hours." * (
            not own["blocks_are_a_floor"]
        )
        yield FORESIGHT_IN_BLOCKS + no_bound
    if cyclic:
        yield "Later cycles were followed in blocks, and then given the first cycle's excess for hours."


def _share(summary: Mapping[str, Any], sign: int) -> str:
    if (excess := summary["hourly"]["excess"]) is None:
        return ""
    own = summary["policies"]["trained"]
    before = abs(own["mean_cost"] + own["terminal_credit"]) > abs(own["mean_cost"])
    return f" ({round(sign * excess, 3) + 0.0:+.1%}{' of the cost before the terminal credit' * before})"


def _with_error(own: Mapping[str, Any], key: str) -> str:
    digits, error = 0 if own[key] >= 100 else 2, own[f"{key}_std_error"]
    return f"{own[key]:,.{digits}f}" + (f" ± {error:,.{digits}f}" if error else "")
