import csv
import io
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
import typer

from service.cli.flags import OutputFlags
from service.cli.output import show
from tests.service.processes import ROOT
from tests.shared_files import shared_file

PRICES = "--history examples/prices/XYZ.csv examples/prices/stocks.csv"
BOOK = f"examples/positions.csv {PRICES} --rate 0.04"
HOSTILE = ["=1+1", "<b>", "[red]x[/red]", "\x1b[2Jwiped", "@SUM(A1)", "a;=cmd"]


def write_hostile_positions():
    rows = "".join(f"{name},ALFA,{10 + size}\n" for size, name in enumerate(HOSTILE))
    Path("hostile.csv").write_text(f"account,symbol,quantity\n{rows}")
    return f"hostile.csv {PRICES}"


def margins(answer):
    return {result["id"]: result["initial_margin"] for result in answer["results"]}


@pytest.mark.parametrize(
    "line",
    re.findall(r"^\$ clearrisk (.*)", (ROOT / "docs/command.md").read_text(encoding="utf-8"), re.MULTILINE),
)
def test_the_manuals_commands_print_figures(command, line):
    assert re.search(r"\d\.\d\d", command.run(line).stdout)


@pytest.mark.parametrize("name", ["margin", "risk", "backtest --account Hedged --start 2025-12-15"])
def test_a_command_gives_the_routes_numbers(command, client, name):
    answer = command.json(f"{name} {BOOK} --save-request request.json")
    served = client.post(f"/v1/{name.split()[0]}", content=Path("request.json").read_bytes())
    assert answer["results"] == served.json()["results"]


def test_var_of_a_stock_against_a_direct_calculation(command):
    stdin = "symbol,quantity\nALFA,(100)\n"
    (result,) = command.json(f"risk - {PRICES} --model unfiltered_historical --horizon-days 1", stdin=stdin)[
        "results"
    ]
    closes = np.loadtxt("examples/prices/stocks.csv", delimiter=",", skiprows=1, usecols=1)[-1001:]
    losses = np.sort(100 * closes[-1] * (closes[1:] / closes[:-1] - 1))
    assert (result["var"], result["es"]) == pytest.approx((losses[989], losses[990:].mean()), rel=1e-6)


def test_every_way_of_naming_the_files_gives_the_same_margins(command):
    expected = margins(command.json(f"margin {BOOK}"))
    Path("download.csv").write_bytes(Path("examples/prices/XYZ.csv").read_bytes())
    for files in (
        "examples/broker_export.csv --history examples/prices",
        "--history=examples/prices/XYZ.csv examples/prices/stocks.csv examples/positions.csv",
        "examples/positions.csv --history XYZ=download.csv --history examples/prices/s*.csv",
        "examples/positions.csv --history examples/positions.csv examples/prices/*",
    ):
        assert margins(command.json(f"margin --rate 0.04 {files}")) == expected


def test_the_answer_says_how_the_files_were_read(command):
    line = f"margin examples/broker_export.csv {PRICES}"
    answer = command.json(line)
    assert [row["line"] for row in answer["files"][0]["left_out"]] == [1, 10, 11, 19, 27]
    printed = command.run(line).stdout
    assert "line 10 (cash)" in printed and "Set --rate." in printed
    assert f"{answer['results'][0]['initial_margin']:,.2f}" in printed


def test_flags_override_a_policy_file(command):
    line = f"margin {BOOK} --policy examples/policy.json --buffer 0.5 --no-floor"
    parts = command.json(line)["results"][0]["components"]
    assert "floor" not in parts
    assert parts["buffer"] == pytest.approx(0.5 * (parts["base"] + parts["offset_cap"]))


def test_csv_holds_the_figures_in_full_and_no_formula(command):
    book = write_hostile_positions()
    rows = list(csv.DictReader(io.StringIO(command.run(f"margin {book} --csv").stdout)))[::-1]
    assert [row["account"] for row in rows] == [
        "'=1+1",
        "<b>",
        "[red]x[/red]",
        "\\x1b[2Jwiped",
        "'@SUM(A1)",
        "a;'=cmd",
    ]
    assert [float(row["initial_margin"]) for row in rows] == list(
        margins(command.json(f"margin {book}")).values()
    )


def test_names_stay_text_in_the_terminal(command):
    printed = command.run(f"margin {write_hostile_positions()} --explain").stdout
    assert "[red]x[/red]: worst scenarios" in printed
    assert "\x1b" not in printed


def test_a_backtests_series_as_csv(command):
    line = f"backtest {BOOK} --account Hedged --start 2025-12-15 --series --csv"
    rows = list(csv.DictReader(io.StringIO(command.run(line).stdout)))
    assert rows[0]["date"] == "2025-12-15"
    assert all(int(row["breach"]) == (float(row["loss"]) > float(row["margin"])) for row in rows)


