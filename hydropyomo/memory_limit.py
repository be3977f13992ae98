"""Work under a limit on the process's memory, such as `ulimit -v` sets.

Compiled libraries do not all fail cleanly there: OpenBLAS asks for its buffer for ever, and LLVM aborts. So
the room is tried before they need it.
"""

import errno
import mmap
import os
import sys
from contextlib import suppress
from functools import cache

MB = 2**20
BLAS_BUFFER = 40 * MB  # for each thread, in each of NumPy's and SciPy's copies of OpenBLAS
LIBRARY = 200 * MB  # the most that loading one takes
LIBRARIES = 450 * MB  # those that every command loads
M_ARENA_MAX = -8  # of glibc's mallopt
PAGING_FILE_FULL = 1455  # an error of Windows


def limit() -> int | None:
    """In bytes."""
    with suppress(ImportError):
        import resource

        limits = (resource.getrlimit(each)[0] for each in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
        return min((each for each in limits if each > 0), default=None)
    return None


def has_room(size: int) -> bool:
    if limit():
        try:
            mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE).close()
        except (OSError, MemoryError):
            return False
    return True


def require_room(size: int, purpose: str) -> None:
    if not has_room(size):
        raise MemoryError(f"The limit on this process's memory leaves no room {purpose}.")


def reserve_less() -> None:
    """Libraries reserve over a gigabyte that they never use. This must come before they are loaded."""
    if limit():
        import ctypes

        for name in ("OPENBLAS_NUM_THREADS", "MALLOC_ARENA_MAX"):
            os.environ.setdefault(name, "1")
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).mallopt(M_ARENA_MAX, 1)


def load_libraries() -> None:
    """Several end the process, with no word of memory, if they run out as they load."""
    if limit() and "pandas" not in sys.modules:
        require_room(LIBRARIES, "for the libraries")
    claim_blas_buffers()


@cache
def claim_blas_buffers() -> None:
    """OpenBLAS takes one at its first use, and keeps it."""
    if limit():
        require_room(LIBRARY, "for linear algebra")
        import numpy as np
        from scipy.linalg import lu_factor

        for factorise in (np.linalg.inv, lu_factor):
            require_room(BLAS_BUFFER, "for linear algebra")
            factorise(np.eye(2))


def is_short_of_memory(error: BaseException | None) -> bool:
    """Near the limit, a library that cannot be loaded or a thread that cannot start has no other cause."""
    if error is None:
        return False
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    if getattr(error, "winerror", None) == PAGING_FILE_FULL:
        return True
    if isinstance(error, ImportError | OSError | RuntimeError | SystemError) and not has_room(LIBRARY):
        return True
    return is_short_of_memory(error.__context__)
