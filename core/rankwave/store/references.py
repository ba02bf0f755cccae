"""Queueing the reference that all runs of a problem on a grid share."""

from collections.abc import Collection
from typing import Any, NamedTuple, Self

from sqlalchemy import insert, select

from rankwave.accuracy.cost import estimate
from rankwave.errors import LimitError
from rankwave.settings import Settings
from rankwave.spec import Spec
from rankwave.spec.limits import enforce
from rankwave.store import Change, jobs, tables
from rankwave.store.queue import Lane


class Order(NamedTuple):
    """A reference that is wanted, and about how long it takes."""

    id: str
    columns: dict[str, Any]
    seconds: float

    @classmethod
    def of(cls, spec: Spec, seconds: float | None = None) -> Self:
        seconds = estimate(spec).reference_seconds if seconds is None else seconds
        return cls(spec.reference_id, jobs.computation(spec), seconds)


def accept(change: Change, settings: Settings, order: Order, retried: Collection[str]) -> None:
    """Queue it if it is new, or if its status is among those that are `retried`."""
    table, id = tables.references, order.id
    status = change.execute(select(table.c.status).filter_by(id=id)).scalar()
    lane = Lane.of(order.seconds <= 2 * settings.cheap_seconds, "reference")
    if status is None:
        change.execute(insert(table).values(id=id, **jobs.fresh(lane), **order.columns))
        change.jobs.append((lane, id))
    elif status in retried:
        jobs.requeue(change, lane, id)
    else:
        return
    try:
        what = "It would take about {} seconds"
        enforce("max_seconds", order.seconds, "", what, "use fewer cells")
    except LimitError as error:
        jobs.end(change, table, table.c.id == id, "failed", str(error))
