"""The API against its own OpenAPI document."""

import re
import sys
from pathlib import Path

import pytest

from tests.support import rankwave, serve
from tests.support.specs import cheap, ranks

SCHEMATHESIS = (str(Path(sys.executable).with_name("schemathesis")),)
CHECKS = "not_a_server_error,content_type_conformance,response_schema_conformance"


def test_the_examples_in_the_docs_work(server):
    paths = server.http.get(f"{server.url}/openapi.json").json()["paths"]
    for path in ("/api/v1/runs", "/api/v1/studies", "/api/v1/estimates"):
        example = paths[path]["post"]["requestBody"]["content"]["application/json"]["example"]
        assert server.http.post(f"{server.url}{path}?wait=100", json=example).status_code == 200


def test_the_docs_page_loads_nothing_from_elsewhere(server):
    links = re.findall(r'(?:src|href)="([^"]+)"', server.http.get(f"{server.url}/docs").text)
    assert len(links) == 3
    assert all(link.startswith("/docs/") for link in links)
    assert all(server.http.get(server.url + link).status_code == 200 for link in links)


@pytest.fixture
def fuzzed(tmp_path):
    """Whatever the fuzzer submits is cheap, so no wait for it is long."""
    with serve(tmp_path, env={"RANKWAVE_MAX_SECONDS": 1, "RANKWAVE_JOB_SECONDS": 5}) as server:
        yield server


def test_schemathesis_finds_no_500(fuzzed, tmp_path):
    study = fuzzed.client().studies.submit(ranks(cheap(), 2, 3), wait=60)
    # A saved study's run cannot be deleted, so these routes meet a real result throughout.
    (tmp_path / "schemathesis.toml").write_text(
        '[[operations]]\ninclude-path-regex = "/runs/.id./"\n'
        f'parameters = {{ id = "{study.runs[0].id}" }}\n'
        '[[operations]]\ninclude-path-regex = "/studies/.id./"\n'
        f'parameters = {{ id = "{study.id}" }}\n'
    )
    done = rankwave(
        *("run", f"{fuzzed.url}/openapi.json", "--seed", 2105, "--max-examples", 15),
        *("--checks", CHECKS, "--phases", "examples,fuzzing", "--generation-database", "none"),
        *("--suppress-health-check", "all"),
        command=SCHEMATHESIS,
        cwd=tmp_path,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Traceback" not in fuzzed.log
