"""RQ's worker, made to fit: the catalogue is the truth, and the pool replaces whatever ends."""

import logging
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar

from redis import RedisError
from redis.client import Pipeline
from rq import Queue, SimpleWorker, worker_registration
from rq.exceptions import StopRequested
from rq.job import Job
from rq.serializers import JSONSerializer
from rq.utils import now
from sqlalchemy.exc import DBAPIError

from rankwave.spec.limits import limits
from rankwave.store import Store, jobs
from rankwave.store.database import describe
from rankwave.store.queue import Lane

log = logging.getLogger(__name__)

BEAT_SECONDS = 2
_PRESENCE_SECONDS = 8
# On few cores, a reference or a cause would slow its own run's way to the screen. Niceness does
# not help: Linux shares the cores among sessions first.
_HEAD_START_SECONDS = 0.3 if (os.cpu_count() or 1) <= 4 else 0.0

_current: ContextVar["Listener"] = ContextVar("worker")


def perform(lane: str, id: str) -> None:
    """RQ's one task."""
    try:
        _current.get().attempt(Lane(lane), id)
    except DBAPIError as error:  # Upkeep sends the job again once the catalogue is back.
        title = jobs.title(jobs.table_of(Lane(lane)), id)
        log.warning("%s is held up by the catalogue: %s", title, describe(error))
        time.sleep(1)


@contextmanager
def _needing_redis() -> Iterator[None]:
    """Without it a worker ends quietly: only RQ's records are lost, and the pool forks another."""
    try:
        yield
    except RedisError:
        raise StopRequested from None


class Listener(SimpleWorker):
    max_connection_wait_time = 1.0

    def __init__(self, store: Store, name: str, lanes: Sequence[Lane]) -> None:
        self._store, self._parent = store, os.getppid()
        # Admission goes by estimates, so the hard limits leave room for their error.
        self._max_seconds = store.settings.job_seconds or 2 * limits().max_seconds
        queues = [store.queue.lanes[lane] for lane in lanes]
        super().__init__(queues, name, connection=store.queue.redis, serializer=JSONSerializer)
        _current.set(self)

    def attempt(self, lane: Lane, id: str) -> None:
        raise NotImplementedError

    # RQ's defaults take minutes to notice a death, and forget a worker when Redis is emptied.

    @property
    def dequeue_timeout(self) -> int:
        return BEAT_SECONDS

    def heartbeat(self, timeout: int | None = None, pipeline: Pipeline | None = None) -> None:
        if os.getppid() != self._parent:
            os._exit(1)
        self.last_heartbeat = now()
        batch = self.connection.pipeline() if pipeline is None else pipeline
        batch.hset(self.key, mapping=self.serialize())
        worker_registration.register(self, batch)
        batch.expire(self.key, _PRESENCE_SECONDS)
        if pipeline is None:
            with suppress(RedisError):
                batch.execute()

    def execute_job(self, job: Job, queue: Queue) -> None:
        if job.args[0] in (Lane.QUICK_REFERENCE, Lane.CAUSE) and job.enqueued_at:
            waited = max(0.0, (now() - job.enqueued_at).total_seconds())
            time.sleep(max(0.0, _HEAD_START_SECONDS - waited))
        with _needing_redis():
            super().execute_job(job, queue)

    check_for_suspension = _needing_redis()(SimpleWorker.check_for_suspension)
    run_maintenance_tasks = _needing_redis()(SimpleWorker.run_maintenance_tasks)
    dequeue_job_and_maintain_ttl = _needing_redis()(SimpleWorker.dequeue_job_and_maintain_ttl)

    def get_heartbeat_ttl(self, job: Job, working_time: float = 0.0) -> int:
        return int(self._max_seconds) + 60

    def subscribe(self) -> None:
        """Cancelling goes through the catalogue, and a listening thread would make forks unsafe."""
