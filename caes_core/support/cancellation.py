"""Stop work that nobody wants any more.

Whoever starts the work wraps it in `cancel_when`. Loops call `check_cancelled`, and solvers run under
`run_interruptibly`. The executors in `parallel` carry a cancellation to their workers.
"""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Answer = TypeVar("Answer")

POLL_SECONDS = 0.05
_conditions: ContextVar[tuple[Callable[[], bool], ...]] = ContextVar("cancel_conditions", default=())


class Cancelled(BaseException):
    """The work was cancelled. It is no Exception, so that no handler records it as a failed case or caches it."""


@contextmanager
def cancel_when(condition: Callable[[], bool]) -> Iterator[None]:
    """Cancel the block's work once `condition()` is true, which may be so from the start."""
    outer = _conditions.set((*_conditions.get(), condition))
    try:
        check_cancelled()
        yield
    finally:
        _conditions.reset(outer)


def check_cancelled() -> None:
    """Raise Cancelled if the work under way is no longer wanted."""
    if any(condition() for condition in _conditions.get()):
        raise Cancelled


def start_thread(run: Callable[[], Answer]) -> Future[Answer]:
    """Call `run` in a thread of its own, which does not keep the program from ending."""
    future: Future[Answer] = Future()

    def settle() -> None:
        try:
            future.set_result(run())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=settle, daemon=True).start()
    return future


def run_interruptibly(run: Callable[[], Answer], interrupt: Callable[[], object] | None = None) -> Answer:
    """Return `run()`, a native call that releases the GIL, while watching for a cancellation or Ctrl-C.

    Either one calls `interrupt` until `run` returns. With no `interrupt`, `run` is left to end by itself.
    """
    check_cancelled()
    future = start_thread(run)
    try:
        while not wait([future], POLL_SECONDS).done:
            check_cancelled()
    finally:
        while interrupt and not future.done():
            interrupt()  # again and again, because a solver forgets a request made before it began
            wait([future], POLL_SECONDS)
    return future.result()
