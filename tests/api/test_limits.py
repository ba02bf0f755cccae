"""Oversized requests are refused before any large allocation, as a cap on memory shows."""

import json
import sys

import psutil
import pytest

from rankwave import solve
from tests.spec.cases import paper as in_sections
from tests.spec.cases import simple, with_inputs
from tests.support import rankwave, serve
from tests.support.processes import RANKWAVE
from tests.support.specs import cheap, paper

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="caps on memory need Linux")

ALIAS_BOMB = "a0: &a0 [1]\n" + "".join(
    f"a{level}: &a{level} [{f'*a{level - 1}, ' * 9}]\n" for level in range(1, 12)
)
# Refused as mistakes, since no limit could be raised far enough.
UNCOUNTABLE = ("endless", "speed")
TOO_MUCH = {
    "formula length": (json.dumps(simple("x+" * 100_000 + "x")), "RANKWAVE_MAX_FORMULA_LENGTH"),
    "formula depth": (
        json.dumps(simple("(" * 9999 + "x" + ")" * 9999)),
        "RANKWAVE_MAX_FORMULA_DEPTH",
    ),
    "aliases": ("a: &a 1\nb: [" + "*a, " * 9999 + "]", "RANKWAVE_MAX_YAML_ALIASES"),
    "alias bomb": (ALIAS_BOMB, "50,000 values"),
    "nested JSON": ('{"problem": ' + "[" * 500_000, "32 levels"),
    "nested YAML": ("- " * 400_000, "32 levels"),
    "dotted TOML": ("a." * 400_000 + "a = 1", "32 levels"),
    "cells": (json.dumps(in_sections(grid={"cells": 10**9})), "fewer cells"),
    "samples": (json.dumps(in_sections(basis={"count": 10**9})), "fewer samples"),
    "memory": (
        json.dumps(in_sections(problem={"t_end": 1e-12}, grid={"cells": 10**8})),
        "MAX_MEMORY_MB",
    ),
    "frames": (
        json.dumps(in_sections(problem={"t_end": 20}, output={"frames": 10**6})),
        "fewer frames",
    ),
    "time": (json.dumps(in_sections(problem={"t_end": 1e9})), "RANKWAVE_MAX_SECONDS"),
    "endless": (json.dumps(in_sections(problem={"t_end": 1e308})), "t_end"),
    "speed": (json.dumps(simple("1e100*x")), "wave speeds"),
    "seven inputs": (json.dumps(with_inputs(7, basis="modal")), "'samples'"),
    "ten inputs": (json.dumps(with_inputs(10, basis={"degree": 3})), "'samples'"),
    "ten inputs, total": (json.dumps(with_inputs(10, basis={"truncation": "total"})), "'samples'"),
    "a hundred inputs": (json.dumps(with_inputs(100, basis="nodal")), "'samples'"),
}


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    with serve(tmp_path_factory.mktemp("capped"), "--workers", "0", healthy=False) as server:
        assert server.http.post("/estimates", json=paper()).status_code == 200
        # RLIMIT_DATA counts what is allocated, where RLIMIT_AS would count what is reserved.
        cap = server.process.memory_info().data + 200 * 2**20
        server.process.rlimit(psutil.RLIMIT_DATA, (cap, cap))
        yield server


@pytest.mark.parametrize("case", TOO_MUCH)
def test_past_a_limit_the_api_names_it_and_a_way_out(capped, case):
    document, word = TOO_MUCH[case]
    for route in ("/runs", "/estimates"):
        answer = capped.http.post(route, content=document)
        assert answer.status_code == 422
        is_limit = answer.json()["type"] == "urn:rankwave:limit"
        assert is_limit or case in UNCOUNTABLE
        assert word in answer.json()["detail"]


@pytest.mark.parametrize("case", ["ten inputs", "cells", "time"])
def test_a_local_solve_has_the_same_limits(capped, case):
    text = TOO_MUCH[case][0]
    under_a_cap = ("sh", "-c", 'ulimit -d 600000; exec "$@"', "sh", *RANKWAVE)
    printed = rankwave("solve", "-", input=text, command=under_a_cap, env={"OMP_NUM_THREADS": 1})
    detail = capped.http.post("/runs", content=text).json()["detail"]
    assert (printed.returncode, printed.stderr) == (1, f"Error: {detail}\n")


def test_a_study_is_held_to_its_size_and_each_point_to_its_cost(capped):
    axes = {path: list(range(2, 1002)) for path in ("grid.cells", "method.rank", "output.frames")}
    answer = capped.http.post("/studies", json={"base": paper(), "vary": axes})
    assert answer.status_code == 422
    assert "RANKWAVE_MAX_STUDY_RUNS" in answer.json()["detail"]
    answer = capped.http.post("/studies", json={"base": paper(), "vary": {"grid.cells": [50, 1e9]}})
    assert answer.status_code == 422
    assert "at the point grid.cells" in answer.json()["detail"]


@pytest.mark.parametrize("route", ["/api/v1/runs", "/_dash-update-component", "/login"])
@pytest.mark.parametrize("declared", [True, False])
def test_a_body_larger_than_the_cap_on_memory_is_refused(capped, route, declared):
    megabytes = 256
    chunks = (b" " * 2**20 for _ in range(megabytes))
    headers = {"Content-Length": str(megabytes * 2**20)} if declared else {}
    answer = capped.http.post(capped.url + route, content=chunks, headers=headers)
    assert answer.status_code == 413
    assert "RANKWAVE_MAX_BODY_BYTES" in answer.json()["detail"]


def test_a_sum_of_200_terms_is_ordinary(capped):
    spec = cheap({"problem.initial": " + ".join(f"sin({n}*x*uR)/{n}" for n in range(1, 201))})
    assert capped.http.post("/runs", json=spec).status_code == 202
    assert solve(spec).variance.max() > 0


def test_without_a_worker_the_server_is_not_healthy_but_accepts_runs(capped):
    answer = capped.http.get("/health")
    assert answer.status_code == 503
    assert "No worker" in answer.json()["detail"]
    assert capped.client().runs.submit(cheap()).status == "queued"
