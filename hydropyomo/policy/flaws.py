"""Say what solutions broke or approximated, and by how much."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from hydropyomo.arrays import Floats
from hydropyomo.policy.stage_solution import ROUNDING, Breach, Solved
from hydropyomo.progress import in_money

MOST_FLAWS, MOST_NAMED = 10, 4
NOTICEABLE = 0.001  # share by which an approximation must err to be worth a word
LIMITS = {  # how a sentence names those that are not simply "the KIND of NAME"
    "shortfall": "the floor of {}, which its losses would take it under,",
    "fuel for min_mw": "the stock {}, which a plant's min_mw needs,",
    "model": "the model file's limit {}",
}


def flaw_warnings(by_policy: Mapping[str, Sequence[Solved]]) -> list[str]:
    """By the name of their policy, which is empty for a lone decision. The first is the main one."""
    return [*_at_most(list(violation_warnings(by_policy))), *_at_most(_approximations(by_policy))]


def _at_most(found: list[str]) -> list[str]:
    more = [f"And {len(found) - MOST_FLAWS} more warnings of these kinds."] * (len(found) > MOST_FLAWS)
    return [*found[:MOST_FLAWS], *more]


def _size(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 1000 else f"{amount:.4g}"


def _approximations(by_policy: Mapping[str, Sequence[Solved]]) -> list[str]:
    """What the solutions do that a real system would not, each with its amount on the worst path."""
    found: dict[str, str] = {}
    for policy, stages in by_policy.items():
        totals: dict[str, Floats] = {}
        wholes: dict[str, Floats] = {}
        for what, amount, whole in (flaw for solved in stages for flaw in solved.flaws()):
            totals[what] = totals.get(what, 0) + amount
            if whole is not None:
                wholes[what] = wholes.get(what, 0) + whole
        for what, amounts in totals.items():
            worst, where = amounts.max(), ", on its worst path" * (len(amounts) > 1)
            text = what.replace("{}", f"{worst:,.0f}" if worst >= 100 else f"{worst:.3g}")
            if what in wholes:  # an error that is always there is given over all the paths
                share, where = amounts.sum() / max(wholes[what].sum(), ROUNDING), ", on average" * bool(where)
                text = what.replace("{}", _size(amounts.mean())).replace(
                    "{%}", f"{share:.{int(share < 0.1)}%}"
                )
                worst = worst if share >= NOTICEABLE else 0
            if worst:
                found.setdefault(what, f"Under the {policy} policy{where}: " * bool(policy) + text)
    return list(found.values())


def _name(limit: Breach) -> str:
    return LIMITS.get(limit.kind, f"the {limit.kind} of {{}}").replace("{}", limit.name)


def _amount(limit: Breach) -> str:
    return f"{_size(limit.amount.mean())} {limit.unit}".strip()


def _described(limit: Breach, currency: str) -> str:
    text = f"{_name(limit)} is broken by {_amount(limit)}"
    if np.ptp(limit.amount) > ROUNDING:
        text += f" on average (on {(limit.amount > 0).mean():.1%} of the paths)".replace(".0%", "%")
    if limit.asked > 0:
        served = max(1 - limit.amount.mean() / limit.asked, 0.0)
        rate, unit = (1.0, "MW") if limit.unit == "MWh" else (0.0036, "m3/s")
        flow = limit.asked / rate / limit.hours
        text += f": it gets {_size(round(served * flow, 6))} of {_size(flow)} {unit}"
        text += f", a reliability of {np.floor(1000 * served + 1e-6) / 10:g}% by volume"
    text += f". The penalty is {in_money(float(limit.penalty.mean()), currency)}."
    default = (
        " That is a default penalty, which follows from the instance's prices and plants, so other "
        f"instances may be charged different penalties. State {limit.key} to choose it."
    )
    return text + default * bool(limit.key)


def violations(stages: Sequence[Solved]) -> list[Breach]:
    """The limits that are broken on some path, over all the stages and the dearest first."""
    found: dict[tuple[str, str], Breach] = {}
    for each in (each for solved in stages for each in solved.breaches()):
        key = each.kind, each.name
        found[key] = found[key] + each if key in found else each
    return sorted((each for each in found.values() if each.amount.any()), key=lambda v: -v.penalty.mean())


def violation_warnings(by_policy: Mapping[str, Sequence[Solved]]) -> Iterator[str]:
    """A sentence for each limit that the main policy breaks, and for each other that breaks more."""
    main: dict[str, float] = {}
    for position, (policy, stages) in enumerate(by_policy.items()):
        found = violations(stages)
        if not position:
            main = {_name(each): each.amount.mean() for each in found}
            for text in (_described(each, stages[0].currency) for each in found):
                yield f"Under the {policy} policy, {text}" if policy else text[0].upper() + text[1:]
        elif worse := [each for each in found if each.amount.mean() > 1.01 * main.get(_name(each), 0)]:
            names = [f"{_name(each)} by {_amount(each)}" for each in worse[:MOST_NAMED]]
            names += [f"{len(worse) - MOST_NAMED} more limits"] * (len(worse) > MOST_NAMED)
            yield f"On average the {policy} policy breaks {'; '.join(names)}. It pays penalties for that."
