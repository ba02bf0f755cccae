"""The page that `rankwave solve --out` writes."""

import json

from playwright.sync_api import expect

import rankwave
from rankwave_backend.cli import app
from tests.support.specs import dam_break

MARKUP = "</title></pre><script>throw 1</script> $x"


def test_it_draws_its_plots_with_the_network_off(browser, tmp_path):
    spec = dam_break({"name": MARKUP, "quantities": {"depth": "at(h, 0.5)"}})
    file, out = tmp_path / "spec.json", tmp_path / "figure.html"
    file.write_text(json.dumps(spec))
    app(["solve", str(file), "--out", str(out), "--field", "hu"], standalone_mode=False)
    with browser.new_context(offline=True) as context:
        page, requests, faults = context.new_page(), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(out.as_uri(), timeout=240_000)
        expect(page.locator("section:has(.scatterlayer .trace)")).to_have_count(4)
        result = rankwave.solve(spec)
        expect(page.locator("header")).to_contain_text(result.errors.verdict)
        expect(page.locator("header strong")).to_have_text(MARKUP)
        plot = page.locator("section:has-text('Expectation of hu') .js-plotly-plot")
        assert plot.evaluate("plot => [...plot.data[0].y]") == result["hu"].mean.tolist()
        assert (requests, faults) == ([out.as_uri()], [])
