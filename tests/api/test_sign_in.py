"""Every route against every role."""

import re

import httpx
import pytest

from rankwave.client import ServerError
from tests.support import rankwave, serve
from tests.support.specs import cheap, endless, ranks

CALLERS = ("nobody", "forger", "viewer", "other", "owner", "admin")
READ = (401, 401, 200, 200, 200, 200)
SUBMIT = (401, 401, 403, 200, 200, 200)
CHANGE = (401, 401, 403, 403, 200, 200)
DELETE = (401, 401, 403, 403, 204, 204)
VIEWS = """
    result map range history basis slice exceedance realisations export file errors
    reference reference/slice reference/exceedance reference/density
    quantities quantities/{name} quantities/{name}/exceedance
"""
EXPECTED = {
    "GET /health": (200,) * 6,
    "GET /me": READ,
    "GET /presets": READ,
    "POST /estimates": READ,
    **{f"GET /runs/{{id}}/{view}": READ for view in VIEWS.split()},
    "GET /studies/{id}/export": READ,
    **{
        route.replace("KIND", kind): statuses
        for kind in ("runs", "studies")
        for route, statuses in {
            "GET /KIND": READ,
            "POST /KIND": SUBMIT,
            "GET /KIND/{id}": READ,
            "PATCH /KIND/{id}": CHANGE,
            "DELETE /KIND/{id}": DELETE,
            "POST /KIND/{id}/cancel": CHANGE,
            "POST /KIND/{id}/release": READ,
        }.items()
    },
}
PAGES = ["/", "/runs", "/paper", "/docs", "/openapi.json", "/metrics", "/_dash-layout"]


@pytest.fixture(scope="module")
def team(tmp_path_factory):
    env = {"RANKWAVE_QUEUE_CAP": 4, "RANKWAVE_PUBLIC_URL": "https://team.example"}
    with serve(tmp_path_factory.mktemp("team"), "--auth", env=env) as server:
        server.tokens = {
            "nobody": None,
            "forger": "rw_" + "0" * 64,
            "viewer": server.add_user("viewer", "viewer"),
            "other": server.add_user("other"),
            "owner": server.add_user("owner"),
            "admin": re.search(r"rw_\w+", server.log)[0],
        }
        yield server


def send(team, caller, method, url, **arguments):
    token = team.tokens[caller]
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    return team.http.request(method, url, headers=headers, **arguments)


def client_of(team, caller):
    return team.client(team.tokens[caller])


@pytest.fixture
def browser(team):
    with httpx.Client(base_url=team.url, headers={"Accept": "text/html"}, trust_env=False) as http:
        yield http


def test_the_table_has_every_route(team):
    paths = send(team, "viewer", "GET", f"{team.url}/openapi.json").json()["paths"]
    routes = {f"{verb.upper()} {path}" for path in paths for verb in paths[path]}
    assert {route.replace("/api/v1", "") for route in routes} == EXPECTED.keys()


@pytest.mark.parametrize("route", EXPECTED)
def test_every_route_against_every_role(team, route):
    method, path = route.split()
    owner = client_of(team, "owner")
    spec = cheap({"quantities": {"mass": "integral(u)"}} if "quantities" in path else {})
    jobs, document = (owner.studies, ranks(spec, 2)) if "stud" in path else (owner.runs, spec)
    body = {"GET": None, "PATCH": {"notes": "Changed"}}.get(method, document)
    statuses = []
    for caller in CALLERS:
        url = path.format(id=jobs.submit(document, wait=60).id, name="mass")
        query = {"wait": 60, "x": 0.5, "threshold": 5}
        statuses.append(send(team, caller, method, url, json=body, params=query).status_code)
    assert tuple(statuses) == EXPECTED[route]


@pytest.mark.parametrize("path", [*PAGES, "/assets/favicon.svg"])
def test_pages_need_a_token_too(team, path):
    assert tuple(send(team, who, "GET", team.url + path).status_code for who in CALLERS) == READ


@pytest.mark.parametrize("path", ["/_dash-update-component", "/login/../runs", "/api/v1/health/x"])
def test_callbacks_and_near_misses_of_the_open_paths_need_a_token(team, path):
    url = httpx.URL(team.url).copy_with(raw_path=path.replace("..", "%2e%2e").encode())
    for caller in ("nobody", "forger"):
        assert send(team, caller, "POST", url, json={}).status_code == 401


