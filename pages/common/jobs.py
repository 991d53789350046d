"""Work in background threads, which lasts only while a browser tab waits for it."""

import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

from caes_core.support.cancellation import cancel_when, check_cancelled, start_thread
from caes_core.support.parallel import Progress

# Any click runs the screen anew. If it asks for the same answer within this time, the work carries on.
GRACE_SECONDS = 1.0

_guard = threading.RLock()
_running: dict[Hashable, "Job"] = {}


class Job:
    """One call of `run(progress)`. `answer` is its future, and `progress` its last report of (done, total)."""

    def __init__(self, key: Hashable, run: Callable[[Progress], Any]) -> None:
        self.progress: tuple[int, int] | None = None
        self.waiting, self.left_at = 0, time.monotonic()
        self._key = key
        self._first: tuple[float, int] | None = None  # the time and count of the first report
        self._ends_at: float | None = None
        self.answer = start_thread(lambda: self._work(run))

    def _work(self, run: Callable[[Progress], Any]) -> Any:
        try:
            with cancel_when(self._abandoned):
                return run(self._report)
        finally:
            self._retire()

    def _report(self, done: int, total: int) -> None:
        check_cancelled()
        now = time.monotonic()
        if self._first is None or done < self._first[1]:
            self._first = now, done
        began, done_before = self._first  # parts that were kept from an earlier run say nothing of the pace
        if done > done_before and (done, total) != self.progress:
            self._ends_at = now + (now - began) / (done - done_before) * (total - done)
        self.progress = done, total

    def seconds_left(self) -> float | None:
        """The time to the end at the pace so far, or None until there is a pace."""
        return None if self._ends_at is None else max(self._ends_at - time.monotonic(), 0.0)

    def _abandoned(self) -> bool:
        with _guard:
            if not self.waiting and time.monotonic() - self.left_at >= GRACE_SECONDS:
                self._retire()  # so that no tab joins work that is stopping
            return _running.get(self._key) is not self

    def _retire(self) -> None:
        with _guard:
            if _running.get(self._key) is self:
                del _running[self._key]


@contextmanager
def waiting_for(key: Hashable, run: Callable[[Progress], Any]) -> Iterator[Job]:
    """Join the job under `key`, or start it. `run` must not call Streamlit, since it belongs to no one tab."""
    with _guard:
        job = _running[key] = _running.get(key) or Job(key, run)
        job.waiting += 1
    try:
        yield job
    finally:
        with _guard:
            job.waiting -= 1
            job.left_at = time.monotonic()
