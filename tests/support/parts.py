"""Work for the executors, which workers can import quickly."""

import time

from caes_core.support.cancellation import check_cancelled


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def endless(path):
    """Leave a file on starting, and another on being stopped."""
    path.with_suffix(".began").touch()
    try:
        until(check_cancelled)
    except AssertionError:
        raise
    except BaseException:
        path.with_suffix(".stopped").touch()
        raise
