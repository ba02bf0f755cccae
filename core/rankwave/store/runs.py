"""Reading runs from the catalogue, and labelling them."""

import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, Row, select

from rankwave.api import ACTIVE, AUTOMATIC, Order, Page, Run, RunSort
from rankwave.store import DISK_FULL, Store, delays, jobs, labels, search
from rankwave.store.packing import abridged, unpacked
from rankwave.store.refusals import NotFoundError
from rankwave.store.tables import references, runs
from rankwave.store.users import User

WITH_REFERENCE = runs.outerjoin(references, references.c.id == runs.c.reference_id)
REFERENCE_STATE = (
    references.c.status.label("reference_status"),
    references.c.message.label("reference_message"),
)
# A key in a run's errors, for as long as their cause is being found.
CAUSE_PENDING = "pending"
_WHOLE = select(runs, *REFERENCE_STATE).select_from(WITH_REFERENCE)


def find(connection: Connection, id: str) -> Row | None:
    return connection.execute(_WHOLE.where(runs.c.id == id)).first()


def require(connection: Connection, id: str) -> Row:
    row = find(connection, id)
    if row is None:
        raise NotFoundError("run", id)
    return row


def read(store: Store, id: str) -> Row:
    """A run's row. Reading a draft counts as using it."""
    with store.database.read() as connection:
        row = require(connection, id)
    if row.draft:
        store.used[id] = time.time()
    return row


def with_progress(store: Store, rows: Sequence[Row]) -> list[dict[str, Any]]:
    """The rows, with what the catalogue does not know of those that are active."""
    running = store.queue.progress([row.lease for row in rows if row.lease])
    held_up = any(row.status in ACTIVE for row in rows) and store.disk_is_full()
    queued = [row.queued_at for row in rows if row.status == "queued"]
    delay = delays.reason(store, min(queued)) if queued else None

    def message(row: Row) -> str | None:
        if held_up and row.status in ACTIVE:
            return DISK_FULL
        return row.message or (delay if row.status == "queued" else None)

    return [
        {
            **row._mapping,
            "estimate": _kept(row, "estimate"),
            "quantities": _kept(row, "quantities") or {},
            "errors_pending": awaits_cause(row),
            "progress": running.get(row.lease, float(row.status == "finished")),
            "message": message(row),
        }
        for row in rows
    ]


def awaits_errors(row: Row) -> bool:
    return row.status in ACTIVE or (
        row.unmeasured and row.reference_status in (*ACTIVE, "finished")
    )


def awaits_cause(row: Row) -> bool:
    return CAUSE_PENDING in (row._mapping.get("errors") or ())


def _kept(row: Row, key: str) -> Any:
    """A run's plan, estimate and quantities have no columns: they are keys of its provenance."""
    return (row._mapping.get("provenance") or {}).get(key)


def plan_of(row: Row, opened: Callable[[Any], Any] = unpacked) -> dict[str, Any] | None:
    """It is kept without the problem, which is the spec's own and may hold long tables."""
    plan = _kept(row, "plan")
    return plan and {"problem": opened(row.spec["problem"]), **plan}


def describe(store: Store, row: Row) -> Run:
    return _described(store, [row], unpacked)[0]


def _described(store: Store, rows: Sequence[Row], opened: Callable[[Any], Any]) -> list[Run]:
    return [
        Run.model_validate(
            {**values, "spec": jobs.spec_of(row, opened), "plan": plan_of(row, opened)}
        )
        for row, values in zip(rows, with_progress(store, rows), strict=True)
    ]


def listed(
    store: Store,
    *,
    words: str | None,
    tag: str | None,
    equal: Mapping[str, str | None],
    sort: RunSort,
    order: Order,
    offset: int,
    limit: int,
) -> Page[Run]:
    """A page of saved runs. `equal` gives the values that columns must have."""
    where = search.matching(runs, words, tag)
    if equal.get("method") == AUTOMATIC:  # Also those that have chosen their method by now.
        where.append(runs.c.spec["accuracy"].as_string().is_not(None))
        equal = {**equal, "method": None}
    # As expressions, or SQLite would take the index by status and then read every row it lists.
    where += [runs.c[column].concat("") == value for column, value in equal.items() if value]
    keys = [getattr(runs.c[name], order)() for name in dict.fromkeys([sort, "created_at", "id"])]
    if runs.c[sort].nullable:
        keys[0] = keys[0].nulls_last()
    with store.database.read() as connection:
        ids, total = search.page(connection, runs, where, keys, offset, limit)
        rows = search.in_order(ids, connection.execute(_WHOLE.where(runs.c.id.in_(ids))))
    return Page[Run](
        items=_described(store, rows, abridged), total=total, offset=offset, limit=limit
    )


def edit(store: Store, user: User, id: str, new: Mapping[str, Any]) -> None:
    with store.change() as change:
        labels.edit(change, runs, require(change.connection, id), user, new)
