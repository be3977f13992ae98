"""The workers of a Dask scheduler, which may come, go, or have other software than the study."""

import pickle
import platform
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from hydropyomo.algebra.extensions import Extension
from hydropyomo.errors import InputError
from hydropyomo.progress import log
from hydropyomo.version import __version__
from hydropyomo.workflows.study.worker_pools import Failure, WorkerPool, do_elsewhere, packed
from hydropyomo.workflows.study.worker_software import Software, differences, own_software, surveyor

CONNECT_SECONDS, ROLL_CALL_SECONDS = 10, 1.0


def _do_if_alike(software: Software, *job: Any) -> Any:
    """A worker that has just joined can be handed a job before the study has checked it."""
    if faults := differences(software, own_software())[0]:
        return Failure(f"A worker {'; '.join(faults)}. Install the same on each.")
    return do_elsewhere(__version__, *job)


class DaskPool(WorkerPool):
    """The scheduler gives a lost worker's job to another."""

    def __init__(self, extensions: Sequence[Extension], address: str, most: int | None) -> None:
        super().__init__(extensions, 1)
        self.models, self.address, self.most = packed(extensions), address, most
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                'A scheduler needs Dask. Run pip install -e ".[dask]" in the source folder.'
            ) from None
        try:
            self.client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Give the address that `dask scheduler` "
                "prints, such as tcp://127.0.0.1:8786."
            ) from error
        self.pool = self.client.get_executor(pure=False)
        self.checked: set[str] = set()
        self.staffed, self.due = False, 0.0
        self.request: Any = None
        try:
            self._call_roll()
        except BaseException:
            self.close()
            raise

    def _call_roll(self) -> None:
        """Check each new worker, and say when there is none."""
        if time.monotonic() < self.due:
            return
        try:
            present = set(self.client.nthreads())
        except OSError as error:
            raise self._lost() from error
        for worker in sorted(present - self.checked):
            with suppress(OSError):  # it has just left
                self._check(worker)
                self.checked.add(worker)
        if not present and (self.staffed or not self.due):
            news = "has no worker left" if self.checked else "has no workers yet"
            log.warning(f"The scheduler {news}, so the study waits. Run `dask worker {self.address}`.")
            self.request = self.client.submit(int, pure=False)  # an adaptive cluster grows only for a task
        self.staffed, self.due = bool(present & self.checked), time.monotonic() + ROLL_CALL_SECONDS

    def _check(self, worker: str) -> None:
        def ask(question: Any) -> Any:
            if not (answers := self.client.run(question, workers=[worker])):
                raise ConnectionError(worker)
            return answers[worker]

        ours = own_software()
        # First, as the survey is sent as bytecode, which another Python cannot run.
        faults, notes = differences({"python": ours["python"]}, {"python": ask(platform.python_version)})
        if not faults:
            faults, notes = differences(ours, ask(surveyor()))
        if faults:
            raise InputError(
                f"The Dask worker {worker} {'; '.join(faults)}. Install the same there and restart it, or "
                "stop it. Then run the study again."
            )
        if notes:
            log.warning(f"The Dask worker {worker} {'; '.join(notes)}. The last digits may differ.")

    def has_room(self) -> bool:
        return self.staffed and (self.most is None or len(self.running) < self.most)

    def submit(self, tag: Any, job: Any, *more: Any) -> None:
        if self.client.status != "running":
            raise self._lost()
        future = self.pool.submit(_do_if_alike, own_software(), self.models, pickle.dumps((job, *more)))
        self.running[future] = tag

    def finished(self) -> Iterator[tuple[Any, Any]]:
        if not self.running:
            time.sleep(ROLL_CALL_SECONDS / 10)
        yield from super().finished()
        if self.client.status != "running":
            raise self._lost()
        self._call_roll()

    def _result(self, future: Future[Any]) -> Any:
        if future.cancelled():
            raise self._lost()
        return Failure.of(error) if (error := future.exception()) else future.result()

    def _lost(self) -> InputError:
        return InputError(
            f"The Dask scheduler at {self.address} went away or dropped the work. Run the study again: "
            "it resumes from its folder, if it has one."
        )

    def close(self) -> None:
        with suppress(OSError):
            self.client.close(timeout=CONNECT_SECONDS)
