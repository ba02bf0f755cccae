from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import pytest
from prometheus_client.parser import text_string_to_metric_families

from rankwave.client import ServerError
from rankwave.spec import parse_spec, with_changes
from tests.support import wait_until
from tests.support.processes import is_alive
from tests.support.specs import cheap, diverging, endless, new_problem, paper, ranks

PAPER_FILE = Path(__file__).parents[2] / "examples" / "paper.json"


def test_the_papers_case_gets_its_moments_and_the_tables_errors(server, client):
    posted = server.http.post("/runs?wait=120", content=PAPER_FILE.read_bytes())
    assert posted.status_code == 200
    id = posted.json()["id"]
    assert posted.headers["location"] == f"/api/v1/runs/{id}"
    assert id == parse_spec(paper()).id

    body = server.http.get(f"/runs/{id}/result").json()
    assert (body["t"], len(body["x"]), len(body["variance"])) == (pytest.approx(0.01), 600, 600)
    assert body["mean"][360] == pytest.approx(7.2458, abs=0.3)

    assert client.views.reference(id, wait=120).kind == "exact"
    run = client.runs.get(id)
    assert (run.errors.mean, run.errors.variance) == pytest.approx((0.079364, 0.570041), rel=0.02)
    assert (run.status, run.progress, run.unknowns) == ("finished", 1, 9 * (600 + 100 + 9))
    assert run.created_at <= run.started_at <= run.finished_at
    assert {"rankwave", "numpy", "python"} <= run.provenance.versions.keys()
    assert f"run {id} finished" in server.log


def test_a_repeat_is_answered_from_the_store_and_keeps_its_labels(server, client):
    spec = cheap()
    first = client.runs.submit({**spec, "name": "First", "notes": "Mine"}, wait=60)
    again = server.http.post("/runs", json={**spec, "name": "Second", "notes": "x", "tags": ["t"]})
    assert again.status_code == 200
    run = client.runs.get(first.id)
    assert (run.name, run.notes, run.tags) == ("First", "Mine", ["t"])
    assert run.finished_at == first.finished_at
    assert len(server.starts(first.id)) == 1


def test_32_simultaneous_posts_make_one_run(server, client):
    spec, together = new_problem({"name": "thirty-two-at-once"}), Barrier(32)

    def post(_):
        together.wait()
        return server.http.post("/runs?wait=60", json=spec)

    with ThreadPoolExecutor(32) as threads:
        answers = list(threads.map(post, range(32)))
    assert {answer.status_code for answer in answers} == {200}
    (id,) = {answer.json()["id"] for answer in answers}
    assert client.runs.list("thirty-two-at-once").total == 1
    assert len(server.starts(id)) == 1
    client.views.reference(id, wait=60)
    assert len(server.starts(parse_spec(spec).reference_id)) == 1


def test_a_reference_is_computed_once_and_holds_back_no_result(server, client):
    spec = new_problem()
    with server.frozen("reference"):
        runs = [client.runs.submit(with_changes(spec, {"method.rank": r}), wait=60) for r in (2, 3)]
        assert [(run.status, run.errors) for run in runs] == [("finished", None)] * 2
        assert len(client.views.result(runs[0].id).mean) == 24
        assert client.views.reference(runs[0].id) is None
    wait_until(lambda: all(client.runs.get(run.id).errors for run in runs))
    later = client.runs.submit(with_changes(spec, {"method.rank": 4}), wait=60)
    assert later.errors.reference == "exact"
    assert len(server.starts(parse_spec(spec).reference_id)) == 1


def test_progress_grows_cancel_ends_the_process_and_a_repeat_queues_again(server, client):
    spec = endless()
    posted = server.http.post("/runs", json=spec)
    assert posted.status_code == 202
    id = posted.json()["id"]
    first = wait_until(lambda: client.runs.get(id).progress)
    wait_until(lambda: first < client.runs.get(id).progress < 1)
    assert server.http.get(f"/runs/{id}/result").status_code == 409
    (job,) = server.worker_on(id).children()

    assert client.runs.cancel(id).status == "cancelled"
    wait_until(lambda: not is_alive(job))
    assert client.runs.get(id).message == "local cancelled it."

    assert client.runs.submit(spec).status in ("queued", "running")
    wait_until(lambda: len(server.starts(id)) == 2)
    (job,) = server.worker_on(id).children()
    client.runs.delete(id)
    wait_until(lambda: not is_alive(job))


def test_cancelling_a_finished_run_changes_nothing(client):
    run = client.runs.submit(cheap(), wait=60)
    assert client.runs.cancel(run.id).status == "finished"


def test_a_cheap_run_and_its_errors_pass_long_runs_and_studies(server, client):
    long_runs = [client.runs.submit(endless()) for _ in range(2)]
    study = client.studies.submit(ranks(endless(), 2, 3, 4))
    server.worker_on(long_runs[0].id)
    try:
        run = client.runs.submit(new_problem(), wait=60)
        assert run.status == "finished"
        assert client.views.reference(run.id, wait=60) is not None
        assert [client.runs.get(run.id).status for run in long_runs] == ["running", "queued"]
    finally:
        client.studies.cancel(study.id)
        for run in long_runs:
            client.runs.cancel(run.id)


def test_a_slow_point_of_a_study_gives_way_to_a_cheap_run(server, client):
    with server.frozen():
        study = client.studies.submit(ranks(cheap(), 2, 3))
        wait_until(lambda: client.studies.get(study.id).counts == {"running": 2})
        assert client.runs.submit(cheap(), wait=60).status == "finished"
    assert client.studies.wait(study.id).counts == {"finished": 2}


