"""Books from dropped files."""

import base64
import gzip

from playwright.sync_api import expect

from tests.service.console.browser import PHONE
from tests.service.console.reading import accounts, csv_rows, figure, number, rows, shown
from tests.service.console.samples import prices, write
from tests.service.processes import ROOT

EXAMPLES = ROOT / "examples"


def test_dropped_files_and_folders_give_the_api_s_margins(console, server):
    named = [EXAMPLES / "broker_export.csv", EXAMPLES / "chain.csv"]
    page = console.open("members").drop(*named, EXAMPLES / "prices").page
    export = console.card("broker_export.csv")
    expect(export).to_contain_text("Accounts are named by the titles")
    expect(export.get_by_role("cell", name="cash", exact=True)).to_be_visible()
    page.get_by_role("button", name="rate", exact=True).click()
    page.keyboard.type("4")
    # The press ends the typing, and its click must still arrive.
    page.get_by_role("link", name="See the margin").click(delay=150)
    expect(console.card("Accounts by margin")).to_be_visible()
    expect(page.get_by_text("No interest rate was given")).to_have_count(0)
    console.reload()

    paths = [*named, *(EXAMPLES / "prices").iterdir()]
    files = [{"name": path.name, "base64": base64.b64encode(path.read_bytes()).decode()} for path in paths]
    book = server.http.post("/v1/books", json={"files": files, "rate": 0.04}).json()
    answer = server.http.post("/v1/margin", json=book["request"]).json()
    assert dict(accounts(console)) == {row["id"]: shown(row["initial_margin"]) for row in answer["results"]}
    expect(page.get_by_text(answer["warnings"][0])).to_be_attached()
    expect(page.get_by_text("Synthetic", exact=True)).to_have_count(0)

    console.go_to("Files").click("Back to the demo")
    console.click("Cancel")
    expect(console.field("Interest rate")).to_have_value("4")
    console.click("Back to the demo")
    console.click("Forget my files")
    expect(console.field("Interest rate")).to_have_value("")
    console.go_to("Members").reload()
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
    console.go_to("Margin")
    expect(alert).to_contain_text("No figures are shown")
    expect(console.card("Accounts by margin")).to_be_hidden()
    console.go_to("Files")
    console.click("date_order=month_first")
    expect(alert).to_contain_text("GONE")
    console.click("skip_unpriced")
    expect(console.page.get_by_text("Read 1 account and 1 instrument, valued on 4 Jan 2026")).to_be_visible()
    expect(console.page.locator(".notice", has_text="GONE").filter(visible=True)).to_be_visible()

    console.enter("Spots", "ABC")
    expect(console.message("Spots")).to_contain_text("Write it like XYZ=31.5")
    console.enter("Volatilities", "ABC=0.25")
    expect(console.message("Volatilities")).to_contain_text("For 25%, type 25")
    expect(console.page.get_by_text("Read 1 account")).to_be_visible()
    expect(console.page.locator(".success")).to_have_count(0)


def test_an_account_in_two_files_is_asked_about(console, tmp_path):
    def held():
        console.settle().go_to("Margin").settle()
        return rows(console.page.get_by_role("table", name="By position"))[0][0]

    def positions(name, size):
        return write(tmp_path, name, "account,symbol,quantity", f"Desk,ABC,{size}")

    console.open("files").drop(positions("monday.csv", 100), prices(tmp_path)).drop(
        positions("mended.csv", 120)
    )
    expect(console.page.get_by_role("alert")).to_contain_text("“Desk” is in both monday.csv and mended.csv")
    console.click("Replace the earlier file")
    assert held() == "ABC +120"
    console.drop(positions("more.csv", 5)).click("Add them together")
    assert held() == "ABC +125"


def test_it_takes_packed_files_and_a_second_currency(make_console, tmp_path):
    history = prices(tmp_path)
    packed = tmp_path / "prices.csv.gz"
    packed.write_bytes(gzip.compress(history.read_bytes()))
    days = [line.split(",")[0] for line in history.read_text().splitlines()[1:]]
    rates = write(
        tmp_path, "rates.csv", "Date,EURUSD", *(f"{day},{1.25 + at % 2 / 100}" for at, day in enumerate(days))
    )
    positions = write(tmp_path, "positions.csv", "account,symbol,quantity,currency", "Desk,ABC,1000,EUR")
    console = make_console(refusals=True).open("files")
    console.enter("Currency currency", "USD")
    console.drop(positions, packed, rates)
    expect(console.card("rates.csv").locator(".badge")).to_have_text("Exchange rates")
    console.go_to("Margin").settle()
    close = float(history.read_text().rsplit(",", 1)[1])
    assert number(figure(console, "Value today").inner_text()) == shown(1000 * close * 1.26)
    expect(console.card("Risk factors")).to_contain_text("Exchange rates")


def test_names_stay_text_and_fit_a_phone(make_console, tmp_path):
    names = ["<b>", "=1+1", "<img src=x onerror=alert(1)>", "__proto__", "W" * 150]
    lines = (f"{name},ABC,{100 - index}" for index, name in enumerate(names))
    positions = write(tmp_path, "<i>&amp;.csv", "account,symbol,quantity", *lines)
    console = make_console(viewport=PHONE).open("files").drop(positions, prices(tmp_path))
    page = console.page
    expect(console.card("<i>&amp;.csv")).to_be_visible()
    console.go_to("Margin").settle()
    assert [name for name, _ in accounts(console)] == names
    for name in names:
        console.click(name)
        expect(page.get_by_role("heading", level=1)).to_have_text(name)
        expect(figure(console, "Initial margin")).to_be_in_viewport()
    assert [row[0] for row in csv_rows(console.save("CSV: Margin by account"))][:2] == ["<b>", "'=1+1"]
    assert console.settle().page.locator("main :is(b, i, img)").count() == 0
    for name in ("Margin", "Changes", "Members", "Fund", "Crisis", "Backtest", "Pricer", "Files"):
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
