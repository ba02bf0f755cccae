"""A list of batches that several workers solve together, each taking the first that is free."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from hashlib import sha256
from typing import Any, NamedTuple, Self

from pydantic import BaseModel
from redis import RedisError

from rankwave.solver.ensemble.batches import Batch
from rankwave.solver.ensemble.parts import Part
from rankwave.spec import Spec, stored_spec
from rankwave.store import Store
from rankwave.store.batch_locks import FAILED, BatchLocks
from rankwave.store.parts import Stock
from rankwave.store.queue import Lane

# Looking no further keeps a survey quick, however many batches there are.
_MOST_UNDER_WAY = 256


class _Order(BaseModel):
    spec: dict[str, Any]
    batches: list[Batch]


class Survey(NamedTuple):
    stock: Stock
    # By batch that somebody holds, the share that is done.
    held: dict[int, float]
    free: list[int]
    done: float


class Stage:
    def __init__(self, store: Store, run_id: str, spec: Spec, batches: Sequence[Batch]) -> None:
        self.spec, self.batches = spec, batches
        self.key = sha256("".join(batch.key for batch in batches).encode()).hexdigest()[:24]
        self._store, self._run_id = store, run_id
        self._locks = BatchLocks(store.queue.redis, run_id, self.key)

    def post(self) -> None:
        order = _Order(spec=self.spec.to_dict(), batches=list(self.batches))
        self._store.parts.post(self._run_id, self.key, order.model_dump_json())

    @classmethod
    def posted(cls, store: Store, run_id: str) -> Self:
        order = _Order.model_validate_json(store.parts.order(run_id))
        return cls(store, run_id, stored_spec(order.spec), order.batches)

    def survey(self) -> Survey:
        count, stock = len(self.batches), self._store.parts.stock(self._run_id, self.key)
        lacking = [index for index in range(count) if not stock.has(index)]
        near = lacking[:_MOST_UNDER_WAY]
        held = self._locks.shares(near)
        # A failure will most likely end the run, so nothing after it is begun.
        end = min((index for index, share in held.items() if share == FAILED), default=count)
        free = [index for index in near if index not in held and index < end]
        done = count - len(lacking) + sum(max(share, 0) for share in held.values())
        return Survey(stock, held, free, done / count)

    def take(self, free: Sequence[int]) -> int | None:
        """The first of these that nobody else has taken. Another worker is called to the rest."""
        taken = next((index for index in free if self._locks.take(index)), None)
        if taken is not None and taken != free[-1]:
            queue = self._store.queue
            with suppress(RedisError):
                if self._run_id not in queue.waiting(Lane.BATCH):
                    queue.send([(Lane.BATCH, self._run_id)])
        return taken

    def solve(self, index: int, on_progress: Callable[[], None] = lambda: None) -> Part:
        """Solve a batch that was taken, and leave its part in the shared folder."""
        from rankwave.solver.ensemble.sampled import solve_batch  # which loads the kernels

        share = 0.0

        def note(fraction: float) -> None:
            nonlocal share
            share = float(fraction)
            on_progress()

        with self._locks.holding(index, lambda: share):
            part = solve_batch(self.spec, self.batches[index], note)
            part.save(self._store.parts.part(self._run_id, self.key, index))
        return part

    def mark_failed(self, index: int) -> None:
        self._locks.mark_failed(index)
