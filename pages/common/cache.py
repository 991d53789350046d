"""A bounded cache that the threads of several browser tabs can share."""

import threading
from collections.abc import Callable, Hashable
from typing import Any

from cachetools import LRUCache, cached


class Cache:
    """Keeps the `size` answers last used. Threads that want the same answer compute it once."""

    def __init__(self, size: int) -> None:
        self._answers: LRUCache[Hashable, Any] = LRUCache(size)
        self._guard = threading.Condition()
        remember = cached(self._answers, key=lambda key, _: key, lock=self._guard, condition=self._guard)
        self._get = remember(lambda _, compute: compute())

    def find(self, key: Hashable) -> Any:
        """Return the answer for `key`, or None."""
        with self._guard:
            return self._answers.get(key)

    def get(self, key: Hashable, compute: Callable[[], Any]) -> Any:
        """Return the answer for `key`, computed if need be. Nothing is kept if `compute` fails or is cancelled."""
        return self._get(key, compute)
