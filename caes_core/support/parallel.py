"""Run independent tasks in this process, in a local process pool or on a Dask cluster."""

import math
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from contextvars import copy_context
from multiprocessing import resource_tracker
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, Protocol, TypeVar

import loky

from caes_core.support.cancellation import POLL_SECONDS, Cancelled, cancel_when, check_cancelled
from caes_core.support.errors import CaesError, InputError

Part = TypeVar("Part")
Answer = TypeVar("Answer")
# Called with the parts done and the total. Raising from it abandons the work.
Progress = Callable[[int, int], None]

IDLE_WORKER_SECONDS = 300
# How long to wait for a Dask scheduler, for its first worker, and for another after the last has left.
CONNECT_SECONDS, WORKER_SECONDS, RESTART_SECONDS = 10, 60, 15
ROLL_CALL_SECONDS = 1.0
# Workers take seconds to start, so they pay only for about this much work on one core.
WORTH_PROCESSES_SECONDS = 10.0
# One thread each: the workers already fill the cores.
WORKER_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


class Executor(Protocol):
    """Runs `work` on each part. `work` must be importable by name: Streamlit replaces `__main__`."""

    def finished(self, work: Callable[[Any], Any], parts: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """Yield (index, result) as each part finishes. Closing the iterator cancels the unfinished parts."""


class InProcess:
    """Runs the parts one after another in the calling process."""

    def finished(self, work: Callable[[Any], Any], parts: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """See Executor."""
        for index, part in enumerate(parts):
            check_cancelled()
            yield index, work(part)


class LocalThreads:
    """One thread for each core, for compiled work that releases the GIL."""

    def finished(self, work: Callable[[Any], Any], parts: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """See Executor."""
        pool, ended = ThreadPoolExecutor(loky.cpu_count()), threading.Event()

        def run(part: Any) -> Any:
            with cancel_when(ended.is_set):
                return work(part)

        try:
            yield from _as_finished([pool.submit(copy_context().run, run, part) for part in parts])
        finally:
            ended.set()
            pool.shutdown(wait=False, cancel_futures=True)


class LocalProcesses:
    """A shared pool with one process for each core."""

    def finished(self, work: Callable[[Any], Any], parts: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """See Executor."""
        if len(parts) < 2 or loky.cpu_count() < 2:
            yield from InProcess().finished(work, parts)
            return
        pool = loky.get_reusable_executor(
            timeout=IDLE_WORKER_SECONDS, env=WORKER_ENVIRONMENT, initializer=_ignore_ctrl_c
        )
        futures: list[Future] = []
        # Other runs share the pool, so it cannot be killed. This run's parts stop when its marker is gone.
        with tempfile.TemporaryDirectory(prefix="caes-run-") as marker:
            try:
                with _ctrl_c_blocked():
                    futures.extend(pool.submit(_run_while_marked, marker, work, part) for part in parts)
                yield from _as_finished(futures)
            except KeyboardInterrupt:
                pool.shutdown(kill_workers=True)  # or the program would wait for workers that are still starting
                raise
            except loky.BrokenProcessPool:
                raise CaesError("A worker process was killed, perhaps for lack of memory. Run it again.") from None
            finally:
                for future in futures:
                    future.cancel()


def _as_finished(futures: Sequence[Future]) -> Iterator[tuple[int, Any]]:
    """Yield (index, result) as each future finishes, and watch for a cancellation meanwhile."""
    places = {future: index for index, future in enumerate(futures)}
    finished: SimpleQueue[Future] = SimpleQueue()
    for future in futures:
        future.add_done_callback(finished.put)
    while places:
        check_cancelled()
        try:
            future = finished.get(timeout=POLL_SECONDS)
        except Empty:
            continue
        yield places.pop(future), future.result()


def _run_while_marked(marker: str, work: Callable[[Any], Any], part: Any) -> Any:
    with cancel_when(lambda: not Path(marker).exists()):
        return work(part)


def _ignore_ctrl_c() -> None:
    """A terminal sends Ctrl-C to the workers too, and each would print a traceback."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """Workers started in this block inherit the blocked signal, which covers them until `_ignore_ctrl_c` runs."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # starting it unblocks the signal
    usual = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, usual)


class DaskCluster:
    """The workers of the Dask scheduler at `address`. Dask runs a lost worker's parts again."""

    def __init__(self, address: str) -> None:
        self.address = address

    def finished(self, work: Callable[[Any], Any], parts: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """See Executor."""
        try:
            import distributed
        except ImportError:
            raise InputError('A scheduler address needs Dask. Install it: pip install ".[dask]"') from None
        try:
            client = distributed.Client(self.address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {self.address}. Check the address (tcp://HOST:8786), "
                "or start one with `dask scheduler`."
            ) from error
        with client:  # closing it withdraws the unfinished parts
            futures = {client.submit(_run_on_dask, work, part, pure=False): index for index, part in enumerate(parts)}
            try:
                yield from self._gather(client, futures)
            except (distributed.KilledWorker, distributed.client.FutureCancelledError, OSError) as error:
                raise CaesError(f"The Dask cluster lost the work ({error}). Check its log and run again.") from None
            except ImportError as error:
                raise CaesError(
                    f"A Dask worker cannot load the work ({error}). Install this version of the product on each one."
                ) from None

    def _gather(self, client: Any, pending: dict[Any, int]) -> Iterator[tuple[int, Any]]:
        """Yield the results, and fail if the cluster stays without workers.

        The wait for a first worker comes after submitting, because an autoscaling cluster starts one only then.
        """
        had_workers, deadline, next_roll_call = False, time.monotonic() + WORKER_SECONDS, 0.0
        while pending:
            check_cancelled()
            if time.monotonic() >= next_roll_call and client.status == "running":
                next_roll_call = time.monotonic() + ROLL_CALL_SECONDS
                if client.nthreads():
                    had_workers, deadline = True, time.monotonic() + RESTART_SECONDS
                elif time.monotonic() > deadline:
                    problem = "lost its last worker" if had_workers else "has no workers"
                    raise CaesError(
                        f"The Dask scheduler at {self.address} {problem}. "
                        f"Start some with `dask worker {self.address}`, and run again."
                    )
            future = next((each for each in pending if each.done()), None)
            if future is None:
                time.sleep(POLL_SECONDS)
                continue
            try:
                answer = future.result(timeout=RESTART_SECONDS)
            except TimeoutError:  # its worker left with the result, and Dask will run the part again
                if future.status == "error":
                    raise
            else:
                yield pending.pop(future), answer


def _run_on_dask(work: Callable[[Any], Any], part: Any) -> Any:
    """Dask only marks a running task as cancelled when its client withdraws it or dies. Act on that mark."""
    import distributed

    worker = distributed.get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    with suppress(Cancelled), cancel_when(lambda: task.state == "cancelled"):
        return work(part)
    return None  # Dask discards a cancelled task's result


def executor_for(
    scheduler: str | Executor | None, python_seconds: float = math.inf, compiled_seconds: float = 0.0
) -> Executor:
    """Return the Dask cluster at an address, the executor that is given, or else the local one that suits the work.

    The seconds are estimates for one core. Threads share out only the compiled part, and processes all of it.
    """
    if scheduler is None:
        if python_seconds >= WORTH_PROCESSES_SECONDS:
            return LocalProcesses()
        return LocalThreads() if compiled_seconds > python_seconds else InProcess()
    return DaskCluster(scheduler) if isinstance(scheduler, str) else scheduler


def run_parts(
    work: Callable[[Part], Answer],
    parts: Sequence[Part],
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[Answer]:
    """Return `work(part)` for each part, in order. The default executor is the local process pool."""
    answers: dict[int, Answer] = {}
    report = progress or (lambda done, total: None)
    report(0, len(parts))
    with closing((executor or LocalProcesses()).finished(work, parts)) as finished:  # type: ignore[type-var]
        for index, answer in finished:
            answers[index] = answer
            report(len(answers), len(parts))
    return [answers[index] for index in range(len(parts))]
