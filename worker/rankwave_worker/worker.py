"""The RQ worker: it claims a job in the catalogue, watches over it, and records how it ended."""

import itertools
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
from sqlalchemy.exc import DBAPIError, OperationalError

from rankwave.spec.limits import limits
from rankwave.store import Store, jobs, outcomes, results
from rankwave.store.database import describe
from rankwave.store.jobs import Claim
from rankwave.store.outcomes import Outcome
from rankwave.store.queue import Lane
from rankwave_worker.job_process import JobProcess, JobProcessDiedError
from rankwave_worker.tasks import storage_failure

log = logging.getLogger(__name__)

_CHECK_SECONDS = 0.2
_BEAT_SECONDS = 2
_PRESENCE_SECONDS = 8
# On few cores, a reference would slow its own run's way to the screen. Niceness does not help:
# Linux shares the cores among sessions first.
_HEAD_START_SECONDS = 0.3 if (os.cpu_count() or 1) <= 4 else 0.0

_current: ContextVar["Worker"] = ContextVar("worker")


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


class Worker(SimpleWorker):
    max_connection_wait_time = 1.0

    def __init__(
        self, store: Store, process: JobProcess, name: str, lanes: Sequence[Lane], *, quick: bool
    ) -> None:
        self._store, self._process, self._parent = store, process, os.getppid()
        settings = store.settings
        self._quick = quick
        # Admission goes by estimates, so the hard limits leave room for their error.
        self._max_seconds = settings.job_seconds or 2 * limits().max_seconds
        self._max_megabytes = settings.job_memory_mb or 1.5 * limits().max_memory_mb
        queues = [store.queue.lanes[lane] for lane in lanes]
        super().__init__(queues, name, connection=store.queue.redis, serializer=JSONSerializer)
        _current.set(self)

    def attempt(self, lane: Lane, id: str) -> None:
        claim = jobs.claim(self._store, lane, id, self.name)
        if claim is None:
            return
        outcome = None
        try:
            self._process.begin(claim)
            outcome = self._watch(claim)
        except JobProcessDiedError as death:
            jobs.recover(self._store, crash=f"its process {death}", lease=claim.lease)
        finally:
            if outcome is None:
                self._process.restart()
        if outcome is not None:
            self._record(claim, outcome)
            results.measure(self._store, outcome.columns.get("reference_id", claim.reference_id))
            self._process.give_back_memory()

    def _watch(self, claim: Claim) -> Outcome | None:
        """Wait for the job's outcome. None means that it is over, and its process must go."""
        started = checked = beaten = time.monotonic()
        while True:
            news = self._process.receive(_CHECK_SECONDS)
            if isinstance(news, Outcome):
                return news
            if news is not None:
                self._store.queue.set_progress(claim.lease, news)
            if (moment := time.monotonic()) - checked < _CHECK_SECONDS:
                continue
            checked = moment
            # The job goes on while the catalogue or the queue is away.
            with suppress(DBAPIError):
                if not self._may_go_on(claim, moment - started):
                    return None
                if moment - beaten > _BEAT_SECONDS:
                    beaten = moment
                    jobs.beat(self._store, claim)
                    self.heartbeat()

    def _may_go_on(self, claim: Claim, seconds: float) -> bool:
        if seconds > self._max_seconds:
            limit = f"time limit of {self._max_seconds:g} s (RANKWAVE_JOB_SECONDS)"
        elif self._process.memory_bytes > self._max_megabytes * 2**20:
            limit = f"memory limit of {self._max_megabytes:g} MB (RANKWAVE_JOB_MEMORY_MB)"
        else:
            return not self._gives_way(claim, seconds) and jobs.is_current(self._store, claim)
        message = f"It passed the {limit}. Use a smaller grid or basis, or raise the limit."
        jobs.fail(self._store, claim, message)
        return False

    def _gives_way(self, claim: Claim, seconds: float) -> bool:
        """The quick worker hands back a job that is keeping a cheap run waiting."""
        store = self._store
        if not (self._quick and store.queue.is_anything_waiting(Lane.QUICK)):
            return False
        if self._process.cpu_seconds > 2 * store.settings.cheap_seconds:
            jobs.move_to_long_lane(store, claim)
        elif claim.lane is Lane.QUICK_STUDY and seconds > store.settings.cheap_seconds:
            jobs.recover(store, crash=None, lease=claim.lease)
        else:
            return False
        return True

    def _record(self, claim: Claim, outcome: Outcome) -> None:
        """Keep trying: while the catalogue is away or full, no other job could start either."""
        for attempt in itertools.count():
            try:
                outcomes.record(self._store, claim, outcome)
                return
            except OSError as error:
                outcome = Outcome({}, storage_failure(error))
            except OperationalError as error:
                if attempt % 60 == 0:
                    title = jobs.title(claim.table, claim.id)
                    log.warning("%s is waiting to be recorded: %s", title, describe(error))
                time.sleep(1)
                self.heartbeat()

    # RQ's defaults take minutes to notice a death, and forget a worker when Redis is emptied.

    @property
    def dequeue_timeout(self) -> int:
        return _BEAT_SECONDS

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
        if job.args[0] == Lane.QUICK_REFERENCE and job.enqueued_at:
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
