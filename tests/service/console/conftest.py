import pytest
from playwright.sync_api import expect

from tests.service.console.browser import LAPTOP, NO_BROWSER, Console, find_chromium, open_browser
from tests.service.processes import PATIENCE, UNHURRIED, Server

# Chromium logs this for every refusal by the service. The tests check that the page shows those.
_REFUSED = "Failed to load resource"


@pytest.fixture(scope="package")
def browser():
    if not find_chromium():
        pytest.skip(NO_BROWSER)
    expect.set_options(timeout=1000 * PATIENCE)
    with open_browser() as opened:
        yield opened


@pytest.fixture(scope="package")
def server(browser, tmp_path_factory):
    with Server(**UNHURRIED, data_dir=tmp_path_factory.mktemp("console")) as started:
        yield started.wait_until_ready()


@pytest.fixture(scope="package")
def demo(server):
    return server.http.get("/v1/demo").json()["request"]


@pytest.fixture
def make_console(browser, server):
    """Opens tabs. None may reach beyond the service, or log an error other than an expected refusal."""
    opened = []

    def make(url=server.url, viewport=LAPTOP, refusals=False):
        opened.append((Console(browser, url, viewport), refusals))
        return opened[-1][0]

    yield make
    for console, refusals in opened:
        console.close()
        assert [each.url for each in console.requests if not each.url.startswith(f"{console.url}/")] == []
        assert [text for text in console.errors if not (refusals and text.startswith(_REFUSED))] == []


@pytest.fixture
def console(make_console):
    return make_console()
