"""Specs and figures going into and out of Explore."""

import json

import numpy as np
import yaml
from playwright.sync_api import expect

import rankwave
from rankwave.spec import parse_spec
from tests.support.specs import cheap

LABEL = "Unconventional, rank 3"


def upload(dashboard, name, content):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    dashboard.page.locator("#upload input").set_input_files(file)


def test_upload_copy_download_and_save(dashboard, client):
    spec = cheap({"problem.initial": "where(x < x0, uL, uR) + x", "name": "Größe"})
    id = parse_spec(spec).id
    dashboard.open("/?view.tab=sobol")
    upload(dashboard, "broken.json", b'{"problem": {"initial": "2x", "t_end": 1}}')
    expect(dashboard.page.locator("#upload-mistake")).to_contain_text("2*x")
    upload(dashboard, "Mine.YAML", yaml.safe_dump(spec, allow_unicode=True).encode("utf-16"))
    np.testing.assert_allclose(dashboard.curve("mean", LABEL), rankwave.solve(spec).mean, atol=1e-8)
    assert client.runs.get(id).draft

    dashboard.press("Copy as")
    assert parse_spec(json.loads(dashboard.page.locator("pre").first.inner_text())).id == id
    dashboard.press("Close")

    card = dashboard.page.locator('[data-plot="variance"]')
    downloads = {
        b"<svg": card.get_by_label("Download as SVG"),
        b"\x89PNG": card.get_by_label("Download as PNG"),
        b"x,": dashboard.page.get_by_role("link", name="CSV"),
        b"\x89HDF": dashboard.page.get_by_role("link", name="NetCDF"),
    }
    for signature, button in downloads.items():
        with dashboard.page.expect_download() as download:
            button.click()
        assert download.value.path().read_bytes().startswith(signature)

    dashboard.press("Save")
    expect(dashboard.field("Name")).to_have_value("Größe")
    dashboard.type("Tags", "mine")
    dashboard.press("Save run")
    dashboard.page.get_by_text("Saved as").wait_for()
    run = client.runs.get(id)
    assert (run.draft, run.name, run.tags) == (False, "Größe", ["mine"])
