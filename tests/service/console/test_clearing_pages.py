"""Members, changes, the default fund and a crisis. Expected figures are the API's own answers."""

import pytest
from playwright.sync_api import expect

from tests.service.console.reading import csv_rows, datasets, figure, number, rows, shown
from tests.service.console.samples import prices, write


def test_members_have_totals_and_lead_to_their_accounts(open_demo, server, demo):
    console = open_demo.open("members")
    members = server.http.post("/v1/margin", json=demo).json()["members"]
    totals = {row[0]: number(row[2]) for row in rows(console.card("By member"))}
    assert totals == {member["id"]: shown(member["requirement"]) for member in members}
    console.page.get_by_role("link", name="Euro desk").click()
    expect(console.page.get_by_role("heading", level=1)).to_have_text("Euro desk")
    expect(console.card("Risk factors")).to_contain_text("Exchange rates")


def test_the_demo_s_change_is_since_the_day_before(open_demo):
    with open_demo.page.expect_response("**/v1/margin/attribution") as asked:
        console = open_demo.open("changes?account=Put+writer")
    expect(console.page.get_by_text("18 Dec 2025")).to_be_visible()
    causes = next(each["causes"] for each in asked.value.json()["results"] if each["id"] == "Put writer")
    assert [number(row[-1]) for row in rows(console.card("Causes"))] == [
        shown(part) for part in causes.values()
    ]
    assert causes["trades"] > 0


def test_a_kept_run_outlasts_a_reload_and_is_compared_with_the_next(console, tmp_path):
    def positions(size):
        return write(tmp_path, "positions.csv", "account,symbol,quantity", f"Desk,ABC,{size}")

    console.open("files").drop(positions(1000), prices(tmp_path)).go_to("Changes")
    expect(console.card("No earlier run yet")).to_be_visible()
    console.click("Keep this run")
    expect(figure(console, "Change")).to_have_text("0")
    console.reload().drop(positions(3000)).go_to("Changes").settle()
    # Margin is in proportion to the position.
    before = number(figure(console, "Before").inner_text())
    assert number(rows(console.card("Causes"))[0][-1]) == pytest.approx(2 * before, abs=2)


def test_the_fund_and_its_reverse_stress_test(open_demo, server, demo):
    console = open_demo.open("fund?fund.buffer=10")
    fund = server.http.post("/v1/default-fund", json=demo | {"buffer": 0.1, "reverse": {}}).json()
    assert number(figure(console, "Fund size").inner_text()) == shown(fund["size"])
    paid = {row[0]: float(row[-1]) for row in csv_rows(console.save("CSV: Contributions"))}
    assert paid == pytest.approx({member["id"]: member["contribution"] for member in fund["members"]})
    expect(console.card("Reverse stress test")).to_contain_text(f"{fund['reverse']['multiple']:.2f}×")


def test_a_crisis_day_by_day(open_demo, server, demo):
    console = open_demo.open("crisis?account=Put+writer&crisis.end=2020-03-31")
    period = {"start": console.field("From").input_value(), "end": "2020-03-31"}
    request = (
        demo | period | {"portfolios": [each for each in demo["portfolios"] if each["id"] == "Put writer"]}
    )
    (result,) = server.http.post("/v1/margin/simulation", json=request).json()["results"]
    margins, paid, calls = (
        [point["y"] for point in line] for line in datasets(console.card("Margin and calls"))
    )
    assert (margins, calls) == (pytest.approx(result["margins"]), pytest.approx(result["calls"]))
    assert number(figure(console, "Peak cash needed").inner_text()) == shown(max(paid))