def test_a_refusal_names_the_flag_that_settles_it(command):
    days = "".join(f"{day:02}/01/2026,{30 + math.sin(day):.2f}\n" for day in range(1, 13))
    Path("NEW.csv").write_text(f"Date,Close\n{days}")
    line = f"risk - {PRICES} NEW.csv --model monte_carlo --count 1000"
    stdin = "symbol,quantity\nNEW,5\n"
    refused = command.run(line, stdin=stdin, code=3)
    assert re.search(r"NEW.csv: Line 3.*ambiguous.*--date-order day_first", refused.stderr)
    assert not refused.stdout
    for flag in ("day_first", "NEW.csv=day-first"):
        assert command.json(f"{line} --date-order {flag}", stdin=stdin)["valuation_date"] == "2026-01-12"


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("margin examples/positions.csv", 2, "--history"),
        (f"margin nothing.csv {PRICES}", 2, "Can't read nothing.csv"),
        (f"margin {BOOK} --report nowhere/report.html", 2, "Can't write"),
        (f"margin {BOOK} --json --csv", 2, "one of"),
        (f"margin {BOOK} --spot 33", 2, "NAME=NUMBER"),
        (f"margin {BOOK} --confidence nan", 2, "finite"),
        (f"margin {BOOK} --valuation-date 02/01/2026", 2, "--valuation-date"),
        (f"margin {BOOK} --decimal dot", 2, "--decimal"),
        (f"margin {BOOK} --decimal nothing.csv=point", 2, "nothing.csv"),
        (f"risk {BOOK} --count 500", 2, "--count is for"),
        (f"margin {BOOK} --confidence 99", 3, "confidence"),
        (f"margin {BOOK} --account Nobody", 3, "Income, Hedged"),
        ("margin examples/positions.csv --history examples/prices/XYZ.csv", 3, 'Line 2: "ALFA" has no price'),
        (f"margin {BOOK} --strict --csv", 4, "Warning"),
    ],
)
def test_exit_codes(command, line, code, message):
    assert message in command.run(line, code=code).stderr


def test_the_demo_is_marked_as_synthetic_in_every_form(command):
    assert re.search(r"synthetic.*VaR +ES", command.run("demo").stdout, re.DOTALL)
    assert "synthetic" in command.run("demo --csv").stderr
    assert "synthetic" in command.json("demo")["notice"]


def test_real_downloads_with_the_vix_for_volatility_shocks(command):
    data = shared_file("data")
    line = f"margin - --history {data}/five_stocks --rate 0.01 --save-request request.json"
    stdin = "symbol,quantity\nBA 16MAR18 280 C,-10\nBA 16MAR18 280 P,-10\n"
    shocked = command.json(f"{line} --volatility-history {data}/vix_2014_2019.csv", stdin=stdin)
    assert json.loads(Path("request.json").read_text())["market"]["underlyings"] == [
        {"id": "BA", "spot": 277.950012}
    ]
    unshocked = command.json(f"{line} --volatility-shocks none", stdin=stdin)
    assert margins(shocked)["portfolio"] > margins(unshocked)["portfolio"]


def test_a_chain_among_the_histories_is_read_as_a_chain(command):
    among = command.json(f"margin examples/positions.csv {PRICES} examples/chain.csv --rate 0.04")
    assert among["results"] == command.json(f"margin {BOOK} --chain examples/chain.csv")["results"]
    alone = command.run("margin examples/positions.csv --history examples/chain.csv", code=3)
    assert "a price history" in alone.output


def test_strict_acts_on_a_severity_and_two_files_of_one_account_are_serious(command):
    stock = f"margin - {PRICES} --methodology 1"
    for level, code in (("", 4), ("warning", 4), ("serious", 0)):
        command.run(f"{stock} --strict {level}", stdin="symbol,qty\nALFA,1\n", code=code)
    twice = command.run(
        f"margin examples/broker_export.csv {BOOK} --strict=serious --report r.html", code=4
    ).stdout
    assert "more than one file" in Path("r.html").read_text()
    assert re.search(r"Serious: The accounts Income.*\[account_in_two_files\]", twice)


def test_the_default_policy_is_the_methodologys_own(command, client):
    answer = command.json(f"margin {BOOK} --save-request request.json")
    assert json.loads(Path("request.json").read_text())["policy"] == {}
    assert (answer["methodology"], command.json(f"margin {BOOK} --methodology 1")["methodology"]) == (2, 1)
    assert "other" not in [notice["code"] for notice in answer["notices"]]


def test_flags_for_the_market_reach_the_request(command):
    flags = "--currency ALFA=EUR --fx EURUSD=1.25 --rates EUR=0.02 --calendar XNYS"
    flags += " --proxy ALFA=CHRL --member Income=M"
    command.run(f"margin {BOOK} {flags} --save-request request.json")
    request = json.loads(Path("request.json").read_text())
    assert (
        request["market"].items()
        >= {"fx": {"EURUSD": 1.25}, "rates": {"EUR": 0.02}, "calendar": "XNYS"}.items()
    )
    assert request["market"]["underlyings"][0].items() >= {"currency": "EUR", "proxy": "CHRL"}.items()
    assert request["portfolios"][0]["member"] == "M"


def test_a_bad_mark_stops_the_run_only_on_request(command):
    line = f"margin - {PRICES} --rate 0.04 --mark-column mark"
    stdin = "account,symbol,qty,mark\nA,XYZ 17APR26 32 C,-1,900\nB,XYZ 17APR26 34 C,-1,halted\n"
    assert min(margins(command.json(line, stdin=stdin)).values()) > 0
    command.run(f"{line} --bad-prices refuse", stdin=stdin, code=3)


def test_a_refused_account_is_named_and_changes_the_exit_code(capsys):
    with pytest.raises(typer.Exit) as end:
        show({"warnings": [], "refused": [{"id": "B", "reason": "It has no curve."}]}, [], OutputFlags())
    assert (end.value.exit_code, capsys.readouterr().err) == (4, "Refused: B: It has no curve.\n")


def test_a_stray_file_among_the_prices_is_not_blamed_on_dates(command):
    Path("staff.csv").write_text("Name,Phone\nReception,555\n")
    assert "what kind of file" in command.run(f"margin {BOOK} --history staff.csv", code=3).stderr


def test_risk_takes_a_methodology(command):
    plain, moved = (command.json(f"risk {BOOK} --account Hedged {flag}") for flag in ("", "--methodology 2"))
    assert plain["results"][0]["es"] != moved["results"][0]["es"]
