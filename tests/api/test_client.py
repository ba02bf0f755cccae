import os
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import numpy as np
import pytest

import rankwave
from rankwave.client import RunError, ServerError, UnreachableError
from rankwave.spec import parse_spec
from tests.support import free_port
from tests.support.specs import cheap, diverging, endless


class LosesEveryOtherAnswer(httpx.HTTPTransport):
    """The server acts on every request, but half of its answers never arrive."""

    requests = 0

    def handle_request(self, request):
        response = super().handle_request(request)
        self.requests += 1
        if self.requests % 2:
            response.close()
            raise httpx.ReadError("connection reset")
        return response


def test_a_remote_solve_gives_the_same_result_as_a_local_one(client):
    spec = parse_spec(cheap())
    remote, local = client.solve(spec), rankwave.solve(spec)
    assert type(remote) is rankwave.Result
    assert (remote.id, remote.spec) == (local.id, local.spec)
    assert remote.to_xarray().equals(local.to_xarray())
    np.testing.assert_array_equal(remote.sobol_first["x0"], local.sobol_first["x0"])


def test_a_remote_divergence_is_the_local_one(client):
    spec = diverging()
    with pytest.raises(rankwave.DivergenceError) as local:
        rankwave.solve(spec)
    with pytest.raises(rankwave.DivergenceError) as remote:
        client.solve(spec)
    assert (str(remote.value), remote.value.remedies) == (str(local.value), local.value.remedies)


def test_waiting_shows_a_bar_and_a_timeout_leaves_the_run_going(client, capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    id = client.runs.submit(endless()).id
    with pytest.raises(TimeoutError, match=id):
        client.runs.wait(id, timeout=0.3, progress=True)
    printed = capsys.readouterr()
    assert (id in printed.err, "%" in printed.err, printed.out) == (True, True, "")
    assert client.runs.get(id).status in ("queued", "running")
    client.runs.cancel(id)
    with pytest.raises(RunError, match="cancelled"):
        client.runs.result(id)


def test_a_study_takes_ranges_and_numpy_values(client):
    base = parse_spec(cheap({"grid.cells": np.int64(24)}))
    study = client.study(base, {"method.rank": range(2, 4), "grid.cfl": np.array([0.4, 0.45])})
    assert study.counts == {"finished": 4}


def test_retries_repeat_no_work(server):
    with rankwave.Client(server.url, transport=LosesEveryOtherAnswer()) as client:
        result = client.solve(cheap())
        assert len(server.starts(result.id)) == 1
        client.runs.delete(result.id)
    assert server.http.get(f"/runs/{result.id}").status_code == 404


def test_no_server_is_a_plain_error():
    url = f"http://127.0.0.1:{free_port()}"
    with pytest.raises(UnreachableError, match=f"No answer from {url}"):
        rankwave.Client(url, retries=1).me()


@pytest.mark.parametrize("form", ["{url}/", " {url}/api/v1 ", "{bare}"])
def test_an_address_may_be_pasted_in_any_usual_form(server, form, monkeypatch):
    monkeypatch.setenv("HTTP_PROXY", f"http://127.0.0.1:{free_port()}")
    address = form.format(url=server.url, bare=server.url.removeprefix("http://"))
    assert rankwave.Client(address, retries=0).me().name == "local"


@pytest.mark.parametrize("id", ["", "..", "../presets", "x?y", "x/cancel"])
def test_an_id_cannot_reach_another_route(client, id):
    with pytest.raises(ServerError) as refusal:
        client.runs.get(id)
    assert refusal.value.status == 404


class Refusing(BaseHTTPRequestHandler):
    def do_CONNECT(self):
        self.send_error(407)


@pytest.fixture
def proxy(monkeypatch):
    """An address on loopback that the client does not take for its own machine's."""
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    with HTTPServer(("127.0.0.2", 0), Refusing) as refusing:
        threading.Thread(target=refusing.serve_forever, args=(0.01,)).start()
        yield f"127.0.0.2:{refusing.server_port}"
        refusing.shutdown()


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("HTTPS_PROXY", "http://me:secret@{}", "407 Proxy Authentication Required.*NO_PROXY"),
        ("ALL_PROXY", "socks5://me:secret@{}", r"SOCKS.*httpx\[socks\]"),
        ("ALL_PROXY", "gopher://me:secret@{}", "not a proxy's address"),
        ("HTTPS_PROXY", "http://me:secret@{}x", "not a proxy's address"),
        ("SSL_CERT_FILE", "missing.pem", "SSL_CERT_FILE"),
    ],
)
def test_trouble_with_a_proxy_is_a_plain_error(proxy, name, value, words, monkeypatch):
    monkeypatch.setitem(sys.modules, "socksio", None)
    monkeypatch.setenv(name, value.format(proxy))
    with pytest.raises(UnreachableError, match=words) as error:
        rankwave.Client(f"https://{proxy}", retries=1).me()
    assert "secret" not in str(error.value)


def test_a_refusal_that_lasts_ends_the_wait_for_a_result(client):
    run, asked = client.runs.submit(cheap(), wait=60), []

    def answer(request):
        asked.append(request)
        assert len(asked) <= 4
        if request.url.path.endswith("/file"):
            problem = {"type": "about:blank", "title": "", "status": 409, "detail": "Upgrade."}
            return httpx.Response(409, json=problem)
        return httpx.Response(200, content=run.model_dump_json())

    with pytest.raises(ServerError, match="Upgrade"):
        rankwave.Client(transport=httpx.MockTransport(answer)).runs.result(run.id)
