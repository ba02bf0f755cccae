"""Deleting runs and studies, and evicting drafts."""

from collections.abc import Sequence

from sqlalchemy import Connection, bindparam, delete, exists, func, select, update

from rankwave.api import ACTIVE
from rankwave.store import Change, Store, cancellation, interest, labels, runs, studies, tables
from rankwave.store.queue import Event
from rankwave.store.refusals import ConflictError
from rankwave.store.tables import holds, points, references
from rankwave.store.users import User

# What a run's row is taken to weigh, so that drafts without a file are evicted too.
_ROW_BYTES = 4096
_EVICTIONS_AT_ONCE = 200

_runs, _studies = tables.runs, tables.studies
_SAVED_STUDIES = select(_studies.c.id).join_from(points, _studies).where(~_studies.c.draft)


def delete_run(store: Store, user: User, id: str) -> None:
    with store.change() as change:
        row = runs.require(change.connection, id)
        user.check_owns(row)
        study = change.execute(_SAVED_STUDIES.where(points.c.run_id == id)).scalar()
        if study is None:
            if row.status in ACTIVE:
                interest.check_may_stop(change, user, row)
            _erase(store, change, [id])
            change.log.append(f"run {id} deleted by {user.name}")
        elif row.draft:
            raise ConflictError(f"Run {id} is a point of study {study}. Delete the study first.")
        else:
            # It leaves the list, and the study keeps its point.
            labels.rewrite(change, _runs, row, draft=True, **labels.NONE)
            interest.drop(change, id, user, interest.SAVED)


def delete_study(store: Store, user: User, id: str) -> None:
    with store.change() as change:
        study = studies.require(change.connection, id)
        user.check_owns(study)
        if studies.pending(change.connection, study):
            interest.check_may_stop(change, user, study)
        cancellation.stop_study(change, study, f"{user.name} deleted its study.")
        interest.drop_all(change, id)
        change.execute(delete(_studies).filter_by(id=id))


def evict_drafts(store: Store) -> None:
    """Remove the least recently used drafts until the rest fit the budget."""
    used = [{"run": id, "time": store.used.pop(id)} for id in list(store.used)]
    if used:
        with store.change() as change:
            touch = update(_runs).where(_runs.c.id == bindparam("run"))
            change.execute(touch.values(used_at=bindparam("time")), used)
    with store.database.read() as connection:
        if not _surplus(store, connection):
            return
    with store.change() as change:
        ids = [id for id in _surplus(store, change.connection) if id not in store.used]
        _erase(store, change, ids)
        change.log += [f"run {id} evicted" for id in ids]


def _surplus(store: Store, connection: Connection) -> list[str]:
    weight = _runs.c.size + _ROW_BYTES
    evictable = _runs.c.draft & ~_SAVED_STUDIES.where(points.c.run_id == _runs.c.id).exists()
    total = connection.execute(select(func.sum(weight)).where(evictable)).scalar() or 0
    excess = float(total) - store.settings.draft_budget_mb * 2**20
    if excess <= 0:
        return []
    active = select(_runs.c.id).where(_runs.c.status.in_(ACTIVE)).correlate(None)
    busy_studies = select(points.c.study_id).where(points.c.run_id.in_(active)).correlate(None)
    in_busy_studies = select(points.c.run_id).where(points.c.study_id.in_(busy_studies))
    # What was used last stays, however large: someone is looking at it.
    newest = select(func.max(_runs.c.used_at)).where(evictable).correlate(None).scalar_subquery()
    oldest = (
        select(_runs.c.id, weight)
        .where(evictable, _runs.c.status.not_in(ACTIVE), _runs.c.used_at < newest)
        .where(_runs.c.id.not_in(in_busy_studies))
        .order_by(_runs.c.used_at)
        .limit(_EVICTIONS_AT_ONCE)
    )
    ids = []
    for id, size in connection.execute(oldest).all():
        if excess > 0:
            ids.append(id)
            excess -= size
    return ids


def _erase(store: Store, change: Change, ids: Sequence[str]) -> None:
    """Remove runs, with the draft studies that include them and references left without a run."""
    including = select(points.c.study_id).where(points.c.run_id.in_(ids))
    gone = delete(_studies).where(_studies.c.id.in_(including)).returning(_studies.c.id)
    targets = [*ids, *change.execute(gone).scalars()]
    change.execute(delete(holds).where(holds.c.target_id.in_(targets)))
    erased = delete(_runs).where(_runs.c.id.in_(ids)).returning(_runs.c.reference_id)
    problems = set(change.execute(erased).scalars())
    in_use = exists().where(_runs.c.reference_id == references.c.id)
    change.execute(delete(references).where(references.c.id.in_(problems), ~in_use))
    change.events.extend(map(Event, targets))
    # Before the commit: afterwards the file might already be that of a new submission.
    for id in ids:
        store.files.remove(id)
