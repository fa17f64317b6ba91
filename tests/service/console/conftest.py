from contextlib import closing, contextmanager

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
    with Server(**UNHURRIED, threads=1, data_dir=tmp_path_factory.mktemp("console")) as started:
        yield started.wait_until_ready()


@pytest.fixture(scope="package")
def demo(server):
    return server.http.get("/v1/demo").json()["request"]


@contextmanager
def _watched(browser, url, viewport=LAPTOP, refusals=False):
    """A tab that may not reach beyond the service, nor log an error other than an expected refusal."""
    with closing(Console(browser, url, viewport)) as console:
        yield console
    assert [
        each.url for each in console.requests if not each.url.removeprefix("blob:").startswith(f"{url}/")
    ] == []
    assert [text for text in console.errors if not (refusals and text.startswith(_REFUSED))] == []


@pytest.fixture
def make_console(browser, server, stack):
    return lambda url=server.url, **options: stack.enter_context(_watched(browser, url, **options))


@pytest.fixture
def console(make_console):
    return make_console()


@pytest.fixture(scope="package")
def open_demo(browser, server):
    """One tab for the tests that keep the demo book. Opening an address puts every form back."""
    with _watched(browser, server.url, refusals=True) as console:
        yield console.open("members")
