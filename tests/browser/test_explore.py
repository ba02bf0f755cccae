"""Changing something on Explore, and seeing it."""

import numpy as np
import pytest
from playwright.sync_api import expect

import rankwave
from rankwave.plots.style import figure, log_axis
from rankwave.spec import parse_spec
from tests.support import wait_until
from tests.support.specs import paper

# A tab whose plots start no study.
QUIET = "view.tab=sobol"
RANK_9 = "Projector splitting, rank 9"


def assert_plotted(dashboard, name, spec):
    result = rankwave.solve(spec)
    np.testing.assert_allclose(dashboard.curve("mean", name), result.mean, atol=1e-8)
    np.testing.assert_allclose(dashboard.curve("variance", name), result.variance, atol=1e-8)


def test_opens_with_four_plots_and_follows_the_rank(dashboard):
    dashboard.open("/")
    assert_plotted(dashboard, RANK_9, paper())
    x, exact = dashboard.curve("mean", "Exact", "x"), dashboard.curve("mean", "Exact")
    assert np.interp(0.6, x, exact) == pytest.approx(7.245833, abs=0.01)
    assert [trace["type"] for trace in dashboard.traces("basis")] == ["heatmap"] * 9
    dashboard.page.get_by_text("Open as a study").wait_for()
    errors = {
        (trace["name"], trace["yaxis"]): dict(zip(trace["x"], trace["y"], strict=True))
        for trace in dashboard.traces("rank-errors")
    }
    assert errors["Projector splitting", "y"][4] == pytest.approx(0.188293, rel=0.02)
    assert errors["Unconventional", "y2"][9] == pytest.approx(0.800373, rel=0.02)
    assert errors["Stochastic Galerkin", "y"][16] == pytest.approx(0.131239, rel=0.02)
    for plot in ("mean", "variance", "basis", "rank-errors"):
        expect(dashboard.page.locator(f'[data-plot="{plot}"]')).to_be_in_viewport(ratio=1)

    dashboard.page.mouse.move(*dashboard.pixel("variance", 0.4, 15))
    dashboard.page.mouse.down()
    dashboard.page.mouse.move(*dashboard.pixel("variance", 0.7, 5), steps=3)
    dashboard.page.mouse.up()
    wait_until(lambda: dashboard.axis_range("variance")[0] > 0.3)
    dashboard.slide("Rank", 4)
    assert_plotted(dashboard, "Projector splitting, rank 4", paper({"method.rank": 4}))
    assert len(dashboard.traces("basis")) == 4
    assert dashboard.axis_range("variance") == pytest.approx([0.4, 0.7], abs=0.01)

    dashboard.page.go_back()
    assert_plotted(dashboard, RANK_9, paper())
    expect(dashboard.field("Rank")).to_have_value("9")
    dashboard.page.get_by_role("slider", name="Rank").press("ArrowRight")
    dashboard.traces("mean", "Projector splitting, rank 10")


def test_a_slide_that_is_undone_as_its_plot_appears_leaves_the_old_plot(server, dashboard):
    small = paper({"grid.cells": 60})
    server.client().runs.submit(paper({"grid.cells": 60, "method.rank": 4}), draft=True, wait=60)
    dashboard.open(f"/?grid.cells=60&{QUIET}")
    assert_plotted(dashboard, RANK_9, small)
    dashboard.traces("mean", "Exact")
    dashboard.page.evaluate(
        """() => {
          const graph = document.querySelector("#plot-mean .js-plotly-plot");
          graph.once("plotly_afterplot", () => {
            window.undone = graph.data[0].name;
            dash_clientside.address.go(`/?grid.cells=60&view.tab=sobol`);
          });
        }"""
    )
    dashboard.slide("Rank", 4)
    dashboard.page.wait_for_function("window.undone?.endsWith('rank 4')")
    assert_plotted(dashboard, RANK_9, small)


