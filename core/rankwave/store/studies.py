"""Studies: named sets of ordinary runs. A study's status follows from its runs."""

import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sqlalchemy import Connection, Row, insert, select, update

from rankwave.api import ACTIVE, Page, Status, Study, StudySummary
from rankwave.spec import Labels, StudyPoint
from rankwave.spec.study import study_id, varied_paths
from rankwave.store import Change, Store, interest, labels, results, search
from rankwave.store.packing import abridged, packed, unpacked
from rankwave.store.refusals import NotFoundError
from rankwave.store.runs import REFERENCE_STATE, WITH_REFERENCE, awaits_errors, with_progress
from rankwave.store.submission import Admission, Request, accept
from rankwave.store.tables import points, runs, studies
from rankwave.store.users import User

_STATE = ("id", "status", "lease", "unmeasured", "reference_id", "queued_at", "message")
_DETAIL = ("method", "rank", "seconds", "unknowns", "errors", "provenance", "warnings")
_FILE = ("size", "checksum", "crashes", "lane", "finished_at")
_STATES = select(*runs.c[_STATE], *REFERENCE_STATE).select_from(
    WITH_REFERENCE.join(points, points.c.run_id == runs.c.id)
)
_POINTS = _STATES.add_columns(*runs.c[_DETAIL + _FILE], points.c.settings.label("values"))


@dataclass(frozen=True)
class Sweep:
    """A study as it was asked for."""

    base: Any
    vary: Any
    labels: Labels
    points: Sequence[StudyPoint]

    @cached_property
    def id(self) -> str:
        return study_id(self.points)


def _find(connection: Connection, id: str) -> Row | None:
    return connection.execute(select(studies).filter_by(id=id)).first()


def require(connection: Connection, id: str) -> Row:
    row = _find(connection, id)
    if row is None:
        raise NotFoundError("study", id)
    return row


def _states(connection: Connection, id: str) -> Sequence[Row]:
    return connection.execute(_STATES.where(points.c.study_id == id)).all()


def _points(connection: Connection, id: str) -> Sequence[Row]:
    statement = _POINTS.where(points.c.study_id == id).order_by(points.c.position)
    return connection.execute(statement).all()


def pending(connection: Connection, study: Row) -> set[str]:
    """The runs and references that a study is still waiting for."""
    waiting = [] if study.cancelled else filter(awaits_errors, _states(connection, study.id))
    return {id for run in waiting for id in (run.id, run.reference_id)}


def _summary(study: Row, rows: Sequence[Row], shares: Sequence[float]) -> dict[str, Any]:
    status: Status = "finished"
    if study.cancelled:
        status = "cancelled"
    elif any(map(awaits_errors, rows)):
        status = "queued" if all(run.status == "queued" for run in rows) else "running"
    done = sum(
        share if run.status in ACTIVE else 1 for run, share in zip(rows, shares, strict=True)
    )
    counts = Counter(run.status for run in rows)
    return {**study._mapping, "status": status, "progress": done / len(rows), "counts": counts}


def describe(store: Store, id: str) -> Study:
    with store.database.read() as connection:
        study, rows = require(connection, id), _points(connection, id)
    if not rows:  # It was deleted between the two reads.
        raise NotFoundError("study", id)
    if study.draft:
        store.used.update(dict.fromkeys((run.id for run in rows), time.time()))
    members = [run | {"values": abridged(run["values"])} for run in with_progress(store, rows)]
    reasons = [
        f"The reference failed, so its runs have no errors. {run.reference_message}"
        for run in rows
        if run.reference_status == "failed"
    ]
    summary = _summary(study, rows, [member["progress"] for member in members])
    if summary["status"] == "queued":
        reasons += filter(None, (member["message"] for member in members))
    summary |= {"base": unpacked(study.base), "vary": unpacked(study.vary)}
    return Study.model_validate({**summary, "runs": members, "message": next(iter(reasons), None)})


def listed(store: Store, words: str | None, offset: int, limit: int) -> Page[StudySummary]:
    order = [studies.c.created_at.desc(), studies.c.id.desc()]
    items = []
    with store.database.read() as connection:
        ids, total = search.page(
            connection, studies, search.matching(studies, words), order, offset, limit
        )
        found = connection.execute(select(studies).where(studies.c.id.in_(ids)))
        for study in search.in_order(ids, found):
            if rows := _states(connection, study.id):
                shares = [member["progress"] for member in with_progress(store, rows)]
                items.append(StudySummary.model_validate(_summary(study, rows, shares)))
    return Page[StudySummary](items=items, total=total, offset=offset, limit=limit)


def submit(
    store: Store, request: Request, sweep: Sweep, admit: Callable[[StudyPoint], Admission]
) -> int:
    """Queue what the study lacks, and return how many of its runs were stored already."""
    id, user = sweep.id, request.user
    with store.database.read() as connection:
        study, rows = _find(connection, id), _points(connection, id)
    if study is not None and results.audit(store, rows) and not study.cancelled:
        met = all(request.is_met_by(run) and not awaits_errors(run) for run in rows)
        if request.only_looks or (met and not request.saves(study, sweep.labels)):
            return sum(run.status == "finished" for run in rows)
    user.check_may_write()
    admitted = [admit(point) for point in sweep.points]
    with store.change() as change:
        study = _find(change.connection, id)
        restarted = study is not None and not pending(change.connection, study)
        stored = accept(store, change, request, admitted, "study")
        if study is None:
            _create(change, user, sweep)
        elif restarted:
            interest.drop_all(change, id)
            change.execute(update(studies).filter_by(id=id).values(cancelled=False))
        study = require(change.connection, id)
        if new := request.saves(study, sweep.labels):
            labels.rewrite(change, studies, study, draft=False, **new)
        elif restarted and study.draft:
            labels.rewrite(change, studies, study, draft=True, owner=user.name)
        if pending(change.connection, study):
            interest.hold(change, id, user, request.holder)
    return stored


def _create(change: Change, user: User, sweep: Sweep) -> None:
    study = {
        "id": sweep.id,
        "owner": user.name,
        "draft": True,
        "cancelled": False,
        "created_at": time.time(),
        "fields": varied_paths(sweep.points),
        "base": packed(sweep.base),
        "vary": packed(sweep.vary),
    }
    change.execute(insert(studies).values(study | labels.columns(study | labels.NONE)))
    rows = [
        {
            "study_id": sweep.id,
            "position": index,
            "run_id": point.spec.id,
            "settings": packed(point.values),
        }
        for index, point in enumerate(sweep.points)
    ]
    change.execute(insert(points), rows)


def edit(store: Store, user: User, id: str, new: Mapping[str, Any]) -> None:
    with store.change() as change:
        labels.edit(change, studies, require(change.connection, id), user, new)
