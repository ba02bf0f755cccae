from contextlib import ExitStack

import pytest
from playwright.sync_api import expect

from tests.browser.driver import Dashboard, NoChromiumError, chromium

# Generous, as no test measures speed.
expect.set_options(timeout=60_000)


@pytest.fixture(scope="package")
def browser():
    with ExitStack() as stack:
        try:
            yield stack.enter_context(chromium())
        except NoChromiumError as error:
            pytest.skip(str(error))


@pytest.fixture
def open_tab(browser):
    """Opens tabs on a server. A console error or a request elsewhere fails the test."""
    tabs = []

    def open_one(url, **options):
        tabs.append(Dashboard(browser, url, **options))
        return tabs[-1]

    yield open_one
    complaints = [complaint for tab in tabs for complaint in tab.complaints]
    for tab in tabs:
        tab.context.close()
    assert complaints == []


@pytest.fixture
def dashboard(open_tab, server):
    return open_tab(server.url)
