"""The console in real Chromium, for the tests and for the README's screenshot."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.service.processes import PATIENCE

LAPTOP = {"width": 1440, "height": 900}
PHONE = {"width": 375, "height": 760}
_NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
_OFFLINE = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-domain-reliability",
    "--disable-sync",
    "--no-pings",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)
# Pages that Chromium would otherwise render for itself, which slows the tests.
_UNUSED = "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,SpareRendererForSitePerProcess"
NO_BROWSER = "no Chromium on PATH: install it, or name it in CHROMIUM"


def find_chromium():
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def open_browser():
    """Chromium's one context, which all tabs share because a new one is slow to make."""
    with sync_playwright() as playwright:
        arguments = [*_OFFLINE, _UNUSED, "--disable-gpu", "--disable-lcd-text"]
        with playwright.chromium.launch(executable_path=find_chromium(), args=arguments) as browser:
            yield browser.new_context(reduced_motion="reduce")


class Console:
    """One tab. It keeps every address asked for, and every error that the browser reports."""

    def __init__(self, browser, url, viewport=LAPTOP):
        self.url = url
        self.page = browser.new_page()
        self.page.set_viewport_size(viewport)
        self.page.set_default_timeout(1000 * PATIENCE)
        self.requests, self.errors = [], []
        self.page.on("request", lambda request: self.requests.append(request))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", self._note)
        self._devtools = browser.new_cdp_session(self.page)
        # Tabs share the context, and with it the book that another kept.
        self._devtools.send("Storage.clearDataForOrigin", {"origin": url, "storageTypes": "indexeddb"})

    def _note(self, message):
        if message.type in ("error", "warning"):
            self.errors.append(message.text)

    def open(self, name="margin"):
        self.page.goto(f"{self.url}/#{name}")
        return self.settle()

    def reload(self):
        self.page.reload()
        return self.settle()

    def go_to(self, name):
        link = self.page.locator("nav").get_by_role("link", name=name)
        link.click()
        link.and_(self.page.locator("[aria-current=page]")).wait_for()
        return self

    def settle(self):
        """Wait until no part of the page is waiting for the service."""
        self.page.locator("main:has(h1):not(:has(.waiting, progress))").wait_for()
        return self

    def card(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def field(self, label):
        return self.page.get_by_label(label).filter(visible=True).and_(self.page.locator("input, select"))

    def enter(self, label, text):
        self.field(label).fill(text)
        self.field(label).blur()

    def click(self, name):
        self.page.get_by_role("button", name=name).click()

    def save(self, name):
        """The text of the file that a button downloads."""
        with self.page.expect_download() as download:
            self.click(name)
        return download.value.path().read_text("utf-8")

    def message(self, label):
        """What is said beside a field."""
        return self.page.locator(f"#{self.field(label).get_attribute('aria-describedby')}")

    def drop(self, *paths):
        """Drag files or folders from the desktop onto the page, and wait for the outcome."""
        data = {"items": [], "files": [str(path) for path in paths], "dragOperationsMask": 1}
        with self.page.expect_request("**/v1/books"):
            for step in ("dragEnter", "dragOver", "drop"):
                self._devtools.send(
                    "Input.dispatchDragEvent", {"type": step, "x": 200, "y": 200, "data": data}
                )
        return self.settle()

    def close(self):
        self.page.context.set_offline(False)
        self.page.close()
