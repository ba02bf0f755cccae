"""Signing in, what a viewer may do, and a server that goes away."""

import numpy as np
from playwright.sync_api import expect

from tests.support import free_port, serve
from tests.support.specs import paper

RANK_9 = "Projector splitting, rank 9"


def test_a_viewer_reads_cannot_run_and_outlasts_a_restart(open_tab, tmp_path):
    options = ("--auth", "--port", free_port())
    with serve(tmp_path, *options) as server:
        with server.client(server.add_user("analyst")) as member:
            stored = member.solve(paper())
        dashboard = open_tab(server.url, width=1024, height=768, scheme="dark")
        page = dashboard.page
        page.goto(f"{server.url}/?view.tab=sobol")
        dashboard.type("Token", server.add_user("reader", "viewer"))
        np.testing.assert_allclose(dashboard.curve("mean", RANK_9), stored.mean)
        expect(page.locator("#identity")).to_contain_text("readerviewer")
        expect(page.get_by_role("button", name="Save", exact=True)).to_be_disabled()
        assert page.locator(".stage").evaluate("stage => stage.scrollWidth <= stage.clientWidth")
        expect(page.locator("html")).to_have_attribute("data-mantine-color-scheme", "dark")
        dashboard.press("Switch between light and dark")
        expect(page.locator("html")).to_have_attribute("data-mantine-color-scheme", "light")
        dashboard.type("Rank", "5")
        expect(page.locator("#viewer-notice")).to_contain_text("a viewer")
        assert dashboard.is_dimmed("mean")
        assert dashboard.complaints == []

    dashboard.type("Rank", "9")
    page.get_by_text("The server is not answering").wait_for()
    with serve(tmp_path, *options):
        np.testing.assert_allclose(dashboard.curve("mean", RANK_9), stored.mean)
        expect(page.get_by_text("The server is not answering")).to_be_hidden()
        dashboard.press("Sign out")
        dashboard.field("Token").wait_for()
    # Chromium itself logs each request that met no server.
    assert all("Failed to load resource" in complaint for complaint in dashboard.complaints)
    dashboard.complaints.clear()
