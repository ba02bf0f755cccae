"""The fixture's budget holds a few of these runs."""

from functools import partial

from sqlalchemy import select

from rankwave.spec import Labels, expand_study
from rankwave.store import removal, runs, studies, submission, tables
from rankwave_backend.admission import admit_point
from tests.support.catalogue import ADMIN, claim, submit, work
from tests.support.specs import cheap, new_problem, ranks


def finished(store, spec, draft=True):
    return work(store, claim(store, submit(store, spec, draft=draft)))


def finished_study(store, draft):
    document = ranks(cheap(), 2, 3)
    sweep = studies.Sweep(**document, labels=Labels(), points=expand_study(document))
    planner = partial(admit_point, settings=store.settings)
    studies.submit(store, submission.Request(ADMIN, draft, None), sweep, planner)
    return sweep.id, [work(store, claim(store, point.spec.id)) for point in sweep.points]


def ids(store, table):
    with store.database.read() as connection:
        return set(connection.scalars(select(table.c.id)))


def after_eviction(store):
    removal.evict_drafts(store)
    kept = ids(store, tables.runs)
    assert {path.stem for path in store.files.folder.rglob("*.rwr")} <= kept
    return kept


def test_the_least_recently_used_drafts_go_first_and_only_as_many_as_need_to(store):
    drafts = [finished(store, new_problem()) for _ in range(8)]
    each = store.files.path(drafts[0]).stat().st_size
    for id in [*drafts[1:], drafts[0]]:
        runs.read(store, id)
    kept = after_eviction(store)
    assert kept == {drafts[0], *drafts[-(len(kept) - 1) :]}
    assert len(kept) * each <= 0.05 * 2**20 < (len(kept) + 1) * (each + 4096)
    assert len(ids(store, tables.references)) == len(kept)


def test_saved_runs_the_runs_of_saved_studies_and_waiting_runs_are_never_evicted(store):
    saved = [finished(store, cheap(), draft=False) for _ in range(6)]
    saved_study, in_saved_study = finished_study(store, draft=False)
    _, in_draft_study = finished_study(store, draft=True)
    waiting = submit(store, cheap(), draft=True)
    too_large = finished(store, cheap({"grid.cells": 2000, "problem.t_end": 1e-4}))

    assert after_eviction(store) == {*saved, *in_saved_study, waiting, too_large}
    assert ids(store, tables.studies) == {saved_study}
    assert all(store.files.path(id).exists() for id in saved + in_saved_study)
    assert not any(store.files.path(id).exists() for id in in_draft_study)
