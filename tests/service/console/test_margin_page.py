"""The margin page. Expected figures are the API's own answers, asked for separately."""

import re

import pytest
from playwright.sync_api import expect

from tests.service.console.reading import accounts, datasets, figure, number, rows, shown


def margins(server, demo, **more):
    answer = server.http.post("/v1/margin", json=demo | more).json()
    return {result["id"]: result for result in answer["results"]}


def portfolio(demo, name):
    return next(each for each in demo["portfolios"] if each["id"] == name)


def test_it_opens_on_the_demo_and_explains_an_account(console, server, demo):
    expected = margins(server, demo, explain=True, distribution=True)
    page = console.open().page
    expect(page.get_by_text("No figure is market data")).to_be_visible()
    ranked = sorted(expected.values(), key=lambda result: -result["initial_margin"])
    assert accounts(console) == [(result["id"], shown(result["initial_margin"])) for result in ranked]
    expect(page.get_by_role("heading", level=1)).to_have_text(ranked[0]["id"])

    console.click("Market maker")
    console.settle()
    result = expected["Market maker"]
    labels = {"Initial margin": "initial_margin", "Expected shortfall": "es", "Value at risk": "var"}
    for label, field in labels.items():
        assert number(figure(console, label).inner_text()) == shown(result[field])

    (bins,) = datasets(console.card("Loss distribution"))
    in_tail = sum(loss > result["var"] for loss in result["distribution"])
    assert sum(each["count"] for each in bins) == len(result["distribution"])
    assert sum(each["count"] for each in bins if each["inTail"]) == in_tail

    for name in ("By position", "By underlying"):
        parts = [number(row[-1]) for row in rows(page.get_by_role("table", name=name))]
        assert sum(parts) == pytest.approx(result["es"], abs=len(parts))

    worst = rows(console.card("Worst scenarios"))
    assert [number(row[-1]) for row in worst] == [shown(each["loss"]) for each in result["worst_scenarios"]]
    assert worst[0][0].endswith(result["worst_scenarios"][0]["dates"][-1][:4])

    stress = server.http.post("/v1/stress", json=demo).json()
    grid = next(each["grid"] for each in stress["results"] if each["id"] == "Market maker")
    cells = console.card("Stress test").locator("td").evaluate_all("cells => cells.map(cell => cell.title)")
    assert [number(text) for text in cells] == [shown(loss) for row in reversed(grid) for loss in row]
    assert number(console.card("Stress test").locator("dd").last.inner_text()) == shown(
        stress["cover_2"]["amount"]
    )


def test_the_policy_changes_the_margin_even_after_a_failure(make_console, server, demo):
    console = make_console(refusals=True).open()
    console.click("Covered calls")
    console.settle().page.context.set_offline(True)
    for label in ("80% cap on offsets", "25% buffer"):
        console.field(label).check()
    console.enter("Confidence", "99.9")
    expect(console.settle().page.get_by_role("alert")).to_contain_text("can't be reached")
    expect(console.card("Loss distribution")).to_be_hidden()
    expect(console.card("Accounts by margin")).to_be_hidden()

    console.page.context.set_offline(False)
    console.click("Try again")
    console.settle()
    policy = {"offset_cap": 0.8, "buffer": 0.25, "confidence": 0.999}
    result = margins(server, demo, policy=policy)["Covered calls"]
    assert number(figure(console, "Initial margin").inner_text()) == shown(result["initial_margin"])
    assert number(figure(console, "Value at risk").inner_text()) == shown(result["var"])
    parts = [number(row[-1]) for row in rows(console.card("Margin components")) if row[-1] != "off"]
    assert parts == [shown(part) for part in result["components"].values()]


def test_a_ticket_takes_held_series_and_new_ones(open_demo, server, demo):
    console = open_demo
    console.click("Put writer")
    held = next(iter(portfolio(demo, "Put writer")["positions"]))
    console.click("Add to the ticket")
    console.field("Side").select_option("Sell")
    console.field("Underlying").select_option("OIL")
    console.field("Instrument").select_option("A new option…")
    console.enter("Strike", "71.5")
    console.enter("Expiry", "2026-05-15")
    console.click("Add to the ticket")
    console.settle()

    terms = {"underlying": "OIL", "right": "put", "strike": 71.5, "expiry": "2026-05-15", "multiplier": 100}
    request = {
        "matrices_id": server.http.post("/v1/margin", json=demo).json()["matrices_id"],
        "instruments": [{"id": "new", "type": "option", **terms}],
        "portfolio": portfolio(demo, "Put writer"),
        "trades": [
            {"id": "both", "positions": {held: 100, "new": -100}},
            {"id": "one", "positions": {held: 100}},
        ],
    }
    both, one = server.http.post("/v1/margin/what-if", json=request).json()["results"]
    change = console.card("What if").locator(".outcome span")
    assert number(change.inner_text()) == shown(both["change"])
    console.click("Remove: Sell 100 OIL")
    console.settle()
    assert number(change.inner_text()) == shown(one["change"])
    console.click("Tail hedger")
    expect(change).to_be_hidden()


def test_a_late_answer_never_replaces_a_newer_one(open_demo, server, demo):
    console, page, held_back = open_demo, open_demo.page, []

    def hold_back_one_account(route):
        if route.request.post_data_json["portfolios"][0]["id"] == "Tail hedger":
            held_back.append(route)
        else:
            route.continue_()

    page.route("**/v1/margin", hold_back_one_account)
    with page.expect_request("**/v1/margin"):
        console.click("Tail hedger")
    console.click("Covered calls")
    console.settle()
    held_back[0].continue_()
    page.evaluate("fetch('health/live').then(answer => answer.text())")
    page.unroute("**/v1/margin")
    total = rows(console.card("Margin components"), "tfoot")[0][-1]
    assert number(total) == shown(margins(server, demo)["Covered calls"]["initial_margin"])
    assert held_back[0].request.failure == "net::ERR_ABORTED"


def test_the_keyboard_chooses_an_account_and_everything_has_a_name(open_demo):
    console, page = open_demo, open_demo.page
    console.click(accounts(console)[0][0])
    page.get_by_role("link", name="Use your own files").focus()
    for key in ("Tab", "ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("heading", level=1)).to_have_text(accounts(console)[2][0])
    page.keyboard.press("Tab")
    expect(page.locator("summary", has_text="Margin policy")).to_be_focused()
    console.settle()
    for role in ("button", "combobox", "spinbutton", "checkbox", "img", "table", "link"):
        assert 0 < page.get_by_role(role).count() == page.get_by_role(role, name=re.compile(r"\w")).count(), (
            role
        )
