"""Recording how an attempt at a job ended."""

from typing import Any, NamedTuple

from sqlalchemy import select

from rankwave.store import Store, jobs, labels, references, tables
from rankwave.store.jobs import Claim


class Outcome(NamedTuple):
    """The catalogue's columns for an ended job, and why it failed if it did."""

    columns: dict[str, Any]
    failure: str | None = None
    # A run that chose its own cells knows its reference only now.
    reference: references.Order | None = None


def record(store: Store, claim: Claim, outcome: Outcome) -> None:
    """A finished run's staged file moves into place."""
    if outcome.failure is not None:
        store.files.discard(claim.lease)
        jobs.fail(store, claim, outcome.failure, **outcome.columns)
        return
    with store.change() as change:
        if not jobs.end(change, claim.table, claim.current, "finished", **outcome.columns):
            return
        if outcome.reference:
            references.accept(change, store.settings, outcome.reference, ["cancelled"])
            # Searches look through the method, which is new too.
            row = change.execute(select(tables.runs).filter_by(id=claim.id)).one()
            labels.rewrite(change, tables.runs, row, draft=row.draft)
        if claim.table is tables.runs:
            store.files.publish(claim.lease, claim.id)
