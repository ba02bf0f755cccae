"""Asking for a quantity, from one's own data."""

import numpy as np
import pytest
from playwright.sync_api import expect

import rankwave
from tests.support.specs import paper

SMALL = {"grid.cells": 40, "basis": {"kind": "samples", "count": 64}, "method": "collocation"}
ADDRESS = "/?grid.cells=40&method.name=collocation&basis.kind=samples&basis.count=64"


def test_a_quantity_from_a_template_gets_its_risk_and_its_indices(dashboard):
    page = dashboard.page
    dashboard.open(f"{ADDRESS}&view.tab=point&view.x=0.6")
    dashboard.press("Time of arrival")
    expect(page.locator(".quantity .poor")).to_contain_text("No value in")
    dashboard.press("Remove arrival_time")
    dashboard.settle()
    dashboard.press("Add a quantity")
    page.get_by_role("menuitem", name="Position of a front").click()
    dashboard.type("Formula of front", "crossing(u - 9)")
    dashboard.type("Name of front", "shock")
    dashboard.press("Compute them")
    alone = dashboard.curve("quantity-sobol", "Alone", "x")

    asked = {"quantities": {"shock": "crossing(u - 9)"}, "output.sensitivity": True}
    shock = rankwave.solve(paper(SMALL | asked)).quantities["shock"]
    assert alone == pytest.approx([shock.sobol_first["x0"], shock.sobol_first["uR"]])
    np.testing.assert_allclose(dashboard.curve("quantity-inputs", "x0"), shock.values)
    assert dashboard.curve("quantity-distribution", "Histogram").sum() == pytest.approx(1)
    assert dashboard.curve("quantity-series", "Mean")[-1] == pytest.approx(shock.mean)
    dashboard.type("Threshold", "0.7")
    expect(page.locator("#card-quantity-distribution footer")).to_contain_text("> 0.7)")
    shown = float(page.locator("#quantity-risk").inner_text().partition("%")[0])
    assert shown == pytest.approx(100 * shock.exceedance(0.7), abs=0.051)
    dashboard.press("Sensitivity", "tab")
    dashboard.traces("sobol-total", "x0", "x0, interval")


def test_a_pasted_table_and_one_too_long_for_an_address(dashboard):
    page = dashboard.page
    dashboard.open(f"{ADDRESS}&view.tab=maps&problem.flux=0&grid.scheme=rusanov")
    page.get_by_text("Tables", exact=True).click()
    dashboard.press("Add a table")
    dashboard.field("Rows").fill("x;z\n0;1\n0,5;\n1;2")
    expect(page.locator("#table-mistake")).to_contain_text("row 3")
    dashboard.field("Rows").fill("x;z\n0;1\n0,5;3\n1;2")
    assert dashboard.curve("table", "Table").tolist() == [1, 3, 2]
    dashboard.press("Add table")
    expect(page.get_by_alt_text("The table data")).to_be_visible()
    dashboard.type("Initial state", "data(x)")
    centres = (np.arange(40) + 0.5) / 40
    mean = dashboard.traces("mean")[0]["y"]
    np.testing.assert_allclose(mean, np.interp(centres, [0, 0.5, 1], [1, 3, 2]))

    x = np.linspace(0, 1, 3000)
    rows = "\n".join(
        f"{a!r},{b!r}" for a, b in zip(x.tolist(), np.sin(9 * x).tolist(), strict=True)
    )
    dashboard.press("Add a table")
    file = {"name": "long.csv", "mimeType": "text/csv", "buffer": rows.encode()}
    page.locator("#table-file input").set_input_files(file)
    expect(page.locator("#table-size")).to_have_text("3,000 rows")
    dashboard.press("Add table")
    page.wait_for_url("**/?run=*")
    page.reload()
    np.testing.assert_allclose(dashboard.traces("mean")[0]["y"], np.sin(9 * centres), atol=1e-5)


def test_a_study_plots_a_quantity_against_the_swept_field(dashboard, client):
    base = paper(SMALL | {"quantities": {"left": "at(u, 0.05)"}})
    study = client.studies.submit(
        {"base": base, "vary": {"problem.parameters.uL": [8, 10]}}, wait=60
    )
    dashboard.open(f"/studies/{study.id}")
    assert dashboard.traces("study-mean")[0]["x"] == [8, 10]
    assert dashboard.traces("study-mean")[0]["y"] == pytest.approx([8, 10], abs=1e-3)
