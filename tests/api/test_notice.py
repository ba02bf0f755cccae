"""Whoever sends a spec with no method and no accuracy is told so. Nobody else is."""

import pytest

from rankwave.spec import parse_spec
from rankwave.spec.accuracy import NOTICE
from tests.support.specs import cheap


@pytest.mark.parametrize("form", [dict, parse_spec])
def test_the_sender_is_told_and_nothing_is_stored(server, client, form, caplog):
    silent = cheap({"method": None})
    run = client.runs.submit(form(silent), wait=60)
    assert (run.id, run.notice, caplog.messages) == (parse_spec(silent).id, NOTICE, [NOTICE])
    assert client.estimate(form(silent)).notice == NOTICE
    assert client.runs.submit(form(run.spec)).notice is None
    for route in ("", "/result", "/file"):
        assert "unchecked" not in server.http.get(f"/runs/{run.id}{route}").text
    assert caplog.messages == [NOTICE]


def test_a_study_is_told_unless_its_points_name_a_method(client, caplog):
    base = cheap({"method": None})
    assert client.studies.submit({"base": base, "vary": {"method.rank": [2]}}).notice is None
    study = client.studies.submit({"base": base, "vary": {"output.frames": [2]}}, wait=60)
    assert (study.notice, caplog.messages) == (NOTICE, [NOTICE])
    assert client.studies.get(study.id).notice is None
