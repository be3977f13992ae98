"""What weakens a result's claims, such as that it serves all demand."""

from collections.abc import Iterator, Sequence

from scipy.special import betaincinv

from hydropyomo.algebra.state_space import state_space
from hydropyomo.hydrology import Years
from hydropyomo.instance.system import Instance
from hydropyomo.policy.flaws import MOST_FLAWS, violation_warnings
from hydropyomo.report.wording import counted, describe_paths, listed, percent
from hydropyomo.simulation.hourly_figures import IN_BLOCKS, synthetic_inputs
from hydropyomo.simulation.outlook import Outlook
from hydropyomo.simulation.result import Result
from hydropyomo.stages.placing import years_met
from hydropyomo.system.by_hour import varying

ROUNDING = 1e-7  # share of a cost that a solver's tolerance can explain
DRAINED = 0.05  # share of their capacity by which reservoirs must fall to be worth a word
MOST_NAMED = 4
SYNTHETIC = "The inflow record is synthetic, so its droughts are not those of a real river."
SYNTHETIC_HOURS = (
    "The hourly data are synthetic, so their peaks and calm spells are not those of a real system."
)


def caveats(result: Result) -> list[str]:
    return [
        *[IN_BLOCKS] * (result.simulation.get("hourly") is False),
        *broken_limits(result),
        *_few_paths(result),
        *_known_paths(result),
        *(result.droughts() if result.paths.sampled else ()),
        *_weather(result),
        *synthetic_caveats(synthetic_inputs(result.instance, result.policy)),
        *_drained(result),
    ]


def synthetic_caveats(what: str) -> list[str]:
    """Of what `synthetic_inputs` names."""
    sentences = {
        "inflow record": SYNTHETIC,
        "hourly data": SYNTHETIC_HOURS,
        "training data": "The policy was trained on synthetic data.",
    }
    return [sentence for name, sentence in sentences.items() if name in what]


def hours_are_uncertain(instance: Instance) -> bool:
    several = len(instance.weather.years) > 1
    return any(each.outages or several for each in varying(instance))


def _weather(result: Result) -> Iterator[str]:
    instance, own = result.instance, varying(result.instance)
    if any(each.column for each in own):
        years = counted(len(instance.weather.years), "weather year")
        yield f"The hours come from {years}, so no path meets weather that is worse than those data hold."
    if result.hourly_traces and not instance.only_sells and not any(each.outages for each in own):
        yield "No unit has a forced_outage_rate, so the loss of load leaves out random outages."


def hidden_chance(paths: int) -> float:
    """The largest chance that so many independent paths would all miss one time in twenty."""
    return float(1 - 0.05 ** (1 / paths))


def years_seen(instance: Instance, trained: Years | None, replayed: Sequence[int]) -> int:
    """Replays that met a training year. A horizon that runs past a new year uses later years too."""
    known, reach = set(listed(trained)), set(years_met(instance.horizon.calendar))
    return sum(any(year + later in known for later in reach) for year in replayed)


def unvalued(instance: Instance) -> list[str]:
    """The reservoirs whose water is worth nothing at the horizon."""
    if instance.goes_on or instance.terminal_curve:
        return []
    return [
        name for name, each in instance.reservoirs.items() if not each.terminal_value and each.target is None
    ]


def _few_paths(result: Result) -> Iterator[str]:
    instance, count = result.instance, len(result.paths.labels)
    if not (instance.series or hours_are_uncertain(instance)) or instance.only_sells:
        return
    overlap = not result.paths.sampled and instance.horizon.calendar.years > 1
    more = " These replays overlap, so the truth is less certain still." * (overlap and count > 1)
    if not (short := int(result.deficits().any(axis=1).sum())):
        yield (
            f"A chance of deficit of up to {percent(hidden_chance(count))} can go unseen in "
            f"{describe_paths(result)} (95% confidence).{more}"
        )
    elif short < count:
        high = float(betaincinv(short + 1, count - short, 0.95))  # Clopper and Pearson's limit
        yield (
            f"That is {short:,} of {describe_paths(result)}, so the true chance may be up to "
            f"{percent(high)} (95% confidence).{more}"
        )


def _known_paths(result: Result) -> Iterator[str]:
    if not result.instance.series:
        if not hours_are_uncertain(result.instance):
            yield "Nothing in this instance is uncertain, so every path is the same."
    elif isinstance(result, Outlook) and "forecast" in result.files:
        yield "The paths follow the forecast and the inflow model, so they hold nothing that those two miss."
    elif result.paths.sampled:
        yield "The paths come from the inflow model that served for training, so none of them is a surprise."
    elif seen := years_seen(result.instance, result.policy.hydrology.years, result.paths.labels.tolist()):
        yield f"Training used {seen:,} of the {describe_paths(result)}, which flatters the policy."


def _drained(result: Result) -> Iterator[str]:
    instance, trace = result.instance, result.traces["trained"]
    credited_by_model = result.models and trace.totals["terminal_credit"].any()
    if credited_by_model or not (free := unvalued(instance)):
        return
    space, stored = state_space(instance, result.models), trace.states.mean(axis=0)
    drained = {
        name: (column, each.largest)
        for column, (name, each) in enumerate(instance.reservoirs.items())
        if name in free and space.energy[column] > 0
        if stored[0, column] - stored[-1, column] > DRAINED * each.largest
    }
    if not drained:
        return
    columns, sizes = map(list, zip(*drained.values(), strict=True))
    start, end = stored[[0, -1]][:, columns] @ space.energy[columns] / (sizes @ space.energy[columns])
    *others, last = drained
    names = f"{', '.join(others)} and {last}" if others else last
    yield (
        f"Water left at the end has no value, so the policy draws "
        f"{names if len(drained) <= MOST_NAMED else f'{len(drained)} reservoirs'} down from {start:.0%} to "
        f"{end:z.0%} full on average. What follows the horizon would pay for that. Set a terminal value, or "
        "make the horizon cyclic."
    )


def broken_limits(result: Result) -> list[str]:
    """Those of the trained policy, as its warnings name them."""
    return list(violation_warnings({"trained": result.traces["trained"].stages}))[:MOST_FLAWS]
