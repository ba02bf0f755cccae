"""The command line and the API take what the library takes, and refuse in its words."""

import json
import resource
import sys

import pytest

from rankwave.spec import parse_spec, read_spec
from tests.spec.cases import paper, refusal, simple, with_inputs
from tests.spec.test_documents import JSON, TOML, YAML
from tests.support import rankwave, serve


def encode(data):
    return json.dumps(data).encode()


@pytest.mark.parametrize(
    ("name", "raw"),
    [
        ("CASE.YML", YAML.replace("\n", "\r\n").encode("utf-16")),
        ("case.toml", TOML.encode("cp1252")),
        ("case.json", JSON.replace("\n", "").encode("utf-8-sig")),
    ],
    ids=["yaml", "toml", "json"],
)
def test_a_saved_file_gives_one_run_everywhere(server, tmp_path, name, raw):
    (tmp_path / name).write_bytes(raw)
    local = json.loads(rankwave("solve", tmp_path / name, "--json").stdout)
    as_curl_does = {"content-type": "application/x-www-form-urlencoded"}
    run = server.http.post("/runs?wait=60", content=raw, headers=as_curl_does).json()
    assert local["id"] == run["id"] == parse_spec(paper()).id
    remote = server.http.get(f"/runs/{run['id']}/result").json()
    assert local["variance"] == pytest.approx(remote["variance"], rel=1e-9, abs=1e-12)


@pytest.mark.parametrize(
    "raw",
    [encode(paper(grid={"cels": 5})), encode(paper(name="\ud800")), b"grid: {cfl: 1, cfl: 2}"],
    ids=["misspelt", "surrogate", "duplicate"],
)
def test_a_mistake_reads_the_same_everywhere(server, tmp_path, raw):
    error = refusal(raw, read_spec)
    (tmp_path / "spec").write_bytes(raw)
    done = rankwave("solve", tmp_path / "spec", "--json")
    assert (done.returncode, done.stdout, done.stderr) == (1, "", f"Error: {error}\n")
    answer = server.http.post("/runs", content=raw)
    assert (answer.status_code, answer.json()["field"]) == (422, error.field)
    assert error.message in answer.json()["detail"]


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    """A server whose address space may grow by no more than 400 MB once it is warm."""
    if sys.platform != "linux":
        pytest.skip("only Linux can cap another process's memory")
    # Otherwise each new thread reserves 64 MB of addresses that it never uses.
    with serve(tmp_path_factory.mktemp("capped"), env={"MALLOC_ARENA_MAX": 1}) as server:
        assert server.http.post("/runs?wait=60", json=paper()).status_code == 200
        cap = server.process.memory_info().vms + 400 * 2**20
        server.process.rlimit(resource.RLIMIT_AS, (cap, cap))
        yield server


ALIAS_BOMB = "a0: &a0 [1]\n" + "".join(
    f"a{level}: &a{level} [{f'*a{level - 1}, ' * 9}]\n" for level in range(1, 12)
)
MANY = list(range(1, 1001))
TOO_LARGE = {
    "body": (b" " * 5_000_000, "RANKWAVE_MAX_BODY_BYTES"),
    "formula length": (encode(simple("x+" * 100_000 + "x")), "RANKWAVE_MAX_FORMULA_LENGTH"),
    "formula depth": (encode(simple("(" * 9999 + "x" + ")" * 9999)), "RANKWAVE_MAX_FORMULA_DEPTH"),
    "aliases": (b"a: &a 1\nb: [" + b"*a, " * 9999 + b"]", "RANKWAVE_MAX_YAML_ALIASES"),
    "alias bomb": (ALIAS_BOMB.encode(), "50,000 values"),
    "nested JSON": (b'{"problem": ' + b"[" * 500_000, "32 levels"),
    "nested YAML": (b"- " * 400_000, "32 levels"),
    "dotted TOML": (b"a." * 400_000 + b"a = 1", "32 levels"),
    "cells": (encode(paper(grid={"cells": 10**9})), "fewer cells"),
    "samples": (encode(paper(basis={"count": 10**9})), "fewer samples"),
    "memory": (encode(paper(problem={"t_end": 1e-12}, grid={"cells": 10**8})), "MAX_MEMORY_MB"),
    "frames": (encode(paper(problem={"t_end": 20}, output={"frames": 10**6})), "fewer frames"),
    "time": (encode(paper(problem={"t_end": 1e9})), "RANKWAVE_MAX_SECONDS"),
    "endless": (encode(paper(problem={"t_end": 1e308})), "t_end"),
    "speed": (encode(simple("1e100*x")), "wave speeds"),
    "seven inputs": (encode(with_inputs(7, basis="modal")), "'samples'"),
    "ten inputs": (encode(with_inputs(10, basis={"degree": 3})), "'samples'"),
    "ten inputs, total": (encode(with_inputs(10, basis={"truncation": "total"})), "'samples'"),
    "a hundred inputs": (encode(with_inputs(100, basis="nodal")), "'samples'"),
}


@pytest.mark.parametrize("route", ["/runs", "/estimates"])
@pytest.mark.parametrize("case", TOO_LARGE)
def test_a_request_past_a_limit_is_refused_under_a_cap_on_memory(capped, route, case):
    body, words = TOO_LARGE[case]
    answer = capped.http.post(route, content=body)
    assert answer.status_code == (413 if case == "body" else 422)
    assert words in answer.json()["detail"]


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        (dict.fromkeys(["grid.cells", "method.rank", "output.frames"], MANY), "MAX_STUDY_RUNS"),
        ({"grid.cells": [600, 10**9]}, "fewer cells"),
    ],
)
def test_a_study_past_a_limit_is_refused_under_a_cap_on_memory(capped, vary, words):
    answer = capped.http.post("/studies", json={"base": paper(), "vary": vary})
    assert answer.status_code == 422
    assert words in answer.json()["detail"]


def test_the_capped_server_still_runs_a_sum_of_200_terms(capped):
    series = " + ".join(f"sin({k}*pi*x)/{k}^2" for k in range(1, 201))
    assert capped.http.post("/runs?wait=60", json=simple(series)).json()["status"] == "finished"
