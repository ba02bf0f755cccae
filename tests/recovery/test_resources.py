"""Time, memory and disk running out."""

import io
import sys
from contextlib import contextmanager, suppress

import psutil
import pytest
import xarray
from sqlalchemy import update

from rankwave.store import jobs, tables
from rankwave.store.queue import Lane
from tests.support import serve, wait_until
from tests.support.specs import cheap, endless, paper

LIMITS = {
    "RANKWAVE_JOB_SECONDS": 4,
    "RANKWAVE_JOB_MEMORY_MB": 60,
    "RANKWAVE_CHEAP_SECONDS": 0.1,
    "RANKWAVE_DRAFT_BUDGET_MB": 0,
    "RANKWAVE_MAX_ANSWER_MB": 0.02,
}
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="prlimit needs Linux")


@pytest.fixture(scope="module")
def tight(tmp_path_factory):
    with serve(tmp_path_factory.mktemp("tight"), env=LIMITS) as server:
        yield server


@contextmanager
def full_disk(*processes):
    """The kernel fails these processes' writes past a file's first kilobyte."""

    def limit(size):
        for process in processes:
            # A reference of an earlier test may meet the memory limit just now.
            with suppress(psutil.NoSuchProcess):
                process.rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))

    limit(1024)
    try:
        yield
    finally:
        limit(psutil.RLIM_INFINITY)


def test_a_misjudged_run_gives_way_to_a_cheap_one_and_then_meets_the_time_limit(tight):
    client = tight.client()
    with tight.frozen("general"):
        blocker, misjudged = (client.runs.submit(endless()).id for _ in range(2))
        tight.worker_on(blocker)
        with tight.store() as store, store.change() as change:
            jobs.requeue(change, Lane.QUICK, misjudged)
        tight.worker_on(misjudged)
        assert client.runs.submit(cheap(), wait=60).status == "finished"
        assert f"{misjudged} queued again: It takes longer" in tight.log
        client.runs.cancel(blocker)
    run = client.runs.wait(misjudged, timeout=60)
    assert run.status == "failed"
    assert "time limit of 4 s (RANKWAVE_JOB_SECONDS)" in run.message
    assert "-general-" in tight.starts(misjudged)[-1]


def test_a_run_past_the_memory_limit_fails_and_says_so(tight):
    large = paper({"method.name": "collocation", "basis.points": 200, "output.frames": 5})
    run = tight.client().runs.submit(large, wait=60)
    assert run.status == "failed"
    assert "memory limit of 60 MB (RANKWAVE_JOB_MEMORY_MB)" in run.message
    assert tight.client().runs.submit(cheap(), wait=60).status == "finished"


@needs_linux
def test_a_full_disk_fails_the_run_stores_no_half_result_and_a_repeat_succeeds(tight):
    client, spec = tight.client(), cheap()
    wait_until(lambda: len(tight.job_processes()) == 3)
    with full_disk(*tight.job_processes()):
        run = client.runs.submit(spec, wait=60)
    assert run.status == "failed"
    assert "The disk is full" in run.message
    with tight.store() as store:
        assert not store.files.path(run.id).exists()
        wait_until(lambda: not store.files.staged())
    assert len(client.solve(spec).mean) == 24


@needs_linux
def test_a_catalogue_on_a_full_disk_accepts_nothing_and_still_answers(tight):
    client, stored, spec = tight.client(), cheap(), cheap()
    id = client.runs.submit(stored, wait=60).id
    with full_disk(tight.process):
        refused = tight.http.post("/runs", json=spec)
        assert (refused.status_code, "disk is full" in refused.text) == (507, True)
        assert client.runs.submit(stored).id == client.views.result(id).id
    assert not client.estimate(spec).stored
    assert client.runs.submit(spec, wait=60).status == "finished"


def test_the_server_evicts_drafts_and_computes_them_again_on_request(tight):
    client, spec = tight.client(), cheap()
    old, new = (client.runs.submit(each, draft=True, wait=60) for each in (spec, cheap()))
    wait_until(lambda: not tight.result_file(old.id).exists())
    assert client.runs.get(new.id).status == "finished"
    assert tight.http.get(f"/runs/{old.id}").status_code == 404
    assert client.runs.submit(spec, draft=True, wait=60).status == "finished"


def test_a_run_queued_before_an_upgrade_fails_with_the_reason(tight):
    client, runs = tight.client(), tables.runs
    id = client.runs.submit(cheap(), wait=60).id
    with tight.store() as store, store.change() as change:
        change.execute(update(runs).filter_by(id=id).values(status="queued", numerics=0))
    run = client.runs.wait(id, timeout=60)
    assert (run.status, "numerics version 0" in run.message) == ("failed", True)


def test_an_answer_too_large_for_the_server_is_refused_and_the_client_makes_it(tight):
    client = tight.client()
    small, large = (client.solve(cheap({"output.frames": n, "grid.cells": 60})) for n in (2, 30))
    for route in ("export?format=netcdf", "history"):
        assert tight.http.get(f"/runs/{small.id}/{route}").status_code == 200
        refused = tight.http.get(f"/runs/{large.id}/{route}")
        assert (refused.status_code, "RANKWAVE_MAX_ANSWER_MB" in refused.text) == (422, True)
    with xarray.open_dataset(io.BytesIO(client.runs.export(large.id, "netcdf"))) as dataset:
        assert dataset["mean"].values.tolist() == large.mean_history.tolist()
