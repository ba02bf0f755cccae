"""Submitting, following, listing, labelling and stopping runs."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from sqlalchemy import Row
from starlette.concurrency import run_in_threadpool

from rankwave.api import ACTIVE, Order, Page, Run, RunSort, Status
from rankwave.bodies import Errors
from rankwave.spec import Spec, read_spec
from rankwave.store import Store, cancellation, causes, removal, results, runs, submission
from rankwave.store.refusals import ConflictError
from rankwave_backend import openapi
from rankwave_backend.admission import admit
from rankwave_backend.routes import parameters as p
from rankwave_backend.services import Service

router = APIRouter(prefix=f"{p.PREFIX}/runs", tags=["runs"])


def _awaited(row: Row, quick: bool = False) -> tuple[Row, list[str]]:
    # With its reference at hand, a run's errors follow within milliseconds.
    measuring = row.unmeasured and row.reference_status == "finished" and not quick
    return row, [row.id] if row.status in ACTIVE or measuring else []


def _look(store: Store, id: str, quick: bool = False) -> tuple[Row, list[str]]:
    row = runs.read(store, id)
    return _awaited(row if results.audit(store, [row]) else runs.read(store, id), quick)


def _current(store: Store, id: str) -> Response:
    return p.reply(runs.describe(store, _look(store, id)[0]))


@router.post(
    "",
    response_model=Run,
    responses={202: {"model": Run, "description": "Accepted, and not finished."}},
    openapi_extra=openapi.SPEC_BODY,
)
async def submit_run(
    service: Service,
    request: p.Submitter,
    body: p.RawBody,
    wait: p.Wait = 0,
    quick: Annotated[
        bool, Query(description="Start no long run (409), and do not wait for errors.")
    ] = False,
) -> Response:
    """Queue a spec, or find its run. A failed or cancelled run is queued again.

    A repeat never overwrites labels.
    """
    store = service.store

    def accept() -> tuple[Spec, Row, list[str]]:
        spec, admitter = read_spec(body), partial(admit, settings=service.settings)
        row, stored = submission.submit(store, request, spec, admitter, quick)
        service.metrics.count_submitted(1, stored)
        return spec, *_awaited(row, quick)

    spec, row, awaited = await run_in_threadpool(accept)
    if wait and awaited:
        row = await service.news.wait(wait, partial(_look, store, row.id, quick))
    run = await run_in_threadpool(runs.describe, store, row)
    run.notice = spec.notice
    return p.reply(run, 200 if run.status == "finished" else 202, f"/runs/{run.id}")


@router.get("", response_model=Page[Run])
def list_runs(
    service: Service,
    q: Annotated[p.Text, p.text_query("Words in the id, labels, owner or method.")] = None,
    status: Status | None = None,
    owner: Annotated[p.Text, p.text_query("A user's name.")] = None,
    tag: Annotated[p.Text, p.text_query("One whole tag.")] = None,
    method: Annotated[p.Text, p.text_query("A method's name.")] = None,
    sort: RunSort = "created_at",
    order: Order = "desc",
    offset: p.Offset = 0,
    limit: p.Limit = 50,
) -> Response:
    """A page of the saved runs."""
    equal = {"status": status, "owner": owner, "method": method and method.lower()}
    paging: dict[str, Any] = {"sort": sort, "order": order, "offset": offset, "limit": limit}
    return p.reply(runs.listed(service.store, words=q, tag=tag, equal=equal, **paging))


@router.get("/{id}", response_model=Run)
async def get_run(service: Service, id: p.RunId, wait: p.Wait = 0) -> Response:
    row = await service.news.wait(wait, partial(_look, service.store, id))
    return p.reply(await run_in_threadpool(runs.describe, service.store, row))


def _look_for_errors(store: Store, id: str, hurried: set[str]) -> tuple[Response, list[str]]:
    row = runs.read(store, id)
    if row.errors and not runs.awaits_cause(row):
        return p.reply(Errors.model_validate(row.errors)), []
    if row.errors and id not in hurried:
        hurried.add(id)
        causes.hurry(store, id)
    if row.errors or runs.awaits_errors(row):
        return p.reply(runs.describe(store, row), 202), [id, row.reference_id]
    results.check_finished(row)
    reason = row.message or f"It has no reference. {row.reference_message}"
    raise ConflictError(f"Run {id} has no errors. {reason}")


@router.get(
    "/{id}/errors",
    response_model=Errors,
    responses={202: {"model": Run, "description": "They, or their cause, are still to come."}},
)
async def get_errors(service: Service, id: p.RunId, wait: p.Wait = 0) -> Response:
    """A run's errors with their main cause, which is found first for those who ask here."""
    return await service.news.wait(wait, partial(_look_for_errors, service.store, id, set()))


@router.patch("/{id}", response_model=Run, openapi_extra=openapi.LABELS_BODY)
def label_run(service: Service, user: p.Writer, id: p.RunId, body: p.RawBody) -> Response:
    """Change the labels that are given. Naming a draft saves it."""
    runs.edit(service.store, user, id, p.read_labels(body))
    return _current(service.store, id)


@router.delete("/{id}", status_code=204)
def delete_run(service: Service, user: p.Writer, id: p.RunId) -> None:
    """Remove a run and its result. One that a saved study includes only becomes a draft."""
    removal.delete_run(service.store, user, id)


@router.post("/{id}/cancel", response_model=Run)
def cancel_run(service: Service, user: p.Writer, id: p.RunId) -> Response:
    """Stop a run. One that has ended stays as it is."""
    cancellation.cancel_run(service.store, user, id)
    return _current(service.store, id)


@router.post("/{id}/release", response_model=Run)
def release_run(service: Service, user: p.Caller, id: p.RunId, holder: p.Holder = None) -> Response:
    """Give up a draft that you submitted. It is cancelled unless it is wanted elsewhere."""
    cancellation.release_run(service.store, user, id, holder)
    return _current(service.store, id)