def test_a_log_axis_finds_its_range_again_after_a_lone_point(dashboard):
    def drawn(*errors):
        data = [{"y": errors}]
        return figure(data, "errors", yaxis=log_axis("Error", errors))

    dashboard.open(f"/?grid.cells=60&{QUIET}")
    dashboard.traces("mean")
    low, high = dashboard.page.evaluate(
        """async (figures) => {
          const graph = document.body.appendChild(document.createElement("div"));
          for (const figure of figures) await Plotly.react(graph, figure);
          return graph._fullLayout.yaxis.range;
        }""",
        [drawn(1, 10), drawn(0.3), drawn(0.01, 0.1)],
    )
    assert (low, high) == pytest.approx((-2, -1), abs=0.2)


def test_a_problem_of_ones_own_survives_a_reload(dashboard):
    dashboard.open(f"/?grid.cells=60&{QUIET}")
    typeset = dashboard.page.locator("#equation svg").nth(1)
    before = typeset.inner_html()
    dashboard.type("Initial state", "a*sin(2*pi*x) + uR")
    dashboard.type("a", "0,5")
    expect(dashboard.page.locator(".parameter code")).to_have_text(["a", "uR"])
    dashboard.choose("Kind of a", "Triangular")
    expect(dashboard.page.get_by_alt_text("Density of a")).to_be_visible()
    dashboard.choose("Method", "Collocation")
    expect(dashboard.field("Rank")).to_have_count(0)
    assert typeset.inner_html() != before

    spec = paper({"grid.cells": 60, "method.name": "collocation"})
    spec["problem"]["initial"] = "a*sin(2*pi*x) + uR"
    spec["problem"]["parameters"] = {
        "a": {"dist": "triangular", "low": 0.4, "mode": 0.5, "high": 0.6},
        "uR": {"dist": "uniform", "low": 1, "high": 6},
    }
    assert_plotted(dashboard, "Collocation, 16 points", spec)
    dashboard.page.reload()
    assert_plotted(dashboard, "Collocation, 16 points", spec)
    shares = rankwave.solve(spec).sobol_first["a"]
    np.testing.assert_allclose(dashboard.curve("sobol-first", "a"), shares, atol=1e-8)


def test_mistakes_show_beside_their_fields_and_divergence_offers_remedies(dashboard):
    dashboard.open(f"/?{QUIET}")
    dashboard.traces("mean", RANK_9)
    dashboard.type("x0 low", "0,9")
    with pytest.raises(rankwave.SpecError) as refusal:
        parse_spec(paper({"problem.parameters.x0.low": 0.9}))
    expect(dashboard.page.locator("#parameter-x0 .mistake")).to_have_text(refusal.value.message)
    assert dashboard.is_dimmed("mean")
    dashboard.press("Undo all edits", "link")
    expect(dashboard.field("x0 low")).to_have_value("0.3")

    dashboard.press("Sensitivity", "tab")
    dashboard.type("Rank", "90")
    start = dashboard.page.get_by_role("button", name="Run", exact=True)
    remedy = dashboard.page.get_by_role("button", name="Lower the rank to 45")
    start.or_(remedy).wait_for()
    if start.is_visible():
        start.click()
    remedy.click()
    expect(dashboard.field("Rank")).to_have_value("45")


def test_a_late_answer_never_replaces_a_newer_one(dashboard):
    dashboard.open(f"/?{QUIET}")
    dashboard.traces("mean", RANK_9)
    held = []

    def hold_rank_3(route):
        body = route.request.post_data
        if '"method.rank":"3"' in body and "moments-memory" in body:
            held.append(route)
        else:
            route.continue_()

    dashboard.page.route("**/_dash-update-component*", hold_rank_3)
    dashboard.type("Rank", "3")
    wait_until(lambda: dashboard.is_dimmed("mean") and held)
    dashboard.type("Rank", "5")
    dashboard.traces("mean", "Projector splitting, rank 5")
    with dashboard.page.expect_request_finished(lambda request: request == held[0].request):
        held[0].continue_()
    dashboard.press("Realisations", "tab")
    dashboard.traces("realisations")
    assert_plotted(dashboard, "Projector splitting, rank 5", paper({"method.rank": 5}))


