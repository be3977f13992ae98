"""Array type aliases, and random streams that depend on what is drawn, not on who draws it."""

import zlib

import numpy as np
from numpy.typing import NDArray

from hydropyomo.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def stream(seed: int, purpose: str, *position: int) -> np.random.Generator:
    """The generator for one purpose and position, such as ("path", 17)."""
    return np.random.default_rng([seed, zlib.crc32(purpose.encode()), *position])


def check_seed(seed: int) -> None:
    if isinstance(seed, bool) or not hasattr(seed, "__index__") or seed < 0:
        raise InputError(f"The seed is {seed!r}. Use a whole number, 0 or more.")
