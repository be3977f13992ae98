"""Array type aliases, and random streams that depend on what is drawn, not on who draws it."""

import zlib
from base64 import b64decode, b64encode
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from hydropyomo.errors import InputError

PLAIN_NUMBERS = 256  # up to which a stored array stays readable

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def stream(seed: int, purpose: str, *position: int) -> np.random.Generator:
    """The generator for one purpose and position, such as ("path", 17)."""
    return np.random.default_rng([seed, zlib.crc32(purpose.encode()), *position])


def check_seed(seed: int) -> None:
    if isinstance(seed, bool) or not hasattr(seed, "__index__") or seed < 0:
        raise InputError(f"The seed is {seed!r}. Use a whole number, 0 or more.")


def packed(array: Floats) -> Any:
    """As JSON data. A large array is its bytes in base 64, which is half the size and far quicker."""
    if array.size <= PLAIN_NUMBERS:
        return array.tolist()
    return {"shape": list(array.shape), "base64": b64encode(array.astype("<f8").tobytes()).decode()}


def unpacked(data: Any) -> Floats:
    """The inverse of `packed`. Malformed data raises ValueError, KeyError or TypeError."""
    if isinstance(data, dict):
        return np.frombuffer(b64decode(data["base64"]), "<f8").reshape(data["shape"]).astype(float)
    return np.array(data, dtype=float)


Array = TypeVar("Array", bound=NDArray[Any])


def frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array
