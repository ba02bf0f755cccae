"""Posing a problem of one's own, and getting it to an accuracy."""

import numpy as np
from playwright.sync_api import expect

import rankwave
from rankwave_frontend.case.starters import starter
from tests.browser.test_explore import assert_plotted
from tests.support.specs import paper


def test_the_opening_case_says_how_far_off_it_is_and_solves_to_one_percent(dashboard):
    page = dashboard.page
    dashboard.open("/?view.tab=risk&view.threshold=12.5")
    assert dashboard.curve("exceedance", "Reference").max() == 0
    expect(page.locator("#card-exceedance")).to_contain_text("cannot pass 12")
    assert np.nanmax(dashboard.curve("mean", "Reference band")) == 12
    expect(page.locator(".figures > b")).to_have_text(rankwave.solve(paper()).errors.verdict)

    page.get_by_text("1 warning").click()
    warning, plot = (page.locator(part).bounding_box() for part in (".more", "#card-mean"))
    assert warning["y"] + warning["height"] <= plot["y"]
    page.keyboard.press("Escape")
    expect(page.locator(".more")).to_be_hidden()

    dashboard.press("Solve to 1%")
    spec = {"problem": paper()["problem"], "accuracy": 0.01}
    assert_plotted(dashboard, "Automatic, to 1%", spec)
    expect(page.get_by_role("button", name="1%", exact=True, pressed=True)).to_be_visible()
    expect(dashboard.field("Method")).to_be_hidden()
    expect(page.locator("#plan")).to_contain_text(rankwave.solve(spec).plan.summary)
    expect(page.get_by_role("button", name="Solve to 1%")).to_have_count(0)

    page.get_by_title("Choose a case").click()
    page.get_by_role("link", name="Rarefaction").click()
    dashboard.press("Advice on the methods")
    dashboard.press("Collocation")
    expect(dashboard.field("Method")).to_have_value("Collocation")
    assert "preset=rarefaction" in page.url

    page.set_viewport_size({"width": 390, "height": 844})
    expect(page.locator("#card-mean")).to_be_in_viewport(ratio=1)
    assert page.evaluate("Math.max(document.body.scrollWidth, page.scrollWidth)") == 390


def test_water_is_drawn_over_its_bed_and_any_field_can_be_shown(dashboard):
    dashboard.open("/?view.tab=maps")
    dashboard.choose("Equation", "Shallow water")
    expect(dashboard.field("End time")).to_be_visible()
    dashboard.press("10%")
    dashboard.choose("Boundary", "Set each end")
    dashboard.choose("Left end", "Given value")
    dashboard.type("Left boundary: u", "0.1*t")
    spec = starter("shallow-water") | {"accuracy": 0.1}
    spec["problem"]["boundary"] = {"left": {"u": "0.1*t"}}
    result = rankwave.solve(spec)
    name = "Automatic, to 10%"
    np.testing.assert_allclose(dashboard.curve("mean", name), result["eta"].mean)
    bed = dashboard.curve("mean", "Bed")[: len(result.x)]
    np.testing.assert_allclose(bed, 0.5 * np.exp(-((result.x - 6) ** 2)), atol=0.005)

    dashboard.page.get_by_text("Discharge", exact=True).click()
    expect(dashboard.page.locator("#card-map-mean")).to_contain_text("E[hu]")
    np.testing.assert_allclose(dashboard.curve("variance", name), result["hu"].variance)
    np.testing.assert_allclose(
        dashboard.traces("map-mean")[0]["z"][-1], result["hu"].mean, atol=1e-4
    )


def test_a_method_with_no_rank_shows_error_against_cells_and_samples(dashboard):
    small = {"grid.cells": 32, "basis": {"kind": "samples", "sampler": "random", "count": 64}}
    dashboard.open("/?grid.cells=32&method.name=monte-carlo&basis.count=64")
    dashboard.page.get_by_text("Open as a study").wait_for()
    expect(dashboard.page.locator("#rank-errors-title")).to_contain_text("cells and samples")
    cells, samples = (one for one in dashboard.traces("rank-errors") if one["name"] == "Variance")
    assert (cells["x"], samples["x"]) == ([8, 16, 32], [4, 16, 64])
    errors = rankwave.solve(paper(small | {"method": "collocation", "grid.cells": 16})).errors
    np.testing.assert_allclose(cells["y"][1], errors.relative_variance)
