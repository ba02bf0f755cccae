"""Accepting runs. A spec that is known is never computed twice."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Row, func, insert, select, update

from rankwave.api import ACTIVE, AUTOMATIC
from rankwave.spec import Labels, Spec, stored_spec
from rankwave.store import Change, Store, interest, jobs, labels, references, results, runs, tables
from rankwave.store.queue import Lane
from rankwave.store.refusals import ConflictError, QueueFullError
from rankwave.store.users import User

STOPPED = ("failed", "cancelled")
# So many of one user's saved runs may wait in the quick lane.
_QUICK_SHARE = 32


@dataclass(frozen=True)
class Admission:
    """A spec that is within the limits, and how to queue it."""

    spec: Spec
    cheap: bool
    # None while an accuracy has yet to choose the cells.
    reference: references.Order | None


@dataclass(frozen=True)
class Request:
    """Who asks, and whether for a draft."""

    user: User
    draft: bool
    holder_name: str | None

    @property
    def holder(self) -> str:
        return interest.draft_holder(self.holder_name) if self.draft else interest.SAVED

    @property
    def only_looks(self) -> bool:
        """A viewer may ask for a draft, to be shown it if it is there."""
        return self.draft and self.user.role == "viewer"

    def saves(self, row: Row, given: Labels) -> dict[str, Any]:
        return {} if self.draft else labels.on_submission(self.user, row, given)

    @property
    def retried_references(self) -> tuple[str, ...]:
        # Exploring does not keep trying a reference that has failed.
        return ("cancelled",) if self.draft else STOPPED

    def is_met_by(self, run: Row) -> bool:
        retried = run.reference_status in (None, *self.retried_references)
        return run.status == "finished" and not retried


def submit(
    store: Store,
    request: Request,
    spec: Spec,
    admit: Callable[[Spec], Admission],
    if_cheap: bool = False,
) -> tuple[Row, bool]:
    """The spec's run, and whether its result was already stored."""
    with store.database.read() as connection:
        row = runs.find(connection, spec.id)
    if row is not None and not results.audit(store, [row]):
        row = runs.read(store, spec.id)
    stored = row is not None and row.status == "finished"
    if row is not None:
        store.used[row.id] = time.time()
        unchanged = request.is_met_by(row) and not request.saves(row, spec)
        if unchanged or (request.only_looks and row.status != "cancelled"):
            return row, stored
    request.user.check_may_write()
    admitted = admit(spec)
    if if_cheap and not admitted.cheap and (row is None or row.status in STOPPED):
        raise ConflictError(
            "This run is not cheap, so it was not started. Send it without `quick`."
        )
    with store.change() as change:
        accept(store, change, request, [admitted], "study" if _is_batch(change, request) else "")
        row = runs.require(change.connection, spec.id)
        if new := request.saves(row, spec):
            labels.rewrite(change, tables.runs, row, draft=False, **new)
            row = runs.require(change.connection, spec.id)
        if row.status in ACTIVE:
            interest.hold(change, row.id, request.user, request.holder)
    return row, stored


def _is_batch(change: Change, request: Request) -> bool:
    """Whether a script has filled its share of the quick lane, so that it queues with the studies.

    It does until those runs have started, or its later ones would overtake them for ever.
    """
    if request.draft:
        return False
    mine = select(tables.runs.c.lane).filter_by(
        status="queued", requester=request.user.name, draft=False
    )
    lanes = change.execute(mine).scalars().all()
    return Lane.QUICK_STUDY in lanes or lanes.count(Lane.QUICK) >= _QUICK_SHARE


def accept(
    store: Store, change: Change, request: Request, admitted: Sequence[Admission], purpose: str = ""
) -> int:
    """See that each admitted run is queued, running or finished, and count those that are finished.

    New runs start as drafts. The `purpose` is that of their lanes: "study", or none.
    """
    table, user = tables.runs, request.user
    by_id = {each.spec.id: each for each in admitted}
    columns = table.c["id", "status", "lane", "draft", "method", *labels.FIELDS]
    known = {row.id: row for row in change.execute(select(*columns).where(table.c.id.in_(by_id)))}
    _check_cap(
        store, change, user, sum(id not in known or known[id].status in STOPPED for id in by_id)
    )

    new = []
    for id, each in by_id.items():
        lane, row = Lane.of(each.cheap, purpose), known.get(id)
        if row is None:
            new.append(_new_run(each.spec, lane, user))
            change.jobs.append((lane, id))
            change.log.append(f"run {id} queued by {user.name}")
        elif row.status in STOPPED:
            jobs.requeue(change, lane, id)
            change.execute(update(table).filter_by(id=id).values(requester=user.name))
            if row.draft:
                labels.rewrite(change, table, row, draft=True, owner=user.name)
        elif row.status == "queued" and Lane(row.lane).purpose and not purpose:
            # Asked for by itself, it no longer waits behind the rest of its study.
            change.execute(update(table).filter_by(id=id).values(lane=lane))
            change.jobs.append((lane, id))
    if new:
        change.execute(insert(table), new)
    orders = (each.reference or _chosen_reference(change, id) for id, each in by_id.items())
    for order in {order.id: order for order in orders if order}.values():
        references.accept(change, store.settings, order, request.retried_references)
    return sum(row.status == "finished" for row in known.values())


def _check_cap(store: Store, change: Change, user: User, more: int) -> None:
    if not more:
        return
    table, cap = tables.runs, store.settings.queue_cap
    mine = select(func.count()).where(table.c.status.in_(ACTIVE), table.c.requester == user.name)
    waiting = change.execute(mine).scalar_one()
    if waiting + more > cap:
        raise QueueFullError(
            f"{user.name} has {waiting} runs queued or running, and {more} more would pass the "
            f"cap of {cap} (RANKWAVE_QUEUE_CAP). Wait for some to finish, or cancel some."
        )


def _new_run(spec: Spec, lane: Lane, user: User) -> dict[str, Any]:
    now = time.time()
    method = AUTOMATIC if spec.accuracy else spec.method.name
    known_by = {"id": spec.id, "method": method, "owner": user.name}
    return {
        **jobs.fresh(lane),
        **jobs.NO_RESULT,
        **known_by,
        **labels.columns(known_by | labels.NONE),
        **jobs.computation(spec),
        "reference_id": "" if spec.accuracy else spec.reference_id,
        "rank": spec.method.rank,
        "requester": user.name,
        "draft": True,
        "created_at": now,
        "used_at": now,
        "warnings": list(spec.warnings),
    }


def _chosen_reference(change: Change, id: str) -> references.Order | None:
    plan = runs.plan_of(runs.require(change.connection, id))
    return references.Order.of(stored_spec(plan)) if plan else None
