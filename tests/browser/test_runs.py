"""The table of runs, a run's page, and Compare."""

import numpy as np
from playwright.sync_api import expect

import rankwave
from rankwave_frontend.pages.runs import PAGE_SIZE
from tests.support.specs import cheap, endless

MARKUP = '<img src=x onerror="alert(1)"><b>bold</b>'


def test_the_table_searches_sorts_and_pages_on_the_server(dashboard, client):
    names = [f"heron {index:02}" for index in range(PAGE_SIZE + 2)]
    for name in names:
        client.runs.submit(cheap({"name": name, "tags": ["odd"] * (int(name[-1]) % 2)}))
    dashboard.open("/runs")
    dashboard.field("Search runs").fill("heron")
    dashboard.page.wait_for_url("**/runs?q=heron")  # It takes effect at a pause in typing.
    shown = dashboard.page.locator('.ag-row [col-id="name"]')
    dashboard.page.get_by_text(f"of {len(names)}").wait_for()
    dashboard.page.locator('.ag-header-cell[col-id="name"]').click()
    expect(shown).to_have_text(names[:PAGE_SIZE])
    dashboard.press("2")
    expect(shown).to_have_text(names[PAGE_SIZE:])
    dashboard.page.reload()
    expect(shown).to_have_text(names[PAGE_SIZE:])
    dashboard.press("odd")
    expect(shown).to_have_text(names[1::2])
    expect(dashboard.page.locator(".ag-row .finished")).to_have_count(11)


def test_compare_and_a_runs_own_page(dashboard, client):
    coarse = cheap({"name": MARKUP, "tags": ["compared"]})
    fine = coarse | {"name": "Fine", "grid": coarse["grid"] | {"cells": 48}}
    first, second = (client.runs.submit(spec) for spec in (coarse, fine))
    dashboard.open("/runs?tag=compared&sort=created_at&order=asc")
    expect(dashboard.page.locator('.ag-row [col-id="name"]')).to_have_text([MARKUP, "Fine"])
    dashboard.page.locator(".ag-header-select-all input").first.check()
    dashboard.press("Compare")
    traces = dashboard.traces("compare-mean", "B: Fine", "Exact")
    for trace, spec in zip(traces, (coarse, fine), strict=False):
        np.testing.assert_allclose(trace["y"], rankwave.solve(spec).mean, atol=1e-8)
    (x, first_mean), finer = ((one["x"], one["y"]) for one in traces[:2])
    gap = dashboard.curve("compare-mean-difference", "B: Fine")
    np.testing.assert_allclose(gap, np.interp(x, *finer) - first_mean, atol=1e-4)
    assert traces[0]["line"]["color"] != traces[1]["line"]["color"]
    expect(dashboard.page.locator(".legendtext").first).to_contain_text("<img src=x")
    expect(dashboard.page.locator("#compare-settings tbody td")).to_have_text(
        ["grid.cells", "24", "48"]
    )

    slow = client.runs.submit(endless({"name": "Slow sloth"}))
    dashboard.field("Add a saved run").fill("sloth")
    dashboard.press("Slow sloth", "option")
    expect(dashboard.page.locator("#compare-tables .badge").nth(2)).not_to_have_text("finished")
    assert len(dashboard.traces("compare-mean", "B: Fine", "Exact")) == 3
    client.runs.cancel(slow.id)
    expect(dashboard.page.locator("#compare-tables .cancelled")).to_be_visible()

    dashboard.page.get_by_role("link", name="B: Fine").click()
    mean = dashboard.curve("mean", "Unconventional, rank 3")
    np.testing.assert_allclose(mean, traces[1]["y"])
    expect(dashboard.page.locator("#run-provenance")).to_contain_text(rankwave.__version__)
    dashboard.field("Notes").fill("Twice the cells.")
    dashboard.press("Save labels")
    dashboard.page.get_by_text("Saved.").wait_for()
    assert client.runs.get(second.id).notes == "Twice the cells."
    dashboard.press("Open in Explore", "link")
    dashboard.page.locator(f'.page[data-path="/"] [data-run="{second.id}"]').wait_for()

    dashboard.open(f"/runs/{first.id}?view.tab=sobol")
    expect(dashboard.page.locator("h1")).to_have_text(MARKUP)
    dashboard.press("Delete")
    dashboard.press("Yes, delete")
    dashboard.page.get_by_role("heading", name="Runs").wait_for()
    dashboard.page.go_back()
    dashboard.page.get_by_role("heading", name="Not found").wait_for()
