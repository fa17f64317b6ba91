"""A service that wants a key, and sends all but the lightest work to jobs."""

from playwright.sync_api import expect

from tests.service.console.reading import accounts


def test_it_asks_for_a_key_and_runs_long_work_as_a_job(make_console, start_server, demo):
    guarded = start_server(api_keys="desk:right-key", max_direct_seconds=1e-4)
    console = make_console(guarded.url, refusals=True)
    page = console.page
    page.goto(guarded.url)
    console.click("Cancel")
    expect(page.get_by_role("alert")).to_contain_text("API key")
    console.click("Try again")
    console.field("API key").fill("wrong-key")
    console.click("Use this key")
    expect(page.get_by_role("dialog")).to_contain_text("refused that key")
    console.field("API key").fill("right-key")
    page.keyboard.press("Enter")
    expect(console.card("Accounts by margin")).to_be_visible()
    assert len(accounts(console)) == len(demo["portfolios"])
    assert any(request.url.endswith("/v1/jobs") for request in console.requests)
    assert not any("right-key" in request.url for request in console.settle().requests)
    # The deletions of finished jobs may still be on their way.
    assert all(request.response() for request in console.requests)
    assert page.evaluate("localStorage.length + document.cookie.length") == 0
