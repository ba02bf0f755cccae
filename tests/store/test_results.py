"""Only a file that is missing or changed is lost, and only what can be computed is queued."""

import errno
from contextlib import contextmanager
from pathlib import Path

import pytest
from sqlalchemy import update

from rankwave.store import jobs, removal, results, runs, tables
from rankwave.store.queue import Lane
from rankwave.store.refusals import AwayError, ConflictError, GoneError
from rankwave_worker.tasks import compute
from tests.support.catalogue import ADMIN, claim, submit, work
from tests.support.specs import cheap


@pytest.fixture
def row(store):
    return runs.read(store, work(store, claim(store, submit(store, cheap()))))


def read_whole(store, row):
    with results.opened(store, row) as result:
        return result.frame(0).mean


@contextmanager
def moved(store, monkeypatch):
    folder = store.files.folder
    elsewhere = folder.rename(folder.with_name("elsewhere"))
    yield
    elsewhere.replace(folder)


@contextmanager
def unmounted(store, monkeypatch):
    with moved(store, monkeypatch):
        store.files.folder.mkdir()
        yield


@contextmanager
def failing(store, monkeypatch):
    def refuse(path, *arguments, **options):
        raise OSError(errno.EIO, "Input/output error")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", refuse)
        patch.setattr(Path, "unlink", refuse)
        yield


@pytest.mark.parametrize("away", [moved, unmounted, failing])
def test_while_the_folder_is_away_nothing_changes(store, row, away, monkeypatch):
    reference = jobs.claim(store, Lane.QUICK_REFERENCE, row.reference_id, "a-worker")
    work(store, reference)
    before, attempt = runs.read(store, row.id), claim(store, submit(store, cheap()))
    with away(store, monkeypatch):
        for read in (read_whole, results.verified_file):
            with pytest.raises(AwayError, match="nothing was changed"):
                read(store, row)
        with pytest.raises(AwayError):
            removal.delete_run(store, ADMIN, row.id)
        assert results.audit(store, [row])
        results.measure(store, row.reference_id)
        assert "Check the results folder" in compute(attempt, store, abs).failure
    assert runs.read(store, row.id) == before
    results.measure(store, row.reference_id)
    assert runs.read(store, row.id).errors


def test_a_lost_run_of_other_numerics_waits_for_its_file(store, row):
    with store.change() as change:
        change.execute(update(tables.runs).values(numerics=1))
    row, path = runs.read(store, row.id), store.files.path(row.id)
    backup = path.rename(path.with_suffix(".kept"))
    with pytest.raises(GoneError, match="Restore the file from a backup"):
        read_whole(store, row)
    assert results.audit(store, [row])
    backup.rename(path)
    assert runs.read(store, row.id) == row
    assert len(read_whole(store, row)) == 24


def test_an_intact_file_that_cannot_be_read_is_kept(store, row, monkeypatch):
    monkeypatch.setattr("rankwave.result.files.FORMS", {})
    with pytest.raises(ConflictError, match="as it was written"):
        read_whole(store, row)
    assert runs.read(store, row.id) == row
