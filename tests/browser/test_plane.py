"""A problem on a rectangle: its maps, a line across them, and a point."""

import numpy as np
import pytest
from playwright.sync_api import expect

import rankwave
from rankwave_frontend.case.starters import starter
from rankwave_frontend.wording import halfway
from tests.support import wait_until

ADDRESS = (
    "/?problem.equation=scalar-2d&method.name=collocation&basis.points=4&output.frames=3"
    "&grid.cells=16x12&quantities.top=peak(u)"
)
NAME = "Collocation, 4 points"


def test_maps_keep_their_aspect_and_scale_and_give_lines_and_points(dashboard):
    page = dashboard.page
    dashboard.open(ADDRESS)
    dashboard.type("x to", "2")
    spec = {
        "problem": starter("scalar-2d")["problem"] | {"domain": [[0, 2], [0, 1]]},
        "method": "collocation",
        "basis": {"points": 4},
        "grid": {"cells": [16, 12]},
        "output": {"frames": 3},
        "quantities": {"top": "peak(u)"},
    }
    result = rankwave.solve(spec)
    np.testing.assert_allclose(dashboard.map("mean"), result.mean, atol=1e-4)
    (left, bottom), (right, top) = dashboard.pixel("mean", 0, 0), dashboard.pixel("mean", 2, 1)
    assert (right - left) / (bottom - top) == pytest.approx(2, rel=0.01)

    page.mouse.move(*dashboard.pixel("mean", 0.3, 0.1))
    page.mouse.down()
    page.mouse.move(*dashboard.pixel("mean", 0.3, 0.9), steps=3)
    page.mouse.up()
    page.get_by_text("As drawn").wait_for()
    cut = dashboard.curve("cut-mean", NAME)
    np.testing.assert_allclose(cut[[0, -1]], result.mean[[1, 10], 2], atol=1e-6)
    dashboard.traces("cut-mean", "50% and 90% bands")

    dashboard.click_point("variance", 0.55, 0.3)
    heights = dashboard.curve("density", "Density")[1:-1]
    np.testing.assert_allclose(heights, result.density(0.55, 0.3)[1])

    dashboard.slide("Time", 1)
    wait_until(lambda: np.allclose(dashboard.map("mean"), result.frame(1).mean, atol=1e-4))
    colours = dashboard.layout("mean")["coloraxis"]
    extremes = result.mean_history.min(), result.mean_history.max()
    assert (colours["cmin"], colours["cmax"]) == pytest.approx(extremes)

    dashboard.press("Error maps", "tab")
    error = np.sqrt(np.mean(dashboard.map("error-variance") ** 2) * 2)
    assert error == pytest.approx(result.errors.variance, rel=0.02)

    dashboard.press("Realisations", "tab")
    dashboard.traces("exceedance")
    threshold = float(dashboard.field("Threshold").input_value())
    assert threshold == halfway(result.mean.min(), result.mean.max())

    page.locator("#viewer-field").get_by_text("top").click()
    expect(page.locator("#card-mean")).to_contain_text("E[top]")
    np.testing.assert_allclose(dashboard.map("mean"), result["top"].frame(1).mean, atol=1e-4)

    dashboard.type("x to", "0.5")
    wait_until(lambda: dashboard.traces("mean")[0]["dx"] == pytest.approx(0.5 / 16))
    assert dashboard.axis_range("mean") == pytest.approx([0, 0.5])
