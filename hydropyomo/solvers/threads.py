"""Keep BLAS to one thread: its threads slow small matrices, and their number would change the last bits."""

from contextlib import AbstractContextManager
from typing import Any

import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is limited too)
from threadpoolctl import threadpool_limits


def one_blas_thread() -> AbstractContextManager[Any]:
    return threadpool_limits(limits=1, user_api="blas")
