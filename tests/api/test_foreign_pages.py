"""Without sign-in, a web page must not be able to drive a user's server."""

import pytest

from rankwave.settings import Settings
from tests.support.specs import cheap


@pytest.mark.parametrize("path", ["/", "/api/v1/runs", "/api/v1/health", "/metrics", "/docs"])
@pytest.mark.parametrize("host", ["site.example", "localhost.site.example:80", "x@localhost", "["])
def test_a_foreign_host_gets_403(server, path, host):
    assert server.http.get(server.url + path, headers={"Host": host}).status_code == 403


@pytest.mark.parametrize("host", ["localhost:9000", "LOCALHOST", "127.0.0.1", "[::1]:8050"])
def test_any_name_of_loopback_is_welcome(server, host):
    assert server.http.get("/me", headers={"Host": host}).json() == {
        "name": "local",
        "role": "admin",
        "auth": False,
    }


@pytest.mark.parametrize("origin", ["https://site.example", "null", "http://127.0.0.1:1", ""])
def test_a_foreign_origin_changes_nothing(server, client, origin):
    spec, headers = cheap(), {"Origin": origin}
    kept = client.runs.submit(cheap()).id
    for method, url in [
        ("POST", "/runs"),
        ("PATCH", f"/runs/{kept}"),
        ("DELETE", f"/runs/{kept}"),
        ("POST", f"/runs/{kept}/cancel"),
        ("POST", f"{server.url}/_dash-update-component"),
    ]:
        assert server.http.request(method, url, json=spec, headers=headers).status_code == 403
    assert server.http.get(f"/runs/{client.estimate(spec).id}").status_code == 404
    read = server.http.get(f"/runs/{kept}", headers=headers)
    assert read.status_code == 200
    assert "access-control-allow-origin" not in read.headers


def test_the_servers_own_pages_may_post_and_cannot_be_framed(server):
    assert server.http.post("/runs", json=cheap(), headers={"Origin": server.url}).is_success
    assert server.http.get(server.url).headers["x-frame-options"] == "SAMEORIGIN"


@pytest.mark.parametrize(
    ("settings", "needed"),
    [
        ({"host": "127.0.0.1"}, False),
        ({"host": "localhost"}, False),
        ({"host": "::1"}, False),
        ({"host": "127.0.0.1", "auth": True}, True),
        ({"host": "0.0.0.0", "auth": False}, True),
        ({"host": "::"}, True),
        ({"host": "192.0.2.7"}, True),
        ({"host": "team.example"}, True),
        ({"public_url": "https://team.example"}, True),
    ],
)
def test_any_address_but_loopback_turns_sign_in_on(settings, needed):
    assert Settings(**settings).needs_sign_in is needed


def test_a_trailing_slash_is_no_redirect_that_a_proxy_would_spoil(server):
    assert server.http.post("/runs/?wait=60", json=cheap()).status_code == 200
    for path in ("/api/v1/runs/", "/api/v1/health//", "/docs/", "/metrics/"):
        assert server.http.get(server.url + path).status_code == 200


def test_head_is_answered_as_get_is(server):
    for path in ("/health", "/presets", "/runs/none"):
        head, get = server.http.head(path), server.http.get(path)
        assert (head.status_code, head.content) == (get.status_code, b"")
        assert head.headers["content-length"] == get.headers["content-length"]
