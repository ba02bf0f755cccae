"""What must hold of a run that two general workers share, on any topology."""

import re
from contextlib import suppress
from functools import cache

import psutil

import rankwave
from tests.ensembles.cases import contents
from tests.support.processes import is_alive, kill, wait_until
from tests.support.specs import cheap, many_samples

SPEC = many_samples()


@cache
def on_one_thread():
    return contents(rankwave.solve(SPEC, threads=1))


def stored(store, id):
    """How many of the run's batches are in the shared folder."""
    with suppress(OSError, StopIteration):
        stage = next(path for path in (store.parts.folder / id).iterdir() if path.is_dir())
        return sum(map(store.parts.stock(id, stage.name).has, range(100)))
    return 0


def wait_for_batches(store, id, count):
    wait_until(lambda: stored(store, id) >= count, interval=0.01)


def halted(leader, store, id):
    """The leader's job process, stopped as soon as the run has some batches."""
    (job,) = leader.children()
    wait_for_batches(store, id, 2)
    job.suspend()
    return job


def resumed_with(log, id):
    return [int(count) for count in re.findall(rf"{id}: sharing out \d+ batches, (\d+)", log)]


def assert_whole(server, client, id):
    """The bits of one thread's result, and no part left."""
    assert contents(client.runs.result(id, timeout=120)) == on_one_thread()
    with server.store() as store:
        wait_until(lambda: id not in store.parts.runs())


def check_kills(server, pool, client):
    wait_until(lambda: len(pool.job_processes("general")) == 2)
    id = client.runs.submit(SPEC).id
    leader = pool.worker_on(id)
    (helper,) = set(pool.workers("general").values()) - {leader}
    with server.store() as store:
        job = halted(leader, store, id)
        wait_for_batches(store, id, stored(store, id) + 3)  # The helper goes on alone.
        kill(helper)
        store.queue.redis.flushall()
        job.resume()
        wait_for_batches(store, id, before := stored(store, id) + 3)
        kill(leader)
    assert_whole(server, client, id)
    first, second = resumed_with(pool.log, id)
    assert (first, second >= before) == (0, True)


def check_cancel(server, pool, client):
    """Each worker stays on its first batch, which takes many seconds."""
    wait_until(lambda: len(pool.workers("general")) == 2)
    id = client.runs.submit(many_samples({"grid.cfl": 4e-4})).id

    def are_busy():
        jobs = pool.job_processes("general")
        return (
            len(jobs) == 2 and all(job.status() == psutil.STATUS_RUNNING for job in jobs) and jobs
        )

    wait_until(lambda: client.runs.get(id).progress)
    jobs = wait_until(are_busy)
    assert client.runs.submit(cheap(), wait=60).status == "finished"
    assert client.runs.cancel(id).status == "cancelled"
    wait_until(lambda: not any(map(is_alive, jobs)))
    with server.store() as store:
        wait_until(lambda: not store.parts.runs())
    assert "Traceback" not in pool.log
