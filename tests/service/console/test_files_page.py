"""Books from dropped files."""

import base64

from playwright.sync_api import expect

from tests.service.console.browser import PHONE
from tests.service.console.reading import accounts, rows, shown
from tests.service.console.samples import prices, write
from tests.service.processes import ROOT

EXAMPLES = ROOT / "examples"


def test_dropped_files_and_folders_give_the_api_s_margins(console, server):
    named = [EXAMPLES / "broker_export.csv", EXAMPLES / "chain.csv"]
    page = console.open().drop(*named, EXAMPLES / "prices").page
    export = console.card("broker_export.csv")
    expect(export).to_contain_text("Accounts are named by the titles")
    expect(export.get_by_role("cell", name="cash", exact=True)).to_be_visible()
    page.get_by_role("button", name="rate", exact=True).click()
    page.keyboard.type("4\n")
    expect(page.get_by_text("No interest rate was given")).to_have_count(0)
    page.get_by_role("link", name="See the margin").click()
    expect(console.settle().card("Accounts by margin")).to_be_visible()

    paths = [*named, *(EXAMPLES / "prices").iterdir()]
    files = [{"name": path.name, "base64": base64.b64encode(path.read_bytes()).decode()} for path in paths]
    book = server.http.post("/v1/books", json={"files": files, "rate": 0.04}).json()
    answer = server.http.post("/v1/margin", json=book["request"]).json()
    assert dict(accounts(console)) == {row["id"]: shown(row["initial_margin"]) for row in answer["results"]}
    expect(page.get_by_text(answer["warnings"][0])).to_be_visible()
    expect(page.get_by_text("Synthetic", exact=True)).to_have_count(0)

    console.go_to("Files").click("Back to the demo")
    console.go_to("Margin")
    expect(page.get_by_text("Synthetic", exact=True)).to_be_visible()


def test_a_refusal_offers_the_option_that_settles_it(make_console, tmp_path):
    console = make_console(refusals=True).open("files")
    alert = console.page.get_by_role("alert")
    positions = write(tmp_path, "positions.csv", "account,symbol,quantity", "A,ABC,10", "A,GONE,5")
    history = write(tmp_path, "ABC.csv", "Date,Close", "01/02/2026,10", "01/03/2026,11", "01/04/2026,12")
    with console.page.expect_file_chooser() as chooser:
        console.click("Choose files")
    chooser.value.set_files([positions, history])
    expect(alert).to_contain_text("Line 2")
    expect(console.card("ABC.csv")).to_contain_text("Needs attention")
    console.click("date_order=month_first")
    expect(alert).to_contain_text("GONE")
    console.click("skip_unpriced")
    expect(console.page.get_by_text("Read 1 account and 1 instrument, valued on 4 Jan 2026")).to_be_visible()
    expect(console.page.locator(".warning", has_text="GONE").filter(visible=True)).to_be_visible()


def test_names_stay_text_and_fit_a_phone(make_console, tmp_path):
    names = ["<b>", "=1+1", "<img src=x onerror=alert(1)>", "__proto__", "W" * 150]
    lines = (f"{name},ABC,{100 - index}" for index, name in enumerate(names))
    positions = write(tmp_path, "<i>&amp;.csv", "account,symbol,quantity", *lines)
    console = make_console(viewport=PHONE).open().drop(positions, prices(tmp_path))
    page = console.page
    expect(console.card("<i>&amp;.csv")).to_be_visible()
    console.go_to("Margin").settle()
    assert [name for name, _ in accounts(console)] == names
    for name in names:
        console.click(name)
        expect(page.get_by_role("heading", level=1)).to_have_text(name)
    assert console.settle().page.locator("main :is(b, i, img)").count() == 0
    for name in ("Margin", "Backtest", "Pricer", "Files"):
        console.go_to(name).settle()
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"], name


def test_thousands_of_accounts_are_paged_and_can_be_found(console, tmp_path):
    lines = (f"Client {size},ABC,{size}" for size in range(1, 3001))
    positions = write(tmp_path, "positions.csv", "account,symbol,quantity", *lines)
    console.open("files").drop(positions, prices(tmp_path)).go_to("Margin").settle()
    assert [name for name, _ in accounts(console)] == [f"Client {size}" for size in range(3000, 2950, -1)]
    console.click("Next accounts")
    expect(console.page.get_by_text("51–100 of 3,000")).to_be_visible()
    console.enter("Find an account", "client 1234")
    console.click("Client 1234")
    console.settle()
    assert rows(console.page.get_by_role("table", name="By position"))[0][0] == "ABC +1,234"
    assert console.page.locator("*").count() < 2000
