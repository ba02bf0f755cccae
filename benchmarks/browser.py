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
_MAP_TARGETS_MS = {
    "time slider to new maps, median of 7": 500,
    "a frame while playing": 250,
    "longest stall while playing": 100,
}
# Each makes a run that nothing has cached, unlike the ranks in the plot of error against rank.
_UNCACHED = {
    "uL": [10, 14, 11, 13, 9.6, 12.6, 10.6, 13.6, 11.6],
    "Filter": [-5, -6, -4.5, -5.5, -7, -4, -6.5, -3.5, -7.5],
}
_LARGE_MAP = (
    "/?problem.equation=scalar-2d&problem.t_end=0.01&method.name=collocation&grid.cells=512"
    "&basis.points=3"
)
_PAPER_PLOTS = ("methods-mean", "boundary-mean", "filtered-mean", "slice-surfaces", "basis-panels")

# From the release of the button to the first paint after both plots have their new curve.
_STOPWATCH = """() => {
  const graphs = ["mean", "variance"].map(name =>
    document.querySelector(`[data-plot="${name}"] .js-plotly-plot`));
  const redrawn = graph => new Promise(resolve => {
    const values = () => graph.data[0].z?.bdata ?? String(graph.data[0].y);
    const old = values();
    graph.on("plotly_afterplot", () => values() !== old && resolve());
  });
  let released;
  addEventListener("pointerup", event => (released = event.timeStamp), { once: true });
  window.elapsed = Promise.all(graphs.map(redrawn))
    .then(() => new Promise(resolve => requestAnimationFrame(() => setTimeout(resolve))))
    .then(() => performance.now() - released);
}"""


_FILM = """async () => {
  let stall = 0;
  const note = tasks => (stall = Math.max(stall, ...tasks.getEntries().map(t => t.duration)));
  new PerformanceObserver(note).observe({ type: "longtask" });
  const started = performance.now();
  document.querySelector("[data-play]").click();
  while (document.body.classList.contains("playing")) await new Promise(r => setTimeout(r, 20));
  return [performance.now() - started, stall];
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


def large_map(dashboard: Dashboard) -> tuple[float, float, float]:
    """Milliseconds from the time slider to new maps; when playing, of a frame and of a stall."""
    page = dashboard.page
    dashboard.open(_LARGE_MAP)
    start = page.get_by_role("button", name="Run", exact=True)
    start.or_(page.locator("[data-run]")).wait_for()
    if start.is_visible():
        start.click()
    times = []
    for frame in (2, 9, 4, 7, 5, 8, 3):
        dashboard.traces("cut-mean")
        page.wait_for_timeout(300)
        dashboard.hold_slider("Time", frame)
        page.evaluate(_STOPWATCH)
        page.mouse.up()
        times.append(page.evaluate("window.elapsed"))
    dashboard.slide("Time", 0)
    page.locator('[data-play="0"]').wait_for()
    whole, stall = page.evaluate(_FILM)
    return statistics.median(times), whole / 20, stall


def paper_seconds(dashboard: Dashboard) -> float:
    started = time.perf_counter()
    dashboard.open("/paper")
    for plot in (*_PAPER_PLOTS, "errors-mean", "errors-variance-filtered", "rivals-mean-few"):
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
        figures = large_map(dashboard)
        for (what, target), figure in zip(_MAP_TARGETS_MS.items(), figures, strict=True):
            yield _row(f"512² cells: {what}", figure, target, "ms")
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
