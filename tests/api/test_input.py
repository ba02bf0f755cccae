"""The API and the command line take a spec as people save it, and word its mistakes alike."""

import json

import pytest
import yaml

from rankwave import SpecError
from rankwave.spec import parse_spec, read_spec
from rankwave.spec.limits import limits
from tests.support import rankwave
from tests.support.specs import cheap

TOML = """\
NAME = "Stoß"
[Problem]
flux = "u^2/2"
initial = " λ − x^2 "
t_end = 1e-2
parameters."λ" = {dist = "Gaussian", mean = 0.5, std = 0.1}
[grid]
cells = 30.0
[method]
name = "SG"
"""
CLEAN = {
    "name": "Stoß",
    "problem": {
        "initial": "λ - x**2",
        "t_end": 0.01,
        "parameters": {"λ": {"dist": "normal", "mean": 0.5, "std": 0.1}},
    },
    "grid": {"cells": 30},
    "method": {"name": "galerkin"},
}
SAVED = {
    "bom.JSON": json.dumps(CLEAN, ensure_ascii=False).encode("utf-8-sig"),
    "utf16.Yaml": yaml.dump(CLEAN, allow_unicode=True).replace("\n", "\r\n").encode("utf-16"),
    "loose.toml": TOML.encode(),
    "cp1252.txt": json.dumps(CLEAN).replace("\\u00df", "ß").encode("cp1252"),
}
CONTENT_TYPES = [None, "application/x-www-form-urlencoded", "application/json", "text/plain"]
MISTAKES = {
    "method.rnak": json.dumps(cheap({"method.rank": None}) | {"method": {"rnak": 3}}),
    "method.rank": json.dumps(cheap({"method.rank": 17})),
    "problem.initial": json.dumps(cheap({"problem.initial": "2x"})),
    "problem.t_end": '{"problem": {"initial": "x", "t_end": NaN}}',
    "grid.cells": '{"problem": {"initial": "x", "t_end": 1}, "grid": {"cells": 9, "cells": 8}}',
    "name": json.dumps(CLEAN | {"name": "\ud800"}),
    None: '{"problem": ',
}


@pytest.mark.parametrize("name", SAVED)
def test_any_encoding_and_content_type_give_the_same_run(server, name):
    for content_type in CONTENT_TYPES:
        headers = {"Content-Type": content_type} if content_type else {}
        answer = server.http.post("/runs?wait=60", content=SAVED[name], headers=headers)
        assert answer.status_code == 200, answer.text
        assert (answer.json()["id"], answer.json()["name"]) == (parse_spec(CLEAN).id, "Stoß")


def test_the_command_line_prints_the_same_body_from_a_file_saved_on_windows(server, tmp_path):
    (tmp_path / "utf16.Yaml").write_bytes(SAVED["utf16.Yaml"])
    printed = rankwave("solve", tmp_path / "utf16.Yaml", "--json")
    id = server.http.post("/runs?wait=60", json=CLEAN).json()["id"]
    assert printed.stdout == server.http.get(f"/runs/{id}/result").text + "\n"


def test_a_long_table_has_its_allowance_with_a_slash_after_the_route_too(server):
    x = [k / 99_999 for k in range(100_000)]
    problem = {"initial": "survey(x)", "t_end": 0.1, "tables": {"survey": {"x": x, "values": x}}}
    answer = server.http.post("/estimates/", json={"problem": problem})
    assert len(answer.request.content) > limits().max_body_bytes
    assert answer.status_code == 200, answer.text


def test_a_study_may_be_yaml(server):
    document = yaml.dump({"Base": cheap(), "VARY": {"Method.Rank": ["2"]}}).encode("utf-16")
    study = server.http.post("/studies?wait=60", content=document).json()
    assert [run["values"] for run in study["runs"]] == [{"method.rank": 2}]


@pytest.mark.parametrize("field", MISTAKES)
def test_a_mistake_has_one_message_in_the_library_the_api_and_the_command_line(server, field):
    with pytest.raises(SpecError) as library:
        read_spec(MISTAKES[field].encode())
    message = str(library.value)

    answer = server.http.post("/runs", content=MISTAKES[field])
    assert answer.headers["content-type"] == "application/problem+json"
    assert answer.json() == {
        "type": "urn:rankwave:spec",
        "title": answer.json()["title"],
        "status": 422,
        "detail": message,
        "field": field,
    }
    printed = rankwave("solve", "-", "--json", input=MISTAKES[field])
    assert (printed.returncode, printed.stdout, printed.stderr) == (1, "", f"Error: {message}\n")


def test_the_client_raises_what_a_local_solve_would(client):
    spec = json.loads(MISTAKES["method.rank"])
    with pytest.raises(SpecError) as local:
        parse_spec(spec)
    with pytest.raises(SpecError) as remote:
        client.solve(spec)
    assert remote.value.args == local.value.args


def test_an_unused_input_is_a_warning_on_the_run(client):
    run = client.runs.submit(cheap({"problem.initial": "uR + x"}))
    assert any("problem.parameters.x0" in warning for warning in run.warnings)


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [
        ("GET", "/api", 404),
        ("GET", "/api/v2/runs", 404),
        ("GET", "/api/v1/nothing", 404),
        ("GET", "/api/v1/runs/nothing", 404),
        ("GET", "/api/v1/studies/%00", 404),
        ("PUT", "/api/v1/runs", 405),
        ("GET", "/api/v1/runs?limit=0", 422),
        ("GET", "/api/v1/runs?sort=spec", 422),
        ("POST", "/api/v1/runs?wait=-1", 422),
        ("POST", "/api/v1/studies", 422),
    ],
)
def test_every_error_has_one_shape(server, method, path, status):
    answer = server.http.request(method, server.url + path)
    assert answer.headers["content-type"] == "application/problem+json"
    assert answer.status_code == answer.json()["status"] == status
    assert answer.json().keys() == {"type", "title", "status", "detail", "field"}
