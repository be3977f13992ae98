"""Say what solutions broke or approximated, and by how much."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hydropyomo.algebra import readout
from hydropyomo.arrays import Floats
from hydropyomo.network.block import SoftLimit
from hydropyomo.policy.stage_solution import ROUNDING, StageSolution
from hydropyomo.progress import in_money

MOST_FLAWS, MOST_NAMED = 10, 4
NOTICEABLE = 0.001  # share by which an approximation must err to be worth a word
LIMITS = {  # how a sentence names those that are not simply "the KIND of NAME"
    "shortfall": "the floor of {}, which its losses would take it under,",
    "fuel for min_mw": "the stock {}, which a plant's min_mw needs,",
    "model": "the model file's limit {}",
}


def flaw_warnings(by_policy: Mapping[str, Sequence[StageSolution]]) -> list[str]:
    """By the name of their policy, which is empty for a lone decision. The first is the main one."""
    return [*_at_most(list(violation_warnings(by_policy))), *_at_most(_approximations(by_policy))]


def _at_most(found: list[str]) -> list[str]:
    more = [f"And {len(found) - MOST_FLAWS} more warnings of these kinds."] * (len(found) > MOST_FLAWS)
    return [*found[:MOST_FLAWS], *more]


def _size(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 1000 else f"{amount:.4g}"


def _approximations(by_policy: Mapping[str, Sequence[StageSolution]]) -> list[str]:
    """What the solutions do that a real system would not, each with its amount on the worst path."""
    found: dict[str, str] = {}
    for policy, stages in by_policy.items():
        totals: dict[str, Floats] = {}
        wholes: dict[str, Floats] = {}
        for solved in stages:
            for flaw in readout.flaws(solved.block):
                amount = solved.value(flaw.amount)
                totals[flaw.what] = totals.get(flaw.what, 0) + solved.chance * amount * (amount > ROUNDING)
                if flaw.of is not None:
                    wholes[flaw.what] = wholes.get(flaw.what, 0) + solved.chance * solved.value(flaw.of)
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


@dataclass(eq=False)
class Violation:
    """One limit, over all the stages."""

    limit: SoftLimit
    amount: Floats  # [path]
    penalty: Floats  # [path], not discounted
    asked: float = 0.0
    hours: float = 0.0

    def name(self) -> str:
        return LIMITS.get(self.limit.kind, f"the {self.limit.kind} of {{}}").replace("{}", self.limit.name)

    def size(self) -> str:
        return f"{_size(self.amount.mean())} {self.limit.unit}".strip()

    def describe(self, currency: str) -> str:
        text = f"{self.name()} is broken by {self.size()}"
        if np.ptp(self.amount) > ROUNDING:
            text += f" on average (on {(self.amount > 0).mean():.1%} of the paths)".replace(".0%", "%")
        if self.asked > 0:
            served = max(1 - self.amount.mean() / self.asked, 0.0)
            rate, unit = (1.0, "MW") if self.limit.unit == "MWh" else (0.0036, "m3/s")
            flow = self.asked / rate / self.hours
            text += f": it gets {_size(round(served * flow, 6))} of {_size(flow)} {unit}"
            text += f", a reliability of {np.floor(1000 * served + 1e-6) / 10:g}% by volume"
        text += f". The penalty is {in_money(float(self.penalty.mean()), currency)}."
        default = (
            " That is a default penalty, which follows from the instance's prices and plants, so other "
            f"instances may be charged different penalties. State {self.limit.key} to choose it."
        )
        return text + default * bool(self.limit.key)


def violations(stages: Sequence[StageSolution]) -> list[Violation]:
    """The limits that are broken on some path, the dearest first."""
    found: dict[tuple[str, str], Violation] = {}
    for solved in stages:
        block, paths = solved.block, len(solved.solution.primal)
        limits = block.terms["soft limits"]
        paid, seen = bool(limits) and bool(solved.value(block.penalty).any()), set()
        for each in limits:
            key = (each.kind, each.name)
            if (own := found.get(key)) is None:
                own = found[key] = Violation(each, np.zeros(paths), np.zeros(paths))
            own.asked += solved.chance * each.asked
            own.hours += solved.chance * sum(block.hours.values()) * (key not in seen)
            seen.add(key)
            free = isinstance(each.penalty, int | float)  # a price of 0 leaves no expression
            if (paid or free) and (broken := (amount := solved.value(each.amount)) > ROUNDING).any():
                own.amount += solved.chance * np.where(broken, amount, 0)
                own.penalty += solved.chance * np.where(broken, solved.value(each.penalty), 0)
    return sorted((each for each in found.values() if each.amount.any()), key=lambda v: -v.penalty.mean())


def violation_warnings(by_policy: Mapping[str, Sequence[StageSolution]]) -> Iterator[str]:
    """A sentence for each limit that the main policy breaks, and for each other that breaks more."""
    main: dict[str, float] = {}
    for position, (policy, stages) in enumerate(by_policy.items()):
        found = violations(stages)
        if not position:
            main = {each.name(): each.amount.mean() for each in found}
            for text in (each.describe(stages[0].block.instance.currency) for each in found):
                yield f"Under the {policy} policy, {text}" if policy else text[0].upper() + text[1:]
        elif worse := [each for each in found if each.amount.mean() > 1.01 * main.get(each.name(), 0)]:
            names = [f"{each.name()} by {each.size()}" for each in worse[:MOST_NAMED]]
            names += [f"{len(worse) - MOST_NAMED} more limits"] * (len(worse) > MOST_NAMED)
            yield f"On average the {policy} policy breaks {'; '.join(names)}. It pays penalties for that."
