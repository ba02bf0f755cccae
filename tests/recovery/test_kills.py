"""kill -9 of each process, with runs queued. Frozen job processes keep runs in flight."""

import shutil

import pytest
from sqlalchemy import update

from rankwave.spec import parse_spec
from rankwave.store import tables
from rankwave.store.queue import embedded_socket
from tests.support import serve, sharing, wait_until
from tests.support.processes import is_alive, kill
from tests.support.specs import cheap, endless, new_problem, ranks


@pytest.fixture(scope="module")
def victim(tmp_path_factory):
    with serve(tmp_path_factory.mktemp("victim")) as server:
        yield server


def queue_twenty(server):
    ids = [server.client().runs.submit(cheap()).id for _ in range(20)]
    wait_until(lambda: server.client().runs.list(status="running").total == 2)
    return ids


def assert_all_finish(server, ids):
    client = server.client()
    assert {client.runs.wait(id, timeout=60).status for id in ids} == {"finished"}
    wait_until(lambda: all(client.runs.get(id).errors for id in ids))


def running_one(server):
    return server.client().runs.list(status="running").items[0].id


def pool_of(server):
    return next(iter(server.workers().values())).parent()


def empty_the_queue(server):
    with server.store() as store:
        store.queue.redis.flushall()


MISHAPS = {
    "a job's process": lambda server: kill(*server.worker_on(running_one(server)).children()),
    "a worker": lambda server: kill(server.worker_on(running_one(server))),
    "the pool": lambda server: kill(pool_of(server)),
    "Valkey": lambda server: kill(server.valkey()),
    "an emptied queue": empty_the_queue,
    "a cleaned temporary folder": lambda server: shutil.rmtree(
        embedded_socket(server.data_dir).parent
    ),
}


@pytest.mark.parametrize("mishap", MISHAPS)
def test_a_running_server_recovers(victim, mishap):
    with victim.frozen():
        ids = queue_twenty(victim)
        MISHAPS[mishap](victim)
    assert_all_finish(victim, ids)
    wait_until(lambda: victim.http.get("/health").json().get("workers") == 2)
    wait_until(lambda: (len(victim.workers()), len(victim.job_processes())) == (4, 3))


def test_a_run_that_kills_its_worker_three_times_fails_and_says_so(victim):
    client, spec = victim.client(), endless()
    id = client.runs.submit(spec).id
    for starts in (1, 2, 3):
        wait_until(lambda n=starts: len(victim.starts(id)) == n)
        worker = victim.worker_on(id)
        (job,) = worker.children()
        kill(job if starts == 2 else worker)
        wait_until(lambda job=job: not is_alive(job))
    run = client.runs.wait(id, timeout=60)
    assert (run.status, len(victim.starts(id))) == ("failed", 3)
    assert "killed its worker 3 times" in run.message

    assert client.runs.submit(spec).message is None
    client.runs.cancel(id)


def test_a_study_finishes_without_errors_if_its_reference_fails(victim):
    client, base = victim.client(), new_problem()
    with victim.frozen("reference"):
        id, reference = client.studies.submit(ranks(base, 2, 3)).id, parse_spec(base).reference_id
        worker = victim.worker_on(reference)
        with victim.store() as store, store.change() as change:
            two_crashes = update(tables.references).filter_by(id=reference).values(crashes=2)
            change.execute(two_crashes)
        kill(*worker.children())
    study = client.studies.wait(id, timeout=60)
    assert (study.status, study.counts) == ("finished", {"finished": 2})
    assert [run.errors for run in study.runs] == [None, None]
    assert "The reference failed" in study.message
    assert client.runs.get(study.runs[0].id).reference_status == "failed"
    assert victim.http.get(f"/runs/{study.runs[0].id}/reference").status_code == 409

    assert all(run.errors for run in client.studies.submit(ranks(base, 2, 3), wait=60).runs)


def test_after_kill_9_of_the_api_and_then_of_everything_a_restart_loses_nothing(tmp_path):
    spec = cheap({"name": "Stored before"})
    with serve(tmp_path) as server:
        stored = server.client().runs.submit(spec, wait=60)
        file = server.result_file(stored.id)
        content, body = file.read_bytes(), server.client().views.result(stored.id)
        shared = server.client().runs.submit(sharing.SPEC).id
        with server.frozen("quick"), server.store() as store:
            sharing.halted(server.worker_on(shared), store, shared)
            ids, batches = queue_twenty(server), sharing.stored(store, shared)
            family = server.family()
            kill(server.process)
            wait_until(lambda: not any(map(is_alive, family)))

    with serve(tmp_path) as server:
        assert_all_finish(server, ids)
        sharing.assert_whole(server, server.client(), shared)
        assert sharing.resumed_with(server.log, shared) == [batches]
        with server.frozen():
            ids += queue_twenty(server)
            kill(*server.family())

    with serve(tmp_path) as server:
        assert_all_finish(server, ids)
        again = server.http.post("/runs", json=spec)
        assert (again.status_code, again.json()["name"]) == (200, "Stored before")
        assert server.starts(stored.id) == []
        assert (file.read_bytes(), server.client().views.result(stored.id)) == (content, body)
