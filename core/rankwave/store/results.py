"""Opening stored results, measuring their errors, and computing again those that are lost."""

import logging
import math
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, BinaryIO

from sqlalchemy import ColumnElement, Row, select, update

from rankwave.accuracy.errors import errors
from rankwave.accuracy.stored import Reference
from rankwave.errors import NewerFormatError, ResultFileError
from rankwave.result import Result
from rankwave.store import Store, jobs
from rankwave.store.files import checksum, out_of_reach
from rankwave.store.queue import Event, Lane
from rankwave.store.refusals import AwayError, ConflictError, GoneError
from rankwave.store.runs import CAUSE_PENDING
from rankwave.store.tables import references, runs

log = logging.getLogger(__name__)

_LOST = "Its result file was missing or damaged, so it is being computed again."
_NEVER_THERE = (
    f"Its result file went missing {jobs.MAX_CRASHES} times in a row. Check that the server and "
    "every worker share one RANKWAVE_RESULTS_DIR, then submit it again."
)
_NOT_AGAIN = (
    "The file of run {} is missing or damaged, and this release cannot compute that run again. "
    "Restore the file from a backup, or submit the run's spec for a new run."
)


def check_finished(row: Row) -> None:
    if row.status != "finished":
        reason = f" {row.message}" if row.message else ""
        raise ConflictError(f"Run {row.id} has no result: its status is {row.status}.{reason}")


@contextmanager
def opened(store: Store, row: Row) -> Iterator[Result]:
    """A run's result. If it proves damaged, even in a later read, the run is queued again."""
    check_finished(row)
    try:
        result = Result.load(store.files.path(row.id))
        if result.id != row.id:
            raise ResultFileError(f"The file holds run {result.id}.")
        yield result
    except NewerFormatError:
        raise
    except ResultFileError as error:
        log.warning("run %s: %s", row.id, error)
        verified_file(store, row).close()
        if isinstance(error.__cause__, OSError):
            raise out_of_reach(error.__cause__) from None
        raise ConflictError(
            f"The file of run {row.id} is as it was written, but this server cannot read it "
            f"({error.__cause__}). Download it, and open it with the release that computed it."
        ) from None


def verified_file(store: Store, row: Row) -> BinaryIO:
    """A run's file, open, and byte for byte as the worker wrote it. Nothing else is damage."""
    check_finished(row)
    if file := store.files.open(row.id):
        with ExitStack() as unless_sound:
            unless_sound.enter_context(file)
            try:
                if checksum(file) == row.checksum or _is_newer(store, row):
                    unless_sound.pop_all()
                    return file
            except OSError as error:
                raise out_of_reach(error) from None
    log.warning("run %s: its file is %s", row.id, "damaged" if file else "missing")
    raise ConflictError(f"Run {row.id} has no result. {_recompute(store, row)}")


def _is_newer(store: Store, row: Row) -> bool:
    try:
        Result.load(store.files.path(row.id))
    except ResultFileError as error:
        return isinstance(error, NewerFormatError)
    return False


def audit(store: Store, rows: Iterable[Row]) -> bool:
    """Take a quick look at the files of finished runs. Returns whether all stay finished."""
    sound = True
    for row in rows:
        if row.status != "finished":
            continue
        if store.files.signature(row.id)[0] != row.size:
            try:
                verified_file(store, row).close()
            except (AwayError, GoneError):
                pass
            except ConflictError:
                sound = False
        elif row.crashes:
            with store.change() as change:
                change.execute(update(runs).where(same_result(row)).values(crashes=0))
    return sound


def same_result(row: Row) -> ColumnElement[bool]:
    """Matches the run only if it has not been computed again since `row` was read."""
    return (runs.c.id == row.id) & (runs.c.finished_at == row.finished_at)


def _recompute(store: Store, row: Row) -> str:
    losses = row.crashes + 1
    with store.change() as change:
        if whole := change.execute(select(runs).where(same_result(row))).first():
            if not jobs.is_computable(whole):
                raise GoneError(_NOT_AGAIN.format(row.id))
            jobs.requeue(change, Lane(row.lane), row.id, message=_LOST, crashes=losses)
            if losses >= jobs.MAX_CRASHES:
                jobs.end(change, runs, runs.c.id == row.id, "failed", _NEVER_THERE)
                return _NEVER_THERE
    return _LOST


def reference_json(store: Store, reference_id: str) -> str | None:
    with store.database.read() as connection:
        return connection.execute(select(references.c.body).filter_by(id=reference_id)).scalar()


def measure(store: Store, reference_id: str) -> None:
    """Give their errors to the finished runs of a problem, if its reference is there."""
    with store.database.read() as connection:
        waiting = select(runs).filter_by(unmeasured=True, reference_id=reference_id)
        rows = connection.execute(waiting).all()
    body = reference_json(store, reference_id) if rows else None
    if body is None:
        return
    reference = Reference.model_validate_json(body)
    measured = []
    for row in rows:
        with suppress(AwayError):  # Upkeep comes back to it.
            measured.append((row, _errors(store, row, reference)))
    with store.change() as change:
        for row, columns in measured:
            change.execute(update(runs).where(same_result(row)).values(unmeasured=False, **columns))
            change.events.append(Event(row.id))
            if CAUSE_PENDING in columns.get("errors", ()):
                change.jobs.append((Lane.CAUSE, row.id))


def _errors(store: Store, row: Row, reference: Reference) -> dict[str, Any]:
    """The columns that hold a run's errors. Whatever goes wrong, its study must not wait on."""
    try:
        with opened(store, row) as result:
            found = errors(result, reference, causes=False)
    except AwayError:
        raise
    except (ConflictError, GoneError):
        return {}
    except Exception as error:
        log.exception("run %s could not be compared with its reference", row.id)
        return {"message": f"It could not be compared with the reference: {error}"}
    if not math.isfinite(found.mean + found.variance):
        return {"message": "Its errors against the reference are too large to represent."}
    lacks_cause = found.dominant is None and found.relative_mean is not None
    return {
        "errors": found.model_dump() | ({CAUSE_PENDING: True} if lacks_cause else {}),
        "mean_error": found.mean,
        "variance_error": found.variance,
    }