def test_a_costly_run_waits_and_is_cancelled_when_superseded(dashboard, client):
    def status(cfl):
        return client.runs.get(parse_spec(paper({"grid.cfl": cfl})).id).status

    dashboard.open(f"/?grid.cfl=0.0001&{QUIET}")
    expect(dashboard.page.locator("#viewer-notice")).to_contain_text("of memory")
    with pytest.raises(rankwave.RankwaveError, match="no run"):
        status(0.0001)
    dashboard.press("Run")
    dashboard.press("Cancel")
    wait_until(lambda: dashboard.is_dimmed("mean") and status(0.0001) == "cancelled")
    dashboard.press("Run")
    dashboard.page.get_by_text("Running, ").wait_for()
    expect(dashboard.page.locator("#lower .plot-card:visible")).to_have_count(0)
    dashboard.page.get_by_text("Grid and time stepping").click()
    dashboard.type("CFL number", "0,5")
    assert_plotted(dashboard, RANK_9, paper())
    assert status(0.0001) == "cancelled"


def test_overlays_pins_time_and_the_other_plots(dashboard):
    small = {"grid.cells": 80, "output.frames": 4}
    result = rankwave.solve(paper(small))
    dashboard.open("/?grid.cells=80&output.frames=4&view.tab=maps")
    np.testing.assert_allclose(dashboard.traces("map-mean")[0]["z"][-1], result.mean, atol=1e-3)
    dashboard.choose("Overlay", "Stochastic Galerkin")
    assert_plotted(dashboard, "Stochastic Galerkin, degree 9", paper(small | {"method.name": "sg"}))
    dashboard.press("Pin this curve")
    dashboard.type("Rank", "3")
    assert_plotted(dashboard, "Pinned: rank = 9", paper(small))
    dashboard.type("Rank", "9")

    dashboard.traces("mean", RANK_9, "Exact")
    dashboard.click_point("mean", 0.556, 8)
    computed, reference = dashboard.traces("slice", "Reference")
    expected = result.frame(-1).slice_at(0.556).values[0]
    np.testing.assert_allclose(np.ravel(computed["z"], order="F"), expected, atol=1e-3)
    assert np.max(reference["z"]) == 12
    u, density = (dashboard.curve("density", "Density", axis) for axis in "xy")
    assert density[1:] @ np.diff(u) == pytest.approx(1)
    u, density = (dashboard.curve("density", "Reference", axis) for axis in "xy")
    assert u[density.argmax()] == pytest.approx(12)  # The spike of the left state reaches it.

    dashboard.press("Factors", "tab")
    assert len(dashboard.traces("spatial")) == len(dashboard.traces("singular-values")) == 9
    assert set(dashboard.curve("rank", "Rank")) == {9}
    dashboard.slide("Time", 1)
    wait_until(lambda: np.allclose(dashboard.curve("mean", RANK_9), result.frame(1).mean))
    assert "Exact" not in [trace["name"] for trace in dashboard.traces("mean")]
    expect(dashboard.page.locator(".figures > b")).to_contain_text("At the end time")
    held = dashboard.axis_range("variance", "yaxis")
    assert held[1] > result.variance_history.max()
    dashboard.press("Play or pause")
    dashboard.traces("mean", "Exact")
    expect(dashboard.page.locator("body.playing")).to_have_count(0)
    assert dashboard.axis_range("variance", "yaxis") == pytest.approx(held, rel=0.01)

    dashboard.press("Realisations", "tab")
    dashboard.type("Threshold", "10,5")
    chance = dashboard.curve("exceedance", "P(u &gt; 10.5)")
    np.testing.assert_allclose(chance, result.frame(-1).exceedance(10.5))
