"""Run independent tasks in this process, in a local process pool or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from typing import Any, Protocol, TypeVar

import loky

from caes_core.support.errors import CaesError, InputError

Part = TypeVar("Part")
Answer = TypeVar("Answer")
# Called with the parts done and the total. Raising from it abandons the work.
Progress = Callable[[int, int], None]

IDLE_WORKER_SECONDS = 300
CONNECT_SECONDS, WORKER_SECONDS = 10, 60
# One thread each: the workers already fill the cores.
WORKER_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


class Executor(Protocol):
    """Runs `work` on each part. `work` must be importable by name: Streamlit replaces `__main__`."""

    def finished(self, work: Callable[[Any], Any], parts: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """Yield (index, result) as each part finishes. Closing the iterator cancels the parts not yet begun."""


class InProcess:
    """Runs the parts one after another in the calling process."""

    def finished(self, work: Callable[[Any], Any], parts: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """See Executor."""
        for index, part in enumerate(parts):
            yield index, work(part)


class LocalThreads:
    """One thread for each core, for compiled work that releases the GIL."""

    def finished(self, work: Callable[[Any], Any], parts: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """See Executor."""
        pool = ThreadPoolExecutor(loky.cpu_count())
        try:
            futures = {pool.submit(work, part): index for index, part in enumerate(parts)}
            for future in as_completed(futures):
                yield futures[future], future.result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


class LocalProcesses:
    """A shared pool with one process for each core."""

    def finished(self, work: Callable[[Any], Any], parts: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """See Executor."""
        if len(parts) < 2 or loky.cpu_count() < 2:
            yield from InProcess().finished(work, parts)
            return
        pool = loky.get_reusable_executor(timeout=IDLE_WORKER_SECONDS, env=WORKER_ENVIRONMENT)
        futures = {pool.submit(work, part): index for index, part in enumerate(parts)}
        try:
            for future in as_completed(futures):
                yield futures[future], future.result()
        except KeyboardInterrupt:
            pool.shutdown(kill_workers=True)  # or the program would wait for the parts under way
            raise
        except loky.BrokenProcessPool:
            raise CaesError("A worker process was killed, perhaps for lack of memory. Run it again.") from None
        finally:
            for future in futures:
                future.cancel()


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
        with client:
            futures = {client.submit(work, part, pure=False): index for index, part in enumerate(parts)}
            try:
                self._wait_for_a_worker(client)
                for future, answer in distributed.as_completed(list(futures), with_results=True, loop=client.loop):
                    yield futures[future], answer
            except (distributed.KilledWorker, distributed.client.FutureCancelledError) as error:
                raise CaesError(f"The Dask cluster lost the work ({error}). Check its log and run again.") from None
            except ImportError as error:
                raise CaesError(
                    f"A Dask worker cannot load the work ({error}). Install this version of the product on each one."
                ) from None

    def _wait_for_a_worker(self, client: Any) -> None:
        """Wait after submitting the tasks, because an autoscaling cluster starts workers only then."""
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise CaesError(
                f"The Dask scheduler at {self.address} has no workers. Start some with `dask worker {self.address}`."
            ) from None


def executor_for(scheduler: str | Executor | None) -> Executor:
    """Return local processes by default, the Dask cluster at an address, or the executor that is given."""
    if scheduler is None:
        return LocalProcesses()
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
