"""A web server and workers as separate processes, on the system's Redis and PostgreSQL."""

import re
import shutil
import subprocess
import sys
from contextlib import closing

import pytest

from rankwave import Client
from rankwave.settings import Settings
from rankwave.store.queue import Event, Queue
from rankwave.version import NUMERICS_VERSION
from tests.support import (
    postgres_server,
    rankwave,
    redis_server,
    serve,
    sharing,
    wait_until,
    worker,
)
from tests.support.processes import kill
from tests.support.services import program
from tests.support.specs import cheap, ranks

CUT_EVERY_OTHER_CONNECTION = (
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
    "WHERE pid <> pg_backend_pid() AND backend_type = 'client backend'"
)
LATER_RELEASE = (
    sys.executable,
    "-c",
    "import rankwave.version as version; version.FORMAT_VERSION += 1\n"
    "from rankwave_backend.cli import main; main()",
)


@pytest.fixture(scope="module")
def web(tmp_path_factory):
    folder = tmp_path_factory.mktemp("team")
    with postgres_server(folder) as database, redis_server(folder) as queue:
        env = {
            "RANKWAVE_DATABASE_URL": database,
            "RANKWAVE_REDIS_URL": queue,
            "RANKWAVE_RESULTS_DIR": folder / "shared results",
        }
        with serve(folder, "--workers", "0", "--auth", env=env, healthy=False) as server:
            server.token = server.wait_until(lambda: re.search(r"rw_\w+", server.log))[0]
            yield server


def test_a_worker_that_knows_other_words_leaves_the_job_alone(web, tmp_path):
    client = web.client(web.token)
    id = client.runs.submit(cheap()).id
    with web.store() as store:
        store.queue.set_starting("kernels (1 of 4)")
    assert "kernels (1 of 4). The first start compiles" in client.runs.get(id).message
    with worker(tmp_path, web.env, LATER_RELEASE) as later, web.store() as store:
        wait_until(lambda: store.queue.has_workers(NUMERICS_VERSION))
        assert client.runs.get(id, wait=0.5).status == "queued"
        assert later.starts(id) == []
        assert "No worker of this release" in client.runs.get(id).message
        assert not web.is_healthy()
        assert "no live worker" in rankwave("worker", "--check", env=web.env).stderr
    client.runs.cancel(id)


def test_two_catalogues_on_one_redis_hear_only_their_own_news(web):
    url = web.env["RANKWAVE_REDIS_URL"].removesuffix("0")
    one, other = (Queue(Settings(redis_url=f"{url}{number}")) for number in (1, 2))
    with closing(one), closing(other):
        news = one.events(pause=1)
        next(news)  # It has subscribed.
        other.send(events=[Event("theirs")])
        one.send(events=[Event("ours")])
        assert wait_until(lambda: next(news)) == [Event("ours")]


def test_workers_share_a_run_and_outlast_kills_and_an_emptied_queue(web, tmp_path):
    with worker(tmp_path, web.env | {"RANKWAVE_WORKERS": 2}) as pool:
        sharing.check_kills(web, pool, web.client(web.token))
        sharing.check_cancel(web, pool, web.client(web.token))


def test_a_second_machine_takes_over_from_one_that_vanished_and_a_backup_restores(web, tmp_path):
    client = web.client(web.token)
    with worker(tmp_path / "first", web.env) as first, first.frozen():
        ids = [client.runs.submit(cheap()).id for _ in range(20)]
        wait_until(lambda: client.runs.list(status="running").total == 2)
        kill(*first.family())
    with web.store() as store:
        store.queue.redis.flushall()

    with worker(tmp_path / "second", web.env) as second:
        assert {client.runs.wait(id, timeout=60).status for id in ids} == {"finished"}
        assert web.log.count("its worker stopped answering") >= 2
        assert rankwave("worker", "--check", env=web.env).returncode == 0
        with web.store() as store, store.database.read() as connection:
            connection.exec_driver_sql(CUT_EVERY_OTHER_CONNECTION)
        study = Client(web.url, web.token).studies.submit(
            ranks(cheap(), 2, 3, name="Kept"), wait=60
        )
        assert all(run.errors for run in study.runs)
        web.settled(*ids, *(run.id for run in study.runs), token=web.token)
        study = client.studies.get(study.id)
    assert second.popen.returncode == 0

    # The steps of docs/server.md.
    dump, copy = tmp_path / "catalogue.dump", tmp_path / "results"
    subprocess.run(
        [program("pg_dump"), "-Fc", "-f", dump, web.env["RANKWAVE_DATABASE_URL"]], check=True
    )
    shutil.copytree(web.env["RANKWAVE_RESULTS_DIR"], copy)
    with postgres_server(tmp_path) as empty:
        subprocess.run([program("pg_restore"), "--no-owner", "-d", empty, dump], check=True)
        env = {"RANKWAVE_DATABASE_URL": empty, "RANKWAVE_RESULTS_DIR": copy}
        with serve(tmp_path, "--workers", "0", "--auth", env=env, healthy=False) as restored:
            again = restored.client(web.token)
            assert again.studies.get(study.id) == study
            assert again.runs.list() == client.runs.list()
            assert again.views.result(ids[0]) == client.views.result(ids[0])
            assert "rw_" not in restored.log
