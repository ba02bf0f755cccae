"""Submitting, following, listing, labelling, stopping and exporting studies."""

import json
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Response
from starlette.concurrency import run_in_threadpool

from rankwave.api import Page, Study, StudySummary
from rankwave.spec import Labels, expand_study, read_document
from rankwave.spec.section import match_keys
from rankwave.store import cancellation, labels, removal, studies
from rankwave.study_table import study_csv
from rankwave_backend import openapi
from rankwave_backend.admission import admit_point
from rankwave_backend.routes import parameters as p
from rankwave_backend.services import Service, Services

router = APIRouter(prefix=f"{p.PREFIX}/studies", tags=["studies"])


def _plain(value: Any) -> Any:
    """Valid JSON, even of a value in the base that every point replaces, and so is unchecked."""
    text = json.dumps(value, default=str, ensure_ascii=False).encode(errors="replace")
    return json.loads(text, parse_constant=str)


def _read_sweep(body: bytes) -> studies.Sweep:
    document = match_keys(read_document(body), ("base", "vary", *labels.FIELDS))
    given = Labels.read({name: document.get(name) for name in labels.FIELDS})
    points = expand_study(document)
    return studies.Sweep(_plain(document["base"]), _plain(document["vary"]), given, points)


async def _awaited(service: Services, id: str, wait: float) -> Study:
    def look() -> tuple[None, set[str]]:
        with service.store.database.read() as connection:
            return None, studies.pending(connection, studies.require(connection, id))

    if wait:
        await service.news.wait(wait, look)
    return await run_in_threadpool(studies.describe, service.store, id)


@router.post(
    "",
    response_model=Study,
    responses={202: {"model": Study, "description": "Accepted, and not finished."}},
    openapi_extra=openapi.STUDY_BODY,
)
async def submit_study(
    service: Service, request: p.Submitter, body: p.RawBody, wait: p.Wait = 0
) -> Response:
    """Queue a run for each combination of the values in `vary`. Stored runs are reused."""

    def accept() -> studies.Sweep:
        sweep = _read_sweep(body)
        admitter = partial(admit_point, settings=service.settings)
        stored = studies.submit(service.store, request, sweep, admitter)
        service.metrics.count_submitted(len(sweep.points), stored)
        return sweep

    sweep = await run_in_threadpool(accept)
    study = await _awaited(service, sweep.id, wait)
    study.notice = next(filter(None, (point.spec.notice for point in sweep.points)), None)
    return p.reply(study, 200 if study.status == "finished" else 202, f"/studies/{study.id}")


@router.get("", response_model=Page[StudySummary])
def list_studies(
    service: Service,
    q: Annotated[p.Text, p.text_query("Words in the id, labels, owner or fields.")] = None,
    offset: p.Offset = 0,
    limit: p.Limit = 50,
) -> Response:
    """A page of the saved studies, newest first."""
    return p.reply(studies.listed(service.store, q, offset, limit))


@router.get("/{id}", response_model=Study)
async def get_study(service: Service, id: p.StudyId, wait: p.Wait = 0) -> Response:
    """A study is finished once its runs have ended and the finished ones have their errors."""
    return p.reply(await _awaited(service, id, wait))


@router.patch("/{id}", response_model=Study, openapi_extra=openapi.LABELS_BODY)
def label_study(service: Service, user: p.Writer, id: p.StudyId, body: p.RawBody) -> Response:
    """Change the labels that are given. Naming a draft saves it."""
    studies.edit(service.store, user, id, p.read_labels(body))
    return p.reply(studies.describe(service.store, id))


@router.delete("/{id}", status_code=204)
def delete_study(service: Service, user: p.Writer, id: p.StudyId) -> None:
    """Stop and remove a study. Its runs can then be evicted, unless they were saved themselves."""
    removal.delete_study(service.store, user, id)


@router.post("/{id}/cancel", response_model=Study)
def cancel_study(service: Service, user: p.Writer, id: p.StudyId) -> Response:
    """Stop its runs, except those that are also wanted outside it."""
    cancellation.cancel_study(service.store, user, id)
    return p.reply(studies.describe(service.store, id))


@router.post("/{id}/release", response_model=Study)
def release_study(
    service: Service, user: p.Caller, id: p.StudyId, holder: p.Holder = None
) -> Response:
    """Give up a draft that you submitted. It is cancelled unless it is wanted elsewhere."""
    cancellation.release_study(service.store, user, id, holder)
    return p.reply(studies.describe(service.store, id))


@router.get("/{id}/export", response_class=Response, responses=p.content("text/csv"))
def export_study(service: Service, id: p.StudyId) -> Response:
    """The study's table as CSV: a header, then a row per run."""
    table = study_csv(studies.describe(service.store, id))
    return Response(table, media_type="text/csv", headers=p.attachment(f"study-{id}.csv"))
