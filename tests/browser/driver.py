"""Drives the dashboard in Chromium, for the tests and the benchmark."""

import base64
import os
import re
import shutil
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from playwright.sync_api import Error as PlaywrightError
from playwright.sync_api import sync_playwright

NO_CHROMIUM = (
    "no Chromium for the browser tests: install your system's chromium package, run "
    "`.venv/bin/playwright install chromium`, or set RANKWAVE_CHROMIUM to a browser's path"
)
_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
_PATIENCE_MS = 60_000
_FORMS = re.compile(r"(form|sweep)-memory")

_TRACES = """name => {
  const graph = document.querySelector(`[data-plot="${name}"] .js-plotly-plot`);
  const drawn = graph && !graph.classList.contains("dash-graph--pending");
  return drawn && graph.data?.length ? JSON.parse(JSON.stringify(graph.data)) : null;
}"""
_IS_STALE = """name => getComputedStyle(document.querySelector(`[data-plot="${name}"] .plot`))
  .getPropertyValue("--stale") === "1" """


class NoChromiumError(Exception):
    pass


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        own = playwright.chromium.executable_path
        found = [os.environ.get("RANKWAVE_CHROMIUM"), *map(shutil.which, _NAMES), own]
        path = next((path for path in found if path and Path(path).exists()), None)
        if path is None:
            raise NoChromiumError(NO_CHROMIUM)
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


class Dashboard:
    """A browser tab. `complaints` gathers console errors and requests to other servers."""

    def __init__(self, browser, url, width=1440, height=900, scheme="light"):
        self.url = url
        self.complaints = []
        viewport = {"width": width, "height": height}
        self.context = browser.new_context(viewport=viewport, color_scheme=scheme)
        self.context.set_default_timeout(_PATIENCE_MS)
        self.page = self.context.new_page()
        self.page.on("console", self._note_message)
        self.page.on("pageerror", lambda error: self.complaints.append(str(error)))
        self.page.on("request", self._note_request)
        self._form_requests = set()
        self.page.on("domcontentloaded", lambda _: self._form_requests.clear())
        for ending in ("requestfinished", "requestfailed"):
            self.page.on(ending, lambda request: self._form_requests.discard(request))

    def _note_message(self, message):
        if message.type == "error":
            self.complaints.append(f"{message.text} ({message.location['url']})")

    def _note_request(self, request):
        if not request.url.startswith((f"{self.url}/", "data:", "blob:")):
            self.complaints.append(f"a request left the server: {request.url}")
        if "_dash-update" in request.url and _FORMS.search(request.post_data or ""):
            self._form_requests.add(request)

    def settle(self):
        """Wait for the form to be redrawn after an edit: scripts act quicker than any person."""
        calm, deadline = 0, time.monotonic() + _PATIENCE_MS / 1000
        while calm < 3:
            assert time.monotonic() < deadline, "the form was never redrawn"
            self.page.wait_for_timeout(40)
            with suppress(PlaywrightError):  # The edit led to another document.
                self.page.evaluate("new Promise(requestAnimationFrame)")
            calm = 0 if self._form_requests else calm + 1

    def open(self, address):
        self.page.goto(self.url + address)
        self.page.wait_for_selector("#page > .page")

    def traces(self, plot, *names, count=1):
        """A plot's traces, once it is up to date and has these names, and at least `count`."""
        ready = f"""([plot, names, count]) => {{
          const traces = ({_TRACES})(plot);
          const has = name => traces.some(trace => trace.name === name);
          return traces?.length >= count && !({_IS_STALE})(plot) && names.every(has) && traces;
        }}"""
        return self.page.wait_for_function(ready, arg=[plot, names, count], polling=30).json_value()

    def curve(self, plot, name, coordinate="y"):
        trace = next(trace for trace in self.traces(plot, name) if trace["name"] == name)
        return np.array(trace[coordinate], dtype=float)

    def map(self, plot):
        """The values of a plot's first map, a row for each y."""
        z = self.traces(plot)[0]["z"]
        shape = [int(length) for length in z["shape"].split(",")]
        return np.frombuffer(base64.b64decode(z["bdata"]), z["dtype"]).reshape(shape)

    def layout(self, plot):
        return self._graph(plot).evaluate("graph => JSON.parse(JSON.stringify(graph.layout))")

    def is_dimmed(self, plot):
        return self.page.evaluate(_IS_STALE, plot)

    def axis_range(self, plot, axis="xaxis"):
        return self._graph(plot).evaluate("(graph, axis) => graph._fullLayout[axis].range", axis)

    def pixel(self, plot, x, y):
        """Where a point of the plot's first panel is on the screen."""
        self._graph(plot).scroll_into_view_if_needed()
        return self._graph(plot).evaluate(
            """(graph, [x, y]) => {
              const { xaxis, yaxis } = graph._fullLayout, box = graph.getBoundingClientRect();
              return [box.x + xaxis._offset + xaxis.d2p(x), box.y + yaxis._offset + yaxis.d2p(y)];
            }""",
            [x, y],
        )

    def click_point(self, plot, x, y):
        self.page.mouse.move(*self.pixel(plot, x, y), steps=2)
        self._graph(plot).locator(".hoverlayer text").first.wait_for()
        self.page.mouse.down()
        self.page.mouse.up()

    def _graph(self, plot):
        return self.page.locator(f'[data-plot="{plot}"] .js-plotly-plot')

    def field(self, label):
        return self.page.locator("input, textarea").and_(self.page.get_by_label(label, exact=True))

    def type(self, label, text):
        self.settle()
        self.field(label).fill(text)
        self.field(label).press("Enter")
        self.settle()

    def choose(self, label, option):
        self.settle()
        self.field(label).focus()
        self.field(label).locator("..").click()
        self.page.get_by_role("option", name=option, exact=True).click()
        self.settle()

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).click()

    def hold_slider(self, label, value):
        """Drag a slider to a value, and keep the button down."""
        thumb = self.page.get_by_role("slider", name=label, exact=True)
        thumb.hover()
        low, high = (float(thumb.get_attribute(f"aria-value{end}")) for end in ("min", "max"))
        track = thumb.locator("..").bounding_box()
        self.page.mouse.down()
        x = track["x"] + track["width"] * (value - low) / (high - low)
        self.page.mouse.move(round(x), track["y"], steps=3)
        self.page.wait_for_function(
            "([thumb, value]) => Math.abs(thumb.ariaValueNow - value) < 1e-9",
            arg=[thumb.element_handle(), value],
        )

    def slide(self, label, value):
        self.hold_slider(label, value)
        self.page.mouse.up()
