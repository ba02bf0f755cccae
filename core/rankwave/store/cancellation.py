"""Stopping runs and studies: on request, or because nothing wants them any more."""

from sqlalchemy import ColumnElement, Row, exists, select, update

from rankwave.api import ACTIVE
from rankwave.store import Change, Store, interest, jobs, runs, studies, tables
from rankwave.store.queue import Event
from rankwave.store.users import User

_SUPERSEDED = "It was a draft, and a newer one took its place."


def cancel_run(store: Store, user: User, id: str) -> None:
    with store.change() as change:
        interest.check_may_stop(change, user, runs.require(change.connection, id))
        _stop_runs(change, tables.runs.c.id == id, f"{user.name} cancelled it.")


def release_run(store: Store, user: User, id: str, holder: str | None) -> None:
    with store.change() as change:
        if interest.drop(change, id, user, interest.draft_holder(holder)):
            _stop_runs(change, (tables.runs.c.id == id) & interest.unwanted_runs(), _SUPERSEDED)


def cancel_study(store: Store, user: User, id: str) -> None:
    with store.change() as change:
        study = studies.require(change.connection, id)
        interest.check_may_stop(change, user, study)
        stop_study(change, study, f"{user.name} cancelled its study.")


def release_study(store: Store, user: User, id: str, holder: str | None) -> None:
    with store.change() as change:
        study = studies.require(change.connection, id)
        dropped = interest.drop(change, id, user, interest.draft_holder(holder))
        if dropped and study.draft and not interest.wanting(change, id):
            stop_study(change, study, _SUPERSEDED)


def stop_study(change: Change, study: Row, message: str) -> None:
    if not studies.pending(change.connection, study):
        return
    change.execute(update(tables.studies).filter_by(id=study.id).values(cancelled=True))
    interest.drop_all(change, study.id)
    change.events.append(Event(study.id))
    members = select(tables.points.c.run_id).filter_by(study_id=study.id)
    _stop_runs(change, tables.runs.c.id.in_(members) & interest.unwanted_runs(), message)


def _stop_runs(change: Change, which: ColumnElement[bool], message: str) -> None:
    if not jobs.end(change, tables.runs, which, "cancelled", message):
        return
    in_use = exists().where(
        tables.runs.c.reference_id == tables.references.c.id,
        tables.runs.c.status.in_((*ACTIVE, "finished", "failed")),
    )
    jobs.end(change, tables.references, ~in_use, "cancelled", "Its runs were cancelled.")
