"""Our own threads, and none of BLAS's."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from functools import cache
from os import getpid
from typing import Any

import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is limited too)
from threadpoolctl import threadpool_limits


def one_blas_thread() -> AbstractContextManager[Any]:
    """Its threads slow small matrices, and their number would change the last bits."""
    return threadpool_limits(limits=1, user_api="blas")


def in_parallel(job: Callable[[Any], Any], arguments: Sequence[Any]) -> list[Any]:
    """The job's result for each argument, each on a thread of its own. The first runs on the caller's."""
    others = [_pool(getpid()).submit(job, each) for each in arguments[1:]]
    try:
        return [job(arguments[0]), *(each.result() for each in others)]
    except BaseException:
        wait(others)  # they write to arrays that the caller may go on to use
        raise


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Keyed by process, as threads do not survive a fork. It starts threads only as they are needed."""
    return ThreadPoolExecutor(1024, "hydropyomo")
