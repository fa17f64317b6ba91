"""The margin page. Expected figures are the API's own answers, asked for separately."""

import re

import pytest
from playwright.sync_api import expect

from tests.service.console.reading import accounts, csv_rows, datasets, figure, number, rows, shown


def margins(server, demo, **more):
    answer = server.http.post("/v1/margin", json=demo | more).json()
    return {result["id"]: result for result in answer["results"]}


def portfolio(demo, name):
    return next(each for each in demo["portfolios"] if each["id"] == name)


def test_it_opens_on_the_demo_and_explains_an_account(open_demo, server, demo):
    console = open_demo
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

    for name in ("By position", "By underlying", "By kind of risk factor"):
        parts = [number(row[-1]) for row in rows(page.get_by_role("table", name=name))]
        assert sum(parts) == pytest.approx(result["initial_margin"], abs=len(parts))
    saved = {name: float(part) for name, part, _ in csv_rows(console.save("CSV: By position"))}
    assert saved == pytest.approx(result["margin_contributions"]["positions"])
    deltas = {row[0]: number(row[1]) for row in rows(console.card("Greeks"))}
    assert deltas == {name: shown(greeks["delta"]) for name, greeks in result["greeks"].items()}

    worst = rows(console.card("Worst scenarios"))
    assert [number(row[-1]) for row in worst] == [shown(each["loss"]) for each in result["worst_scenarios"]]
    assert worst[0][0].endswith(result["worst_scenarios"][0]["dates"][-1][:4])
    risks = result["margin_contributions"]["underlyings"]
    assert all(max(risks, key=risks.get) in row[1] for row in worst)
    for row, scenario in zip(worst, result["worst_scenarios"], strict=True):
        parts = scenario["underlyings"]
        assert sum(parts.values()) == pytest.approx(scenario["loss"])
        assert max(parts, key=lambda name: abs(parts[name])) in row[1]

    stress = server.http.post("/v1/stress", json=demo).json()
    grid = next(each["grid"] for each in stress["results"] if each["id"] == "Market maker")
    cells = console.card("Stress test").locator("td").evaluate_all("cells => cells.map(cell => cell.title)")
    assert [number(text) for text in cells] == [shown(loss) for row in reversed(grid) for loss in row]
    assert number(console.card("Stress test").locator("dd").last.inner_text()) == shown(
        stress["cover_2"]["amount"]
    )


def test_the_policy_changes_the_margin_even_after_a_failure(open_demo, server, demo):
    console = open_demo.open("margin?account=Covered+calls")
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
    parts = [number(row[-1]) for row in rows(console.card("Margin components"))]
    assert parts == [shown(part) for part in result["components"].values()]


def test_a_mistake_withdraws_the_figures_and_blocks_no_other_change(open_demo, server, demo):
    console = open_demo.open("margin?account=Put+writer")
    page = console.page
    console.enter("Confidence", "150")
    expect(console.message("Confidence")).to_have_text("It must be at most 99.99%.")
    expect(figure(console, "Initial margin")).to_have_count(0)
    expect(console.card("Accounts by margin")).to_be_hidden()
    expect(page.get_by_role("button", name="Save the report")).to_be_disabled()

    console.field("25% buffer").check()
    expect(page.get_by_role("alert")).to_contain_text("These figures use 99 instead")
    expected = margins(server, demo, policy={"buffer": 0.25})["Put writer"]["initial_margin"]
    assert number(figure(console.settle(), "Initial margin").inner_text()) == shown(expected)
    console.enter("Confidence", "0.99")
    expect(console.message("Confidence")).to_contain_text("For 99%, type 99")


def test_the_address_keeps_the_account_and_the_policy(console, server, demo):
    page = console.open().page
    console.field("Methodology").select_option("1")
    console.settle().field("Confidence").fill("97.5")
    # The press ends the typing, and its click must still arrive.
    page.get_by_role("button", name="Tail hedger").click(delay=150)
    expect(page).to_have_url(re.compile("confidence=97.5"))
    expected = margins(server, demo, policy={"methodology": 1, "confidence": 0.975})["Tail hedger"]
    for step in (console.settle, console.reload):
        assert number(figure(step(), "Initial margin").inner_text()) == shown(expected["initial_margin"])
    report = console.save("Save the report")
    assert f"{expected['initial_margin']:,.2f}" in report
    assert "under methodology 1" in report

    page.go_back()
    expect(console.field("Confidence")).to_have_value("99")
    console.open("margin?account=Nobody")
    expect(page.get_by_text("“Nobody” isn't in this book")).to_be_visible()


def test_a_ticket_takes_new_series_and_outlasts_the_account(console, server, demo):
    console.open("margin?account=Put+writer")
    held = next(iter(portfolio(demo, "Put writer")["positions"]))
    console.page.get_by_role("button", name="Add to the ticket").dblclick()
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
    answer = server.http.post("/v1/margin/what-if", json=request).json()
    both, one = answer["results"]
    legs = console.page.get_by_role("list", name="Legs").get_by_role("listitem")
    expect(legs).to_have_count(2)
    assert number(legs.last.locator("small").inner_text()) == pytest.approx(
        100 * answer["volatilities"]["new"], abs=0.005
    )
    change = console.card("What if").locator(".outcome span")
    assert number(change.inner_text()) == shown(both["change"])
    console.click("Remove: Sell 100 OIL")
    console.settle()
    assert number(change.inner_text()) == shown(one["change"])
    console.click("Tail hedger")
    request["portfolio"] = portfolio(demo, "Tail hedger")
    _, one = server.http.post("/v1/margin/what-if", json=request).json()["results"]
    for step in (console.settle, console.reload):
        step()
        assert number(change.inner_text()) == shown(one["change"])


def test_matrices_that_the_service_has_let_go_are_made_again(open_demo, server):
    console = open_demo
    with console.page.expect_response("**/v1/margin") as first:
        console.open("members?own_stock=Member+C%3DBANK")
    assert server.http.delete(f"/v1/margin/matrices/{first.value.json()['matrices_id']}").is_success
    console.page.get_by_role("link", name="Hedged equity").click()
    expect(console.card("Margin components")).to_contain_text("Wrong-way risk")


def test_a_late_answer_never_replaces_a_newer_one(open_demo, server, demo):
    console, page, held_back = open_demo.open(), open_demo.page, []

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
    console, page = open_demo.open(), open_demo.page
    console.click(accounts(console)[0][0])
    page.get_by_role("link", name="Use your own files").focus()
    for key in ("Tab", "ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("heading", level=1)).to_have_text(accounts(console)[2][0])
    for _ in range(2):
        page.keyboard.press("Tab")
    expect(page.locator("summary", has_text="Margin policy")).to_be_focused()
    console.settle()
    for role in ("button", "combobox", "spinbutton", "checkbox", "img", "table", "link"):
        assert 0 < page.get_by_role(role).count() == page.get_by_role(role, name=re.compile(r"\w")).count(), (
            role
        )
