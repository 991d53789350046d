"""A bounded cache that the threads of several browser tabs can share."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any
from weakref import WeakValueDictionary


class Cache:
    """Keeps the `size` answers last used. Threads that want the same answer compute it once."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._answers: OrderedDict[Hashable, Any] = OrderedDict()
        self._turns: WeakValueDictionary[Hashable, threading.Semaphore] = WeakValueDictionary()
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._answers)

    def find(self, key: Hashable) -> Any:
        """The answer for `key`, or None."""
        with self._lock:
            if key in self._answers:
                self._answers.move_to_end(key)
            return self._answers.get(key)

    def get(self, key: Hashable, compute: Callable[[], Any]) -> Any:
        """The answer for `key`, computed if need be. Nothing is kept if `compute` raises."""
        with self._lock:
            turn = self._turns.setdefault(key, threading.Semaphore())
        with turn:
            answer = self.find(key)
            if answer is None:
                answer = compute()
                with self._lock:
                    self._answers[key] = answer
                    if len(self._answers) > self._size:
                        self._answers.popitem(last=False)
            return answer
