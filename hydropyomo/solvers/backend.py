"""What a solver must offer."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from typing import Any

from hydropyomo.errors import InputError, suggest
from hydropyomo.solvers.batch import Answers, Batch
from hydropyomo.solvers.program import KINDS, Kind, Program

Options = Mapping[str, Any]


class Backend(ABC):
    name: str
    takes: Kind = "quadratic"  # the hardest kind of problem
    announce: Callable[[str], None] = staticmethod(lambda _: None)

    @cached_property
    def stops(self) -> Counter[str]:
        """The problems on which it gave no answer, by its own word for why."""
        return Counter()

    @abstractmethod
    def solve(self, program: Program, batch: Batch, answers: Answers, workers: int) -> None:
        """Fill in the answers and their residuals. The batch and the answers are in the program's units."""

    def refusal(self, program: Program, curved: bool) -> str | None:
        """Why it cannot solve the program, with or without a curved function added."""
        if program.curves and self.takes != "nonlinear":
            return f"{program.curves[0].describe()}. Use the solver ipopt"
        if KINDS.index(self.takes) < (curved or program.hessian is not None):
            cure = "Use batch, highs or ipopt"
            if program.hessian is None:
                cure += ', or the value function "cuts", which keeps it linear'
            return f"it is a QP, and {self.name} solves only LPs with duals. {cure}"
        return None

    def check_names(self, options: Options, known: Collection[str]) -> None:
        for name in options:
            if name not in known:
                raise InputError(f'The solver {self.name} has no option "{name}". {suggest(name, known)}')

    def bad_option(self, name: str, value: Any) -> InputError:
        return InputError(
            f"The solver {self.name} does not accept the option {name} = {value!r}. "
            "Check the name and the value in its manual."
        )

    def whole_number(self, options: Options, name: str) -> int | None:
        value = options.get(name)
        if value is not None and (type(value) is not int or not 0 < value < 2**31):
            raise self.bad_option(name, value)
        return value
