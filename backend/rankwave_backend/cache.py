"""Recent answers about results, kept as the bytes that were sent."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable

_CAPACITY_BYTES = 128 * 2**20
# Each computation may take much memory and a whole core.
_COMPUTED_AT_ONCE = 3


class AnswerCache:
    def __init__(self) -> None:
        self._answers: OrderedDict[Hashable, bytes] = OrderedDict()
        self._size = 0
        self._lock = threading.Lock()
        self._turns = threading.Semaphore(_COMPUTED_AT_ONCE)

    def get(self, key: Hashable, compute: Callable[[], bytes]) -> bytes:
        if (answer := self._find(key)) is None:
            with self._turns:
                if (answer := self._find(key)) is None:
                    self._keep(key, answer := compute())
        return answer

    def _find(self, key: Hashable) -> bytes | None:
        with self._lock:
            if key in self._answers:
                self._answers.move_to_end(key)
            return self._answers.get(key)

    def _keep(self, key: Hashable, answer: bytes) -> None:
        with self._lock:
            if key in self._answers or len(answer) > _CAPACITY_BYTES // 8:
                return
            self._answers[key] = answer
            self._size += len(answer)
            while self._size > _CAPACITY_BYTES:
                self._size -= len(self._answers.popitem(last=False)[1])
