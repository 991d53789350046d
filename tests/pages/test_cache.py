import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from pages.common.cache import Cache


def test_the_answer_used_longest_ago_is_dropped():
    cache = Cache(2)
    for key in "abac":
        cache.get(key, key.upper)
    assert [cache.find(key) for key in "abc"] == ["A", None, "C"]


def test_threads_that_want_one_answer_compute_it_once():
    cache, calls = Cache(2), []

    def compute():
        calls.append(1)
        time.sleep(0.05)
        return 7

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lambda _: cache.get("key", compute), range(8))) == [7] * 8
    assert calls == [1]


def test_different_answers_do_not_wait_for_each_other():
    cache, both = Cache(2), threading.Barrier(2, timeout=10)
    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(lambda key: cache.get(key, both.wait), "ab")) == [0, 1]


def test_abandoned_work_leaves_nothing_behind():
    cache = Cache(2)
    with pytest.raises(ZeroDivisionError):
        cache.get("key", lambda: 1 / 0)
    assert cache.get("key", lambda: 3) == 3


def test_a_cancelled_run_leaves_nothing_behind():
    def cancelled():
        raise KeyboardInterrupt  # like Streamlit's own signal to stop, it is no Exception

    cache = Cache(2)
    with pytest.raises(KeyboardInterrupt):
        cache.get("key", cancelled)
    assert cache.find("key") is None
    assert cache.get("key", lambda: 3) == 3
