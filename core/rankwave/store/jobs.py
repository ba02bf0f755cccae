"""The life of a job, for runs and references alike: queued, claimed under a lease, ended."""

import logging
import secrets
import time
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Row, Table, delete, func, select, update

from rankwave.api import ACTIVE, Status
from rankwave.spec import Labels, Spec
from rankwave.store import Change, Store
from rankwave.store.packing import packed, unpacked
from rankwave.store.queue import Event, Lane
from rankwave.store.tables import holds, references, runs
from rankwave.version import FORMAT_VERSION, NUMERICS_VERSION

log = logging.getLogger(__name__)

MAX_CRASHES = 3
TABLES = (runs, references)
NO_RESULT: dict[str, Any] = {
    **dict.fromkeys(("seconds", "unknowns", "checksum", "provenance")),
    **dict.fromkeys(("errors", "mean_error", "variance_error")),
    "size": 0,
    "unmeasured": False,
    "remedies": [],
}


@dataclass(frozen=True)
class Claim:
    """One attempt at a job. It may write only for as long as the catalogue shows its lease."""

    lane: Lane
    id: str
    lease: str
    spec: dict[str, Any]
    reference_id: str

    @property
    def table(self) -> Table:
        return table_of(self.lane)

    @property
    def current(self) -> ColumnElement[bool]:
        return (self.table.c.id == self.id) & (self.table.c.lease == self.lease)


def table_of(lane: Lane) -> Table:
    return references if lane.purpose == "reference" else runs


def title(table: Table, id: str) -> str:
    """How logs name a job."""
    return f"{'run' if table is runs else 'reference'} {id}"


def _news(table: Table, id: str, event: str, message: str | None) -> str:
    return f"{title(table, id)} {event}" + (f": {message}" if message else "")


def computation(spec: Spec) -> dict[str, Any]:
    """The columns that say what a job computes, and which releases can.

    The format has no column, since a migration would rule out going back to release 0.1.0.
    """
    data = {key: value for key, value in spec.to_dict().items() if key not in Labels.model_fields}
    marked = {**data, "format": spec.format} if spec.format > 1 else data
    return {"numerics": NUMERICS_VERSION, "spec": packed(marked)}


def spec_of(job: Row, opened: Callable[[Any], Any] = unpacked) -> dict[str, Any]:
    return {key: opened(value) for key, value in job.spec.items() if key != "format"}


def is_computable(job: Row) -> bool:
    """Whether this release knows every word of the job's spec, and has its numerics."""
    return job.numerics == NUMERICS_VERSION and job.spec.get("format", 1) <= FORMAT_VERSION


def fresh(lane: Lane, *, message: str | None = None, crashes: int = 0) -> dict[str, Any]:
    """The columns of a job that has just been queued."""
    return {
        **dict.fromkeys(("started_at", "finished_at", "worker", "lease")),
        "status": "queued",
        "lane": lane,
        "queued_at": time.time(),
        "beats": 0,
        "crashes": crashes,
        "message": message,
    }


def requeue(
    change: Change, lane: Lane, id: str, *, message: str | None = None, crashes: int = 0
) -> None:
    table = table_of(lane)
    values = fresh(lane, message=message, crashes=crashes) | (NO_RESULT if table is runs else {})
    change.execute(update(table).where(table.c.id == id).values(values))
    change.jobs.append((lane, id))
    change.log.append(_news(table, id, "queued again", message))


def claim(store: Store, lane: Lane, id: str, worker: str) -> Claim | None:
    """Take a queued job, unless it is beyond this release, or was cancelled, taken or moved."""
    table, lease = table_of(lane), secrets.token_hex(16)
    waiting = select(table).filter_by(id=id, status="queued", lane=lane)
    with store.database.write() as connection:
        row = connection.execute(waiting).first()
        if row is None or not is_computable(row):
            return None
        taken = {"status": "running", "lease": lease, "worker": worker, "started_at": time.time()}
        connection.execute(update(table).filter_by(id=id).values(taken))
    log.info("%s started on %s", title(table, id), worker)
    return Claim(lane, id, lease, spec_of(row), row._mapping.get("reference_id", id))


def count_active(store: Store) -> Counter[tuple[str, str]]:
    """How many jobs there are, by status and lane."""
    counts: Counter[tuple[str, str]] = Counter()
    with store.database.read() as connection:
        for table in TABLES:
            keys = table.c["status", "lane"]
            statement = (
                select(*keys, func.count()).where(table.c.status.in_(ACTIVE)).group_by(*keys)
            )
            for row in connection.execute(statement):
                counts[row.status, row.lane] = row[-1]
    return counts


def is_current(store: Store, claim: Claim) -> bool:
    with store.database.read() as connection:
        return connection.execute(select(claim.table.c.id).where(claim.current)).first() is not None


def active_runs(store: Store, ids: Collection[str]) -> set[str]:
    """Those of these runs that are queued or running."""
    statement = select(runs.c.id).where(runs.c.id.in_(ids), runs.c.status.in_(ACTIVE))
    with store.database.read() as connection:
        return set(connection.scalars(statement))


def beat(store: Store, claim: Claim) -> None:
    table = claim.table
    with store.database.write() as connection:
        connection.execute(update(table).where(claim.current).values(beats=table.c.beats + 1))


def end(
    change: Change,
    table: Table,
    which: ColumnElement[bool],
    status: Status,
    message: str | None = None,
    **outcome: Any,
) -> list[str]:
    """End those of the jobs `which` that are active, and return their ids.

    A worker that is on one of them finds its lease gone, and stops.
    """
    statement = (
        update(table)
        .where(which, table.c.status.in_(ACTIVE))
        .values(status=status, message=message, lease=None, finished_at=time.time(), **outcome)
        .returning(table.c.id)
    )
    ids = list(change.execute(statement).scalars())
    for id in ids:
        change.execute(delete(holds).where(holds.c.target_id == id))
        change.events.append(Event(id, status if table is runs else None, outcome.get("seconds")))
        change.log.append(_news(table, id, status, message))
    return ids


def fail(store: Store, claim: Claim, message: str, **outcome: Any) -> None:
    with store.change() as change:
        end(change, claim.table, claim.current, "failed", message, **outcome)


def move_to_long_lane(store: Store, claim: Claim) -> None:
    with store.change() as change:
        crashes = change.execute(select(claim.table.c.crashes).where(claim.current)).scalar()
        if crashes is not None:
            lane = Lane.of(False, claim.lane.purpose)
            message = "It takes longer than estimated, and has left the quick lane."
            requeue(change, lane, claim.id, message=message, crashes=crashes)


def recover(store: Store, *, crash: str | None, **which: str) -> None:
    """Queue again the running jobs with the given `lease` or `worker`, or else all of them.

    `crash` says what died under them. It is None when they were stopped on purpose.
    """
    with store.change() as change:
        for table in TABLES:
            running = select(table.c.id, table.c.lane, table.c.crashes).filter_by(
                status="running", **which
            )
            for id, lane, crashes in change.execute(running).all():
                if crash is None:
                    requeue(change, Lane(lane), id, crashes=crashes)
                elif crashes + 1 < MAX_CRASHES:
                    message = f"Starting again, since {crash}."
                    requeue(change, Lane(lane), id, message=message, crashes=crashes + 1)
                else:
                    message = (
                        f"It killed its worker {MAX_CRASHES} times (the last time, {crash}). "
                        "The machine may be short of memory: try a smaller grid or basis."
                    )
                    end(change, table, table.c.id == id, "failed", message)
