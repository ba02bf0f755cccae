"""`rankwave umbridge`, as the protocol's own client sees it."""

import json
import re
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
import umbridge

from tests.support.processes import RANKWAVE, Daemon
from tests.support.specs import blow_up

SPEC = blow_up({"problem.initial": "sqrt(a)^2"})


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("umbridge")
    (folder / "spec.json").write_text(json.dumps(SPEC))
    command = [*RANKWAVE, "umbridge", folder / "spec.json", "--port", 0]
    # The dashboard's address is no reason to open a server that has no sign-in.
    with Daemon(command, folder / "log", {"RANKWAVE_HOST": "127.0.0.2"}) as running:
        running.url = running.wait_until(lambda: re.search(r"(http://\S+)\. ", running.log), 240)[1]
        yield running


@pytest.fixture
def forward(daemon):
    return umbridge.HTTPModel(daemon.url, "forward")


def test_it_listens_on_loopback_alone(daemon):
    listening = [each for each in daemon.process.net_connections() if each.status == "LISTEN"]
    assert [each.laddr.ip for each in listening] == ["127.0.0.1"]


def test_it_tells_its_name_sizes_and_features(daemon, forward):
    assert umbridge.supported_models(daemon.url) == ["forward"]
    assert (forward.get_input_sizes(), forward.get_output_sizes()) == ([1], [2])
    assert forward.supports_evaluate() and not forward.supports_gradient()
    assert "Inputs: a\nOutputs: end, late" in daemon.log


def test_several_clients_get_their_own_answers(forward):
    starts = [0.55, 0.6, 0.65, 0.7]
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda a: forward([[a]]), starts))
    for a, answer in zip(starts, answers, strict=True):
        assert answer == [pytest.approx([a / (1 - a), 1 / a - 1], rel=0.01)]


def test_a_quantity_with_no_value_is_null(forward):
    assert forward([[0]]) == [[0, None]]


def test_a_diverging_sample_does_not_end_it(forward):
    with pytest.raises(Exception, match=r"InvalidOutput: The run diverged .* a = 1\.4"):
        forward([[1.4]])
    assert forward([[0.25]])[0][0] == pytest.approx(1 / 3, rel=1e-3)


@pytest.mark.parametrize(
    ("input", "config", "words"),
    [
        ([[1, 2]], {}, r"one vector of 1 numbers \(a\)"),
        ([[1], [2]], {}, "one vector"),
        ([], {}, "one vector"),
        ([["1"]], {}, "valid number"),
        ([[None]], {}, "valid number"),
        ([[-1]], {}, "not finite"),
        ([[0.5]], {"level": 2}, "config"),
    ],
)
def test_a_wrong_input_gets_the_protocols_error(forward, input, config, words):
    with pytest.raises(Exception, match=f"InvalidInput: .*{words}"):
        forward(input, config)


@pytest.mark.parametrize(
    ("path", "body", "headers", "expected"),
    [
        ("Evaluate", '{"name": "forward", "input": [[NaN]]}', {}, (400, "InvalidInput")),
        ("Evaluate", "{", {}, (400, "InvalidInput")),
        ("Evaluate", " " * 1_000_001, {}, (413, "InvalidInput")),
        ("ModelInfo", '{"name": "posterior"}', {}, (400, "ModelNotFound")),
        ("Gradient", '{"name": "forward"}', {}, (400, "UnsupportedFeature")),
        ("ModelInfo", '{"name": "forward"}', {"Origin": "null"}, (403, "InvalidInput")),
        ("ModelInfo", '{"name": "forward"}', {"Host": "other.example"}, (403, "InvalidInput")),
    ],
    ids=["nan", "broken", "huge", "name", "gradient", "page", "host"],
)
def test_what_the_client_would_not_send_gets_one_too(daemon, path, body, headers, expected):
    answer = httpx.post(f"{daemon.url}/{path}", content=body, headers=headers)
    assert (answer.status_code, answer.json()["error"]["type"]) == expected
