"""A run's errors on the server: at once, and then with their cause."""

import pytest

import rankwave
from rankwave.client import ServerError
from tests.support import wait_until
from tests.support.specs import cheap, diverging


def test_errors_come_first_and_their_cause_follows_even_if_the_queue_forgets_it(server, client):
    specs = [cheap({"method.rank": 1}), cheap()]
    (explainer,) = server.wait_until(lambda: server.workers("cause")).values()
    explainer.suspend()
    try:
        ids = [client.runs.submit(spec, wait=60).id for spec in specs]
        client.views.reference(ids[0], wait=60)
        assert client.views.errors(ids[0]) is None
        first = wait_until(lambda: (run := client.runs.get(ids[1])).errors and run)
        assert (first.errors_pending, first.errors.dominant) == (True, None)
        with server.store() as store:
            store.queue.redis.flushall()
    finally:
        explainer.resume()
    wait_until(lambda: not client.runs.get(ids[1]).errors_pending)
    for id, spec in zip(ids, specs, strict=True):
        local = rankwave.solve(spec).errors
        assert client.views.errors(id, wait=60) == client.runs.get(id).errors == local
    assert local.dominant
    assert local.relative_variance == first.errors.relative_variance


def test_a_run_without_errors_says_why(client):
    with pytest.raises(ServerError, match="its status is failed") as refusal:
        client.views.errors(client.runs.submit(diverging()).id, wait=60)
    assert refusal.value.status == 409
