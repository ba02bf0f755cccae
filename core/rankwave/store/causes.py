"""The second step of measuring a run: what its error comes from, which takes solves of its own.

The run's errors are marked as pending until then. The job needs no lease: a repeat is harmless.
"""

import logging

from sqlalchemy import Text, cast, select, update

from rankwave.accuracy.errors import errors
from rankwave.accuracy.stored import Reference
from rankwave.errors import RankwaveError
from rankwave.store import Store, jobs, results, runs, tables
from rankwave.store.queue import Event, Lane
from rankwave.store.refusals import AwayError

log = logging.getLogger(__name__)


def hurry(store: Store, id: str) -> None:
    """Put a run's job first, as someone is waiting for it."""
    store.queue.send([(Lane.CAUSE, id)], at_front=True)


def resend(store: Store) -> None:
    """Queue the jobs that Redis has lost. This reads every run's row, so call it seldom."""
    table = tables.runs
    marked = cast(table.c.errors, Text).contains(f'"{runs.CAUSE_PENDING}": true')
    newest_first = select(table.c.id).where(marked).order_by(table.c.used_at.desc())
    with store.database.read() as connection:
        ids = connection.scalars(newest_first).all()
    waiting = store.queue.waiting(Lane.CAUSE)
    store.queue.send([(Lane.CAUSE, id) for id in ids if id not in waiting])


def find(store: Store, id: str) -> None:
    """The job. It clears the mark even if it finds no cause, so that no one waits for ever."""
    with store.database.read() as connection:
        row = runs.find(connection, id)
    if row is None or not runs.awaits_cause(row):
        return
    found = {key: value for key, value in row.errors.items() if key != runs.CAUSE_PENDING}
    body = results.reference_json(store, row.reference_id)
    try:
        # Other numerics would explain another run.
        if body and jobs.is_computable(row):
            with results.opened(store, row) as result:
                found = errors(result, Reference.model_validate_json(body)).model_dump()
    except AwayError:
        return
    except Exception as error:
        fault = None if isinstance(error, RankwaveError) else error
        log.warning("run %s: no cause was found for its error: %s", id, error, exc_info=fault)
    with store.change() as change:
        change.execute(update(tables.runs).where(results.same_result(row)).values(errors=found))
        change.events.append(Event(id))
