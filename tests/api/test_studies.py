import csv
import io

import pytest

from rankwave import SpecError
from rankwave.client import ServerError
from rankwave.spec import with_changes
from tests.support import wait_until
from tests.support.processes import is_alive
from tests.support.specs import cheap, diverging, endless, new_problem, ranks


def test_a_study_is_the_product_of_its_lists_and_finishes_with_errors(server, client):
    base = new_problem()
    known = client.runs.submit(base, wait=60)
    vary = [
        {"method.name": ["psi", "bug"], "method.rank": [2, "3"]},
        {"method.name": ["galerkin"]},
    ]
    answer = server.http.post("/studies?wait=60", json={"base": base, "vary": vary})
    assert answer.status_code == 200
    study = client.studies.get(answer.json()["id"])
    assert [tuple(run.values.values()) for run in study.runs] == [
        ("projector-splitting", 2),
        ("projector-splitting", 3),
        ("unconventional", 2),
        ("unconventional", 3),
        ("galerkin",),
    ]
    assert (study.status, study.progress, study.counts) == ("finished", 1, {"finished": 5})
    assert (study.fields, study.vary) == (["method.name", "method.rank"], vary)
    for point in study.runs:
        run = client.runs.get(point.id)
        assert point.errors.mean > 0
        assert (point.errors, point.seconds, point.unknowns) == (
            run.errors,
            run.seconds,
            run.unknowns,
        )
    assert study.runs[3].id == known.id
    assert len(server.starts(known.id)) == 1


def test_a_study_is_not_finished_before_its_errors(server, client):
    with server.frozen("reference"):
        id = client.studies.submit(ranks(new_problem(), 2, 3)).id
        wait_until(lambda: client.studies.get(id).counts == {"finished": 2})
        assert client.studies.get(id).status == "running"
    assert all(run.errors for run in client.studies.wait(id).runs)


def test_a_failed_run_does_not_fail_its_study(client):
    study = client.study(diverging(), {"method.rank": [2, 90]})
    assert study.status == "finished"
    assert [(run.status, bool(run.errors)) for run in study.runs] == [
        ("finished", True),
        ("failed", False),
    ]
    assert "k-step" in study.runs[1].message


def test_the_same_points_are_the_same_study(client):
    base = cheap()
    first = client.studies.submit(ranks(base, 2, 3, name="First"), wait=60)
    again = client.studies.submit(ranks(with_changes(base, {"method.rank": 2}), 3, 2.0, name="B"))
    assert (again.id, again.name) == (first.id, "First")
    assert client.studies.submit(ranks(base, 2, 4)).id != first.id


def test_cancel_stops_a_study_but_not_a_run_that_was_asked_for_by_itself(server, client):
    base = endless()
    study = client.studies.submit(ranks(base, 2, 3, 4))
    (job,) = server.worker_on(study.runs[0].id).children()
    wanted = client.runs.submit(base)

    study = client.studies.cancel(study.id)
    assert study.status == "cancelled"
    assert [run.status == "cancelled" for run in study.runs] == [True, False, True]
    wait_until(lambda: not is_alive(job))
    client.runs.cancel(wanted.id)

    again = client.studies.submit(ranks(base, 2, 3, 4))
    assert {again.status, *again.counts} <= {"queued", "running"}
    client.studies.delete(study.id)
    assert {client.runs.get(run.id).status for run in study.runs} == {"cancelled"}


def test_a_superseded_draft_study_leaves_the_points_of_its_successor(client):
    base = endless()
    old, new = (client.studies.submit(ranks(base, 3, r), draft=True, holder="a") for r in (2, 4))
    assert client.studies.release(old.id, holder="b").status != "cancelled"
    old = client.studies.release(old.id, holder="a")
    assert [run.status == "cancelled" for run in old.runs] == [False, True]
    client.studies.update(new.id, name="Saved")
    assert client.studies.release(new.id, holder="a").status != "cancelled"
    assert client.studies.cancel(new.id).counts == {"cancelled": 2}


def test_a_draft_study_is_listed_once_it_is_named(client):
    study = client.studies.submit(ranks(cheap(), 2, 3), draft=True, wait=60)
    assert client.studies.list(study.id).total == 0
    client.studies.update(study.id, name="Ranks für Ünits", tags=["q3"])
    (found,) = client.studies.list("ÜNITS method.rank q3").items
    assert (found.id, found.counts, found.draft) == (study.id, {"finished": 2}, False)


def test_a_saved_study_keeps_its_runs(client):
    base = cheap()
    saved = client.runs.submit({**base, "name": "Also by itself"})
    study = client.studies.submit(ranks(base, 2, 3), wait=60)
    with pytest.raises(ServerError, match=f"point of study {study.id}"):
        client.runs.delete(study.runs[0].id)
    client.runs.delete(saved.id)
    assert client.runs.list(saved.id).total == 0
    assert client.studies.get(study.id).counts == {"finished": 2}
    client.studies.delete(study.id)
    client.runs.delete(study.runs[0].id)


def test_a_mistake_at_one_point_queues_nothing(server, client):
    base = cheap()
    with pytest.raises(SpecError, match=r"method\.rank = 99"):
        client.studies.submit(ranks(base, 3, 99))
    assert server.http.get(f"/runs/{client.estimate(base).id}").status_code == 404


def test_a_table_keeps_formulas_as_text_and_numbers_as_numbers(client):
    base = cheap({"problem.initial": "x0 * uR + uL"})
    study = client.study(
        base, {"problem.flux": ["-u", "u"], "problem.parameters.uL": [-2], "notes": ["=1;@A1\n+2"]}
    )
    rows = list(csv.DictReader(io.StringIO(client.studies.export(study.id).decode())))
    assert [row["problem.flux"] for row in rows] == ["'-u", "u"]
    assert rows[0]["notes"] == "'=1;'@A1\n'+2"
    assert [float(row["problem.parameters.uL"]) for row in rows] == [-2, -2]
    assert [float(row["mean_error"]) for row in rows] == [run.errors.mean for run in study.runs]
