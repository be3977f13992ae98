"""Our own threads, and none of BLAS's."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import cache
from os import getpid
from threading import Lock, RLock
from typing import Any

import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is limited too)
from threadpoolctl import threadpool_limits

from hydropyomo.memory_limit import BLAS_BUFFER, claim_blas_buffers, has_room

# Pyomo's solvers and writers swap the process's streams, loggers and temporary files, and Ipopt's linear
# solver keeps global state. Only one thread at a time may be in any of them.
ONE_AT_A_TIME = RLock()
_blas_limit, _blas_lock, _blas_users = ExitStack(), Lock(), 0


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Its threads slow small matrices, and their number would change the last bits.

    The limit is the whole process's, so it stays until the last thread that needs it is done.
    """
    global _blas_users
    claim_blas_buffers()
    with _blas_lock:
        if not _blas_users:
            _blas_limit.enter_context(threadpool_limits(limits=1, user_api="blas"))
        _blas_users += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users -= 1
            if not _blas_users:
                _blas_limit.close()


def in_parallel(job: Callable[[Any], Any], arguments: Sequence[Any]) -> list[Any]:
    """The job's result for each argument, each on a thread of its own. The first runs on the caller's."""
    if len(arguments) > 1 and not has_room(3 * BLAS_BUFFER * len(arguments)):  # two buffers, and a stack
        return [job(each) for each in arguments]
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
