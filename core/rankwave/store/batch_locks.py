"""Which batches of a stage some worker is solving. If Redis loses this, some are solved twice."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from redis import Redis, RedisError

# In place of the share that is done: the batch has failed, and is left to the run's own worker.
FAILED = -1.0
_RENEW_SECONDS, _HOLD_SECONDS, _FAILED_SECONDS = 0.5, 4, 60


class BatchLocks:
    def __init__(self, redis: Redis, run_id: str, stage: str) -> None:
        self._redis, self._prefix = redis, f"rankwave:batch:{run_id}:{stage}:"

    def shares(self, indices: Sequence[int]) -> dict[int, float]:
        """How far each of these batches is, if somebody holds it."""
        with suppress(RedisError):
            values = self._redis.mget([f"{self._prefix}{k}" for k in indices]) if indices else []
            return {k: float(value) for k, value in zip(indices, values, strict=True) if value}
        return {}

    def take(self, index: int) -> bool:
        with suppress(RedisError):
            return bool(self._redis.set(f"{self._prefix}{index}", 0, ex=_HOLD_SECONDS, nx=True))
        return True

    @contextmanager
    def holding(self, index: int, share: Callable[[], float]) -> Iterator[None]:
        """A hold runs out by itself, soon after the batch is solved or its process is killed.

        By then everybody has seen the batch's file, if there is one.
        """
        done = threading.Event()

        def renew() -> None:
            while not done.wait(_RENEW_SECONDS):
                self._set(index, share(), _HOLD_SECONDS)

        thread = threading.Thread(target=renew, daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def mark_failed(self, index: int) -> None:
        self._set(index, FAILED, _FAILED_SECONDS)

    def _set(self, index: int, share: float, seconds: int) -> None:
        with suppress(RedisError):
            self._redis.set(f"{self._prefix}{index}", share, ex=seconds)
