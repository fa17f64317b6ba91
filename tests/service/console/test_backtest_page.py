"""The backtest page, and the job behind it."""

import pytest
from playwright.sync_api import expect

from tests.service.console.reading import datasets, figure, number, rows
from tests.service.console.samples import prices, write
from tests.service.processes import wait_until


def test_the_chart_holds_the_api_s_margins_losses_and_breaches(console, server, tmp_path):
    positions = write(tmp_path, "positions.csv", "account,symbol,quantity", "Desk,ABC,1000")
    console.open("files").drop(positions, prices(tmp_path))
    console.go_to("Members").enter("Confidence", "80")
    with console.page.expect_request("**/v1/jobs") as submitted:
        console.settle().go_to("Backtest")
    console.settle()
    answer = server.http.post("/v1/backtest", json=submitted.value.post_data_json["request"]).json()
    (result,) = answer["results"]
    assert answer["expected_breach_rate"] == pytest.approx(0.2)
    _, margins, losses = datasets(console.card("Margin against realised losses"))
    assert [point["y"] for point in margins] == result["margins"]
    assert [point["y"] for point in losses] == result["losses"]
    assert number(figure(console, "Breaches").inner_text()) == result["breaches"] > 0
    excess = max(loss - margin for loss, margin in zip(result["losses"], result["margins"], strict=True))
    assert number(rows(console.card("Breaches"))[0][-1]) == pytest.approx(excess, abs=0.5)


def test_a_job_outlasts_a_failed_poll_and_cancelling_removes_it(open_demo, server):
    console, page = open_demo.open("members"), open_demo.page
    with page.expect_response("**/v1/jobs") as first:
        console.go_to("Backtest")
    with page.expect_response("**/v1/jobs") as second:
        page.get_by_role("combobox", name="Period").select_option("All")
    page.locator("progress[value]").wait_for()
    with page.expect_event("requestfailed"):
        page.route(f"**/{second.value.json()['id']}", lambda route: route.abort(), times=1)
    assert 0 < page.get_by_role("progressbar").evaluate("bar => bar.value") < 1
    with page.expect_response(f"**/{second.value.json()['id']}?forget=true") as cancelled:
        console.click("Cancel")
    assert cancelled.value.json()["status"] == "cancelled"
    expect(page.get_by_role("button", name="Start again")).to_be_focused()
    for job in (first, second):
        address = f"/v1/jobs/{job.value.json()['id']}"
        wait_until(lambda address=address: server.http.get(address).status_code == 404)

    asked = len(console.requests)
    console.open("members")
    assert not any(request.url.endswith("/v1/jobs") for request in console.requests[asked:])
