"""Who does a study's jobs: this process, or other processes on this machine."""

import inspect
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Any

import psutil

from hydropyomo.algebra.extensions import Extension
from hydropyomo.errors import HydropyomoError, InputError, SolverError
from hydropyomo.progress import collected_warnings, log
from hydropyomo.streams import Forgiving
from hydropyomo.version import __version__

_one_at_a_time = threading.Lock()  # Pyomo is not safe on the several threads that a Dask worker may have


@dataclass(frozen=True)
class Failure:
    message: str
    of_solver: bool = False

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        message = str(error) if isinstance(error, HydropyomoError) else f"{type(error).__name__}: {error}"
        return cls(message, isinstance(error, SolverError))


def _do(job: Any, extensions: Sequence[Extension], threads: int, *more: Any) -> Any:
    try:
        with collected_warnings(afresh=True):  # here as in another process, a job has only its own
            return job.run(extensions, threads, *more)
    except Exception as error:
        cause: BaseException | None = error
        while cause := cause and cause.__context__:  # compiled code wraps a Ctrl-C in an error of its own
            if isinstance(cause, KeyboardInterrupt):
                raise KeyboardInterrupt from error
        log.debug("A job failed.", exc_info=True)
        return Failure.of(error)


def do_elsewhere(version: str, models: bytes, work: bytes) -> Any:
    if version != __version__:
        return Failure(
            f"A worker has hydropyomo {__version__}, and the study has {version}. Install the same."
        )
    job, *more = pickle.loads(work)
    with _one_at_a_time:
        log.disabled = True  # its warnings come back with the result
        try:
            return _do(job, pickle.loads(models), 1, *more)
        finally:
            log.disabled = False


class WorkerPool:
    """This process. `submit` is called only while `has_room`."""

    def __init__(self, extensions: Sequence[Extension], threads: int) -> None:
        self.extensions, self.threads = extensions, threads
        self.running: dict[Future[Any], Any] = {}  # with each one's tag

    def has_room(self) -> bool:
        return not self.running

    def submit(self, tag: Any, job: Any, *more: Any) -> None:
        future: Future[Any] = Future()
        future.set_result(_do(job, self.extensions, self.threads, *more))
        self.running[future] = tag

    def finished(self) -> Iterator[tuple[Any, Any]]:
        """The tags and the results or failures of the jobs that end within a second."""
        for future in wait(self.running, 1, FIRST_COMPLETED).done:
            result = self._result(future)
            yield self.running.pop(future), result

    def _result(self, future: Future[Any]) -> Any:
        return future.result()

    def close(self) -> None:
        pass


class ProcessPool(WorkerPool):
    """Each process is a pool of its own, so that one that dies takes no other job with it."""

    def __init__(self, extensions: Sequence[Extension], count: int) -> None:
        super().__init__(extensions, 1)
        self.models, self.count = packed(extensions), count
        self.idle: list[Any] = []
        self.busy: dict[Future[Any], Any] = {}

    def has_room(self) -> bool:
        return len(self.running) < self.count

    def submit(self, tag: Any, job: Any, *more: Any) -> None:
        # Unlike the standard library's, these neither fork nor import the user's script again.
        from joblib.externals.loky import ProcessPoolExecutor

        pool = (
            self.idle.pop()
            if self.idle
            else ProcessPoolExecutor(1, initializer=_follow, initargs=(os.getpid(),))
        )
        future = pool.submit(do_elsewhere, __version__, self.models, pickle.dumps((job, *more)))
        self.running[future], self.busy[future] = tag, pool

    def _result(self, future: Future[Any]) -> Any:
        pool = self.busy.pop(future)
        if (error := future.exception()) is None:
            self.idle.append(pool)
            return future.result()
        pool.shutdown(kill_workers=True)
        if type(error).__name__ == "TerminatedWorkerError":
            return Failure("Its process died, perhaps for want of memory. Try again with fewer workers.")
        return Failure.of(error)

    def close(self) -> None:
        for pool in self.busy.values():
            pool.shutdown(kill_workers=True)
        for pool in self.idle:  # one that is killed cannot release its semaphores
            pool.shutdown()


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the study, and end this process if the study's is killed."""

    def watch() -> None:
        # Not os.getppid: on Windows it never changes, and may be a launcher's.
        with suppress(psutil.NoSuchProcess):
            study = psutil.Process(parent)
            while study.is_running() and study.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    sys.stdout, sys.stderr = (each and Forgiving(each) for each in (sys.stdout, sys.stderr))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def packed(extensions: Sequence[Extension]) -> bytes:
    """The models' code and the data that it holds, so that a worker needs none of their files."""
    import cloudpickle

    homes = {inspect.getmodule(getattr(each.extend, "func", each.extend)) for each in extensions}
    homes -= {None, *map(sys.modules.get, cloudpickle.list_registry_pickle_by_value())}
    with ExitStack() as stack:
        for module in homes:
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return cloudpickle.dumps(tuple(extensions))
        except Exception as error:
            raise InputError(
                f"A model cannot be sent to other processes ({error}). Keep only plain data outside its "
                "functions, or use one worker."
            ) from error
