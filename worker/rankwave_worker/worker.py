"""A worker: it claims a job in the catalogue, watches over it, and records how it ended."""

import itertools
import logging
import time
from collections.abc import Sequence
from contextlib import suppress

from sqlalchemy.exc import DBAPIError, OperationalError

from rankwave.spec.limits import limits
from rankwave.store import Store, causes, jobs, outcomes, results
from rankwave.store.database import describe
from rankwave.store.jobs import Claim
from rankwave.store.outcomes import Outcome
from rankwave.store.queue import Lane
from rankwave_worker.job_process import JobProcess, JobProcessDiedError
from rankwave_worker.listener import BEAT_SECONDS, Listener
from rankwave_worker.tasks import storage_failure

log = logging.getLogger(__name__)

_CHECK_SECONDS = 0.2


class Worker(Listener):
    def __init__(
        self, store: Store, process: JobProcess, name: str, lanes: Sequence[Lane], *, quick: bool
    ) -> None:
        super().__init__(store, name, lanes)
        self._process, self._quick = process, quick
        self._max_megabytes = store.settings.job_memory_mb or 1.5 * limits().max_memory_mb

    def attempt(self, lane: Lane, id: str) -> None:
        if lane is Lane.BATCH:
            self._assist(id)
            return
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

    def _assist(self, id: str) -> None:
        """It takes no lease and writes nothing to the catalogue: a batch that it drops is free."""
        if not jobs.active_runs(self._store, [id]):
            return
        started, outcome = time.monotonic(), None
        try:
            self._process.begin(id)
            while not isinstance(outcome := self._process.receive(_CHECK_SECONDS), Outcome):
                self.heartbeat()
                if limit := self._limit_passed(time.monotonic() - started):
                    log.warning("run %s: a batch passed the %s on %s", id, limit, self.name)
                    return
                with suppress(DBAPIError):
                    if not jobs.active_runs(self._store, [id]):
                        return
        except JobProcessDiedError as death:
            log.warning("run %s: a batch is lost, since its process %s", id, death)
        finally:
            if not isinstance(outcome, Outcome):
                self._process.restart()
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
                if moment - beaten > BEAT_SECONDS:
                    beaten = moment
                    jobs.beat(self._store, claim)
                    self.heartbeat()

    def _limit_passed(self, seconds: float) -> str | None:
        if seconds > self._max_seconds:
            return f"time limit of {self._max_seconds:g} s (RANKWAVE_JOB_SECONDS)"
        if self._process.memory_bytes > self._max_megabytes * 2**20:
            return f"memory limit of {self._max_megabytes:g} MB (RANKWAVE_JOB_MEMORY_MB)"
        return None

    def _may_go_on(self, claim: Claim, seconds: float) -> bool:
        if not (limit := self._limit_passed(seconds)):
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


class Explainer(Listener):
    """Finds what errors come from. Those solves are small, so it needs no process to kill."""

    def attempt(self, lane: Lane, id: str) -> None:
        causes.find(self._store, id)
