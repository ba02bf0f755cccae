"""Runs that choose their own method and cells."""

import pytest
from sqlalchemy import update

import rankwave
from rankwave.store import tables
from tests.support import wait_until
from tests.support.specs import accurate


def test_it_shows_its_plan_once_it_has_one_and_then_gets_that_plans_reference(server, client):
    spec = accurate({"name": "To an accuracy", "grid.cells": 100})
    with server.frozen():
        run = client.runs.submit(spec)
        assert (run.method, run.plan, run.reference_status) == ("automatic", None, None)
        assert client.views.reference(run.id) is None
    reference, local = client.views.reference(run.id, wait=60), rankwave.solve(spec)

    (listed,) = client.runs.list(f"{run.id} collocation", method="collocation").items
    assert (listed.plan, listed.estimate) == (local.plan.to_dict(), local.estimate)
    assert client.runs.list(run.id, method="automatic").total == 1
    assert "method" not in listed.spec
    assert client.estimate(listed.spec).stored
    assert reference.x == pytest.approx(local.x)
    assert 0 < listed.errors.variance < 0.05 * local.variance.max()
    assert client.runs.result(run.id).variance.tolist() == local.variance.tolist()

    planned = client.runs.submit(listed.plan, wait=60)
    assert (planned.plan, planned.errors.variance) == (None, listed.errors.variance)
    assert client.runs.list(planned.id, method="automatic").total == 0
    assert len(server.starts(local.plan.reference_id)) == 1


def test_submitting_it_again_retries_its_reference(server, client):
    spec = accurate({"problem.t_end": 0.09})
    id = client.runs.submit(spec).id
    client.views.reference(id, wait=60)
    reference = client.runs.result(id).plan.reference_id
    with server.store() as store, store.change() as change:
        change.execute(update(tables.references).filter_by(id=reference).values(status="failed"))
    assert client.runs.submit(spec).status == "finished"
    wait_until(lambda: len(server.starts(reference)) == 2)


def test_a_long_one_takes_the_long_lane_shows_progress_and_can_be_cancelled(server, client):
    spec = accurate({"accuracy": 1e-6, "problem.t_end": 1})
    assert client.estimate(accurate()).cheap
    assert not client.estimate(spec).cheap
    id = client.runs.submit(spec).id
    wait_until(lambda: client.runs.get(id).progress > 0)
    assert "-general-" in server.starts(id)[0]
    assert client.runs.cancel(id).status == "cancelled"
    assert "cancelled" in server.http.get(f"/runs/{id}/reference").json()["detail"]


def test_a_study_varies_the_accuracy(client):
    study = client.study(accurate(), {"accuracy": ["5%", "0.05%"]})
    coarse, fine = study.runs
    assert [run.values["accuracy"] for run in study.runs] == [0.05, 0.0005]
    assert coarse.unknowns < fine.unknowns
    assert fine.estimate.relative_variance < 0.0005
    assert coarse.errors.variance > fine.errors.variance