def test_a_script_that_floods_the_quick_lane_does_not_keep_a_draft_waiting(server, client):
    with server.frozen():
        flood = [client.runs.submit(cheap()).id for _ in range(45)]
        draft = client.runs.submit(cheap(), draft=True).id
    starts = [client.runs.wait(id).started_at for id in (draft, flood[40])]
    assert starts == sorted(starts)
    client.runs.wait(flood[-1])


def test_a_divergence_fails_with_remedies_and_a_repeat_tries_again(server, client):
    spec = diverging()
    run = client.runs.wait(client.runs.submit(spec).id)
    assert run.status == "failed"
    assert "k-step" in run.message
    assert all(parse_spec(with_changes(spec, remedy.changes)) for remedy in run.remedies)
    assert run.remedies
    assert client.runs.submit(spec, wait=60).status == "failed"
    assert len(server.starts(run.id)) == 2


def test_a_draft_is_listed_only_once_it_is_named_or_posted(client):
    named, posted = cheap(), cheap()
    drafts = [client.runs.submit(spec, draft=True, wait=60) for spec in (named, posted)]
    assert all(run.draft and not client.runs.list(run.id).total for run in drafts)
    client.runs.update(drafts[0].id, name="Worth keeping")
    client.runs.submit(posted)
    assert all(client.runs.list(run.id).total == 1 for run in drafts)
    assert not client.runs.submit(named, draft=True).draft


def test_a_quick_request_starts_no_long_run_but_finds_one(client):
    assert client.runs.submit(cheap(), quick=True, wait=60).status == "finished"
    spec = endless()
    with pytest.raises(ServerError, match="not cheap") as refusal:
        client.runs.submit(spec, quick=True)
    assert refusal.value.status == 409
    with pytest.raises(ServerError, match="no run"):
        client.runs.get(parse_spec(spec).id)
    id = client.runs.submit(spec).id
    assert client.runs.submit(spec, quick=True).status in ("queued", "running")
    client.runs.cancel(id)
    with pytest.raises(ServerError, match="not cheap"):
        client.runs.submit(spec, quick=True)
    client.runs.delete(id)


def test_a_superseded_draft_stops_only_when_nothing_else_wants_it(client):
    spec = endless()
    for tab in ("a", "b"):
        id = client.runs.submit(spec, draft=True, holder=tab).id
    assert client.runs.release(id, holder="a").status != "cancelled"
    assert client.runs.release(id, holder="b").status == "cancelled"

    client.runs.submit(spec, draft=True, holder="a")
    study = client.studies.submit(ranks(spec, 3))
    assert client.runs.release(id, holder="a").status != "cancelled"
    client.studies.delete(study.id)
    assert client.runs.get(id).status == "cancelled"

    client.runs.submit(spec, draft=True, holder="a")
    client.runs.update(id, name="Saved while it ran")
    assert client.runs.release(id, holder="a").status != "cancelled"
    client.runs.delete(id)


def test_labels_stay_text_and_can_be_cleared(server, client):
    id = client.runs.submit(cheap(), wait=60).id
    name = "<b>ξ₁</b> '; DROP TABLE runs; -- 100%"
    run = client.runs.update(id, name=name, tags=["a b", "Ü"], notes="two\nlines")
    assert (run.name, run.tags, run.notes) == (name, ["a b", "Ü"], "two\nlines")
    run = server.http.patch(f"/runs/{id}", json={"NOTES": None}).json()
    assert (run["name"], run["notes"]) == (name, None)
    refused = server.http.patch(f"/runs/{id}", json={"nmae": "x"})
    assert (refused.status_code, refused.json()["field"]) == (422, "nmae")


def test_deleting_removes_the_run_and_its_file(server, client):
    id = client.runs.submit(cheap(), wait=60).id
    assert server.result_file(id).exists()
    client.runs.delete(id)
    assert not server.result_file(id).exists()
    assert server.http.get(f"/runs/{id}").status_code == 404


def test_an_estimate_stores_nothing(server, client):
    spec = cheap()
    before = client.estimate(spec)
    assert (before.cheap, before.stored) == (True, False)
    assert server.http.get(f"/runs/{before.id}").status_code == 404
    assert client.runs.submit(before.spec, wait=60).id == before.id
    assert client.estimate(spec).stored
    assert not client.estimate(endless()).cheap


def test_presets_are_offered_as_specs(client):
    assert {preset.name: preset.spec for preset in client.presets()}["paper"] == paper()


def test_metrics_count_the_queue_workers_hits_and_durations(server, client):
    def read():
        text = server.http.get(f"{server.url}/metrics").text
        samples = [s for family in text_string_to_metric_families(text) for s in family.samples]
        return {(sample.name, *sample.labels.values()): sample.value for sample in samples}

    before, spec = read(), cheap()
    client.runs.submit(spec, wait=60)
    client.runs.submit(spec)
    long_runs = [client.runs.submit(endless()) for _ in range(3)]
    server.worker_on(long_runs[0].id)
    after = read()
    for run in long_runs:
        client.runs.cancel(run.id)

    def growth(*key):
        return after[key] - before.get(key, 0)

    assert (after["rankwave_queue_depth", "long"], after["rankwave_jobs_running", "long"]) == (2, 1)
    assert after["rankwave_workers",] == 2
    assert (growth("rankwave_cache_hits_total"), growth("rankwave_cache_misses_total")) == (1, 4)
    assert growth("rankwave_run_duration_seconds_count") >= 1
    assert growth("rankwave_request_duration_seconds_count", "POST", "/api/v1/runs") == 5
