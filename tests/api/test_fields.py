"""Runs of several fields."""

import csv
import io

import pytest

import rankwave
from rankwave.result import views
from tests.support.specs import dam_break


@pytest.fixture(scope="module")
def local(server):
    spec = dam_break()
    server.client().runs.submit(spec, wait=60)
    return rankwave.solve(spec)


@pytest.mark.parametrize("field", [None, "hu", "u"])
def test_every_view_answers_for_the_field(client, local, field):
    id, remote, own = local.id, client.views, local[field or "h"]
    assert remote.result(id, field=field) == views.result_body(own)
    assert remote.history(id, field=field) == views.history_body(own)
    assert remote.basis(id, count=2, field=field) == views.basis_body(own, count=2)
    assert remote.slice(id, 0.5, field=field) == views.slice_body(own, 0.5)
    assert remote.exceedance(id, 1.2, field=field) == views.exceedance_body(own, 1.2)
    assert remote.realisations(id, field=field) == views.realisations_body(own)
    middle = remote.reference(id, wait=60, field=field).mean[12]
    assert middle == pytest.approx(own.mean[12], rel=0.1)


@pytest.mark.parametrize("route", ["result", "history", "basis", "reference"])
def test_an_unknown_field_is_refused_with_those_there_are(server, local, route):
    answer = server.http.get(f"/runs/{local.id}/{route}?field=rho&wait=60")
    assert (answer.status_code, "h, hu, u, eta" in answer.text) == (422, True)


def test_an_export_holds_every_field_or_the_one_that_is_named(client, local):
    def columns(**field):
        rows = list(csv.DictReader(io.StringIO(client.runs.export(local.id, **field).decode())))
        return {name: [row[name] for row in rows] for name in rows[0]}

    whole, alone = columns(), columns(field="hu")
    assert whole["hu_mean"] == alone["mean"] == list(map(str, local["hu"].mean.tolist()))
    assert "eta_variance" in whole.keys() - alone.keys()


def test_a_study_has_errors_by_field(client):
    study = client.study(dam_break(), {"grid.scheme": ["rusanov", "muscl"]})
    coarse, fine = csv.DictReader(io.StringIO(client.studies.export(study.id).decode()))
    assert float(fine["hu.relative_mean"]) == study.runs[1].errors.fields["hu"].relative_mean
    assert float(fine["hu.relative_mean"]) < float(coarse["hu.relative_mean"])
    assert fine["h.mean_error"] == fine["mean_error"]
