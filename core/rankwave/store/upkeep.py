"""The server's rounds, which bring the queue and the files back in line with the catalogue."""

import logging
import threading
import time

from redis import RedisError
from sqlalchemy import select
from sqlalchemy.exc import DBAPIError

from rankwave.store import Store, causes, jobs, removal, results
from rankwave.store.database import describe
from rankwave.store.queue import Lane
from rankwave.store.refusals import AwayError
from rankwave.store.runs import WITH_REFERENCE
from rankwave.store.tables import references, runs
from rankwave.version import NUMERICS_VERSION

log = logging.getLogger(__name__)

ROUND_SECONDS = 1.0
LEASE_SECONDS = 8.0
_CAUSES_SECONDS = 300


class Upkeep:
    def __init__(self, store: Store) -> None:
        self._store = store
        # For each lease: its beats, and since when by our own clock, as machines' clocks differ.
        self._seen: dict[str, tuple[int, float]] = {}
        self._unsent: set[tuple[Lane, str]] = set()
        self._unmeasured: set[str] = set()
        self._troubles: dict[str, str] = {}

    def run_until(self, stopped: threading.Event) -> None:
        while not stopped.wait(ROUND_SECONDS):
            self.round()

    def round(self) -> None:
        chores = (
            self._recover_silent_jobs,
            self._resend_lost_jobs,
            self._fail_outdated_jobs,
            self._measure_leftovers,
            self._resend_lost_causes,
            self._sweep_files,
            self._sweep_parts,
            self._evict,
        )
        for chore in chores:
            try:
                chore()
                self._troubles.pop(chore.__name__, None)
            except Exception as error:
                self._report(chore.__name__, error)

    def _report(self, chore: str, error: Exception) -> None:
        """Log a trouble once, not on every round that it lasts."""
        text = describe(error) if isinstance(error, DBAPIError) else str(error)
        if self._troubles.get(chore) != text:
            expected = isinstance(error, DBAPIError | RedisError | OSError | AwayError)
            log.warning("upkeep is held up: %s", text, exc_info=None if expected else error)
        self._troubles[chore] = text

    def _leases(self) -> dict[str, int]:
        with self._store.database.read() as connection:
            return {
                lease: beats
                for table in jobs.TABLES
                for lease, beats in connection.execute(
                    select(table.c.lease, table.c.beats).filter_by(status="running")
                )
            }

    def _recover_silent_jobs(self) -> None:
        # If the catalogue is away, workers cannot beat either, so their silence starts afresh.
        before, self._seen, now = self._seen, {}, time.monotonic()
        for lease, beats in self._leases().items():
            earlier, since = before.get(lease, (None, now))
            if beats != earlier:
                since = now
            if now - since > LEASE_SECONDS:
                jobs.recover(self._store, crash="its worker stopped answering", lease=lease)
            else:
                self._seen[lease] = beats, since

    def _resend_lost_jobs(self) -> None:
        with self._store.database.read() as connection:
            queued = [
                (Lane(lane), id)
                for table in jobs.TABLES
                for lane, id in connection.execute(
                    select(table.c.lane, table.c.id)
                    .filter_by(status="queued", numerics=NUMERICS_VERSION)
                    .order_by(table.c.queued_at)
                )
            ]
        waiting = {lane: self._store.queue.waiting(lane) for lane in {lane for lane, _ in queued}}
        missing = [(lane, id) for lane, id in queued if id not in waiting[lane]]
        # One that is missing for the first time is most likely on its way to a worker.
        lost = [job for job in missing if job in self._unsent and self._is_computable(*job)]
        self._unsent = set(missing) - set(lost)
        if lost:
            log.info("sending %d jobs that the queue had lost", len(lost))
            self._store.queue.send(lost)

    def _is_computable(self, lane: Lane, id: str) -> bool:
        """What a later release queued before a rollback waits for that release to return."""
        with self._store.database.read() as connection:
            job = connection.execute(select(jobs.table_of(lane)).filter_by(id=id)).first()
        return job is not None and jobs.is_computable(job)

    def _fail_outdated_jobs(self) -> None:
        """After an upgrade, no worker may be left that can compute what was queued before it."""
        for table in jobs.TABLES:
            outdated = (table.c.status == "queued") & (table.c.numerics < NUMERICS_VERSION)
            with self._store.database.read() as connection:
                versions = set(connection.scalars(select(table.c.numerics).where(outdated)))
            for version in versions:
                if self._store.queue.has_workers(version):
                    continue
                message = (
                    f"It needs numerics version {version}, and the workers have version "
                    f"{NUMERICS_VERSION}. Submit its spec again, which makes a new run."
                )
                which = outdated & (table.c.numerics == version)
                with self._store.change() as change:
                    jobs.end(change, table, which, "failed", message)

    def _measure_leftovers(self) -> None:
        """Workers measure errors as jobs end, but may die just before."""
        statement = (
            select(runs.c.reference_id)
            .select_from(WITH_REFERENCE)
            .where(runs.c.unmeasured, references.c.status == "finished")
        )
        with self._store.database.read() as connection:
            before, self._unmeasured = self._unmeasured, set(connection.scalars(statement))
        for reference_id in before & self._unmeasured:
            results.measure(self._store, reference_id)

    def _resend_lost_causes(self) -> None:
        if self._store.queue.is_due("causes", _CAUSES_SECONDS):
            causes.resend(self._store)

    def _sweep_files(self) -> None:
        # Files are listed first: a lease is in the catalogue before its file is staged.
        if staged := self._store.files.staged():
            for lease in staged - self._leases().keys():
                self._store.files.discard(lease)

    def _sweep_parts(self) -> None:
        if ids := self._store.parts.runs():
            for id in ids - jobs.active_runs(self._store, ids):
                self._store.parts.remove(id)

    def _evict(self) -> None:
        removal.evict_drafts(self._store)
