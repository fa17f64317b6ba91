"""Remakes the README's picture of the console: `python -m tests.service.console.screenshot`."""

import io
import sys
import tempfile

from PIL import Image

from tests.service.console.browser import LAPTOP, NO_BROWSER, Console, find_chromium, open_browser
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
        console.settle().page.mouse.move(0, 0)
        last = console.card("Worst scenarios").bounding_box()
        shown = {"x": 0, "y": 0, "width": LAPTOP["width"], "height": last["y"] + last["height"] + 12}
        picture = Image.open(io.BytesIO(console.page.screenshot(full_page=True, clip=shown)))
    # A palette keeps the file small.
    picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(PICTURE, optimize=True)
    print(f"Wrote {PICTURE.relative_to(ROOT)}: {PICTURE.stat().st_size // 1000} kB")


if __name__ == "__main__":
    main()
