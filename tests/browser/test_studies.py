"""Sweeps from the browser, and the page of the article's figures."""

import numpy as np
import pytest
from playwright.sync_api import expect


def test_a_sweep_draws_around_a_failed_point_and_opens_its_runs(dashboard, client):
    dashboard.open("/?view.tab=sobol")
    dashboard.traces("mean")
    dashboard.press("Sweep", "link")
    dashboard.type("Values of rank", "2, 4, 90")
    dashboard.page.get_by_label("Collocation").check()
    dashboard.page.get_by_text("7 runs.").wait_for()
    dashboard.press("Run study")
    dashboard.page.locator("#study-state .finished").wait_for()
    errors = dashboard.curve("study-variance", "Projector splitting")
    np.testing.assert_allclose(errors, [3.567740, 1.895178, np.nan], rtol=0.02)
    assert dashboard.curve("study-mean", "Failed", "x").tolist() == [90]
    expect(dashboard.page.locator("#study-table .failed")).to_have_count(1)
    expect(dashboard.page.locator(".warnings")).to_contain_text("overshoots")

    dashboard.page.get_by_text("Stored unknowns").click()
    unknowns = dashboard.curve("study-mean", "Collocation", "x")
    assert unknowns.tolist() == [600 * points**2 for points in (4, 8, 16, 32)]
    error = dashboard.curve("study-mean", "Collocation")[2]
    assert error == pytest.approx(0.021762, rel=0.02)
    dashboard.click_point("study-mean", unknowns[2], error)
    dashboard.traces("mean", "Collocation, 16 points")

    dashboard.press("Studies", "link")
    dashboard.page.get_by_role("link", name="The paper's case by rank").wait_for()


def test_the_paper_has_its_six_figures_and_one_beyond(dashboard):
    def error(plot, name):
        difference = dashboard.curve(plot, name) - dashboard.curve(plot, "Exact")
        return np.sqrt(np.mean(difference**2))

    dashboard.open("/paper")
    expect(dashboard.page.locator("figcaption")).to_have_count(7)
    assert error("paper-methods-mean", "Unconventional, rank 9") == pytest.approx(
        0.042308, rel=0.02
    )
    kept = dashboard.curve("paper-boundary-end", "Unconventional, rank 9, boundary kept")
    loose = dashboard.curve("paper-boundary-end", "Unconventional, rank 9")
    assert abs(kept[0] - 12) < 1e-9 < abs(loose[0] - 12)
    assert error("paper-filtered-mean", "Projector splitting, rank 25, filtered") < 0.03
    assert len(dashboard.traces("paper-basis-panels")) == 9
    filtered = dashboard.curve("paper-errors-variance-filtered", "Projector splitting")
    assert filtered[9 - 2] == pytest.approx(1.113646, rel=0.02)
    rival = dashboard.curve("paper-rivals-variance-full", "Stochastic Galerkin, exponential filter")
    assert rival[2] == pytest.approx(0.398, rel=0.02)

    def exact_surface():
        surfaces = dashboard.traces("paper-slice-surfaces", "Exact")
        assert [trace["type"] for trace in surfaces] == ["surface"] * 5
        return surfaces[-1]

    assert exact_surface()["x"][0] == 0.3
    assert np.ptp(exact_surface()["z"]) == pytest.approx(11)
    dashboard.page.locator("#figure-boundary").get_by_text("Open in Explore").click()
    dashboard.traces(
        "mean", "Unconventional, rank 9, boundary kept", "Stochastic Galerkin, degree 9"
    )
