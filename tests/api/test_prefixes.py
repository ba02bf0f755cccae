"""The start of an id stands for it."""

from collections import defaultdict

import pytest

from rankwave.client import ServerError
from rankwave.spec import parse_spec
from tests.support import rankwave
from tests.support.specs import cheap, ranks


def test_a_prefix_reaches_a_run_from_the_routes_the_client_and_the_command_line(server, client):
    id = client.runs.submit(cheap(), wait=60).id
    start = id[:9].upper()
    assert client.runs.get(start).id == client.views.result(start).id == id
    assert client.runs.result(start).id == id
    assert id in server.http.get(f"/runs/{start}/export").headers["content-disposition"]
    assert id in rankwave("runs", "show", start, "--server", server.url).stdout
    client.runs.delete(start)
    assert server.http.get(f"/runs/{start}").status_code == 404


def test_a_prefix_reaches_a_study_and_no_run(server, client):
    id = client.studies.submit(ranks(cheap(), 2, 3)).id
    assert client.studies.wait(id[:9], timeout=60).id == id
    assert server.http.get(f"/runs/{id[:9]}").status_code == 404


def test_an_ambiguous_prefix_changes_nothing_and_names_the_candidates(server, client):
    by_start = defaultdict(list)
    while not (twins := next((each for each in by_start.values() if len(each) == 2), None)):
        spec = cheap()
        by_start[parse_spec(spec).id[:2]].append(spec)
    ids = [client.runs.submit(spec).id for spec in twins]
    with pytest.raises(ServerError, match=r"ambiguous.*Give more of the id") as refusal:
        client.runs.delete(ids[0][:2])
    assert refusal.value.status == 409
    assert all(id in refusal.value.detail for id in ids) or "…" in refusal.value.detail
    assert [client.runs.get(id).id for id in ids] == ids
    assert {server.http.get(f"/runs/{wild}").status_code for wild in ("_", "%25", "%20")} == {404}
