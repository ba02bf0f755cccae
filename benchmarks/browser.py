"""The dashboard's targets, in Chromium against a real server with an empty cache."""

import statistics
import tempfile
import time
from collections.abc import Iterator

from playwright.sync_api import Browser

from benchmarks.tables import print_table, verdict
from tests.browser.driver import Dashboard, NoChromiumError, chromium
from tests.support import serve

_SLIDER_TARGET_MS = 180
_PAPER_TARGET_SECONDS = 20
# Each makes a run that nothing has cached, unlike the ranks in the plot of error against rank.
_UNCACHED = {
    "uL": [10, 14, 11, 13, 9.6, 12.6, 10.6, 13.6, 11.6],
    "Filter": [-5, -6, -4.5, -5.5, -7, -4, -6.5, -3.5, -7.5],
}
_PAPER_PLOTS = ("methods-mean", "boundary-mean", "filtered-mean", "slice-surfaces", "basis-panels")

# From the release of the button to the first paint after both plots have their new curve.
_STOPWATCH = """() => {
  const graphs = ["mean", "variance"].map(name =>
    document.querySelector(`[data-plot="${name}"] .js-plotly-plot`));
  const redrawn = graph => new Promise(resolve => {
    const old = String(graph.data[0].y);
    graph.on("plotly_afterplot", () => String(graph.data[0].y) !== old && resolve());
  });
  let released;
  addEventListener("pointerup", event => (released = event.timeStamp), { once: true });
  window.elapsed = Promise.all(graphs.map(redrawn))
    .then(() => new Promise(resolve => requestAnimationFrame(() => setTimeout(resolve))))
    .then(() => performance.now() - released);
}"""


def slider_milliseconds(dashboard: Dashboard, label: str, values: list[float]) -> list[float]:
    """Each drag starts once the page has settled, as when somebody has looked at it."""
    dashboard.open("/")
    dashboard.page.get_by_text("Basis and filter").click()
    times = []
    for value in values:
        dashboard.traces("rank-errors")
        dashboard.page.get_by_text("Open as a study").wait_for()
        dashboard.hold_slider(label, value)
        dashboard.page.evaluate(_STOPWATCH)
        dashboard.page.mouse.up()
        times.append(dashboard.page.evaluate("window.elapsed"))
    return times


def paper_seconds(dashboard: Dashboard) -> float:
    started = time.perf_counter()
    dashboard.open("/paper")
    for plot in (*_PAPER_PLOTS, "errors-mean", "errors-variance-filtered"):
        dashboard.traces(f"paper-{plot}")
    return time.perf_counter() - started


def _row(what: str, figure: float, target: float, unit: str) -> list[str]:
    return [what, f"{figure:.3g} {unit}", f"{target:g} {unit}", verdict(figure <= target)]


def _rows(browser: Browser) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder, serve(folder) as server:
        dashboard = Dashboard(browser, server.url)
        for label, values in _UNCACHED.items():
            median = statistics.median(slider_milliseconds(dashboard, label, values))
            what = f"slider release to new plot ({label}), median of {len(values)}"
            yield _row(what, median, _SLIDER_TARGET_MS, "ms")
        dashboard.context.close()
    with tempfile.TemporaryDirectory() as folder, serve(folder) as server:
        seconds = paper_seconds(Dashboard(browser, server.url))
        yield _row("all of `/paper` from an empty cache", seconds, _PAPER_TARGET_SECONDS, "s")


def main() -> None:
    try:
        with chromium() as browser:
            print_table("In the browser", ["", "measured", "target", ""], _rows(browser))
    except NoChromiumError as error:
        print(f"Skipped: {error}")


if __name__ == "__main__":
    main()
