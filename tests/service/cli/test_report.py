import re
from pathlib import Path

import pytest

from service.report.charts import compact
from tests.service.cli.test_book_commands import BOOK, PRICES, margins
from tests.service.console.browser import NO_BROWSER, PHONE, find_chromium, open_browser

SCRIPT = "</title><script>alert(1)</script>"


def test_the_report_holds_the_margins_and_refers_to_nothing(command):
    answer = command.json(f"margin {BOOK} --report report.html")
    page = Path("report.html").read_text(encoding="utf-8")
    assert all(f"{margin:,.2f}" in page for margin in margins(answer).values())
    assert page.count("<svg") == len(answer["results"])
    assert not re.search(r"<script|src=|href=|url\(|@import|\bnan\b", page)


def test_the_demo_s_report_shows_members_risk_factors_and_notices_by_severity(client):
    request = client.get("/v1/demo").json()["request"]
    notices = [
        {"code": severity, "severity": severity, "message": f"It is {severity}.", "subjects": []}
        for severity in ("info", "serious")
    ]
    page = client.post("/v1/margin/report", json=request | {"about": {"notices": notices}}).json()["html"]
    members = client.post("/v1/margin", json=request).json()["members"]
    assert all(f"{member['requirement']:,.2f}" in page for member in members)
    assert page.index("It is serious.") < page.index("It is info.")
    assert all(f"<span>{kind}</span>" in page for kind in ("Volatility", "Interest rates", "Exchange rates"))


def test_a_flat_account_and_many_accounts(command):
    rows = "".join(f"A{size},ALFA,{size}\n" for size in range(1, 25))
    command.run(f"margin - {PRICES} --report many.html", stdin=f"account,symbol,qty\n{rows}")
    assert Path("many.html").read_text(encoding="utf-8").count('class="account"') == 20
    command.run(f"margin - {PRICES} --report flat.html", stdin="symbol,qty\nALFA,5\nALFA,-5\n")
    assert "needs no margin" in Path("flat.html").read_text(encoding="utf-8")


@pytest.mark.skipif(not find_chromium(), reason=NO_BROWSER)
def test_in_a_browser_names_stay_text_and_the_page_fits_a_phone(command):
    stdin = f'account,symbol,qty\n{SCRIPT},ALFA,5\n"<b class=""x"">$body",BRVO,-1\n<i>Total</i>,,4\n'
    command.run(f"margin - {PRICES} --report report.html", stdin=stdin)
    report = Path("report.html").resolve().as_uri()
    with open_browser() as browser:
        page, requests = browser.new_page(), []
        page.on("request", lambda request: requests.append(request.url))
        page.set_viewport_size(PHONE)
        page.goto(report)
        assert page.locator(".account h2").all_inner_texts() == [SCRIPT, '<b class="x">$body']
        assert page.locator("script, b, td i").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        assert requests == [report]


def test_compact_figures():
    assert [compact(value) for value in (0, -0.0, 12.345, 999.7, -1_054_000)] == [
        "0",
        "0",
        "12.3",
        "1k",
        "−1.05m",
    ]
