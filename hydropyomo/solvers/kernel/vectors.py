"""The few operations on bare arrays that the rest of the kernel is written in."""

from typing import Any

from numba import config, types
from numba.extending import intrinsic

from hydropyomo.arrays import Floats, Ints
from hydropyomo.solvers.kernel.routines import inner, routine

INTERPRETED = vars(config)["DISABLE_JIT"]


def _tail(_: Any, array: Any, start: Any) -> Any:
    return array(array, types.int64), lambda _, builder, __, given: builder.gep(given[0], [given[1]])


def _claim(_: Any, counter: Any) -> Any:
    def add_one(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return builder.atomic_rmw("add", given[0], context.get_constant(types.int64, 1), "monotonic")

    return types.int64(counter), add_one


def _interpreted_claim(counter: Ints) -> int:
    counter[0] += 1
    return int(counter[0]) - 1


# tail(array, start) is array[start:]. claim(counter) gives each caller, on any thread, the next number.
tail: Any = (lambda array, start: array[start:]) if INTERPRETED else intrinsic(_tail)
claim: Any = _interpreted_claim if INTERPRETED else intrinsic(_claim)


@routine
def dot(a: Floats, b: Floats, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += a[i] * b[i]
    return total


@routine
def add(target: Floats, factor: float, source: Floats, count: int) -> None:
    for i in range(count):
        target[i] += factor * source[i]


@inner
def clear(target: Floats, count: int) -> None:
    for i in range(count):
        target[i] = 0.0


@inner
def jitter(j: int) -> float:
    """A number in [1, 2) that differs between variables, to break ties the same way each time."""
    return 1.0 + ((j * 40503) & 1023) / 1024
