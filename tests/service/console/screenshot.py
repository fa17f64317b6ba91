"""Remakes the README's picture of the console: `python -m tests.service.console.screenshot`."""

import io
import sys
import tempfile

from PIL import Image

from tests.service.console.browser import NO_BROWSER, Console, find_chromium, open_browser
from tests.service.processes import ROOT, UNHURRIED, Server

PICTURE = ROOT / "docs" / "console.png"


def main():
    if not find_chromium():
        sys.exit(NO_BROWSER)
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(**UNHURRIED, data_dir=folder) as server,
        open_browser() as browser,
    ):
        console = Console(browser, server.wait_until_ready().url).open()
        for tool in ("80% cap on offsets", "25% buffer"):
            console.field(tool).check()
        console.settle().click("Hedged equity")
        console.field("Side").select_option("Sell")
        console.enter("Quantity", "5000")
        console.click("Add to the ticket")
        console.settle().page.mouse.move(0, 0)
        picture = Image.open(io.BytesIO(console.page.screenshot(full_page=True)))
    # A palette keeps the file small.
    picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(PICTURE, optimize=True)
    print(f"Wrote {PICTURE.relative_to(ROOT)}: {PICTURE.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