def test_a_browser_signs_in_to_a_cookie_and_out_again(team, browser):
    asked = browser.get("/compare?runs=a,b")
    assert asked.status_code == 303
    page = browser.get(asked.headers["location"])
    assert 'value="/compare?runs=a,b"' in page.text
    assert browser.post("/login", data={"token": team.tokens["forger"]}).status_code == 401

    form = {"token": f" {team.tokens['viewer']}\n", "next": "/compare?runs=a,b"}
    answer = browser.post("/login", data=form, headers={"Origin": team.url})
    assert answer.headers["location"] == "/compare?runs=a,b"
    assert {"HttpOnly", "SameSite=lax"} <= set(answer.headers["set-cookie"].split("; "))
    assert team.tokens["viewer"] not in answer.headers["set-cookie"]
    assert browser.get("/api/v1/me").json() == {"name": "viewer", "role": "viewer", "auth": True}

    stolen = dict(browser.cookies)
    assert browser.post("/logout", headers={"Origin": "https://site.example"}).status_code == 403
    assert browser.post("/logout").status_code == 303
    browser.cookies.update(stolen)
    assert browser.get("/api/v1/me").status_code == 401
    assert client_of(team, "viewer").me().name == "viewer"


def test_behind_a_proxy_the_public_address_may_post_and_gets_a_secure_cookie(team, browser):
    form, headers = {"token": team.tokens["owner"]}, {"Origin": "https://team.example"}
    assert "Secure" in browser.post("/login", data=form, headers=headers).headers["set-cookie"]


@pytest.mark.parametrize("next", ["https://site.example", "//site.example", "/\\site.example"])
def test_signing_in_never_leads_to_another_site(team, browser, next):
    answer = browser.post("/login", data={"token": team.tokens["owner"], "next": next})
    assert answer.headers["location"] == "/"


def test_the_sign_in_page_keeps_its_destination_as_text(browser):
    assert "<script>" not in browser.get("/login", params={"next": '/"><script>'}).text


def test_users_are_added_listed_and_revoked_and_only_hashes_are_kept(team, browser):
    def user(*arguments):
        return rankwave("user", *arguments, "--data-dir", team.data_dir)

    token = user("add", "analyst", "--role", "Viewer").stdout.strip()
    assert team.client(token).me().role == "viewer"
    browser.post("/login", data={"token": token})
    assert re.search(r"analyst +viewer", user("list").stdout)
    assert "already" in user("add", "analyst").stderr
    kept = b"".join(path.read_bytes() for path in team.data_dir.glob("catalogue*"))
    assert b"analyst" in kept
    assert b"rw_" + token[3:9].encode() not in kept
    assert token not in team.log

    assert user("revoke", "analyst").returncode == 0
    assert browser.get("/api/v1/me").status_code == 401
    with pytest.raises(ServerError, match="revoked"):
        team.client(token).me()


def test_a_viewer_is_shown_stored_drafts_and_told_why_nothing_else_runs(team):
    owner, viewer, spec = client_of(team, "owner"), client_of(team, "viewer"), cheap()
    study = owner.studies.submit(ranks(spec, 2, 3), draft=True, wait=60)
    assert viewer.runs.submit(spec, draft=True).status == "finished"
    assert viewer.studies.submit(ranks(spec, 2, 3), draft=True).id == study.id
    with pytest.raises(ServerError, match="viewers can only read"):
        viewer.runs.submit(cheap(), draft=True)
    with pytest.raises(ServerError, match="viewers can only read"):
        viewer.studies.submit(ranks(spec, 2, 4), draft=True)


def test_another_members_repeat_takes_nothing_from_the_owner(team):
    spec = cheap()
    client_of(team, "owner").runs.submit(spec, wait=60)
    run = client_of(team, "other").runs.submit({**spec, "name": "Mine now"})
    assert (run.owner, run.name) == ("owner", None)


def test_a_shared_draft_is_not_one_users_to_stop_and_belongs_to_whoever_saves_it(team):
    owner, other, spec = client_of(team, "owner"), client_of(team, "other"), endless()
    id = owner.runs.submit(spec, draft=True).id
    other.runs.submit(spec, draft=True)
    for stop in (owner.runs.cancel, owner.runs.delete):
        with pytest.raises(ServerError, match="wanted by other"):
            stop(id)
    assert owner.runs.release(id).status != "cancelled"
    assert other.runs.cancel(id).status == "cancelled"
    assert other.runs.update(id, name="Kept").owner == "other"


def test_each_users_queue_has_a_cap(team):
    owner, base = client_of(team, "owner"), endless()
    study = owner.studies.submit(ranks(base, 2, 3, 4))
    assert send(team, "owner", "POST", "/studies", json=ranks(base, 5, 6)).status_code == 429
    last = owner.runs.submit(endless())
    refused = send(team, "owner", "POST", "/runs", json=cheap())
    assert (refused.status_code, refused.headers["retry-after"]) == (429, "5")
    assert "cap of 4" in refused.json()["detail"]
    assert owner.runs.submit(last.spec).id == last.id
    assert client_of(team, "other").runs.submit(cheap(), wait=60).status == "finished"
    owner.studies.cancel(study.id)
    owner.runs.cancel(last.id)
    assert owner.runs.submit(cheap(), wait=60).status == "finished"
