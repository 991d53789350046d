import threading

import pytest

from caes_core.support.cancellation import Cancelled, check_cancelled
from pages.common import jobs
from pages.common.cache import Cache
from tests.support.parts import until


@pytest.fixture(autouse=True)
def no_grace(monkeypatch):
    monkeypatch.setattr(jobs, "GRACE_SECONDS", 0)


def test_work_stops_when_its_tab_leaves_and_is_not_cached():
    cache, began = Cache(2), threading.Event()
    with jobs.waiting_for("key", lambda _: cache.get("key", lambda: began.set() or until(check_cancelled))) as job:
        assert began.wait(60)
    assert isinstance(job.answer.exception(60), Cancelled)
    with jobs.waiting_for("key", lambda _: cache.get("key", lambda: 3)) as again:
        assert again.answer.result(60) == 3


def test_work_carries_on_while_another_tab_waits():
    first_has_left = threading.Event()

    def run(progress):
        first_has_left.wait(60)
        progress(1, 1)
        return 7

    with jobs.waiting_for("key", run) as job:
        with jobs.waiting_for("key", run) as same:
            assert same is job
        first_has_left.set()
        assert (job.answer.result(60), job.progress) == (7, (1, 1))
